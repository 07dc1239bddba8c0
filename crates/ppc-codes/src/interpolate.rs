use ark_std::{vec, vec::Vec};
use ppc_field::Field;

use crate::{Error, check::check_points, univariate::vanishing};

/// Lagrange interpolation through a fixed set of points.
///
/// ```
/// use ppc_codes::{Interpolator, ppc_field::{Field, Residue}};
///
/// let field = Residue::new(101)?;
/// let weights = Interpolator::new(field, vec![1, 2, 3])?.weights(10);
/// assert_eq!(field.dot(&weights, &[1, 4, 9]), 100);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interpolator<F: Field> {
    field: F,
    points: Vec<F::Element>,
    /// 1/Π(xᵢ − xⱼ) over j ≠ i.
    scales: Vec<F::Element>,
}

impl<F: Field> Interpolator<F> {
    /// Prepares for polynomials of degree below the number of `points`, in quadratic time.
    ///
    /// # Errors
    ///
    /// If a point is repeated or is not in the field.
    pub fn new(field: F, points: Vec<F::Element>) -> Result<Self, Error> {
        check_points(field, &points)?;
        Ok(Self::of_distinct(field, points))
    }

    pub(crate) fn of_distinct(field: F, points: Vec<F::Element>) -> Self {
        let scale = |&x: &F::Element| {
            let product = points
                .iter()
                .filter(|&&y| y != x)
                .fold(field.one(), |p, &y| field.mul(p, field.sub(x, y)));
            field.inverse(product).expect("a product of nonzero elements is nonzero")
        };
        Self { field, scales: points.iter().map(scale).collect(), points }
    }

    /// The Lagrange basis at `z`: what multiplies the value at each point to give the value at `z`.
    ///
    /// `z` may be one of the points.
    pub fn weights(&self, z: F::Element) -> Vec<F::Element> {
        let field = self.field;
        let mut weights = self.scales.clone();
        // Weight i needs z − xⱼ for every j but i. Products from both ends avoid dividing by it.
        let mut before = field.one();
        let mut after = field.one();
        for (i, j) in (0..weights.len()).zip((0..weights.len()).rev()) {
            weights[i] = field.mul(weights[i], before);
            weights[j] = field.mul(weights[j], after);
            before = field.mul(before, field.sub(z, self.points[i]));
            after = field.mul(after, field.sub(z, self.points[j]));
        }
        weights
    }

    /// The inverse of the Vandermonde matrix: row e gives the coefficient of zᵉ from the values.
    pub fn coefficient_weights(&self) -> Vec<Vec<F::Element>> {
        let field = self.field;
        let vanishing = vanishing(field, &self.points);
        // Column i is the Lagrange polynomial of point i: the vanishing one over z − xᵢ, scaled.
        let mut rows = vec![vec![field.zero(); self.points.len()]; self.points.len()];
        for (i, (&point, &scale)) in self.points.iter().zip(&self.scales).enumerate() {
            // Synthetic division by z − point.
            let mut carry = field.zero();
            for (row, &coefficient) in rows.iter_mut().zip(&vanishing[1..]).rev() {
                carry = field.add(coefficient, field.mul(carry, point));
                row[i] = field.mul(carry, scale);
            }
        }
        rows
    }
}
