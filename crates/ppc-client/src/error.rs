use std::io;

use itertools::Itertools;
use ppc_protocol::{
    Threats,
    exchange::{ExchangeError, Order},
};
use ppc_server::{Failure, FailureKind};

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
    /// The residues are too few for the polynomial, a candidate or the digits.
    #[error("the {} may need {needed} bits, but the query holds {bits}", if *total { "total" } else { "result" })]
    #[non_exhaustive]
    TooWide {
        /// The width that would do.
        needed: u64,
        /// The width of the store, or of the residues that the query uses.
        bits: u64,
        /// Whether it is a total, whose bound is the row's times the rows.
        total: bool,
    },
    /// Groups or filters were given without a total.
    #[error("groups and filters need a total")]
    NoTotal,
    /// A group or a filter names something that is neither a label nor a category.
    #[error("{name:?} is neither a label nor a category; the store has {}", if known.is_empty() { "none".into() } else { format!("{known:?}") })]
    #[non_exhaustive]
    NoGroupColumn {
        /// The name given.
        name: String,
        /// The labels and categories.
        known: Vec<String>,
    },
    /// Groups and filters on categories raise a result above the public degree.
    #[error(
        "each category that is grouped or filtered by costs a degree, which makes {degree}, above the public degree {limit}"
    )]
    #[non_exhaustive]
    GroupDegree {
        /// A degree that would do.
        degree: usize,
        /// The public degree.
        limit: usize,
    },
    /// The groups of categories, times the results, are past [`Order::MAX_RESULTS`].
    #[error(
        "the groups of categories make {results} results, past the limit of {}",
        Order::MAX_RESULTS
    )]
    #[non_exhaustive]
    TooManyResults {
        /// Their number.
        results: usize,
    },
    /// The processes that share a query do not fit together.
    #[error("the query cannot be shared: {0}")]
    Sharing(&'static str),
    /// The caller asked the query to stop.
    #[error("the query was stopped")]
    Stopped,
    /// Answers that wait for a slow output found no room in the temporary folder.
    #[error("answers cannot be kept in the temporary folder until they are written: {0}")]
    Spool(io::Error),
    /// More servers stayed too busy to begin than may be offline or faulty.
    #[error("{} of the servers have too much work{}", failures.len(), list(failures))]
    #[non_exhaustive]
    Busy {
        /// Each busy server's name and failure.
        failures: Vec<(String, Failure)>,
    },
    /// More servers fell silent during the query than may be offline or faulty.
    #[error("{} of the servers {}, but only {allowed} may fail{}", failures.len(), silence(failures), list(failures))]
    #[non_exhaustive]
    Silent {
        /// Each silent server's name and failure.
        failures: Vec<(String, Failure)>,
        /// The number that may be offline or faulty.
        allowed: usize,
    },
    /// A category is grouped by while the store is still empty.
    #[error("category {name:?} has no values to group by, since the store has no rows")]
    #[non_exhaustive]
    NoValues {
        /// The category's name.
        name: String,
    },
    /// The answers show more lies than can be corrected.
    #[error("the answers are inconsistent: {}{}", lies(*allowed, failures), list(failures))]
    #[non_exhaustive]
    Corrupt {
        /// The number that may be faulty.
        allowed: usize,
        /// The name and failure of each server that gave no answer, and so left fewer to check with.
        failures: Vec<(String, Failure)>,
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
    Protocol(ppc_protocol::Error),
}

impl Error {
    pub(crate) fn corrupt(threats: Threats) -> Self {
        Self::Corrupt { allowed: threats.faulty(), failures: Vec::new() }
    }

    /// Names the silent servers, if this is an error about lies.
    pub(crate) fn with_silent(mut self, silent: Vec<(String, Failure)>) -> Self {
        if let Self::Corrupt { failures, .. } = &mut self {
            *failures = silent;
        }
        self
    }
}

impl From<ppc_protocol::Error> for Error {
    fn from(error: ppc_protocol::Error) -> Self {
        match error {
            ppc_protocol::Error::Exchange(ExchangeError::TooWide {
                needed, bits, total, ..
            }) => Self::TooWide { needed, bits, total },
            _ => Self::Protocol(error),
        }
    }
}

fn list(failures: &[(String, Failure)]) -> String {
    failures.iter().take(20).map(|(name, failure)| format!("\n    {name}: {failure}")).collect()
}

fn lies(allowed: usize, silent: &[(String, Failure)]) -> String {
    match (allowed, silent.len()) {
        (0, 0) => "a server answered wrongly, and the query can correct none".into(),
        (_, 0) => format!("more than {allowed} of the servers answered wrongly"),
        (_, count) => format!(
            "a server answered wrongly, and cannot be corrected since {count} {}",
            silence(silent)
        ),
    }
}

fn silence(failures: &[(String, Failure)]) -> &'static str {
    match failures.iter().map(|(_, failure)| failure.kind()).all_equal_value() {
        Ok(FailureKind::Quota) => "refused for the quota",
        Ok(FailureKind::Refused) => "refused the query",
        Ok(_) => "fell silent",
        Err(_) => "refused or fell silent",
    }
}
