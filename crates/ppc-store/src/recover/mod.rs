//! Looks after a store: checks its shards, and gets the table or the lost files back from the pages
//! that are whole.

mod audit;
mod export;
mod find;
mod member;
mod prune;
mod repair;
mod store;
mod tidy;

pub use audit::{Audit, Finding};
pub use find::find_shards;
pub use repair::Mended;
pub use store::Store;
