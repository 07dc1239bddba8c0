/// What a rate matrix must meet, for a storage code of dimension k and a decoding code of
/// dimension k̃.
///
/// ```
/// use ppc_matrix::{RateMatrix, Rule};
///
/// // The last server is not asked. The decoder can live with that, but the paper's definition cannot.
/// let matrix = RateMatrix::from_servers(5, &[[0, 1], [2, 3]])?;
/// assert!(matrix.check(Rule::decodable(2)).is_ok());
/// assert!(matrix.check(Rule::achievable(2)).is_err());
/// # Ok::<(), ppc_matrix::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    pub(crate) kind: Kind,
    /// Given if a row may be the systematic servers alone.
    pub(crate) data_shards: Option<usize>,
    pub(crate) decoding_dimension: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Achievable,
    Systematic,
    Decodable,
}

impl Rule {
    /// The paper's *PPC achievable rate matrix*: all columns have κ ones, and each row is an
    /// information set.
    pub fn achievable(decoding_dimension: usize) -> Self {
        Self { kind: Kind::Achievable, data_shards: None, decoding_dimension }
    }

    /// The paper's *PPC systematic achievable rate matrix*: all columns have κ ones, the first κ
    /// rows hold an information set, and the others are the k systematic servers.
    pub fn systematic(data_shards: usize, decoding_dimension: usize) -> Self {
        Self { kind: Kind::Systematic, data_shards: Some(data_shards), decoding_dimension }
    }

    /// What the decoder needs on any layout: all columns in use have κ ones, and each row holds an
    /// information set.
    pub fn decodable(decoding_dimension: usize) -> Self {
        Self { kind: Kind::Decodable, data_shards: None, decoding_dimension }
    }

    /// What the decoder needs on the systematic layout: as [`Rule::decodable`], but a row may also be
    /// the k systematic servers. If one is, the parity servers of each row must take their side
    /// information from the same place, which equal columns ensure.
    pub fn decodable_systematic(data_shards: usize, decoding_dimension: usize) -> Self {
        Self { kind: Kind::Decodable, data_shards: Some(data_shards), decoding_dimension }
    }
}
