//! The flags that help with a formula or a list.

use super::Failure;

impl From<ppc_poly::Error> for Failure {
    fn from(error: ppc_poly::Error) -> Self {
        let too_many = matches!(error, ppc_poly::Error::TooManyCandidates { .. });
        Self::new(error, too_many.then_some("shorten the list; for --monomials, store fewer columns with --select, or lower --degree"))
    }
}
