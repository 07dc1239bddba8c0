//! How a table becomes shards: by a Reed–Solomon code, or by any linear one.

mod linear;
mod reed_solomon;
mod shard;
mod strided;

pub use linear::LinearStorage;
pub use reed_solomon::Storage;
pub use shard::Shard;
pub(crate) use strided::{gather, scatter};
