#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod local;
mod server;

pub use {ppc_protocol, ppc_store};

pub use local::LocalServer;
pub use server::{Failure, FailureKind, Server};
