/// Why a code cannot be built, or a word cannot be encoded or decoded.
///
/// Fields count from 0, as arguments do. Messages count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The dimension is zero or above the length, or the length is past the limit.
    #[error(
        "there is no [{length}, {dimension}] code here; choose 1 ≤ k ≤ n ≤ {}",
        crate::MAX_LENGTH
    )]
    #[non_exhaustive]
    Dimension {
        /// The length asked for (n).
        length: usize,
        /// The dimension asked for (k).
        dimension: usize,
    },
    /// Two points are equal.
    #[error("evaluation points {} and {} are equal; all points must differ", first + 1, second + 1)]
    #[non_exhaustive]
    RepeatedPoint {
        /// The index of the earlier point.
        first: usize,
        /// The index of the later point.
        second: usize,
    },
    /// The field has too few elements.
    #[error(
        "{needed} different points are needed, but the field has {order}; use a larger field or a shorter code"
    )]
    #[non_exhaustive]
    FieldTooSmall {
        /// The number of points needed.
        needed: usize,
        /// The size of the field.
        order: usize,
    },
    /// A slice has the wrong length, or a list has the wrong number of slices.
    #[error("a length of {expected} is needed, but {found} was given")]
    #[non_exhaustive]
    Length {
        /// The right length.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A symbol is not an element of the field.
    #[error("a symbol is not in the field; reduce the input first")]
    NotInField,
    /// A position is past the code's length or is given twice.
    #[error("position {} is repeated or is past the length {length}", position.saturating_add(1))]
    #[non_exhaustive]
    Position {
        /// The position given.
        position: usize,
        /// The code's length.
        length: usize,
    },
    /// Too few positions are known.
    #[error("{needed} shards are needed, but {found} were given")]
    #[non_exhaustive]
    TooFewShards {
        /// The dimension, plus two for each error to correct.
        needed: usize,
        /// The number given.
        found: usize,
    },
    /// The known positions do not determine a codeword.
    #[error("the known positions hold no information set; give more of them")]
    NoInformationSet,
    /// No codeword is near enough.
    #[error("the shards disagree, and more than {max_errors} of them are wrong")]
    #[non_exhaustive]
    Uncorrectable {
        /// The number of wrong positions that was allowed.
        max_errors: usize,
    },
    /// A row of a generator matrix is a combination of those before it.
    #[error("row {} of the generator depends on the rows before it; leave it out", row + 1)]
    #[non_exhaustive]
    DependentRow {
        /// The row at fault.
        row: usize,
    },
    /// Products of codewords do not determine the products of their messages.
    #[error(
        "this encoding is not multiplicative at degree {degree}: products of its codewords do not determine the products of their messages; use a systematic generator of the same code"
    )]
    #[non_exhaustive]
    NotMultiplicative {
        /// The degree asked for (g).
        degree: usize,
    },
    /// A Reed–Muller code would be too long.
    #[error("a Reed–Muller code in {variables} variables is past the limit of {limit}")]
    #[non_exhaustive]
    Variables {
        /// The variables asked for (m).
        variables: usize,
        /// The most variables.
        limit: usize,
    },
}
