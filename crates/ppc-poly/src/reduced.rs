use std::fmt;

use ppc_field::Field;
use zeroize::Zeroize;

use crate::{Evaluator, Monomial};

/// A polynomial over a prime field, ready to be evaluated on columns.
///
/// It may be a secret, so `Debug` shows nothing of it and dropping it overwrites its terms.
#[derive(Clone)]
pub struct FieldPolynomial<F: Field> {
    field: F,
    monomials: Vec<Monomial>,
    coefficients: Vec<F::Element>,
    evaluator: std::sync::OnceLock<Evaluator>,
}

impl<F: Field> FieldPolynomial<F> {
    /// The sum of `terms`. A monomial that is given stays a term, even with coefficient zero.
    pub fn new(field: F, terms: impl IntoIterator<Item = (Monomial, F::Element)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = field.add(kept.1, next.1);
            }
            same
        });
        let (monomials, coefficients) = terms.into_iter().unzip();
        Self { field, monomials, coefficients, evaluator: Default::default() }
    }

    /// The terms, in the order of their monomials.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, F::Element)> {
        self.monomials.iter().zip(self.coefficients.iter().copied())
    }

    /// The highest degree of a term.
    pub fn degree(&self) -> usize {
        self.monomials.last().map_or(0, Monomial::degree)
    }

    /// Sets `out[i]` to its value on row i of `columns`.
    ///
    /// # Panics
    ///
    /// If a column that it uses is missing, or is not as long as `out`.
    pub fn evaluate(&self, out: &mut [F::Element], columns: &[&[F::Element]]) {
        if let ([monomial], true) = (&self.monomials[..], self.coefficients == [self.field.one()])
            && let [column] = monomial.factors()
        {
            return out.copy_from_slice(columns[*column]);
        }
        let evaluator = self.evaluator.get_or_init(|| Evaluator::new(&self.monomials));
        evaluator.evaluate(self.field, out, &self.coefficients, columns);
    }
}

impl<F: Field> PartialEq for FieldPolynomial<F> {
    fn eq(&self, other: &Self) -> bool {
        self.field == other.field && self.terms().eq(other.terms())
    }
}

impl<F: Field> Eq for FieldPolynomial<F> {}

impl<F: Field> fmt::Debug for FieldPolynomial<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FieldPolynomial").field("field", &self.field).finish_non_exhaustive()
    }
}

impl<F: Field> Drop for FieldPolynomial<F> {
    fn drop(&mut self) {
        self.monomials.zeroize();
        self.coefficients.zeroize();
    }
}
