//! What a server shows to its clients.

use std::{fmt, sync::Arc};

use rustls::{
    CertificateError, ServerConfig,
    crypto::aws_lc_rs,
    pki_types::{CertificateDer, UnixTime},
};
use tokio_rustls::TlsAcceptor;

use super::{certificate, pem};
use crate::Error;

/// A certificate chain with its private key.
#[derive(Clone)]
pub struct Identity {
    own: CertificateDer<'static>,
    pub(crate) acceptor: TlsAcceptor,
}

impl Identity {
    /// Reads a chain, the server's own certificate first, and its key. Both are in PEM form.
    ///
    /// # Errors
    ///
    /// If either cannot be read, they do not belong together, or the certificate has expired.
    pub fn from_pem(certificates: &[u8], key: &[u8]) -> Result<Self, Error> {
        let identity = Self::of_any_date(certificates, key)?;
        match certificate::check_alone(&identity.own, UnixTime::now()) {
            Err(rustls::Error::InvalidCertificate(
                problem @ CertificateError::ExpiredContext { .. },
            )) => Err(Error::Certificate(certificate::why_untrusted(&problem))),
            _ => Ok(identity),
        }
    }

    /// Checks that a client which trusts the certificate would accept it now.
    ///
    /// # Errors
    ///
    /// If it is out of its dates, or is marked as an authority.
    pub fn check(&self) -> Result<(), Error> {
        certificate::check_alone(&self.own, UnixTime::now()).map_err(unusable)
    }

    pub(crate) fn of_any_date(certificates: &[u8], key: &[u8]) -> Result<Self, Error> {
        let chain = pem::certificates(certificates)?;
        let own = chain[0].clone();
        let key = pem::key(key)?;
        let config = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()
            .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
            .map_err(unusable)?;
        Ok(Self { own, acceptor: Arc::new(config).into() })
    }
}

fn unusable(error: rustls::Error) -> Error {
    Error::Certificate(match error {
        rustls::Error::InconsistentKeys(_) => {
            "the key does not match the first certificate in its file".into()
        }
        rustls::Error::InvalidCertificate(problem) => certificate::why_untrusted(&problem),
        _ => "the key file is broken, or its key is not RSA of 2048 bits or more, ECDSA or Ed25519"
            .into(),
    })
}

impl fmt::Debug for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Identity").finish_non_exhaustive()
    }
}
