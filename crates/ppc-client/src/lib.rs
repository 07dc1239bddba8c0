#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod agree;
mod allowance;
mod connect;
mod error;
mod fetch;
mod layout;
mod options;
mod query;
mod question;
mod report;
mod spool;

pub use {num_bigint, num_rational, ppc_poly, ppc_protocol, ppc_store};

pub use connect::Client;
pub use error::Error;
pub use options::QueryOptions;
pub use ppc_server::{Failure, FailureKind, LocalServer, Server};
pub use query::{Line, Query, Row};
#[doc(hidden)]
pub use query::{Portion, Ticket};
pub use question::{Question, Total};
pub use report::{Fault, Incident, Report};
