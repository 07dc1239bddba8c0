//! Polynomials in one variable, as coefficient vectors: constant first, without leading zeros.
//!
//! Those of ark-poly cannot serve here, since they need their field at compile time.

use ark_std::{vec, vec::Vec};
use ppc_field::Field;

pub(crate) type Poly<F> = Vec<<F as Field>::Element>;

/// The value at `z`, by Horner's rule.
pub(crate) fn evaluate<F: Field>(field: F, a: &[F::Element], z: F::Element) -> F::Element {
    a.iter().rev().fold(field.zero(), |sum, &c| field.add(field.mul(sum, z), c))
}

/// Π(z − point).
pub(crate) fn vanishing<F: Field>(field: F, points: &[F::Element]) -> Poly<F> {
    points.iter().fold(vec![field.one()], |product, &point| {
        // 0 − (point − z) · product is (z − point) · product.
        subtract_product(field, Vec::new(), &[point, field.neg(field.one())], &product)
    })
}

pub(crate) fn trim<F: Field>(field: F, mut a: Poly<F>) -> Poly<F> {
    a.truncate(a.iter().rposition(|&c| c != field.zero()).map_or(0, |last| last + 1));
    a
}

/// a − b · c.
pub(crate) fn subtract_product<F: Field>(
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
pub(crate) fn divide<F: Field>(
    field: F,
    mut a: Poly<F>,
    b: &[F::Element],
) -> Option<(Poly<F>, Poly<F>)> {
    let scale = field.inverse(*b.last()?)?;
    let mut quotient = vec![field.zero(); (a.len() + 1).saturating_sub(b.len())];
    for (i, digit) in quotient.iter_mut().enumerate().rev() {
        *digit = field.mul(a[i + b.len() - 1], scale);
        subtract_multiple(field, &mut a[i..], *digit, b);
    }
    Some((quotient, trim(field, a)))
}

#[cfg(test)]
mod tests {
    use ppc_field::Residue;

    use super::*;

    #[test]
    fn dividing_by_a_linear_factor_leaves_the_value_at_its_root() {
        let field = Residue::new(101).unwrap();
        let cubic = vanishing(field, &[1, 2, 3]);
        assert_eq!(cubic, [101 - 6, 11, 101 - 6, 1]);
        assert_eq!(divide(field, cubic.clone(), &[101 - 5, 1]).unwrap().1, [4 * 3 * 2]);
        assert_eq!(divide(field, cubic, &[]), None);
    }
}
