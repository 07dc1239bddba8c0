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

/// Attaches a path to an I/O error.
pub(crate) fn at(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| Error::Io { path: path.into(), cause }
}
