use std::{
    fmt,
    ops::{Add, Mul, Neg, Sub},
    sync::OnceLock,
};

use itertools::Itertools;
use ppc_field::Field;
use zeroize::Zeroize;

use crate::{Evaluator, Monomial};

/// A polynomial with coefficients from a whole field, ready to be evaluated on columns.
///
/// It may be a secret, so `Debug` shows nothing of it and dropping it overwrites its terms.
///
/// ```
/// use ppc_poly::{FieldPolynomial, ppc_field::Gf256};
///
/// // No formula gives the coefficient 0x57, since it is not a sum of ones.
/// let [x, y] = [0, 1].map(|i| FieldPolynomial::column(Gf256::new(), i));
/// let polynomial = &(&x * &y) + &x.scale(0x57);
/// let mut values = [0; 2];
/// polynomial.evaluate(&mut values, &[&[0x83, 1], &[0, 1]]);
/// assert_eq!(values, [0xc1, 0x56]);
/// ```
#[derive(Clone)]
pub struct FieldPolynomial<F: Field> {
    field: F,
    monomials: Vec<Monomial>,
    coefficients: Vec<F::Element>,
    evaluator: OnceLock<Evaluator>,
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

    /// The polynomial that is one column.
    pub fn column(field: F, index: usize) -> Self {
        Self::new(field, [(Monomial::new([index]), field.one())])
    }

    /// The polynomial with one constant value.
    pub fn constant(field: F, value: F::Element) -> Self {
        Self::new(field, [(Monomial::default(), value)]).pruned()
    }

    /// The field.
    pub fn field(&self) -> F {
        self.field
    }

    /// Whether its field is `field`, and all its coefficients are elements of it.
    pub fn is_over(&self, field: F) -> bool {
        self.field == field && field.contains(&self.coefficients)
    }

    /// The terms, in the order of their monomials.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, F::Element)> {
        self.monomials.iter().zip(self.coefficients.iter().copied())
    }

    /// The highest degree of a term.
    pub fn degree(&self) -> usize {
        self.monomials.last().map_or(0, Monomial::degree)
    }

    /// The columns that appear in it, ascending.
    pub fn columns(&self) -> Vec<usize> {
        self.monomials
            .iter()
            .flat_map(Monomial::factors)
            .copied()
            .sorted_unstable()
            .dedup()
            .collect()
    }

    /// The value where all columns are zero.
    pub fn constant_term(&self) -> F::Element {
        // The monomial 1 sorts first.
        let first = self.terms().next().filter(|(monomial, _)| monomial.degree() == 0);
        first.map_or(self.field.zero(), |(_, coefficient)| coefficient)
    }

    /// The polynomial without its constant term.
    pub fn without_constant(&self) -> Self {
        Self::new(self.field, self.owned_terms().filter(|(monomial, _)| monomial.degree() > 0))
    }

    /// Returns (a, ψ) with `self` = a · ψ + [`FieldPolynomial::constant_term`].
    ///
    /// ψ has no zero coefficient, and its first is one. For a constant, a and ψ are zero.
    pub fn monic(&self) -> (F::Element, Self) {
        let part = self.without_constant().pruned();
        let first = part.coefficients.first().copied().unwrap_or_default();
        match self.field.inverse(first) {
            Some(inverse) => (first, part.scale(inverse)),
            None => (first, part),
        }
    }

    /// The polynomial times `factor`. Like the operators, it drops the terms that come to zero.
    pub fn scale(&self, factor: F::Element) -> Self {
        Self::new(self.field, self.owned_terms().map(|(m, c)| (m, self.field.mul(c, factor))))
            .pruned()
    }

    /// The polynomial that results when column i is replaced by column `number(i)`.
    pub fn renumber_columns(&self, number: impl Fn(usize) -> usize) -> Self {
        let renumber = |m: &Monomial| Monomial::new(m.factors().iter().map(|&i| number(i)));
        Self::new(self.field, self.terms().map(|(m, c)| (renumber(m), c)))
    }

    /// The same polynomial without the terms whose coefficient is zero.
    pub(crate) fn pruned(&self) -> Self {
        Self::new(self.field, self.owned_terms().filter(|&(_, c)| c != self.field.zero()))
    }

    fn owned_terms(&self) -> impl Iterator<Item = (Monomial, F::Element)> {
        self.terms().map(|(monomial, coefficient)| (monomial.clone(), coefficient))
    }

    /// The value on one row, or `None` if the row lacks one of its columns.
    pub fn value_at(&self, row: &[F::Element]) -> Option<F::Element> {
        let field = self.field;
        self.terms().try_fold(field.zero(), |sum, (monomial, coefficient)| {
            let mut factors = monomial.factors().iter();
            let term = factors.try_fold(coefficient, |c, &i| Some(field.mul(c, *row.get(i)?)))?;
            Some(field.add(sum, term))
        })
    }

    /// Sets `out[i]` to its value on row i of `columns`.
    ///
    /// # Panics
    ///
    /// If a column that it uses is missing, or is not as long as `out`.
    pub fn evaluate(&self, out: &mut [F::Element], columns: &[&[F::Element]]) {
        // Plain columns are common in lists, and need no arithmetic.
        if let [monomial] = &self.monomials[..]
            && self.coefficients == [self.field.one()]
            && let [column] = monomial.factors()
        {
            return out.copy_from_slice(columns[*column]);
        }
        let evaluator = self.evaluator.get_or_init(|| Evaluator::new(&self.monomials));
        evaluator.evaluate(self.field, out, &self.coefficients, columns);
    }
}

