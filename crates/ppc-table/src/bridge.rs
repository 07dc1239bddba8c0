//! Wording that folders and typed files share.

use crate::error::Error;

pub(crate) trait InPart {
    /// The same error, with the name of the part that has it in front.
    fn in_part(self, part: &str) -> Self;
}

impl InPart for Error {
    fn in_part(self, part: &str) -> Self {
        Self::new(format!("{part}: {self}"), self.settings().to_vec().leak())
    }
}
