//! What is known of a column after the first pass.

use num_bigint::BigUint;

use crate::{
    block::Values,
    error::{Error, Notice, Setting},
    options::DecimalMark,
};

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
    /// The currency or the percent sign that its text had.
    pub(crate) sign: Option<&'static str>,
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

    /// Whether its blocks have [`Values::Narrow`].
    pub(crate) fn is_narrow(&self) -> bool {
        self.bound.bits() < 64
    }

    /// Gives `values` back if they are within the bound, as they are unless the file has changed.
    pub(crate) fn check(&self, values: Values) -> Result<Values, Error> {
        let within = match &values {
            Values::Narrow(values) => {
                let largest = values.iter().map(|value| value.unsigned_abs()).max();
                self.bound >= largest.unwrap_or(0).into()
            }
            Values::Wide(values) => values.iter().all(|value| *value.magnitude() <= self.bound),
        };
        if within { Ok(values) } else { Err(Error::changed()) }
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

    /// Whether it is plainly text, or dates or times. A column that is neither text nor numeric has
    /// a fault that its user should hear of, such as a stray word or a nested type.
    pub fn is_text(&self) -> bool {
        self.text
    }

    /// Whether it is a first column without a name, as row numbers usually are, or was the index of
    /// a pandas data frame.
    pub fn is_index(&self) -> bool {
        self.index
    }

    /// The bytes in its longest cell. For numbers and times in a typed file, this is an upper bound.
    pub fn longest_cell(&self) -> usize {
        self.longest
    }

    /// The decimal mark by which its text was read, if another would give other numbers.
    pub(crate) fn telling_mark(&self) -> Option<DecimalMark> {
        let numeric = self.numeric.as_ref().ok()?;
        let is_about_marks = |notice: &Notice| notice.setting() == Some(Setting::DecimalMark);
        (numeric.scale > 0 || self.notices.iter().any(is_about_marks)).then_some(numeric.mark)
    }

    /// The guesses that reading it as numbers rests on.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }
}
