//! Version 2 of the exchange between a client and its servers.

pub(crate) mod error;

pub use error::ExchangeError;
