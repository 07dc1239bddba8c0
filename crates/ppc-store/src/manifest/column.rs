//! The columns, categories and labels of a store.

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

/// A numeric column of a store: integers with one decimal scale.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredColumn {
    pub(crate) name: String,
    pub(crate) scale: u32,
    pub(crate) bound: BigUint,
    pub(crate) has_empty: bool,
    pub(crate) indicator: bool,
}

impl StoredColumn {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decimals: each value is its integer over 10^scale.
    pub fn scale(&self) -> u32 {
        self.scale
    }

    /// No integer has a larger magnitude. In a secure or sealed store this is rounded up to 2ⁱ − 1.
    pub fn bound(&self) -> &BigUint {
        &self.bound
    }

    /// Whether any cell is empty. A store that is sealed to totals does not tell.
    pub fn has_empty(&self) -> bool {
        self.has_empty
    }

    /// Whether it stands for one value of a category: it is 1 in the rows with that value, and else 0.
    pub fn is_indicator(&self) -> bool {
        self.indicator
    }
}

/// A column of few values, which is stored as one indicator column for each.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredCategory {
    pub(crate) name: String,
    pub(crate) numeric: bool,
    /// Each value with its column, in the order of the columns.
    pub(crate) values: Vec<(String, usize)>,
}

impl StoredCategory {
    /// The most values of one category. Each takes as much room as any other column.
    pub const MAX_VALUES: usize = 1000;
    /// The most bytes in one value.
    pub(crate) const MAX_VALUE_BYTES: usize = 1024;

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether its values are numbers. Then the store has a numeric column of the same name too.
    pub fn is_numeric(&self) -> bool {
        self.numeric
    }

    /// Each value with its indicator column. The empty cell is `""`, and a number is a plain decimal
    /// without zeros at the end of its fraction.
    pub fn values(&self) -> impl ExactSizeIterator<Item = (&str, usize)> {
        self.values.iter().map(|(value, column)| (value.as_str(), *column))
    }
}

/// A value of a category, which takes the next free column.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Indicator {
    pub(crate) category: usize,
    pub(crate) value: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Label {
    pub(crate) name: String,
    pub(crate) max_bytes: u32,
}
