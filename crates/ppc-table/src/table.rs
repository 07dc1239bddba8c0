//! One type for every kind of table file.

use std::{fmt, io::Read, path::Path};

use crate::{Block, Column, Error, Notice, Options, delimited::Delimited};

/// A table whose columns are known, ready to give its values.
pub struct Table {
    rows: Delimited,
}

impl Table {
    /// Reads through the file at `path`, which may be gzipped, to find its columns.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is no table, or has a row of the wrong length. A fault within a column
    /// is left to [`Column::numeric`].
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        Ok(Self { rows: Delimited::open(path, options)? })
    }

    /// The same from a stream, of which a copy is kept in a nameless temporary file.
    ///
    /// # Errors
    ///
    /// As [`Table::open`].
    pub fn from_reader(
        reader: impl Read + Send + 'static,
        options: &Options,
    ) -> Result<Self, Error> {
        Ok(Self { rows: Delimited::from_reader(reader, options)? })
    }

    /// The number of rows below the header.
    pub fn rows(&self) -> u64 {
        self.rows.rows()
    }

    /// The columns, in the file's order.
    pub fn columns(&self) -> &[Column] {
        self.rows.columns()
    }

    /// The guesses about the table as a whole. Each [`Column`] has its own as well.
    pub fn notices(&self) -> &[Notice] {
        self.rows.notices()
    }

    /// Hands all rows to `sink` in order, with the columns `numbers` as numbers and `texts` as text.
    ///
    /// # Errors
    ///
    /// The first error of `sink`. Also if a column does not exist, is repeated in a list or is not
    /// numeric, or if the file has changed since it was opened.
    pub fn read<E: From<Error>>(
        &mut self,
        numbers: &[usize],
        texts: &[usize],
        sink: impl FnMut(Block) -> Result<(), E>,
    ) -> Result<(), E> {
        self.rows.read(numbers, texts, sink)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("rows", &self.rows())
            .field("columns", &self.columns())
            .finish_non_exhaustive()
    }
}
