//! Messages as the univariate polynomials of ark-poly.

use ark_poly::{DenseUVPolynomial, univariate::DensePolynomial};
use ark_std::vec::Vec;
use ppc_field::{Ark, Field, ark_ff};

use crate::{Error, Interpolator, ReedSolomon, check::check_length, univariate::evaluate};

impl<F: ark_ff::Field> ReedSolomon<Ark<F>> {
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
            weights.iter().map(|row| self.field().dot(row, message)).collect(),
        ))
    }

    /// The codeword of a polynomial: its values at the evaluation points.
    ///
    /// # Errors
    ///
    /// If its degree is k or more.
    pub fn encode_polynomial(&self, polynomial: &DensePolynomial<F>) -> Result<Vec<F>, Error> {
        let coefficients = self.coefficients(polynomial)?;
        Ok(self.points().iter().map(|&point| evaluate(self.field(), coefficients, point)).collect())
    }

    /// The at most k coefficients of `polynomial`. ark-poly's own `degree` would panic on leading
    /// zeros, which its public field lets anyone put there.
    pub(crate) fn coefficients<'a>(
        &self,
        polynomial: &'a DensePolynomial<F>,
    ) -> Result<&'a [F], Error> {
        let len = polynomial.coeffs.iter().rposition(|c| !c.is_zero()).map_or(0, |last| last + 1);
        check_length(self.dimension(), self.dimension().max(len))?;
        Ok(&polynomial.coeffs[..len])
    }
}
