use ark_std::{vec, vec::Vec};

use crate::Field;

/// The span of some vectors, grown one vector at a time by Gaussian elimination.
///
/// Vectors may differ in length: the shorter ones count as padded with zeros.
///
/// ```
/// use ppc_field::{Gf2, Span};
///
/// let mut span = Span::new(Gf2);
/// assert!(span.insert(&[1, 1, 0]) && span.insert(&[0, 1, 1]));
/// assert_eq!(span.coordinates(&[1, 0, 1]), Some(vec![1, 1]));
/// assert_eq!(span.coordinates(&[1, 0, 0]), None);
/// ```
#[derive(Clone, Debug)]
pub struct Span<F: Field> {
    field: F,
    rows: Vec<Row<F::Element>>,
}

/// A reduced vector with a one at `pivot`, and how it combines the basis.
#[derive(Clone, Debug)]
struct Row<E> {
    pivot: usize,
    vector: Vec<E>,
    combination: Vec<E>,
}

impl<F: Field> Span<F> {
    /// The span of no vectors.
    pub fn new(field: F) -> Self {
        Self { field, rows: Vec::new() }
    }

    /// The dimension.
    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// The coefficients that give `vector` from the basis, or `None` if it is outside the span.
    ///
    /// The basis is the vectors for which [`Span::insert`] returned `true`, in that order.
    pub fn coordinates(&self, vector: &[F::Element]) -> Option<Vec<F::Element>> {
        let (rest, combination) = self.eliminate(vector);
        rest.iter().all(|&x| x == self.field.zero()).then_some(combination)
    }

    /// Adds `vector`, and returns whether it was outside the span.
    pub fn insert(&mut self, vector: &[F::Element]) -> bool {
        let field = self.field;
        let (mut vector, mut combination) = self.eliminate(vector);
        let leading = vector.iter().enumerate().find_map(|(i, &x)| Some((i, field.inverse(x)?)));
        let Some((pivot, scale)) = leading else { return false };
        // The remainder is the new vector less the combination, and is scaled to a leading one.
        vector.iter_mut().for_each(|x| *x = field.mul(*x, scale));
        combination.iter_mut().for_each(|x| *x = field.neg(field.mul(*x, scale)));
        combination.push(scale);
        self.rows.push(Row { pivot, vector, combination });
        true
    }

    /// Splits `vector` into a remainder and a combination of the basis.
    fn eliminate(&self, vector: &[F::Element]) -> (Vec<F::Element>, Vec<F::Element>) {
        let field = self.field;
        let mut rest = vector.to_vec();
        let mut combination = vec![field.zero(); self.rank()];
        // Each row is zero at the pivots of those before it, so one pass clears them all.
        for row in &self.rows {
            let factor = rest.get(row.pivot).copied().unwrap_or_default();
            if factor == field.zero() {
                continue;
            }
            rest.resize(rest.len().max(row.vector.len()), field.zero());
            for (x, &y) in rest.iter_mut().zip(&row.vector) {
                *x = field.sub(*x, field.mul(factor, y));
            }
            for (x, &y) in combination.iter_mut().zip(&row.combination) {
                *x = field.add(*x, field.mul(factor, y));
            }
        }
        (rest, combination)
    }
}
