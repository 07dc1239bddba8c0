//! Where a row stands in its file.

use std::fmt;

use crate::error::quote;

/// Where a row stands, in words for a message: `line 12`, `row 11` or `row 3 of "part-1.parquet"`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    unit: &'static str,
    number: u64,
    part: Option<String>,
}

impl Place {
    pub(crate) fn line(number: u64) -> Self {
        Self { unit: "line", number, part: None }
    }

    #[cfg(feature = "arrow")]
    pub(crate) fn row(number: u64) -> Self {
        Self { unit: "row", number, part: None }
    }

    pub(crate) fn in_part(self, name: &str) -> Self {
        Self { part: Some(name.into()), ..self }
    }

    /// The line of a text file, or the row of a typed one, from 1.
    pub fn number(&self) -> u64 {
        self.number
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.unit, self.number)?;
        self.part.iter().try_for_each(|part| write!(f, " of {}", quote(part)))
    }
}
