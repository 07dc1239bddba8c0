//! Conversions to and from the sparse multivariate polynomials of ark-poly.

use ark_poly::{
    DenseMVPolynomial,
    multivariate::{SparsePolynomial, SparseTerm, Term},
};
use num_bigint::BigInt;
use ppc_field::{
    Ark, Field,
    ark_ff::{self, PrimeField},
};

use crate::{FieldPolynomial, Monomial, Polynomial};

fn monomial(term: &SparseTerm) -> Monomial {
    Monomial::new(term.iter().flat_map(|&(column, power)| std::iter::repeat_n(column, power)))
}

/// Each coefficient becomes the integer in 0 … q − 1 that it stands for.
impl<F: PrimeField> From<&SparsePolynomial<F, SparseTerm>> for Polynomial {
    fn from(polynomial: &SparsePolynomial<F, SparseTerm>) -> Self {
        Self::new(polynomial.terms().iter().map(|(coefficient, term)| {
            (monomial(term), BigInt::from(Ark::new().lift(*coefficient)))
        }))
    }
}

/// The coefficients stay as they are, in any field.
impl<F: ark_ff::Field> From<&SparsePolynomial<F, SparseTerm>> for FieldPolynomial<Ark<F>> {
    fn from(polynomial: &SparsePolynomial<F, SparseTerm>) -> Self {
        Self::new(Ark::new(), polynomial.terms().iter().map(|(c, term)| (monomial(term), *c)))
    }
}

/// The result has as many variables as the last column in use needs.
impl<F: ark_ff::Field> From<&FieldPolynomial<Ark<F>>> for SparsePolynomial<F, SparseTerm> {
    fn from(polynomial: &FieldPolynomial<Ark<F>>) -> Self {
        let last = polynomial.terms().flat_map(|(monomial, _)| monomial.factors()).max();
        let terms = polynomial
            .terms()
            .map(|(monomial, c)| (c, SparseTerm::new(monomial.powers().collect())));
        Self::from_coefficients_vec(last.map_or(0, |column| column + 1), terms.collect())
    }
}
