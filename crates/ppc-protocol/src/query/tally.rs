use ppc_field::Field;
use ppc_poly::FieldPolynomial;

use super::size;

/// Some polynomials or monomials, counted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    /// How many there are of each degree.
    pub(crate) by_degree: Vec<usize>,
    pub(crate) terms: u64,
    /// The sum of the terms' degrees.
    pub(crate) factors: u64,
}

impl Tally {
    /// Adds `count` polynomials of `degree`, each with these numbers of terms and factors.
    pub(crate) fn add(&mut self, count: usize, degree: usize, terms: u64, factors: u64) {
        self.by_degree.resize(self.by_degree.len().max(degree + 1), 0);
        self.by_degree[degree] += count;
        self.terms += count as u64 * terms;
        self.factors += count as u64 * factors;
    }

    pub(crate) fn add_monomials(&mut self, count: usize, degree: usize) {
        self.add(count, degree, 1, degree as u64);
    }

    pub(crate) fn of<'a, F: Field>(
        polynomials: impl IntoIterator<Item = &'a FieldPolynomial<F>>,
    ) -> Self {
        let mut tally = Self::default();
        for p in polynomials {
            tally.add(
                1,
                p.degree(),
                p.terms().len() as u64,
                p.terms().map(|term| term.0.degree() as u64).sum(),
            );
        }
        tally
    }

    pub(crate) fn of_columns(count: usize) -> Self {
        let mut tally = Self::default();
        tally.add_monomials(count, 1);
        tally
    }

    pub(crate) fn count(&self) -> usize {
        self.by_degree.iter().sum()
    }

    /// How many have at most this degree.
    pub(crate) fn up_to(&self, degree: usize) -> usize {
        self.by_degree.iter().take(degree + 1).sum()
    }

    /// What counts against [`Limit::Terms`](crate::limits::Limit::Terms).
    pub(crate) fn items(&self) -> u64 {
        self.count() as u64 + self.terms
    }

    pub(crate) fn bytes(&self) -> u64 {
        size::polynomials(self.count() as u64, self.terms, self.factors)
    }
}
