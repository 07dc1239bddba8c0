//! Where the rows of a store come from.

use num_bigint::BigUint;
use ppc_table::{Block, Column, Table};

use crate::error::Error;

/// A table of typed columns that can be read more than once. [`Table`] is one.
///
/// Its blocks are checked against its columns, so a source that is wrong about itself gives an error
/// and not a wrong store.
pub trait Source {
    /// The number of rows.
    fn rows(&self) -> u64;

    /// The columns. No two have the same name.
    fn columns(&self) -> Vec<SourceColumn>;

    /// Hands all rows to `sink` in order, with the columns `numbers` as numbers and `texts` as text.
    /// A column may be in both lists.
    ///
    /// # Errors
    ///
    /// The first error of `sink`, or one of its own.
    fn read(
        &mut self,
        numbers: &[usize],
        texts: &[usize],
        sink: &mut dyn FnMut(Block) -> Result<(), Error>,
    ) -> Result<(), Error>;

    /// Where a user finds a row, which counts from 0: "line 12", say. This is asked only on the way to
    /// an error, so it may take its time.
    fn place(&mut self, row: u64) -> String {
        format!("row {}", row + 1)
    }
}

/// What is known of a column before its rows are read.
#[derive(Clone, Debug)]
pub struct SourceColumn {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    pub(crate) longest_cell: usize,
    pub(crate) is_index: bool,
    /// Whether it is known to have no value at all, so that it is numeric only for want of text.
    pub(crate) is_blank: bool,
    pub(crate) notices: Vec<ppc_table::Notice>,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Numbers(Extent),
    /// With the reason why it is no column of numbers, if the source gave one.
    Text(Option<ppc_table::Error>),
    /// Mostly numbers, with a fault that its user should hear of.
    Faulty(ppc_table::Error),
}

/// The scale and size of a column of numbers.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    pub(crate) scale: u32,
    pub(crate) bound: BigUint,
    pub(crate) has_empty: bool,
}

impl SourceColumn {
    /// A column of integers over 10^`scale`, none of whose magnitudes is above `bound`.
    pub fn numbers(name: impl Into<String>, scale: u32, bound: BigUint, has_empty: bool) -> Self {
        Self { kind: Kind::Numbers(Extent { scale, bound, has_empty }), ..Self::text(name, 0) }
    }

    /// A column of text, none of which has more than `longest_cell` bytes.
    pub fn text(name: impl Into<String>, longest_cell: usize) -> Self {
        Self {
            name: name.into(),
            kind: Kind::Text(None),
            longest_cell,
            is_index: false,
            is_blank: false,
            notices: Vec::new(),
        }
    }

    /// The same column with the length of its longest cell as text, so that it can be a label.
    #[must_use]
    pub fn with_longest_cell(self, longest_cell: usize) -> Self {
        Self { longest_cell, ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its decimals, if it has numbers.
    pub fn scale(&self) -> Option<u32> {
        self.extent().ok().map(|extent| extent.scale)
    }

    /// The bound on its integers, if it has numbers.
    pub fn bound(&self) -> Option<&BigUint> {
        self.extent().ok().map(|extent| &extent.bound)
    }

    pub(crate) fn extent(&self) -> Result<&Extent, Error> {
        match &self.kind {
            Kind::Numbers(extent) => Ok(extent),
            Kind::Text(Some(error)) | Kind::Faulty(error) => Err(error.clone().into()),
            Kind::Text(None) => {
                Err(Error::Mismatch(format!("column {:?} has text, not numbers", self.name)))
            }
        }
    }
}

impl From<&Column> for SourceColumn {
    fn from(column: &Column) -> Self {
        let kind = match column.numeric() {
            Ok(numeric) => Kind::Numbers(Extent {
                scale: numeric.scale(),
                bound: numeric.bound().clone(),
                has_empty: numeric.empty_cells() > 0,
            }),
            Err(error) if column.is_text() => Kind::Text(Some(error)),
            Err(error) => Kind::Faulty(error),
        };
        Self {
            name: column.name().into(),
            kind,
            longest_cell: column.longest_cell(),
            is_index: column.is_index(),
            is_blank: false,
            notices: column.notices().to_vec(),
        }
    }
}

impl Source for Table {
    fn rows(&self) -> u64 {
        Table::rows(self)
    }

    fn columns(&self) -> Vec<SourceColumn> {
        let described = |column: &Column| SourceColumn {
            is_blank: column.numeric().is_ok_and(|own| own.empty_cells() == Table::rows(self)),
            ..column.into()
        };
        Table::columns(self).iter().map(described).collect()
    }

    fn read(
        &mut self,
        numbers: &[usize],
        texts: &[usize],
        sink: &mut dyn FnMut(Block) -> Result<(), Error>,
    ) -> Result<(), Error> {
        Table::read(self, numbers, texts, sink)
    }

    fn place(&mut self, row: u64) -> String {
        // If the file cannot be read again, the misfit is still the error to tell of.
        self.line_of(row).map_or_else(|_| format!("row {}", row + 1), |place| place.to_string())
    }
}
