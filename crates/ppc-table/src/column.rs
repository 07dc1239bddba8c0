//! What is known of a column after the first pass.

use num_bigint::BigUint;

use crate::{DecimalMark, Error, Notice};

/// A column of a [`Table`](crate::Table).
#[derive(Clone, Debug)]
pub struct Column {
    pub(crate) name: String,
    pub(crate) numeric: Result<Numeric, Error>,
    pub(crate) text: bool,
    pub(crate) index: bool,
    pub(crate) longest: usize,
    pub(crate) notices: Vec<Notice>,
}

/// A column of numbers: integers with one decimal scale.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Numeric {
    pub(crate) scale: u32,
    pub(crate) bound: BigUint,
    pub(crate) empty_cells: u64,
    pub(crate) mark: DecimalMark,
}

impl Numeric {
    /// The decimals: each value is its integer over 10^scale.
    pub fn scale(&self) -> u32 {
        self.scale
    }

    /// The largest magnitude of an integer.
    pub fn bound(&self) -> &BigUint {
        &self.bound
    }

    /// The number of empty cells.
    pub fn empty_cells(&self) -> u64 {
        self.empty_cells
    }
}

impl Column {
    /// Its name, which no other column has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its scale and size.
    ///
    /// # Errors
    ///
    /// With the first cell that keeps it from being read as numbers.
    pub fn numeric(&self) -> Result<&Numeric, Error> {
        self.numeric.as_ref().map_err(Error::clone)
    }

    /// Whether it is plainly text. A column that is neither text nor numeric has a fault that its
    /// user should hear of, such as a stray word.
    pub fn is_text(&self) -> bool {
        self.text
    }

    /// Whether it is a first column without a name, as row numbers usually are.
    pub fn is_index(&self) -> bool {
        self.index
    }

    /// The bytes in its longest cell.
    pub fn longest_cell(&self) -> usize {
        self.longest
    }

    /// The guesses that reading it as numbers rests on.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
