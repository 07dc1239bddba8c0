use std::{
    io,
    path::{Path, PathBuf},
};

/// Why a store cannot be written or read. Shards and pages count from 1 in messages.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file system refused.
    #[error("{path:?}: {cause}")]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// The system's error.
        cause: io::Error,
    },
    /// The caller's writer refused.
    #[error("the output cannot be written: {0}")]
    Output(io::Error),
    /// A file is no shard, or is damaged.
    #[error("{path:?} {fault}")]
    #[non_exhaustive]
    Damaged {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        fault: String,
    },
    /// A shard was written by a later release.
    #[error(
        "the shard has format version {found}, but this release reads up to version {}; upgrade ppc",
        crate::FORMAT_VERSION
    )]
    #[non_exhaustive]
    Version {
        /// The shard's version.
        found: u32,
    },
    /// A manifest is invalid, or does not fit its table.
    #[error("the manifest is invalid: {0}")]
    Manifest(String),
    /// A page of empty cells and labels does not fit the manifest.
    #[error("a page of empty cells and labels is malformed")]
    ClearPage,
    /// A range or a column is not in the store.
    #[error("the stripes, pages or columns asked for are not in the store")]
    Range,
    /// No column was chosen for a store.
    #[error("the table has no numeric column to store")]
    NoColumns,
    /// The width cannot hold the columns themselves.
    #[error("a width of {bits} bits cannot hold column {column:?}, which needs {needed}")]
    #[non_exhaustive]
    TooNarrow {
        /// The widest column.
        column: String,
        /// The width given.
        bits: u64,
        /// The width that it needs.
        needed: u64,
    },
    /// Writing would replace a shard.
    #[error("{path:?} already exists")]
    #[non_exhaustive]
    Exists {
        /// The shard in the way.
        path: PathBuf,
    },
    /// Another process is writing to the same place.
    #[error("another process is writing to {path:?}; wait for it to end")]
    #[non_exhaustive]
    Busy {
        /// The folder.
        path: PathBuf,
    },
    /// Two files belong to different stores.
    #[error("{first:?} and {second:?} belong to different stores; give the shards of one")]
    #[non_exhaustive]
    MixedStores {
        /// One file.
        first: PathBuf,
        /// The other.
        second: PathBuf,
    },
    /// Two shards come from copies of one store to which different rows were added.
    #[error(
        "{first:?} and {second:?} belong to copies of a store that have grown into different stores; give the shards of one"
    )]
    #[non_exhaustive]
    Diverged {
        /// One file.
        first: PathBuf,
        /// The other.
        second: PathBuf,
    },
    /// Too few shards are given, or too few hold some page whole.
    #[error("{needed} different shards are needed, but only {found} {}; add more shards", page.map_or("were given".into(), |page| format!("have page {} whole", page + 1)))]
    #[non_exhaustive]
    TooFewShards {
        /// The number needed: k + X.
        needed: usize,
        /// The number at hand.
        found: usize,
        /// The page, from 0, if the shards are enough but damaged.
        page: Option<u64>,
    },
    /// Shards pass their checksums and still disagree.
    #[error("the shards disagree on page {}, though their checksums hold: one was rewritten; leave out one shard at a time to find it", page + 1)]
    #[non_exhaustive]
    Inconsistent {
        /// The page, from 0.
        page: u64,
    },
    /// A cell does not fit the store.
    #[error("{place}: column {column:?} {misfit}")]
    #[non_exhaustive]
    Misfit {
        /// The column's name.
        column: String,
        /// The row within its input, from 0.
        row: u64,
        /// Where a user finds that row, such as "line 12".
        place: String,
        /// What is wrong with the cell.
        misfit: Misfit,
    },
    /// An input lacks a column of the store.
    #[error("the table has no column {column:?}, which the store has")]
    #[non_exhaustive]
    MissingColumn {
        /// The column's name.
        column: String,
    },
    /// A column is needed, but is not among those that were selected.
    #[error("column {column:?} is used, but is not selected")]
    #[non_exhaustive]
    NotSelected {
        /// The column's name.
        column: String,
    },
    /// A seal does not go with something else that was asked for.
    #[error("{0}")]
    Seal(SealConflict),
    /// A source, survey, schema or receipt is not what it claims, or does not go with the others.
    #[error("{0}")]
    Mismatch(String),
    /// Another writer changed the store first. Nothing of this attempt is in the store.
    #[error("another process changed {path:?} meanwhile, so no row was added; try again")]
    #[non_exhaustive]
    Overtaken {
        /// The store.
        path: PathBuf,
    },
    /// The write that decides a generation failed in a way that leaves open whether it took place.
    #[error("{path:?}: {cause}; the rows may have been added all the same")]
    #[non_exhaustive]
    Undecided {
        /// Shard 1's file of the generation. If it exists, the store has the rows.
        path: PathBuf,
        /// The system's error.
        cause: io::Error,
    },
    /// Something needs every shard of a store, and one is not there.
    #[error("{path:?} is missing, and this needs every shard of the store")]
    #[non_exhaustive]
    Incomplete {
        /// The missing shard.
        path: PathBuf,
    },
    /// The store would pass a limit of the format.
    #[error("the store would be too large: {0}")]
    Full(String),
    /// The caller's stop flag was set.
    #[error("the work was stopped, and nothing was written")]
    Stopped,
    /// The table cannot be read.
    #[error(transparent)]
    Table(#[from] ppc_table::Error),
    /// The parameters do not give a code.
    #[error(transparent)]
    Protocol(#[from] ppc_protocol::Error),
    /// The width or the primes do not give a residue system.
    #[error(transparent)]
    Field(#[from] ppc_field::Error),
}

/// Why a cell does not fit a store.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Misfit {
    /// A number has more decimals than its column.
    #[error("has a number with more decimals than the {stored} that the store keeps for it")]
    #[non_exhaustive]
    Decimals {
        /// The column's decimals.
        stored: u32,
    },
    /// A number is past the store's width.
    #[error("has a number that is too large for the store's width of {bits} bits")]
    #[non_exhaustive]
    TooLarge {
        /// The store's width.
        bits: u64,
    },
    /// A sealed store has no place for an empty cell.
    #[error("has an empty cell, which in a sealed store would give away part of a row")]
    Empty,
    /// A label is too long for the store's pages.
    #[error("has a label of more than the {limit} bytes that the store's pages have room for")]
    #[non_exhaustive]
    LongLabel {
        /// The most bytes.
        limit: usize,
    },
    /// A value of a category is too long.
    #[error("has a value past the limit of {limit} bytes for a category")]
    #[non_exhaustive]
    LongValue {
        /// The most bytes.
        limit: usize,
    },
    /// A category has too many values.
    #[error("has too many values for a category: the limit is {limit}")]
    #[non_exhaustive]
    TooManyValues {
        /// The most values.
        limit: usize,
    },
    /// A category has a value that no survey saw.
    #[error("has a value that its survey did not see; survey the table again")]
    UnknownValue,
}

/// What a seal does not go with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum SealConflict {
    /// The systematic layout.
    #[error("a seal does not go with the systematic layout, on which its one scheme cannot run")]
    Systematic,
    /// Labels, on a store that allows totals only.
    #[error("a store that is sealed to totals takes no labels, which would be in the clear")]
    Labels,
    /// So few shards that no private query can be asked.
    #[error("a sealed store of this code and degree needs at least {needed} shards")]
    #[non_exhaustive]
    TooFewShards {
        /// The least number of shards.
        needed: usize,
    },
}

impl Error {
    /// A misfit in a row, from 0, whose place in the file is not known yet.
    pub(crate) fn misfit(column: &str, row: u64, misfit: Misfit) -> Self {
        Self::Misfit { column: column.into(), row, place: format!("row {}", row + 1), misfit }
    }

    pub(crate) fn is_not_found(&self) -> bool {
        matches!(self, Self::Io { cause, .. } if cause.kind() == io::ErrorKind::NotFound)
    }
}

pub(crate) fn damaged(path: &Path, fault: impl Into<String>) -> Error {
    Error::Damaged { path: path.into(), fault: fault.into() }
}

/// An invalid manifest. The cause may quote a server's text, so it is cut short.
pub(crate) fn invalid(cause: impl ToString) -> Error {
    Error::Manifest(cause.to_string().chars().take(200).collect())
}

/// Refuses a manifest unless a fact about it holds.
pub(crate) fn require(holds: bool, fault: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(invalid(fault)) }
}

/// Attaches a path to an I/O error.
pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::Io { path: path.into(), cause }
}
