use num_rational::BigRational;
use ppc_protocol::SchemeKind;

/// What a query did. Nothing in it but `shortened` depends on the polynomial.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The scheme that ran.
    pub scheme: SchemeKind,
    /// The public degree.
    pub degree: usize,
    /// Result symbols, padding included, over the symbols counted in the answers that are needed.
    /// A table without rows needs no answer, and gets the scheme's rate.
    pub rate: BigRational,
    /// The bytes of all answers.
    pub download_bytes: u64,
    /// The bytes of all requests.
    pub upload_bytes: u64,
    /// The bytes that `download` would move in both directions, if it can run.
    pub baseline_bytes: Option<u128>,
    /// The shards, from 0, whose servers fell silent. If a server was down from the start, this
    /// also has every shard that was not reached.
    pub offline: Vec<usize>,
    /// The shards, from 0, whose servers answered wrongly or dissented.
    pub faulty: Vec<usize>,
    /// Whether CSV output has a value that was cut to 20 digits, since its division does not end.
    pub shortened: bool,
}