/// Panics if the fields differ, as do the other operators.
impl<F: Field> Add for &FieldPolynomial<F> {
    type Output = FieldPolynomial<F>;

    fn add(self, other: Self) -> FieldPolynomial<F> {
        assert_eq!(self.field, other.field, "the polynomials are over different fields");
        FieldPolynomial::new(self.field, self.owned_terms().chain(other.owned_terms())).pruned()
    }
}

impl<F: Field> Neg for &FieldPolynomial<F> {
    type Output = FieldPolynomial<F>;

    fn neg(self) -> FieldPolynomial<F> {
        self.scale(self.field.neg(self.field.one()))
    }
}

impl<F: Field> Sub for &FieldPolynomial<F> {
    type Output = FieldPolynomial<F>;

    fn sub(self, other: Self) -> FieldPolynomial<F> {
        self + &-other
    }
}

impl<F: Field> Mul for &FieldPolynomial<F> {
    type Output = FieldPolynomial<F>;

    fn mul(self, other: Self) -> FieldPolynomial<F> {
        let field = self.field;
        assert_eq!(field, other.field, "the polynomials are over different fields");
        let terms = self
            .terms()
            .flat_map(|(m, c)| other.terms().map(move |(n, d)| (m.times(n), field.mul(c, d))));
        FieldPolynomial::new(field, terms).pruned()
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

#[cfg(test)]
mod tests {
    use ppc_field::{Gf2, Residue};

    use super::*;

    #[test]
    fn squaring_is_additive_in_characteristic_2() {
        let [x, y] = [0, 1].map(|i| FieldPolynomial::column(Gf2, i));
        let sum = &x + &y;
        assert_eq!(&sum * &sum, &(&x * &x) + &(&y * &y));
    }

    #[test]
    fn the_monic_part_skips_the_constant_and_zero_terms() {
        let field = Residue::new(7).unwrap();
        let term = |factors: &[usize], c| (Monomial::new(factors.iter().copied()), c);
        let polynomial = FieldPolynomial::new(
            field,
            [term(&[], 5), term(&[0], 0), term(&[1], 3), term(&[2], 1)],
        );
        assert_eq!(polynomial.constant_term(), 5);
        assert_eq!(
            polynomial.monic(),
            (3, FieldPolynomial::new(field, [term(&[1], 1), term(&[2], 5)]))
        );
        assert_eq!((&polynomial - &polynomial).terms().len(), 0);
    }
}
