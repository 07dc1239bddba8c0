#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod coins;
pub mod construction;
mod decoder;
pub mod entropy;
mod error;
pub mod exchange;
pub mod explain;
mod field_list;
mod heard;
mod kind;
pub mod lcc;
pub mod limits;
mod list;
mod params;
pub mod plan;
pub mod privacy;
mod problem;
mod profile;
mod query;
mod rate;
pub mod rates;
mod scheme;
mod storage;
mod task;
mod threats;
pub mod wire;

pub use {
    ark_std::rand, num_bigint, num_rational, ppc_codes, ppc_field, ppc_field::ark_ff, ppc_matrix,
    ppc_poly,
};

pub use coins::Coins;
pub use decoder::{Decoded, Decoder};
pub use error::{Error, Requirement};
pub use kind::SchemeKind;
pub use list::ListShape;
pub use params::{Layout, Params};
pub use query::{Answer, Query};
pub use scheme::Scheme;
pub use storage::{LinearStorage, Shard, Storage};
pub use task::Task;
pub use threats::Threats;
