//! What a certificate says of itself, and why one is refused.

use std::time::{Duration, UNIX_EPOCH};

use rustls::{
    CertificateError, RootCertStore,
    client::verify_server_cert_signed_by_trust_anchor,
    pki_types::{CertificateDer, UnixTime},
    server::ParsedCertificate,
};

/// Checks all of a server's certificate but its issuer and its names: its dates, then that it is no
/// authority, then its purpose.
pub(super) fn check_alone(der: &CertificateDer<'_>, now: UnixTime) -> Result<(), rustls::Error> {
    let parsed = ParsedCertificate::try_from(der)?;
    // The verifier looks for the issuer last, and here it has none to find.
    let no_one = RootCertStore::empty();
    match verify_server_cert_signed_by_trust_anchor(&parsed, &no_one, &[], now, &[]) {
        Err(rustls::Error::InvalidCertificate(CertificateError::UnknownIssuer)) => Ok(()),
        outcome => outcome,
    }
}

/// Whether it is marked `CA:TRUE`, whatever its dates. Any doubt counts as no.
pub(super) fn is_authority(der: &CertificateDer<'_>) -> bool {
    let problem_at = |time| match check_alone(der, time) {
        Err(rustls::Error::InvalidCertificate(problem)) => Some(problem),
        _ => None,
    };
    let problem = match problem_at(UnixTime::now()) {
        Some(CertificateError::ExpiredContext { not_after, .. }) => problem_at(not_after),
        Some(CertificateError::NotValidYetContext { not_before, .. }) => problem_at(not_before),
        problem => problem,
    };
    problem
        .as_ref()
        .is_some_and(|problem| detail(problem) == Some(&webpki::Error::CaUsedAsEndEntity))
}

/// The cause, for the errors that rustls has no name for.
fn detail(problem: &CertificateError) -> Option<&webpki::Error> {
    match problem {
        CertificateError::Other(other) => other.0.downcast_ref(),
        _ => None,
    }
}

/// The cause of a refusal, as a clause about the certificate.
pub(crate) fn why_untrusted(problem: &CertificateError) -> String {
    let date =
        |time: &UnixTime| httpdate::fmt_http_date(UNIX_EPOCH + Duration::from_secs(time.as_secs()));
    match (problem, detail(problem)) {
        (CertificateError::ExpiredContext { not_after, .. }, _) => {
            format!("it expired on {}", date(not_after))
        }
        (CertificateError::NotValidYetContext { not_before, .. }, _) => {
            format!("it is not yet valid, until {}", date(not_before))
        }
        (CertificateError::NotValidForNameContext { expected, .. }, _) => {
            format!("its subjectAltName does not name {}", expected.to_str())
        }
        // An authority with the issuer's name and another key gives a bad signature.
        (CertificateError::UnknownIssuer | CertificateError::BadSignature, _) => {
            "it is neither pinned, nor signed by a trusted authority".into()
        }
        (_, Some(webpki::Error::CaUsedAsEndEntity)) => {
            "it is marked as an authority, and a server's own must have CA:FALSE".into()
        }
        (_, Some(webpki::Error::UnsupportedCertVersion)) => {
            "it is not of X.509 version 3, so it names no host and is no authority".into()
        }
        (_, Some(webpki::Error::UnsupportedCriticalExtension)) => {
            "it has a critical extension that is not supported".into()
        }
        _ => problem.to_string(),
    }
}
