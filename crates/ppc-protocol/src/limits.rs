//! The largest queries that are built or answered.
//!
//! A scheme that would pass one of these is refused before anything is allocated for it, and a
//! server refuses a request that passes one.

use std::fmt;

/// A quantity with an upper limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The stripes that one query covers: β = ν^μ in a multi-round scheme.
    Period,
    /// The monomials of a one-shot scheme.
    Monomials,
    /// The polynomials, terms and windows that one request spells out, over all residues.
    Terms,
    /// The bytes of one request.
    RequestBytes,
    /// The bytes of one request to every server.
    UploadBytes,
    /// The bytes of one answer.
    AnswerBytes,
    /// The symbols that a server holds for one segment.
    SegmentSymbols,
    /// The multiplications and symbol reads of one request.
    Work,
    /// The points at which an entropy calculation evaluates a polynomial.
    EntropyPoints,
    /// The runs of a privacy check: its secrets times the outcomes of their coins.
    PrivacyRuns,
    /// The bytes that a privacy check compares, over all runs and coalitions.
    PrivacyBytes,
}

impl Limit {
    /// The largest value allowed.
    pub const fn max(self) -> u64 {
        match self {
            Self::Period => 1 << 20,
            Self::Monomials => 1_000_000,
            Self::Terms => 1 << 20,
            Self::RequestBytes | Self::AnswerBytes => 64 << 20,
            Self::UploadBytes => 1 << 30,
            Self::SegmentSymbols => 1 << 26,
            Self::Work => 1 << 36,
            Self::EntropyPoints => 1 << 24,
            Self::PrivacyRuns => 1 << 20,
            Self::PrivacyBytes => 1 << 29,
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Period => "stripes in one query (β)",
            Self::Monomials => "monomials",
            Self::Terms => "terms in one request",
            Self::RequestBytes => "bytes in one request",
            Self::UploadBytes => "bytes of queries",
            Self::AnswerBytes => "bytes in one answer",
            Self::SegmentSymbols => "symbols in one segment",
            Self::Work => "operations for one request",
            Self::EntropyPoints => "points to enumerate",
            Self::PrivacyRuns => "runs of a privacy check",
            Self::PrivacyBytes => "bytes to compare in a privacy check",
        })
    }
}
