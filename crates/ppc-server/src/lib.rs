#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod charge;
mod local;
mod server;

pub use {ppc_protocol, ppc_store};

pub use charge::Charge;
pub use local::LocalServer;
pub use server::{Failure, FailureKind, Server};
