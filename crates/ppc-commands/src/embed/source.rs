//! Where a table and a formula come from.

use std::{fmt, path::PathBuf};

use arrow_array::RecordBatchReader;
use ppc_table::Table;
use zeroize::Zeroizing;

use crate::{
    failure::{Failure, Result},
    flags::TableFlags,
    formula::Formula,
    input::read_text,
    notices,
    terminal::Terminal,
};

/// A table that is still to be read.
pub enum TableSource {
    /// A file, or a folder of parts.
    Path(PathBuf),
    /// Record batches, whose types are read as those of a Parquet file.
    Batches(Box<dyn RecordBatchReader + Send>),
}

impl TableSource {
    pub(super) fn path(&self) -> Option<PathBuf> {
        match self {
            Self::Path(path) => Some(path.clone()),
            Self::Batches(_) => None,
        }
    }

    /// Makes the first pass over it.
    pub(super) fn open(self, flags: &TableFlags, terminal: &Terminal) -> Result<Table> {
        let options = flags.options().map_err(Failure::usage)?.with_stop(terminal.stop());
        let spinner = terminal.progress("reading", None);
        let table = match self {
            Self::Path(path) => Table::open(&path, &options)
                .map_err(|error| Failure::from(error).within(path.display()))?,
            Self::Batches(batches) => Table::from_arrow(batches, &options)?,
        };
        drop(spinner);
        notices::announce(table.notices(), terminal);
        Ok(table)
    }
}

impl fmt::Debug for TableSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TableSource").field("path", &self.path()).finish_non_exhaustive()
    }
}

/// A formula that is still to be read.
pub enum FormulaSource {
    /// The formula itself, whatever it starts with.
    Text(Zeroizing<String>),
    /// A file that holds it.
    File(PathBuf),
}

impl FormulaSource {
    pub(super) fn path(&self) -> Option<PathBuf> {
        match self {
            Self::Text(_) => None,
            Self::File(path) => Some(path.clone()),
        }
    }

    pub(super) fn read(&self) -> Result<Formula> {
        let text = match self {
            Self::Text(text) => text.clone(),
            Self::File(path) => read_text(path)?,
        };
        // On a command line these would start a file's name or a flag. After a space they do not.
        let guard = if text.starts_with('@') || text.starts_with("--") { " " } else { "" };
        Formula::new([guard, &text].concat())
    }
}

impl fmt::Debug for FormulaSource {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FormulaSource").finish_non_exhaustive()
    }
}
