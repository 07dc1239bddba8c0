//! One query, run in portions by several processes. It is for `ppc-commands`, and is no stable API.
//!
//! All of them must send the same coefficients: a sealed store's masks then cancel, and its quota counts
//! once. A query follows from the servers' manifests, the classes and the random bytes that it drew. So
//! a [`Ticket`] records those, and each process makes the same query from them.

mod portion;
mod record;
mod tape;
mod ticket;

pub use portion::Portion;
pub use ticket::Ticket;
