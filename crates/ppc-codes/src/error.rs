/// Why a code cannot be built, or a word cannot be encoded or decoded.
///
/// Fields count from 0, as arguments do. Messages count from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The dimension is zero or above the length, or the length is past the limit.
    #[error(
        "there is no [{length}, {dimension}] code here; choose 1 ≤ k ≤ n ≤ {}",
        crate::reed_solomon::MAX_LENGTH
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
    #[error("a symbol is not below the modulus; reduce the input first")]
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
}

pub(crate) fn check_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Length { expected, found }) }
}

/// Checks that `symbols` are `len` elements of `field`.
pub(crate) fn check_symbols<F: ppc_field::Field>(
    field: F,
    len: usize,
    symbols: &[F::Element],
) -> Result<(), Error> {
    check_length(len, symbols.len())?;
    if field.contains(symbols) { Ok(()) } else { Err(Error::NotInField) }
}

pub(crate) fn check_positions(
    length: usize,
    positions: impl IntoIterator<Item = usize>,
) -> Result<(), Error> {
    let mut seen = vec![false; length];
    let fault = positions
        .into_iter()
        .find(|&p| seen.get_mut(p).is_none_or(|seen| std::mem::replace(seen, true)));
    fault.map_or(Ok(()), |position| Err(Error::Position { position, length }))
}
