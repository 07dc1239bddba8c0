//! Reads PEM files, and says what is wrong with those that cannot be used.
//!
//! No message quotes a file, which may hold a key.

use rustls::pki_types::{
    CertificateDer, PrivateKeyDer,
    pem::{self, PemObject},
};

use crate::Error;

/// All certificates of a file. None is passed over.
pub(super) fn certificates(file: &[u8]) -> Result<Vec<CertificateDer<'static>>, Error> {
    let unusable = |cause: &str| Error::Certificate(format!("the certificate file {cause}"));
    let found: Vec<_> = CertificateDer::pem_slice_iter(file)
        .collect::<Result<_, _>>()
        .map_err(|error| unusable(damage(&error)))?;

    // The parser skips a section whose first line it does not know.
    if occurrences(file, b"CERTIFICATE-----") > 2 * found.len() {
        return Err(unusable("is broken: a certificate in it lacks its BEGIN CERTIFICATE line"));
    }
    if found.is_empty() {
        return Err(unusable(if is_der(file) {
            "is in DER form; convert it to PEM with `openssl x509 -inform der`"
        } else if occurrences(file, b"PRIVATE KEY-----") > 0 {
            "has a private key, and no certificate in PEM form"
        } else {
            "has no certificate in PEM form"
        }));
    }
    match found.iter().position(|der| webpki::anchor_from_trusted_cert(der).is_err()) {
        Some(index) => Err(unusable(&format!("is broken: certificate {} is damaged", index + 1))),
        None => Ok(found),
    }
}

/// The first private key of a file.
pub(super) fn key(file: &[u8]) -> Result<PrivateKeyDer<'static>, Error> {
    PrivateKeyDer::from_pem_slice(file).map_err(|error| {
        let has = |text: &[u8]| occurrences(file, text) > 0;
        let cause = if has(b"ENCRYPTED PRIVATE KEY-----") || has(b"Proc-Type: 4,ENCRYPTED") {
            "is encrypted; remove its passphrase with `openssl pkey`"
        } else if !matches!(error, pem::Error::NoItemsFound) {
            damage(&error)
        } else if is_der(file) {
            "is in DER form; convert it to PEM with `openssl pkey -inform der`"
        } else if has(b"CERTIFICATE-----") {
            "has a certificate, and no private key in PEM form"
        } else {
            "has no private key in PEM form"
        };
        Error::Certificate(format!("the key file {cause}"))
    })
}

fn damage(error: &pem::Error) -> &'static str {
    match error {
        pem::Error::MissingSectionEnd { .. } => "is broken: its PEM is cut off before an END line",
        pem::Error::Base64Decode(_) => "is broken: its PEM is not valid base64",
        _ => "is broken: its PEM is malformed",
    }
}

/// Each certificate and key in DER form is a sequence, whose tag is 0x30.
fn is_der(file: &[u8]) -> bool {
    file.starts_with(&[0x30]) && str::from_utf8(file).is_err()
}

fn occurrences(file: &[u8], text: &[u8]) -> usize {
    file.windows(text.len()).filter(|window| *window == text).count()
}
