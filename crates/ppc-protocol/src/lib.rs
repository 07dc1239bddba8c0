#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod decoder;
pub mod entropy;
mod error;
pub mod exchange;
pub mod explain;
pub mod lcc;
pub mod limits;
mod params;
pub mod plan;
mod profile;
mod query;
pub mod rates;
mod scheme;
mod storage;
mod task;
pub mod wire;

pub use {
    ark_std::rand, num_bigint, num_rational, ppc_codes, ppc_field, ppc_field::ark_ff, ppc_matrix,
    ppc_poly,
};

pub use decoder::{Decoded, Decoder};
pub use error::{Error, Requirement};
pub use params::{Layout, Params};
pub use query::{Answer, Query};
pub use scheme::{Scheme, SchemeKind};
pub use storage::{Shard, Storage};
pub use task::{ListShape, Task, Threats};
