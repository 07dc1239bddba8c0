#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod connect;
mod error;
mod fetch;
mod options;
mod output;
mod report;
mod run;
mod target;

pub use {num_bigint, num_rational, ppc_poly, ppc_protocol, ppc_store};

pub use connect::Client;
pub use error::Error;
pub use options::QueryOptions;
pub use output::Row;
pub use ppc_server::{Failure, FailureKind, LocalServer, Server};
pub use report::Report;
