#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod block;
mod column;
mod decimal;
mod delimited;
mod digits;
mod error;
mod file;
mod folder;
mod format;
mod number;
mod options;
mod output;
mod place;
mod rows;
mod table;
#[cfg(feature = "arrow")]
mod typed;

#[cfg(feature = "arrow")]
pub use {arrow_array, arrow_schema};
pub use {num_bigint, num_rational};

pub use block::{Block, Numbers, Values};
pub use column::{Column, Numeric};
#[doc(hidden)]
pub use digits::write_count;
pub use error::{Error, Notice, Setting};
pub use format::{Formatter, printable, write_text};
pub use options::*;
#[cfg(feature = "arrow")]
pub use output::{BatchBuilder, BatchWriter};
pub use output::{Cells, FileFormat, NumberForm, OutputColumn};
pub use place::Place;
pub use table::Table;

/// The most columns in a table.
pub const MAX_COLUMNS: usize = 1 << 14;
/// The longest row, in bytes of UTF-8.
pub const MAX_ROW_BYTES: usize = 16 << 20;
/// The most digits in a number, and the largest exponent after its `e`.
pub const MAX_DIGITS: usize = 500;
