//! A column that is written, and its cells.

use std::{fmt, ops::Range};

use num_bigint::BigInt;
use num_rational::BigRational;

use super::form::NumberForm;
use crate::block::{Numbers, Values};

/// The name and the kind of a column that is written.
#[derive(Clone, Debug)]
pub struct OutputColumn {
    name: String,
    pub(super) kind: Kind,
}

#[derive(Clone, Debug)]
pub(super) enum Kind {
    Counts,
    Text,
    Numbers(Box<NumberForm>),
}

impl OutputColumn {
    /// Row numbers or counts, as 64-bit integers.
    pub fn counts(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: Kind::Counts }
    }

    /// Text, which is written as it is.
    pub fn text(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: Kind::Text }
    }

    /// Exact decimals of 38 or 76 digits, or their text if `form` allows wider values.
    pub fn numbers(name: impl Into<String>, form: NumberForm) -> Self {
        Self { name: name.into(), kind: Kind::Numbers(Box::new(form)) }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it has numbers that are written as text, because no decimal type holds them all.
    pub fn is_too_wide(&self) -> bool {
        matches!(&self.kind, Kind::Numbers(form) if form.decimal_type().is_none())
    }
}

/// Some consecutive cells of an [`OutputColumn`].
///
/// `empty` lists the cells that have no value, counted from the first of these. What `values` has
/// in their places is ignored. The values may be secret, so `Debug` leaves them out.
#[derive(Clone)]
#[non_exhaustive]
pub enum Cells<'a> {
    /// Row numbers, written as they are.
    Rows(Range<u64>),
    /// Text.
    Text {
        /// The text of each cell.
        values: &'a [&'a str],
        /// The cells without a value.
        empty: &'a [usize],
    },
    /// Integers of 64 bits.
    Small {
        /// The x of each cell, in the terms of [`NumberForm`].
        values: &'a [i64],
        /// The cells without a value.
        empty: &'a [usize],
    },
    /// Integers of 128 bits.
    Narrow {
        /// The x of each cell.
        values: &'a [i128],
        /// The cells without a value.
        empty: &'a [usize],
    },
    /// Integers of any size.
    Wide {
        /// The x of each cell.
        values: &'a [BigInt],
        /// The cells without a value.
        empty: &'a [usize],
    },
    /// Finished values, to which the factor and the constant are not applied again.
    Rationals(&'a [Option<BigRational>]),
}

impl<'a> From<&'a Numbers> for Cells<'a> {
    fn from(numbers: &'a Numbers) -> Self {
        let empty = &numbers.empty;
        match &numbers.values {
            Values::Narrow(values) => Self::Small { values, empty },
            Values::Wide(values) => Self::Wide { values, empty },
        }
    }
}

impl fmt::Debug for Cells<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cells").finish_non_exhaustive()
    }
}
