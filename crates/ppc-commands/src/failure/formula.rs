//! The flags that help with a formula or a list.

use ppc_poly::Error;

use super::Failure;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let help = match error {
            Error::TooManyCandidates { .. } => Some(
                "shorten the list; for --monomials, store fewer columns with --select, or lower --degree",
            ),
            _ if error.needs_category() => Some("store the column with `ppc encode --category`"),
            _ => None,
        };
        Self::new(error, help)
    }
}
