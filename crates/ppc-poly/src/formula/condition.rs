use std::fmt;

use zeroize::Zeroizing;

use crate::{
    Error, Names, Polynomial,
    parse::{self, comparison::Comparison},
};

/// A filter on one column, written as the inside of a bracket: `island in Dream, Biscoe`.
///
/// It fails on an empty cell, unless it asks for one with `= ""`. It may be a secret, so `Debug`
/// shows nothing of it and dropping it overwrites its text.
///
/// ```
/// use ppc_poly::formula::Condition;
///
/// let recent = Condition::parse("year >= 2008")?;
/// assert_eq!(recent.column(), "year");
/// assert!(recent.holds("2008.0") && !recent.holds("999") && !recent.holds(""));
///
/// let misspelt = Condition::parse("island != Draem")?;
/// let error = misspelt.check_values(&["Biscoe", "Dream"]).unwrap_err();
/// assert!(error.to_string().contains(r#"did you mean "Dream"?"#));
/// # Ok::<(), ppc_poly::Error>(())
/// ```
#[derive(Clone)]
pub struct Condition {
    /// Kept so that later errors can point into it.
    text: Zeroizing<String>,
    comparison: Comparison,
}

impl Condition {
    /// Reads a column, an operator and its values, with or without `[` and `]` around them.
    ///
    /// # Errors
    ///
    /// With the place of the fault, if `text` is no condition, or orders by something that is no number.
    pub fn parse(text: &str) -> Result<Self, Error> {
        parse::check_length(text)?;
        let comparison = parse::bracket::condition(text)?;
        Ok(Self { text: Zeroizing::new(text.into()), comparison })
    }

    /// The column's name as it was written, without its quotes.
    pub fn column(&self) -> &str {
        self.comparison.column()
    }

    /// Whether a cell of a label passes. A bare number is compared as a number, and any other
    /// value letter for letter.
    pub fn holds(&self, cell: &str) -> bool {
        self.comparison.holds(cell)
    }

    /// The polynomial of degree 1 at most that is 1 on the rows that pass, and 0 on the others.
    ///
    /// # Errors
    ///
    /// If the column is no category of `names`, or as [`Condition::check_values`] with its values.
    pub fn bracket(&self, names: &Names) -> Result<Polynomial, Error> {
        Ok(self.comparison.bracket(&self.text, names)?)
    }

    /// Checks that it suits a label whose different cells are `seen`.
    ///
    /// # Errors
    ///
    /// If it names a value that is not among them, with the nearest one; or if it orders them
    /// though one is text.
    pub fn check_values(&self, seen: &[&str]) -> Result<(), Error> {
        Ok(self.comparison.check_values(&self.text, seen)?)
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condition").finish_non_exhaustive()
    }
}
