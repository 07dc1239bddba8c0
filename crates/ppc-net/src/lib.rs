#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod error;
mod remote;
mod serve;
mod tls;
mod token;

use std::time::Duration;

pub use ppc_client;

pub use error::Error;
pub use remote::{RemoteOptions, RemoteServer};
pub use serve::{Listener, Reloader, Running, ServeOptions, Tokens};
pub use tls::Identity;
pub use token::Token;

/// The longest time limit, far from where clocks overflow.
const LONGEST: Duration = Duration::from_secs(365 * 24 * 3600);

/// By this text a client tells a server's own 503 from that of a gateway with no server behind it.
const BUSY: &str = "the server is busy";
