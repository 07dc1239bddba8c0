//! Gao's decoder for one Reed–Solomon word, in quadratic time.
//!
//! Polynomials are coefficient vectors, constant first, without leading zeros. Those of ark-poly
//! cannot serve here, since they need their modulus at compile time.

use ppc_field::Field;

use crate::{Interpolator, interpolate::dot};

type Poly<F> = Vec<<F as Field>::Element>;

/// The indices at which `values` differ from the nearest polynomial of degree below `dimension`,
/// or `None` if none is within half of the minimum distance.
pub(crate) fn wrong_positions<F: Field>(
    field: F,
    points: &[F::Element],
    values: &[F::Element],
    dimension: usize,
) -> Option<Vec<usize>> {
    let weights = Interpolator::of_distinct(field, points.to_vec()).coefficient_weights();
    let received = trim(field, weights.iter().map(|row| dot(field, row, values)).collect());

    // Euclid's algorithm, stopped half-way, leaves message · locator and the locator.
    let (mut previous, mut remainder) = (vanishing(field, points), received);
    let (mut previous_locator, mut locator) = (Vec::new(), vec![field.one()]);
    while 2 * remainder.len() >= points.len() + dimension + 2 {
        let (quotient, next) = divide(field, previous, &remainder)?;
        let next_locator = subtract_product(field, previous_locator, &quotient, &locator);
        (previous, remainder) = (remainder, next);
        (previous_locator, locator) = (locator, next_locator);
    }
    let (message, rest) = divide(field, remainder, &locator)?;
    let at = |z| message.iter().rev().fold(field.zero(), |sum, &c| field.add(field.mul(sum, z), c));
    (rest.is_empty() && message.len() <= dimension)
        .then(|| (0..points.len()).filter(|&i| at(points[i]) != values[i]).collect())
}

/// Π(z − point).
pub(crate) fn vanishing<F: Field>(field: F, points: &[F::Element]) -> Poly<F> {
    points.iter().fold(vec![field.one()], |product, &point| {
        subtract_product(field, Vec::new(), &[point, field.neg(field.one())], &product)
    })
}

fn trim<F: Field>(field: F, mut a: Poly<F>) -> Poly<F> {
    a.truncate(a.iter().rposition(|&c| c != field.zero()).map_or(0, |last| last + 1));
    a
}

/// a − b · c.
fn subtract_product<F: Field>(
    field: F,
    mut a: Poly<F>,
    b: &[F::Element],
    c: &[F::Element],
) -> Poly<F> {
    a.resize(a.len().max(b.len() + c.len()), field.zero());
    for (i, &factor) in b.iter().enumerate() {
        subtract_multiple(field, &mut a[i..], factor, c);
    }
    trim(field, a)
}

fn subtract_multiple<F: Field>(
    field: F,
    a: &mut [F::Element],
    factor: F::Element,
    b: &[F::Element],
) {
    a.iter_mut().zip(b).for_each(|(x, &y)| *x = field.sub(*x, field.mul(factor, y)));
}

/// The quotient and the remainder, or `None` for a zero divisor.
fn divide<F: Field>(field: F, mut a: Poly<F>, b: &[F::Element]) -> Option<(Poly<F>, Poly<F>)> {
    let scale = field.inverse(*b.last()?)?;
    let mut quotient = vec![field.zero(); (a.len() + 1).saturating_sub(b.len())];
    for (i, digit) in quotient.iter_mut().enumerate().rev() {
        *digit = field.mul(a[i + b.len() - 1], scale);
        subtract_multiple(field, &mut a[i..], *digit, b);
    }
    Some((quotient, trim(field, a)))
}
