//! Stores of several parts.
//!
//! Encoding is map, reduce, map, commit: survey each input, merge the surveys into a [`Schema`], encode
//! each input as a part, and [`Commit`] the parts as a generation. Each step can run in a process of
//! its own. [`Appender`] takes all four for one input.

mod append;
mod commit;
mod ledger;
mod part;
mod schema;

pub use append::Appender;
pub use commit::{Commit, Committed};
pub use part::{PartEncoder, Receipt};
pub use schema::Schema;
