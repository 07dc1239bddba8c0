//! Messages as the univariate polynomials of ark-poly.

use ark_poly::{DenseUVPolynomial, Polynomial, univariate::DensePolynomial};
use ppc_field::{Ark, ark_ff::PrimeField};

use crate::{Error, Interpolator, ReedSolomon, error::check_length, interpolate::dot};

impl<F: PrimeField> ReedSolomon<Ark<F>> {
    /// The polynomial ℓ(z) of degree below k that has `message` at the message points.
    ///
    /// # Errors
    ///
    /// If `message` does not have k symbols.
    pub fn polynomial(&self, message: &[F]) -> Result<DensePolynomial<F>, Error> {
        check_length(self.dimension(), message.len())?;
        let weights = Interpolator::of_distinct(self.field(), self.message_points().to_vec())
            .coefficient_weights();
        Ok(DensePolynomial::from_coefficients_vec(
            weights.iter().map(|row| dot(self.field(), row, message)).collect(),
        ))
    }

    /// The codeword of a polynomial: its values at the evaluation points.
    ///
    /// # Errors
    ///
    /// If its degree is k or more.
    pub fn encode_polynomial(&self, polynomial: &DensePolynomial<F>) -> Result<Vec<F>, Error> {
        check_length(self.dimension(), self.dimension().max(polynomial.degree() + 1))?;
        Ok(self.points().iter().map(|point| polynomial.evaluate(point)).collect())
    }
}
