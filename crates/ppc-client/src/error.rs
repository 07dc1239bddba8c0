use std::io;

use crate::Failure;

/// Why a query gave no result, or only its first rows. Shards count from 1 in messages.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No server gave a manifest.
    #[error("no server could be used{}", list(failures))]
    #[non_exhaustive]
    NoServers {
        /// Each server's name and failure.
        failures: Vec<(String, Failure)>,
    },
    /// More servers refused or gave another manifest than may be faulty.
    #[error("{} of the servers cannot be used with the others, but only {allowed} may be faulty{}", failures.len(), list(failures))]
    #[non_exhaustive]
    Dissent {
        /// Each dissenter's name and failure.
        failures: Vec<(String, Failure)>,
        /// The number that may be faulty.
        allowed: usize,
    },
    /// Two servers hold the same shard. One operator could then see two queries.
    #[error("{first} and {second} both hold shard {}; give each shard once", index + 1)]
    #[non_exhaustive]
    SameShard {
        /// The shard, from 0.
        index: usize,
        /// One server.
        first: String,
        /// The other.
        second: String,
    },
    /// The store is too narrow for the polynomial, or for one of the candidates.
    #[error("the result may need {needed} bits, but the store holds {bits}")]
    #[non_exhaustive]
    TooWide {
        /// The width that would do.
        needed: u64,
        /// The store's width.
        bits: u64,
    },
    /// More servers fell silent during the query than may be offline or faulty.
    #[error("{} of the servers fell silent, but only {allowed} may fail{}", failures.len(), list(failures))]
    #[non_exhaustive]
    Silent {
        /// Each silent server's name and failure.
        failures: Vec<(String, Failure)>,
        /// The number that may be offline or faulty.
        allowed: usize,
    },
    /// The answers show more lies than can be corrected.
    #[error("the answers are inconsistent: more than {allowed} of the servers answered wrongly")]
    #[non_exhaustive]
    Corrupt {
        /// The number that may be faulty.
        allowed: usize,
    },
    /// The caller's writer refused.
    #[error("the output cannot be written: {0}")]
    Output(io::Error),
    /// The system gave no thread to talk to a server.
    #[error("no thread could be started: {0}")]
    Thread(io::Error),
    /// The polynomial or the list is not valid.
    #[error(transparent)]
    Polynomial(#[from] ppc_poly::Error),
    /// The scheme cannot run, or the polynomial does not fit it.
    #[error(transparent)]
    Protocol(#[from] ppc_protocol::Error),
}

fn list(failures: &[(String, Failure)]) -> String {
    failures.iter().take(20).map(|(name, failure)| format!("\n    {name}: {failure}")).collect()
}
