use std::{
    collections::{BTreeMap, btree_map::Entry},
    fmt,
    ops::{Add, Mul, Neg, Sub},
};

use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use ppc_field::Field;
use zeroize::Zeroize;

use crate::{Error, FieldPolynomial, Monomial};

/// A polynomial of numbered columns, with exact rational coefficients.
///
/// It may be a secret, so `Debug` shows nothing of it and dropping it overwrites its terms. Use
/// [`Polynomial::to_formula`] to print it. The order is by degree, then term by term.
///
/// ```
/// use ppc_poly::{Polynomial, num_rational::BigRational};
///
/// let [x, y] = [0, 1].map(Polynomial::column);
/// let polynomial = &(&x * &y) - &x;
/// let row = [3, 5].map(|value| BigRational::from_integer(value.into()));
/// assert_eq!(polynomial.evaluate(&row).unwrap().to_string(), "12");
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Polynomial {
    /// No coefficient is zero.
    terms: BTreeMap<Monomial, BigRational>,
}

impl Polynomial {
    /// The sum of `terms`.
    pub fn new<C: Into<BigRational>>(terms: impl IntoIterator<Item = (Monomial, C)>) -> Self {
        let mut sum = Self::default();
        terms
            .into_iter()
            .for_each(|(monomial, coefficient)| _ = sum.add_term(monomial, coefficient.into()));
        sum
    }

    /// The polynomial with one constant value.
    pub fn constant(value: impl Into<BigRational>) -> Self {
        Self::new([(Monomial::default(), value)])
    }

    /// The polynomial that is one column.
    pub fn column(index: usize) -> Self {
        Monomial::new([index]).into()
    }

    /// Adds one term, and returns the monomial's new coefficient.
    pub(crate) fn add_term(
        &mut self,
        monomial: Monomial,
        coefficient: BigRational,
    ) -> Option<&BigRational> {
        match self.terms.entry(monomial) {
            Entry::Vacant(entry) => (!coefficient.is_zero()).then(|| &*entry.insert(coefficient)),
            Entry::Occupied(mut entry) => {
                *entry.get_mut() += coefficient;
                if entry.get().is_zero() {
                    entry.remove();
                    return None;
                }
                Some(entry.into_mut())
            }
        }
    }

