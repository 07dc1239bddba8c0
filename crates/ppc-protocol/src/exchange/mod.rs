//! A whole exchange between a client and the servers of a store: several results, totals, rounded
//! answers, seals, and tables of several parts.
//!
//! The client's side has three steps, and the secret enters only at the last:
//!
//! 1. A [`Catalog`] holds the public facts of a store, and an [`Order`] those of a query.
//! 2. [`Quotes`] weighs every scheme for them. A [`Quote`] fixes all that a server will see but the
//!    random coefficients.
//! 3. An [`Exchange`] takes the polynomials. It has each server's [`Outbox`], and decodes.
//!
//! The server's side is `LocalServer`, in `ppc-server`.
//!
//! ```
//! use ppc_protocol::exchange::{Catalog, Order, Quotes};
//! use ppc_protocol::{Params, SchemeKind, Task, ppc_field::ResidueSystem};
//!
//! let bounds = vec![99_999u32.into(); 8];
//! let system = ResidueSystem::with_bits(80)?;
//! let catalog = Catalog::new(Params::new(5, 2, 2)?, [2_000_000], system, bounds)?;
//! let quotes = Quotes::new(&catalog, &Order::new(Task::new(8)).with_totals(1))?;
//! let best = quotes.choose(None)?;
//! assert_eq!(best.kind(), SchemeKind::Aligned);
//! // Four servers send a symbol for each of two positions and three residues.
//! assert_eq!(best.traffic()?.download_bytes, 4 * 2 * 3 * 4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod catalog;
mod check;
mod cut;
mod envelope;
mod fetched;
mod home;
#[doc(hidden)]
pub mod mask;
mod order;
mod outbox;
mod parts;
mod quote;
mod request;
mod rounding;
mod running;
mod session;
mod sums;
mod target;
mod terms;
mod totals;

pub use catalog::{Access, Catalog};
pub use envelope::{Address, ClassId, Commitment};
pub use order::Order;
pub use outbox::{Call, Outbox};
pub use quote::{Quote, Quotes};
pub use running::RunningSums;
pub use session::{DecodedRows, DecodedTotals, Exchange};
pub use target::Target;

pub use crate::error::ExchangeError;

// For `ppc-server` and `ppc-client` alone.
#[doc(hidden)]
pub use self::{
    parts::{PartMap, Run},
    request::{ClassesRequest, Request, RowsRequest, Sealing, TotalsRequest},
    rounding::pack_top_bits,
    sums::MonomialSums,
};
