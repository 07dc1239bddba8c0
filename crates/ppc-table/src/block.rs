//! The values of some rows.

use num_bigint::BigInt;

/// Some consecutive rows of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// How many.
    pub rows: usize,
    /// The columns that were asked for as numbers.
    pub numbers: Vec<Numbers>,
    /// The columns that were asked for as text.
    pub texts: Vec<Vec<String>>,
}

/// One numeric column of a [`Block`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Numbers {
    /// The integer of each row, or 0 for an empty cell.
    pub values: Values,
    /// The rows of the block whose cell is empty, ascending.
    pub empty: Vec<usize>,
}

/// Integers at a column's scale. All blocks of a column have the same form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Values {
    /// The column's bound fits in an `i64`.
    Narrow(Vec<i64>),
    /// It does not.
    Wide(Vec<BigInt>),
}

impl Numbers {
    /// The integer of each row, and the rows whose cell is empty, ascending.
    pub fn new(values: Values, empty: Vec<usize>) -> Self {
        Self { values, empty }
    }
}

impl Block {
    /// A block of `rows` rows. Each column must have that many values.
    pub fn new(rows: usize, numbers: Vec<Numbers>, texts: Vec<Vec<String>>) -> Self {
        Self { rows, numbers, texts }
    }

    pub(crate) fn truncate(&mut self, rows: usize) {
        self.rows = rows;
        self.texts.iter_mut().for_each(|texts| texts.truncate(rows));
        for Numbers { values, empty } in &mut self.numbers {
            empty.truncate(empty.partition_point(|&row| row < rows));
            match values {
                Values::Narrow(values) => values.truncate(rows),
                Values::Wide(values) => values.truncate(rows),
            }
        }
    }
}
