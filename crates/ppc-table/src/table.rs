//! One type for every kind of table.

use std::{collections::HashSet, fmt, io::Read, path::Path};

use crate::{
    block::Block,
    column::Column,
    error::{Error, Notice},
    file,
    folder::Folder,
    options::{DecimalMark, Options},
    place::Place,
    rows::Rows,
};

/// A table whose columns are known, ready to give its values.
pub struct Table {
    rows: Box<dyn Rows>,
}

impl Table {
    /// Reads through the table at `path` to find its columns.
    ///
    /// The content tells what it is: text, which may be gzipped, or, with the crate's features,
    /// Parquet, Arrow IPC or a workbook. A folder of such files is one table.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is no table, or has a row of the wrong length. A fault within a column
    /// is left to [`Column::numeric`].
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        if path.is_dir() {
            return Ok(Self { rows: Box::new(Folder::open(path, options)?) });
        }
        Ok(Self { rows: file::open(path, options)? })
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
        Ok(Self { rows: file::from_reader(reader, options)? })
    }

    /// The same from record batches, of which a copy is kept in a nameless temporary file. Their
    /// types are read as those of a Parquet file are.
    ///
    /// # Errors
    ///
    /// If `batches` fails, or as [`Table::open`].
    #[cfg(feature = "arrow")]
    pub fn from_arrow(
        batches: impl arrow_array::RecordBatchReader + Send + 'static,
        options: &Options,
    ) -> Result<Self, Error> {
        let copy = crate::typed::spool(Box::new(batches), options)?;
        Ok(Self { rows: Box::new(crate::typed::Typed::new(copy, options)?) })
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

    /// The decimal mark on which the numbers of a column rest, if it was read from text. Tables that
    /// are to be joined should agree on it.
    pub fn decimal_mark(&self, column: usize) -> Option<DecimalMark> {
        self.columns().get(column)?.telling_mark().filter(|_| self.rows.has_decimal_marks())
    }

    /// Hands all rows to `sink` in order, with the columns `numbers` as numbers and `texts` as text.
    ///
    /// # Errors
    ///
    /// The first error of `sink`. Also if a column does not exist, is repeated in a list or is not
    /// numeric, if a nested column is asked for as text, or if the file has changed since it was
    /// opened.
    pub fn read<E: From<Error>>(
        &mut self,
        numbers: &[usize],
        texts: &[usize],
        mut sink: impl FnMut(Block) -> Result<(), E>,
    ) -> Result<(), E> {
        self.check_list(numbers)?;
        self.check_list(texts)?;
        numbers.iter().try_for_each(|&column| self.columns()[column].numeric().map(drop))?;

        // The readers know only this crate's errors, so the sink's own waits here for them to stop.
        let mut refusal = None;
        let outcome = self.rows.read(numbers, texts, &mut |block| {
            sink(block).map_err(|error| {
                refusal = Some(error);
                Error::new("the rows are no longer wanted", &[])
            })
        });
        refusal.map_or_else(|| Ok(outcome?), Err)
    }

    /// Where the row `row`, counted from 0, stands in its file. A text file is read again for it.
    ///
    /// # Errors
    ///
    /// If there is no such row, or if the file has changed since it was opened.
    pub fn line_of(&mut self, row: u64) -> Result<Place, Error> {
        if row >= self.rows() {
            return Err(Error::new(format!("the table has only {} rows", self.rows()), &[]));
        }
        self.rows.line_of(row)
    }

    fn check_list(&self, columns: &[usize]) -> Result<(), Error> {
        let mut seen = HashSet::new();
        if columns.iter().all(|&column| column < self.columns().len() && seen.insert(column)) {
            return Ok(());
        }
        Err(Error::new("a column is asked for twice or does not exist", &[]))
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
