//! The cells of a category in a block, as numbers into a list of its values.

use std::{collections::HashMap, hash::Hash};

use num_bigint::BigInt;
use ppc_table::{Formatter, Numbers, Values};

/// Indicator columns are made from this one page at a time. Whole, a thousand of them would not fit in memory.
pub(crate) struct Dictionary {
    /// The different values, in the order in which they first come.
    pub(crate) values: Vec<Value>,
    /// For each row, its place among the values, or [`Dictionary::BLANK`].
    pub(crate) codes: Vec<u32>,
}

pub(crate) struct Value {
    pub(crate) text: String,
    /// The first row of the block that has it.
    pub(crate) row: usize,
}

impl Dictionary {
    /// The code of a blanked row, which has no value at all.
    pub(crate) const BLANK: u32 = u32::MAX;

    pub(super) fn of_texts(texts: &[String], blanked: &[usize]) -> Self {
        Self::new(texts.iter(), blanked, |&text| text.clone())
    }

    /// Numbers are spelled in one way, so that `1.50` and `1.5` are one value.
    pub(super) fn of_numbers(numbers: &Numbers, scale: u32, blanked: &[usize]) -> Self {
        let formatter = Formatter::with_scale(scale);
        let spell = |value: Option<&BigInt>| {
            let mut text = Vec::new();
            value.map(|value| formatter.write_wide(&mut text, value));
            String::from_utf8_lossy(&text).into_owned()
        };
        let present = |row: usize| numbers.empty.binary_search(&row).is_err();
        match &numbers.values {
            Values::Narrow(values) => {
                let cells = values.iter().enumerate().map(|(row, &v)| present(row).then_some(v));
                Self::new(cells, blanked, |cell| spell(cell.map(BigInt::from).as_ref()))
            }
            Values::Wide(values) => {
                let cells = values.iter().enumerate().map(|(row, v)| present(row).then_some(v));
                Self::new(cells, blanked, |&cell| spell(cell))
            }
        }
    }

    fn new<Cell: Eq + Hash>(
        cells: impl Iterator<Item = Cell>,
        blanked: &[usize],
        spell: impl Fn(&Cell) -> String,
    ) -> Self {
        let mut known = HashMap::new();
        let mut values = Vec::new();
        let mut blanked = blanked.iter().peekable();
        let code = |(row, cell)| {
            if blanked.next_if_eq(&&row).is_some() {
                return Self::BLANK;
            }
            *known.entry(cell).or_insert_with_key(|cell| {
                values.push(Value { text: spell(cell), row });
                values.len() as u32 - 1
            })
        };
        let codes = cells.enumerate().map(code).collect();
        Self { values, codes }
    }
}