    /// The nonzero terms, in the order of their monomials.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, &BigRational)> + Clone {
        self.terms.iter()
    }

    /// The highest degree of a term. It is 0 for a constant.
    pub fn degree(&self) -> usize {
        self.terms.last_key_value().map_or(0, |(monomial, _)| monomial.degree())
    }

    /// The columns that appear in it, ascending.
    pub fn columns(&self) -> Vec<usize> {
        self.terms.keys().flat_map(Monomial::factors).copied().sorted_unstable().dedup().collect()
    }

    /// The value where all columns are zero.
    pub fn constant_term(&self) -> BigRational {
        self.terms.get(&Monomial::default()).cloned().unwrap_or_default()
    }

    /// The polynomial without its constant term.
    pub fn without_constant(&self) -> Self {
        let mut rest = self.clone();
        rest.terms.remove(&Monomial::default());
        rest
    }

    /// Returns (a, ψ) with `self` = a · ψ + [`Polynomial::constant_term`].
    ///
    /// ψ has coprime integer coefficients, of which the first is positive. For a constant, a and ψ
    /// are zero.
    pub fn primitive(&self) -> (BigRational, Self) {
        let mut part = self.without_constant();
        let Some(first) = part.terms.values().next() else { return (BigRational::zero(), part) };
        // The content of a rational polynomial is the gcd of its numerators over the lcm of its
        // denominators.
        let numerator = part.terms.values().fold(BigInt::ZERO, |gcd, c| gcd.gcd(c.numer()));
        let denominator = part.terms.values().fold(BigInt::one(), |lcm, c| lcm.lcm(c.denom()));
        let factor = BigRational::new(numerator * first.numer().signum(), denominator);
        if !factor.is_one() {
            part.terms.values_mut().for_each(|c| *c /= &factor);
        }
        (factor, part)
    }

    /// The polynomial that results when column i is replaced by `factor(i)` times column i.
    pub fn scale_columns(&self, factor: impl Fn(usize) -> BigRational) -> Self {
        let scaled = |m: &Monomial, c: &BigRational| {
            m.factors().iter().fold(c.clone(), |c, &i| c * factor(i))
        };
        Self::new(self.terms().map(|(m, c)| (m.clone(), scaled(m, c))))
    }

    /// The polynomial that results when column i is replaced by column `number(i)`.
    pub fn renumber_columns(&self, number: impl Fn(usize) -> usize) -> Self {
        Self::new(
            self.terms()
                .map(|(m, c)| (Monomial::new(m.factors().iter().map(|&i| number(i))), c.clone())),
        )
    }

    /// An upper bound on its magnitude, where column i has at most the magnitude `bound(i)`.
    pub fn magnitude_bound(&self, bound: impl Fn(usize) -> BigUint) -> BigUint {
        let ceiling = |c: &BigRational| c.numer().magnitude().div_ceil(c.denom().magnitude());
        self.terms()
            .map(|(m, c)| m.factors().iter().fold(ceiling(c), |product, &i| product * bound(i)))
            .sum()
    }

    /// The exact value on one row, or `None` if the row lacks one of its columns.
    pub fn evaluate(&self, row: &[BigRational]) -> Option<BigRational> {
        let term = |m: &Monomial, c: &BigRational| {
            m.factors().iter().try_fold(c.clone(), |c, &i| Some(c * row.get(i)?))
        };
        self.terms().map(|(m, c)| term(m, c)).sum()
    }

    /// The same polynomial over `field`. Its coefficients lie in the prime subfield.
    ///
    /// ```
    /// use ppc_poly::{Names, Polynomial, ppc_field::Residue};
    ///
    /// let half = Polynomial::parse("x/2", &Names::new(["x"]))?.reduce(Residue::new(7)?)?;
    /// assert_eq!(half.value_at(&[1]), Some(4));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the field's prime divides a denominator.
    pub fn reduce<F: Field>(&self, field: F) -> Result<FieldPolynomial<F>, Error> {
        let element = |c: &BigRational| -> Result<F::Element, Error> {
            let scale = if c.is_integer() {
                Some(field.one())
            } else {
                field.inverse(field.reduce(c.denom()))
            };
            let scale =
                scale.ok_or_else(|| Error::Denominator { modulus: field.characteristic() })?;
            Ok(field.mul(field.reduce(c.numer()), scale))
        };
        let terms: Result<Vec<_>, Error> =
            self.terms().map(|(m, c)| Ok((m.clone(), element(c)?))).collect();
        Ok(FieldPolynomial::new(field, terms?))
    }
}

impl From<Monomial> for Polynomial {
    fn from(monomial: Monomial) -> Self {
        Self::new([(monomial, BigRational::one())])
    }
}

impl Ord for Polynomial {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let by_monomials = || self.terms.keys().cmp(other.terms.keys());
        let by_coefficients = || self.terms.values().cmp(other.terms.values());
        self.degree().cmp(&other.degree()).then_with(by_monomials).then_with(by_coefficients)
    }
}

impl PartialOrd for Polynomial {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Polynomial").finish_non_exhaustive()
    }
}

impl Drop for Polynomial {
    fn drop(&mut self) {
        for (mut monomial, coefficient) in std::mem::take(&mut self.terms) {
            monomial.zeroize();
            // num-bigint has no `Zeroize`. Setting every bit overwrites the digits where they lie.
            let (numerator, denominator) = coefficient.into_raw();
            for mut digits in [numerator.into_parts().1, denominator.into_parts().1] {
                digits |= (BigUint::one() << (64 * digits.iter_u64_digits().len())) - 1u8;
                std::hint::black_box(&digits);
            }
        }
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        Polynomial::new(self.terms().chain(other.terms()).map(|(m, c)| (m.clone(), c.clone())))
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        Polynomial::new(self.terms().map(|(m, c)| (m.clone(), -c)))
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self + &-other
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        Polynomial::new(
            self.terms()
                .cartesian_product(other.terms())
                .map(|((m, c), (n, d))| (m.times(n), c * d)),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_primitive_part_has_coprime_integers_and_starts_positive() {
        let ratio = |n: i32, d: i32| BigRational::new(n.into(), d.into());
        let linear = |a, b| Polynomial::new([(Monomial::new([0]), a), (Monomial::new([1]), b)]);
        let (factor, part) = linear(ratio(-4, 3), ratio(6, 5)).primitive();
        assert_eq!(factor, ratio(-2, 15));
        assert_eq!(part, linear(ratio(10, 1), ratio(-9, 1)));
    }
}
