//! `encode` and `query` in steps that a scheduler can run in different processes.
//!
//! Steps pass bytes to each other. Those hold the table's exact bounds or the query's randomness, so
//! all processes must be the user's own, and of one release.

mod encoding;
mod querying;
mod surveyed;

pub use encoding::Encoding;
pub use querying::{Opening, Piece, Querying, Tally};
