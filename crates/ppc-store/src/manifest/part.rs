//! Some consecutive rows that are coded on their own.

use serde::{Deserialize, Serialize};

/// Some consecutive rows of a store, coded on their own from stripe 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub(crate) identity: [u8; 16],
    pub(crate) first_row: u64,
    pub(crate) rows: u64,
    /// `None` for the part that lies in the shard file itself.
    pub(crate) file: Option<PartRecord>,
}

impl Part {
    /// The random number that tells this part from every other encoding of the same rows.
    pub fn identity(&self) -> [u8; 16] {
        self.identity
    }

    /// The number of its first row in the whole table, from 0.
    pub fn first_row(&self) -> u64 {
        self.first_row
    }

    /// How many rows it has.
    pub fn rows(&self) -> u64 {
        self.rows
    }
}

/// A part that has files of its own. With the schema this fixes where each of their bytes lies, so
/// that a server need not open a thousand files to start.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PartRecord {
    #[serde(with = "hex")]
    pub(crate) part: [u8; 16],
    pub(crate) rows: u64,
    /// It has the store's first so many columns. Later ones are 0 in it.
    pub(crate) columns: usize,
    /// The length of each of its files.
    pub(crate) bytes: u64,
    #[serde(default, skip_serializing_if = "Masks::is_empty")]
    pub(crate) masks: Masks,
}

/// The columns for which a clear page has a mask of empty cells, as one bit for each.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Masks(#[serde(with = "hex")] Vec<u8>);

impl Masks {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().all(|&bits| bits == 0)
    }

    pub(crate) fn contains(&self, column: usize) -> bool {
        self.0.get(column / 8).is_some_and(|bits| bits >> (column % 8) & 1 == 1)
    }

    /// The columns, ascending.
    pub(crate) fn columns(&self) -> impl Iterator<Item = usize> {
        (0..8 * self.0.len()).filter(|&column| self.contains(column))
    }

    pub(crate) fn count(&self) -> usize {
        self.0.iter().map(|bits| bits.count_ones() as usize).sum()
    }
}

impl FromIterator<usize> for Masks {
    fn from_iter<I: IntoIterator<Item = usize>>(columns: I) -> Self {
        let mut bytes = Vec::new();
        for column in columns {
            bytes.resize(bytes.len().max(column / 8 + 1), 0);
            bytes[column / 8] |= 1 << (column % 8);
        }
        Self(bytes)
    }
}
