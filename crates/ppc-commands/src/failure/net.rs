//! The flags that help with addresses, tokens and certificates.

use super::Failure;

impl From<ppc_net::Error> for Failure {
    fn from(error: ppc_net::Error) -> Self {
        let plaintext = matches!(error, ppc_net::Error::Plaintext { .. });
        Self::new(
            error,
            plaintext.then_some("use HTTPS, or --allow-plaintext on a network that you trust"),
        )
    }
}
