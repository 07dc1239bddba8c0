//! The checks that input passes before any arithmetic.

use ark_std::{collections::BTreeMap, vec};
use ppc_field::Field;

use crate::{Error, MAX_LENGTH};

pub(crate) fn check_dimension(length: usize, dimension: usize) -> Result<(), Error> {
    if (1..=length).contains(&dimension) && length <= MAX_LENGTH {
        Ok(())
    } else {
        Err(Error::Dimension { length, dimension })
    }
}

pub(crate) fn check_length(expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Length { expected, found }) }
}

/// Checks that `symbols` are `len` elements of `field`.
pub(crate) fn check_symbols<F: Field>(
    field: F,
    len: usize,
    symbols: &[F::Element],
) -> Result<(), Error> {
    check_length(len, symbols.len())?;
    if field.contains(symbols) { Ok(()) } else { Err(Error::NotInField) }
}

/// Checks that `positions` are below `length`, and all differ.
pub(crate) fn check_positions(
    length: usize,
    positions: impl IntoIterator<Item = usize>,
) -> Result<(), Error> {
    let mut seen = vec![false; length];
    for position in positions {
        match seen.get_mut(position) {
            Some(seen @ false) => *seen = true,
            _ => return Err(Error::Position { position, length }),
        }
    }
    Ok(())
}

/// Checks that `points` are elements of `field`, and all differ.
pub(crate) fn check_points<F: Field>(field: F, points: &[F::Element]) -> Result<(), Error> {
    check_symbols(field, points.len(), points)?;
    // Elements have no order of their own, but their numbers do.
    let mut seen = BTreeMap::new();
    for (second, &point) in points.iter().enumerate() {
        if let Some(first) = seen.insert(field.lift(point), second) {
            return Err(Error::RepeatedPoint { first, second });
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_bad_position_is_named() {
        assert_eq!(check_positions(3, [2, 0, 1]), Ok(()));
        assert_eq!(check_positions(3, [1, 1, 9]), Err(Error::Position { position: 1, length: 3 }));
        assert_eq!(check_positions(3, [0, 3]), Err(Error::Position { position: 3, length: 3 }));
    }
}
