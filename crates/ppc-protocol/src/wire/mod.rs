//! Queries as bytes, for a table that is stored modulo several primes.
//!
//! A [`Session`] is the client's side of one query. It holds the [`Requests`] of each server, and
//! cuts the table into [`Batch`]es. A [`Request`] is what a server reads: a header that names the
//! shard and the batch, then the query. The answer is plain symbols, four little-endian bytes each,
//! by segment and then by residue.

mod batch;
mod header;
mod request;
mod requests;
mod session;

pub use batch::Batch;
pub use request::Request;
pub use requests::Requests;
pub use session::Session;
