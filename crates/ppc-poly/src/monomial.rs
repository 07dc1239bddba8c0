use std::cmp::Ordering;

use itertools::Itertools;
use zeroize::Zeroize;

/// A product of columns, which are numbered from 0.
///
/// Monomials are ordered by degree, then by their columns: 1, x, y, x², xy, y², …
///
/// ```
/// use ppc_poly::Monomial;
///
/// let monomial = Monomial::new([2, 0, 2]);
/// assert_eq!(monomial.powers().collect::<Vec<_>>(), [(0, 1), (2, 2)]);
/// assert!(Monomial::new([7]) < monomial);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(Vec<usize>);

impl Monomial {
    /// The product of `factors`. A repeated column is a power, and no column at all is 1.
    pub fn new(factors: impl IntoIterator<Item = usize>) -> Self {
        Self(factors.into_iter().sorted_unstable().collect())
    }

    /// All monomials of degree 1 to `degree`, in order. [`count::monomials`](crate::count::monomials)
    /// counts them.
    pub fn all(columns: usize, degree: usize) -> impl Iterator<Item = Self> {
        (1..=degree).flat_map(move |d| (0..columns).combinations_with_replacement(d)).map(Self)
    }

    /// Those of [`Monomial::all`] that are no power of another, so whose exponents have gcd 1.
    pub fn nonparallel(columns: usize, degree: usize) -> impl Iterator<Item = Self> {
        Self::all(columns, degree).filter(|monomial| monomial.root().1 == 1)
    }

    /// The columns in ascending order, each as often as its exponent.
    pub fn factors(&self) -> &[usize] {
        &self.0
    }

    /// The sum of the exponents.
    pub fn degree(&self) -> usize {
        self.0.len()
    }

    /// Each column with its exponent.
    pub fn powers(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.chunk_by(|a, b| a == b).map(|run| (run[0], run.len()))
    }

    /// The nonparallel monomial of which this is a power, and that power.
    pub(crate) fn root(&self) -> (Self, usize) {
        let power =
            self.powers().fold(0, |gcd, (_, exponent)| num_integer::gcd(gcd, exponent)).max(1);
        // Each run of equal columns is a multiple of `power` long.
        (Self(self.0.iter().copied().step_by(power).collect()), power)
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        Self(self.0.iter().merge(&other.0).copied().collect())
    }
}

impl Ord for Monomial {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.degree(), &self.0).cmp(&(other.degree(), &other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Zeroize for Monomial {
    fn zeroize(&mut self) {
        self.0.zeroize();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_root_divides_the_exponents_by_their_gcd() {
        assert_eq!(Monomial::new([0, 0, 0, 0, 3, 3]).root(), (Monomial::new([0, 0, 3]), 2));
        assert_eq!(Monomial::default().root(), (Monomial::default(), 1));
    }
}
