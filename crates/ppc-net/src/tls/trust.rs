//! The certificates that a client accepts.
//!
//! To rustls, every root can sign for any name, even one marked `CA:FALSE`. One operator's own
//! certificate could then vouch for the others. So only authorities become roots here, and any other
//! certificate is pinned: it stands for its own bytes and the names in it.

use std::sync::{Arc, LazyLock};

use rustls::{
    ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
    client::{
        danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier},
        verify_server_cert_signed_by_trust_anchor, verify_server_name,
    },
    crypto::{self, WebPkiSupportedAlgorithms, aws_lc_rs},
    pki_types::{CertificateDer, ServerName, UnixTime},
    server::ParsedCertificate,
};

use super::{certificate, pem};
use crate::Error;

#[derive(Clone, Debug)]
pub(crate) struct Trust {
    authorities: RootCertStore,
    pinned: Vec<CertificateDer<'static>>,
    algorithms: WebPkiSupportedAlgorithms,
}

/// Trusts no one.
impl Default for Trust {
    fn default() -> Self {
        Self {
            authorities: RootCertStore::empty(),
            pinned: Vec::new(),
            algorithms: aws_lc_rs::default_provider().signature_verification_algorithms,
        }
    }
}

impl Trust {
    /// The system's certificates, or those that `SSL_CERT_FILE` and `SSL_CERT_DIR` name.
    pub(crate) fn system() -> Result<Arc<Self>, Error> {
        static SYSTEM: LazyLock<Result<Arc<Trust>, String>> = LazyLock::new(Trust::load_system);
        SYSTEM.clone().map_err(Error::Certificate)
    }

    fn load_system() -> Result<Arc<Self>, String> {
        let found = rustls_native_certs::load_native_certs();
        let mut trust = Self::default();
        if found.certs.is_empty() {
            // Whoever names a file means that one, and must not get other authorities in its place.
            let variables = ["SSL_CERT_FILE", "SSL_CERT_DIR"];
            let is_set = |name: &&str| std::env::var_os(name).is_some_and(|path| !path.is_empty());
            if let Some(name) = variables.into_iter().find(is_set) {
                return Err(format!("no certificate can be read from {name}"));
            }
            // A small container has no authorities of its own, and gets the public web's.
            trust.authorities.extend(webpki_roots::TLS_SERVER_ROOTS.iter().cloned());
        }
        found.certs.into_iter().for_each(|der| trust.add(der));
        Ok(Arc::new(trust))
    }

    /// Adds the certificates of a file.
    pub(crate) fn add_pem(&mut self, file: &[u8]) -> Result<(), Error> {
        for der in pem::certificates(file)? {
            // It could serve neither as an authority nor as a pin.
            if let Err(rustls::Error::InvalidCertificate(problem)) =
                ParsedCertificate::try_from(&der)
            {
                return Err(Error::Certificate(certificate::why_untrusted(&problem)));
            }
            self.add(der);
        }
        Ok(())
    }

    fn add(&mut self, der: CertificateDer<'static>) {
        if certificate::is_authority(&der) {
            self.authorities.add_parsable_certificates([der]);
        } else {
            self.pinned.push(der);
        }
    }

    pub(crate) fn client_config(self: Arc<Self>) -> Result<ClientConfig, Error> {
        let builder = ClientConfig::builder_with_provider(aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()
            .map_err(|error| Error::Certificate(error.to_string()))?;
        Ok(builder.dangerous().with_custom_certificate_verifier(self).with_no_client_auth())
    }
}

impl ServerCertVerifier for Trust {
    fn verify_server_cert(
        &self,
        own: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _ocsp_response: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        let parsed = ParsedCertificate::try_from(own)?;
        if self.pinned.iter().any(|pin| pin == own) {
            certificate::check_alone(own, now)?;
        } else {
            verify_server_cert_signed_by_trust_anchor(
                &parsed,
                &self.authorities,
                intermediates,
                now,
                self.algorithms.all,
            )?;
        }
        verify_server_name(&parsed, name)?;
        Ok(ServerCertVerified::assertion())
    }

    // These two prove that the server holds the key of the certificate that it showed.
    fn verify_tls12_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls12_signature(message, own, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        own: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        crypto::verify_tls13_signature(message, own, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
