//! The typed files that can be written.

use std::path::Path;

/// A kind of file that keeps the types of its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FileFormat {
    /// Parquet, compressed with zstd.
    Parquet,
    /// The file form of Arrow IPC, which is also Feather version 2.
    Arrow,
}

impl FileFormat {
    /// The format that a name asks for: `.parquet`, or `.arrow` or `.feather`, in any letter case.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_ascii_lowercase().to_str()? {
            "parquet" => Some(Self::Parquet),
            "arrow" | "feather" => Some(Self::Arrow),
            _ => None,
        }
    }
}
