#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

// What a store is.
mod clear;
mod description;
mod error;
mod format;
mod json;
mod manifest;
mod seal;

// Where its files lie.
mod cleanup;
mod generations;
mod places;
mod volume;

// From a table to a draft.
mod draft;
mod facts;
mod rows;
mod selection;
mod source;
mod survey;

// Writing.
mod coder;
mod encode;
mod grow;
mod publish;
mod staging;
mod writer;

// Reading.
mod pages;
mod recover;
mod served;
mod shard;

pub use {num_bigint, ppc_field, ppc_protocol, ppc_table};

pub use cleanup::remove_staging;
pub use clear::ClearPage;
pub use description::Description;
pub use encode::Encoder;
pub use error::{Error, Misfit, SealConflict};
pub use grow::{Appender, Commit, Committed, PartEncoder, Receipt, Schema};
pub use manifest::{GenerationId, Manifest, Part, StoredCategory, StoredColumn};
pub use recover::{Audit, Finding, Mended, Store, find_shards};
pub use seal::{Seal, SealKey};
pub use selection::{Choice, Notice, Selection};
pub use served::{Generation, Shard};
pub use shard::ShardFile;
pub use source::{Source, SourceColumn};
pub use survey::Survey;
pub use volume::ReadRange;
#[doc(hidden)]
pub use volume::start_writeback;

/// The newest version of the shard format. This release reads all up to it, and writes the oldest
/// that can hold a store.
pub const FORMAT_VERSION: u32 = 2;
