#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod answer;
mod cache;
mod catalog;
mod charge;
#[doc(hidden)]
pub mod class;
mod local;
mod seal;
mod server;

pub use {ppc_protocol, ppc_store};

#[doc(hidden)]
pub use catalog::{VERSION_2, catalog};
pub use charge::Charge;
pub use local::LocalServer;
#[doc(hidden)]
pub use seal::commit;
pub use server::{Failure, FailureKind, Server};
