//! Adds the rows of one table to a store.

use std::{
    fmt,
    path::Path,
    sync::{Arc, atomic::AtomicBool},
};

use super::{
    commit::{Commit, Committed},
    ledger::Ledger,
    part::PartEncoder,
    schema::Schema,
};
use crate::{coder::Control, error::Error, source::Source};

/// Adds the rows of a table to a store, as one part in a new generation. No old file is rewritten,
/// and no old page is read.
///
/// Columns are matched by name. However the process ends, and whoever else appends meanwhile, the
/// store has all of the new rows or none.
pub struct Appender<'a> {
    source: &'a mut dyn Source,
    blank_incomplete: bool,
    control: Control<'a>,
}

impl<'a> Appender<'a> {
    /// An appender for the rows of `source`.
    pub fn new(source: &'a mut dyn Source) -> Self {
        Self { source, blank_incomplete: false, control: Control::default() }
    }

    /// Whether a sealed store blanks rows with an empty cell, though it was encoded without that.
    #[must_use]
    pub fn with_blank_incomplete(self, blank_incomplete: bool) -> Self {
        Self { blank_incomplete, ..self }
    }

    /// Calls `progress` now and then with the rows done.
    #[must_use]
    pub fn with_progress(mut self, progress: impl FnMut(u64) + 'a) -> Self {
        self.control.progress = Box::new(progress);
        self
    }

    /// Gives up with [`Error::Stopped`] soon after `stop` is set, and leaves nothing behind.
    #[must_use]
    pub fn with_stop(mut self, stop: Arc<AtomicBool>) -> Self {
        self.control.stop = stop;
        self
    }

    /// Adds the rows to the store at `location`, as [`Encoder::write_to`](crate::Encoder::write_to)
    /// was given it.
    ///
    /// # Errors
    ///
    /// If a shard is missing, a column is missing, a cell does not fit the store, another writer
    /// adds other values to a category meanwhile, or a file cannot be written.
    pub fn append_to(self, location: impl AsRef<Path>) -> Result<Committed, Error> {
        let Self { source, blank_incomplete, control } = self;
        let location = location.as_ref();
        let mut ledger = Ledger::open(location)?;
        let mut schema = Schema::of(ledger.manifest())?;
        if blank_incomplete {
            schema = schema.with_blank_incomplete();
        }
        let notices = schema.notices(source);
        let schema = schema.extended(&schema.survey(source)?)?;
        control.check_stop()?;

        let encoder = PartEncoder { source, schema: &schema, control };
        let (receipt, files) = encoder.write_provisionally(location)?;
        let mut committed =
            Commit::new(&schema, &[receipt]).extend(&mut ledger, location, &files)?;
        committed.notices = notices;
        Ok(committed)
    }
}

impl fmt::Debug for Appender<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Appender").field("rows", &self.source.rows()).finish_non_exhaustive()
    }
}
