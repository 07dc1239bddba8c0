//! Queries as bytes, for a table that is stored modulo several primes.
//!
//! A [`Session`] is the client's side of one query. It holds the [`Requests`] of each server, and
//! cuts the table into [`Batch`]es. A [`Request`] is what a server reads: a header that names the
//! shard and the batch, then the query. The answer is plain symbols, four little-endian bytes each,
//! by segment and then by residue.
//!
//! ```
//! use ppc_protocol::wire::{Request, Session};
//! use ppc_protocol::{Params, Task, plan::Plan, ppc_field::ResidueSystem, rand::rngs::OsRng};
//! use ppc_protocol::ppc_poly::{Names, Polynomial};
//!
//! let system = ResidueSystem::with_bits(50)?;
//! let plan = Plan::new(Params::new(5, 2, 2)?, &Task::new(3), 1000, &system)?;
//! let wanted = Polynomial::parse("x*y - z", &Names::new(["x", "y", "z"]))?;
//! let session = Session::new(plan.best()?, &wanted, &mut OsRng)?;
//!
//! let store = [7; 16];
//! let batch = session.batches().next().ok_or("the table is empty")?;
//! let bytes = session.requests()[0].request(store, &batch);
//! assert_eq!(Request::parse(&bytes, store, 0, 3, system.fields())?.batch().stripes(), 0..500);
//! // No other server would answer it.
//! assert!(Request::parse(&bytes, store, 1, 3, system.fields()).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod batch;
mod header;
mod request;
mod requests;
mod session;

pub use batch::Batch;
pub(crate) use batch::pieces;
pub use request::Request;
pub use requests::Requests;
pub use session::Session;
