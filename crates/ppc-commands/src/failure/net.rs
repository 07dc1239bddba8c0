//! The flags that help with addresses, tokens and certificates.

use ppc_net::Error;

use super::Failure;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let help = match error {
            Error::Plaintext { .. } => {
                Some("use HTTPS, or --allow-plaintext on a network that you trust")
            }
            Error::QuotaWithoutLedger { .. } => Some("add --ledger PATH"),
            Error::QuotaWithoutSeal => Some("encode the table with --seal, or remove the quotas"),
            _ => None,
        };
        Self::new(error, help)
    }
}
