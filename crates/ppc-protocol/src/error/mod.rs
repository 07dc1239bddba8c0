mod exchange;

use std::fmt;

pub use exchange::ExchangeError;
use num_bigint::BigUint;

use crate::{
    kind::{Label, SchemeKind},
    limits::Limit,
};

/// Why a scheme cannot be set up, asked, answered or decoded.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its range.
    #[error("{name} must be from {min} to {max}, but is {value}")]
    #[non_exhaustive]
    Parameter {
        /// What the number counts.
        name: &'static str,
        /// The number given.
        value: usize,
        /// The least allowed.
        min: usize,
        /// The most allowed.
        max: usize,
    },
    /// The decoding dimension k̃ exceeds n.
    #[error("degree {degree} needs at least {needed} shards when k = {data_shards}{}, but there are {shards}", if *secure > 0 { format!(" and X = {secure}") } else { String::new() })]
    #[non_exhaustive]
    TooFewShards {
        /// The degree (g).
        degree: usize,
        /// The rows in a stripe (k).
        data_shards: usize,
        /// The shards that reveal nothing (X).
        secure: usize,
        /// The decoding dimension (k̃).
        needed: usize,
        /// The shards (n).
        shards: usize,
    },
    /// Secure storage was asked for on the systematic layout.
    #[error("the systematic layout stores plain values, so it cannot be secure")]
    SecureSystematic,
    /// A scheme cannot meet the task.
    #[error("{name} {requirement}")]
    #[non_exhaustive]
    Unsupported {
        /// The scheme.
        scheme: SchemeKind,
        /// Its name, which tells outside schemes apart.
        name: &'static str,
        /// What it needs.
        requirement: Requirement,
    },
    /// A query would pass a limit.
    #[error("{} {limit} are past the limit of {}", roughly(size), limit.max())]
    #[non_exhaustive]
    TooLarge {
        /// The limit.
        limit: Limit,
        /// The size that would be needed.
        size: BigUint,
    },
    /// No scheme meets the task.
    #[error("no scheme can run:{}", reasons.iter().map(|(kind, reason)| format!("\n    {kind}: {reason}")).collect::<String>())]
    #[non_exhaustive]
    NoScheme {
        /// Why each one cannot.
        reasons: Vec<(SchemeKind, Error)>,
    },
    /// A name is not that of a scheme or a layout.
    #[error("{name:?} is not one of {known}")]
    #[non_exhaustive]
    UnknownName {
        /// The name given.
        name: String,
        /// The names that exist.
        known: String,
    },
    /// The wanted polynomial is not in the list.
    #[error("the polynomial is not in the candidate list, even up to a factor and a constant")]
    NotCandidate,
    /// A degree is above the one that the store or the task allows.
    #[error("degree {degree} is above the public degree {limit}")]
    #[non_exhaustive]
    Degree {
        /// The degree asked for.
        degree: usize,
        /// The highest allowed.
        limit: usize,
    },
    /// Arguments do not fit together.
    #[error("{0}")]
    Mismatch(&'static str),
    /// Bytes are not a valid request.
    #[error("the request is malformed: {0}")]
    Malformed(&'static str),
    /// Too few answers came.
    #[error("{silent} of the servers gave no answer, but only {allowed} may fail")]
    #[non_exhaustive]
    Silent {
        /// The answers missing.
        silent: usize,
        /// The number that may be: s + b.
        allowed: usize,
    },
    /// The answers show more lies than can be corrected.
    #[error("the answers are inconsistent: more than {allowed} of the servers answered wrongly")]
    #[non_exhaustive]
    Corrupt {
        /// The servers that may lie (b).
        allowed: usize,
    },
    /// The evaluation points or the field do not give a code.
    #[error(transparent)]
    Code(#[from] ppc_codes::Error),
    /// A rate matrix does not fit the code.
    #[error(transparent)]
    Matrix(#[from] ppc_matrix::Error),
    /// A polynomial or a list does not fit the field.
    #[error(transparent)]
    Polynomial(#[from] ppc_poly::Error),
    /// An exchange of version 2 failed.
    #[error(transparent)]
    Exchange(#[from] ExchangeError),
}

/// What a scheme needs and the task does not give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Requirement {
    /// A public candidate list.
    Candidates,
    /// The systematic layout.
    SystematicLayout,
    /// All k systematic servers.
    SystematicServers,
    /// Any layout but the systematic one.
    StaggeredLayout,
    /// No two servers collude.
    NoCollusion,
    /// No server is silent or lies.
    NoFailures,
    /// Storage that is not secure.
    PlainStorage,
    /// More servers.
    #[non_exhaustive]
    Servers {
        /// The least number that would do.
        needed: usize,
        /// The number at hand.
        available: usize,
    },
    /// Storage by a Reed–Solomon code.
    ReedSolomon,
    /// Something else, in words that follow the scheme's name: "needs an even number of servers".
    Other(&'static str),
}

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Candidates => "needs a candidate list",
            Self::SystematicLayout => "needs the systematic layout",
            Self::SystematicServers => "needs all of the systematic servers",
            Self::StaggeredLayout => {
                "would show the polynomial to a server on the systematic layout"
            }
            Self::NoCollusion => "is not private against servers that collude",
            Self::NoFailures => "bears no offline or faulty server",
            Self::PlainStorage => "does not run on secure storage",
            Self::ReedSolomon => "runs only on a Reed–Solomon code",
            Self::Other(words) => words,
            Self::Servers { needed, available } => {
                return write!(f, "needs {needed} servers, but has {available}");
            }
        })
    }
}

impl Requirement {
    /// An error unless it `holds`. [`Error::blaming`] fills in the scheme.
    pub(crate) fn check(self, holds: bool) -> Result<(), Error> {
        let name = "the scheme";
        let unmet = || Error::Unsupported { scheme: SchemeKind::Outside, name, requirement: self };
        if holds { Ok(()) } else { Err(unmet()) }
    }
}

impl Error {
    /// Names the scheme in an unmet requirement.
    pub(crate) fn blaming(self, label: Label) -> Self {
        match self {
            Self::Unsupported { requirement, .. } => {
                Self::Unsupported { scheme: label.kind, name: label.name, requirement }
            }
            other => other,
        }
    }
}

impl Limit {
    /// Returns `size` if it is within the limit.
    pub(crate) fn check(self, size: impl Into<BigUint>) -> Result<usize, Error> {
        let size = size.into();
        match u64::try_from(&size) {
            Ok(small) if small <= self.max() => Ok(usize::try_from(small).unwrap_or(usize::MAX)),
            _ => Err(Error::TooLarge { limit: self, size }),
        }
    }
}

fn roughly(size: &BigUint) -> String {
    if size.bits() <= 64 { size.to_string() } else { format!("at least 2^{}", size.bits() - 1) }
}

pub(crate) fn check_range(
    name: &'static str,
    value: usize,
    min: usize,
    max: usize,
) -> Result<(), Error> {
    if (min..=max).contains(&value) {
        Ok(())
    } else {
        Err(Error::Parameter { name, value, min, max })
    }
}

pub(crate) fn check_degree(degree: usize, limit: usize) -> Result<(), Error> {
    if degree <= limit { Ok(()) } else { Err(Error::Degree { degree, limit }) }
}

pub(crate) fn check_columns(used: &[usize], columns: usize) -> Result<(), Error> {
    ensure(
        used.iter().all(|&column| column < columns),
        "a polynomial uses a column that the table lacks",
    )
}

pub(crate) fn ensure(holds: bool, expectation: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Mismatch(expectation)) }
}

/// The one of `all` that prints as `name`.
pub(crate) fn by_name<T: Copy + fmt::Display>(all: &[T], name: &str) -> Result<T, Error> {
    let found = all.iter().copied().find(|item| item.to_string() == name);
    found.ok_or_else(|| Error::UnknownName { name: name.into(), known: itertools::join(all, ", ") })
}
