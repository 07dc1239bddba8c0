//! Gao's decoder for one Reed–Solomon word, in quadratic time.

use ark_std::{vec, vec::Vec};
use ppc_field::Field;

use crate::{
    Interpolator,
    univariate::{divide, evaluate, subtract_product, trim, vanishing},
};

/// The indices at which `values` differ from the nearest polynomial of degree below `dimension`,
/// or `None` if none is within half of the minimum distance.
pub(crate) fn wrong_positions<F: Field>(
    field: F,
    points: &[F::Element],
    values: &[F::Element],
    dimension: usize,
) -> Option<Vec<usize>> {
    let weights = Interpolator::of_distinct(field, points.to_vec()).coefficient_weights();
    let received = trim(field, weights.iter().map(|row| field.dot(row, values)).collect());

    // Euclid's algorithm, stopped half-way, leaves message · locator and the locator.
    let mut previous = vanishing(field, points);
    let mut remainder = received;
    let mut previous_locator = Vec::new();
    let mut locator = vec![field.one()];
    // A length is the degree plus one, so this runs while the degree is at least (m + k)/2.
    while 2 * remainder.len() >= points.len() + dimension + 2 {
        let (quotient, next) = divide(field, previous, &remainder)?;
        let next_locator = subtract_product(field, previous_locator, &quotient, &locator);
        previous = core::mem::replace(&mut remainder, next);
        previous_locator = core::mem::replace(&mut locator, next_locator);
    }
    // With too many errors the locator does not divide, or leaves too high a degree.
    let (message, rest) = divide(field, remainder, &locator)?;
    let is_wrong = |&i: &usize| evaluate(field, &message, points[i]) != values[i];
    (rest.is_empty() && message.len() <= dimension)
        .then(|| (0..points.len()).filter(is_wrong).collect())
}
