//! What every kind of table can do.

use crate::{block::Block, column::Column, error::Error, error::Notice, place::Place};

/// Takes each block of a table in turn. An error ends the reading.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(Block) -> Result<(), Error>;

/// A table of any kind. [`Table`](crate::Table) documents the methods, and checks their arguments.
pub(crate) trait Rows: Send {
    fn rows(&self) -> u64;

    fn columns(&self) -> &[Column];

    fn notices(&self) -> &[Notice];

    fn read(&mut self, numbers: &[usize], texts: &[usize], sink: Sink<'_>) -> Result<(), Error>;

    fn line_of(&mut self, row: u64) -> Result<Place, Error>;

    /// Whether the decimal marks of its columns were read from text.
    fn has_decimal_marks(&self) -> bool {
        false
    }
}
