//! Tables on their way out as Parquet or Arrow, with exact decimals.
//!
//! A column is described before its first value is known, so its type never depends on the values.

#[cfg(feature = "arrow")]
mod batch;
mod column;
#[cfg(feature = "arrow")]
mod decimals;
mod file_format;
mod form;
#[cfg(feature = "arrow")]
mod writer;

#[cfg(feature = "arrow")]
pub(crate) use self::batch::NUMBERS_AS_TEXT;
#[cfg(feature = "arrow")]
pub use self::{batch::BatchBuilder, writer::BatchWriter};
pub use self::{
    column::{Cells, OutputColumn},
    file_format::FileFormat,
    form::NumberForm,
};
