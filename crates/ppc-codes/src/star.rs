//! Star products of vectors, and the spans that they fill.

use ark_std::{vec, vec::Vec};
use ppc_field::{Field, Span};

use crate::{Error, check::check_symbols};

/// The star product of two vectors: their product position by position.
///
/// ```
/// use ppc_codes::{ppc_field::Residue, star};
///
/// assert_eq!(star(Residue::new(7)?, &[1, 2, 3], &[4, 5, 6])?, [4, 3, 4]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If their lengths differ, or a symbol is not in the field.
pub fn star<F: Field>(
    field: F,
    a: &[F::Element],
    b: &[F::Element],
) -> Result<Vec<F::Element>, Error> {
    check_symbols(field, a.len(), a)?;
    check_symbols(field, a.len(), b)?;
    Ok(product(field, a, b))
}

fn product<F: Field>(field: F, a: &[F::Element], b: &[F::Element]) -> Vec<F::Element> {
    let mut product = vec![field.zero(); a.len()];
    field.mul_slices(&mut product, a, b);
    product
}

/// A basis of the span of all star products of 1 to `degree` of `rows`, which are equally long.
pub(crate) fn products_up_to<F: Field>(
    field: F,
    rows: &[Vec<F::Element>],
    degree: usize,
) -> Vec<Vec<F::Element>> {
    let length = rows.first().map_or(0, Vec::len);
    let mut span = Span::new(field);
    let mut basis: Vec<_> = rows.iter().filter(|row| span.insert(row)).cloned().collect();
    // The products of older basis vectors are in the span already, so only the newest can add to it.
    let mut newest = 0..basis.len();
    for _ in 1..degree {
        for index in newest.clone() {
            for row in rows {
                // The span is the whole space, and no product can add to it.
                if span.rank() == length {
                    return basis;
                }
                let candidate = product(field, &basis[index], row);
                if span.insert(&candidate) {
                    basis.push(candidate);
                }
            }
        }
        newest = newest.end..basis.len();
        if newest.is_empty() {
            break;
        }
    }
    basis
}

#[cfg(test)]
mod tests {
    use ppc_field::Residue;

    use super::*;

    #[test]
    fn powers_of_one_row_stop_growing_at_its_number_of_nonzero_values() {
        let field = Residue::new(7).unwrap();
        let rank = |degree| products_up_to(field, &[vec![0, 1, 2, 3, 3]], degree).len();
        assert_eq!([1, 2, 3, 4, usize::MAX].map(rank), [1, 2, 3, 3, 3]);
    }
}
