use std::{fmt, ops::Range};

use num_rational::BigRational;
use ppc_protocol::SchemeKind;
use ppc_server::Failure;

/// What a query did. Nothing in it but `shortened`, `max_error` and `unmatched` depends on the secret.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The scheme that ran.
    pub scheme: SchemeKind,
    /// The public degree.
    pub degree: usize,
    /// The rows that were asked for, from 0.
    pub rows: Range<u64>,
    /// The results that the servers were asked for, with one for each group of a category.
    pub results: usize,
    /// The residues that they came in.
    pub residues: usize,
    /// Result symbols, padding included, over the symbols counted in the answers that are needed.
    /// A table without rows needs no answer, and gets the scheme's rate.
    pub rate: BigRational,
    /// The bytes of all answers to the query.
    pub download_bytes: u64,
    /// The bytes of all its requests.
    pub upload_bytes: u64,
    /// The further bytes of clear pages and classes.
    pub clear_bytes: u64,
    /// The bytes that `download` would move in both directions, if it can run.
    pub baseline_bytes: Option<u128>,
    /// The shards, from 0, whose servers fell silent. If a server was down from the start, this also
    /// has every shard that was not reached, unless a dissenter leaves that in doubt.
    pub offline: Vec<usize>,
    /// The shards, from 0, whose servers answered wrongly, or dissented where no doubt is left.
    pub faulty: Vec<usize>,
    /// Every server that failed in any way, by its name.
    pub incidents: Vec<Incident>,
    /// The liars that would have been corrected. It is below what was allowed for only if servers
    /// refused or dissented at the start, and too few remained.
    pub liars_corrected: usize,
    /// The liars that could not have given a wrong result: the query would have failed.
    pub liars_detected: usize,
    /// Whether that is fewer than were allowed for, since no spare server was left to check with.
    pub unguarded: bool,
    /// No value that was delivered is further from the true one.
    pub max_error: BigRational,
    /// Whether CSV output has a value that was cut to 20 digits, since its division does not end.
    pub shortened: bool,
    /// What is amiss with filters on labels, such as a value that no row has.
    pub unmatched: Vec<ppc_poly::Error>,
}

/// One server's failure.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Incident {
    /// Its address or path.
    pub server: String,
    /// The shard that it was taken for, from 0. There is none if it was left out before that.
    pub shard: Option<usize>,
    /// What it did.
    pub fault: Fault,
    /// The details.
    pub cause: Failure,
}

impl Incident {
    pub(crate) fn new(server: &str, shard: Option<usize>, fault: Fault, cause: Failure) -> Self {
        Self { server: server.into(), shard, fault, cause }
    }
}

/// The ways in which a server fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Fault {
    /// It gave no manifest.
    Down,
    /// It refused to give one, or gave a malformed one.
    Refused,
    /// It gave that of another store.
    Dissented,
    /// It claimed the same shard as another server.
    Twin,
    /// It lacks the generation that was taken. That is no lie.
    Lagging,
    /// It stopped answering during the query.
    Silent,
    /// It answered wrongly.
    Lied,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Down => "down",
            Self::Refused => "refused",
            Self::Dissented => "dissented",
            Self::Twin => "twin",
            Self::Lagging => "lagging",
            Self::Silent => "silent",
            Self::Lied => "lied",
        })
    }
}
