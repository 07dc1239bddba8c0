//! The groups of flags that commands share, each with what it builds.

mod answer;
mod code;
mod columns;
mod query;
mod server;
mod table;

pub(crate) use answer::{AnswerFlags, QueryBitsFlag, split_names};
use clap::builder::RangedU64ValueParser;
pub(crate) use code::{BitsFlag, CodeFlags, DegreeFlag};
pub(crate) use columns::ColumnFlags;
pub(crate) use query::{List, Monomials, QueryFlags, ResultFlags, SchemeFlag};
pub(crate) use server::{ServerFlags, read_token, seconds};
pub(crate) use table::TableFlags;

/// A whole number from `min` to `max`.
pub(crate) fn range(min: usize, max: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(min as u64..=max as u64)
}
