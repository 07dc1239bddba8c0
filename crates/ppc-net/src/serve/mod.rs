//! One shard over HTTP.
//!
//! A request passes `listener` and `connection`, is named and recorded by `front`, and is read by
//! `routes` and `upload`. It then waits in a `queue` until `service` answers and charges it.

mod connection;
mod credentials;
mod front;
mod ledger;
mod listener;
mod metrics;
mod options;
mod queue;
mod refusal;
mod routes;
mod running;
mod service;
mod tokens;
mod upload;

pub use credentials::Reloader;
pub use listener::Listener;
pub use options::ServeOptions;
pub use running::Running;
pub use tokens::Tokens;
