#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod connect;
mod error;
mod fetch;
mod local;
mod options;
mod output;
mod report;
mod run;
mod server;
mod target;

pub use {num_bigint, num_rational, ppc_poly, ppc_protocol, ppc_store};

pub use connect::Client;
pub use error::Error;
pub use local::LocalServer;
pub use options::QueryOptions;
pub use output::Row;
pub use report::Report;
pub use server::{Failure, FailureKind, Server};
