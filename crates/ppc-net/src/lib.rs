#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod error;
mod listener;
mod remote;
mod routes;
mod token;

pub use ppc_client;

pub use error::Error;
pub use listener::{Listener, ServeOptions};
pub use remote::{RemoteOptions, RemoteServer};
pub use token::Token;
