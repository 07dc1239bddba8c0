#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod clear;
mod draft;
mod encode;
mod error;
mod format;
mod manifest;
mod publish;
mod recover;
mod shard;
mod writer;

pub use {num_bigint, ppc_field, ppc_protocol, ppc_table};

pub use clear::ClearPage;
pub use encode::Encoder;
pub use error::Error;
pub use format::FORMAT_VERSION;
pub use manifest::{Description, Manifest, StoredColumn};
pub use recover::Store;
pub use shard::ShardFile;
