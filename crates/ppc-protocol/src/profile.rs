//! The few numbers about a candidate list on which every cost depends.

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_field::Field;
use ppc_poly::{Basis, Candidates, FieldPolynomial, Monomial, Polynomial, count};

use crate::{
    Error, ListShape,
    query::size,
    task::{List, Setting},
};

/// A candidate list in one field, where it has its own rank.
#[derive(Debug)]
pub(crate) struct FieldList<F: Field> {
    pub(crate) candidates: Vec<FieldPolynomial<F>>,
    pub(crate) basis: Basis<F>,
    /// The columns that any candidate uses.
    pub(crate) columns: Vec<usize>,
}

impl<F: Field> FieldList<F> {
    pub(crate) fn new(field: F, list: &Candidates) -> Result<Self, Error> {
        let candidates: Vec<_> = list.as_slice().iter().map(|p| p.reduce(field)).try_collect()?;
        Ok(Self { basis: Basis::new(field, &candidates)?, candidates, columns: list.columns() })
    }

    /// A candidate as a sum of [`FieldList::basis_polynomials`]: each one's position and coefficient.
    pub(crate) fn over_basis(&self, candidate: usize) -> impl Iterator<Item = (usize, F::Element)> {
        let position = |m: usize| self.basis.members().partition_point(|&member| member < m);
        self.basis.coordinates(candidate).iter().map(move |&(m, c)| (position(m), c))
    }

    pub(crate) fn basis_polynomials(&self) -> Vec<FieldPolynomial<F>> {
        self.basis.members().iter().map(|&m| self.candidates[m].clone()).collect()
    }
}

/// The polynomials that are the given columns.
pub(crate) fn column_polynomials<F: Field>(field: F, columns: &[usize]) -> Vec<FieldPolynomial<F>> {
    columns
        .iter()
        .map(|&i| FieldPolynomial::new(field, [(Monomial::new([i]), field.one())]))
        .collect()
}

/// The monomials that any candidate has, in order.
pub(crate) fn support(list: &Candidates) -> Vec<Monomial> {
    list.as_slice()
        .iter()
        .flat_map(Polynomial::terms)
        .map(|term| term.0)
        .sorted()
        .dedup()
        .cloned()
        .collect()
}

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
    fn add(&mut self, count: usize, degree: usize, terms: u64, factors: u64) {
        self.by_degree.resize(self.by_degree.len().max(degree + 1), 0);
        self.by_degree[degree] += count;
        self.terms += count as u64 * terms;
        self.factors += count as u64 * factors;
    }

    fn add_monomials(&mut self, count: usize, degree: usize) {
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

/// A candidate list in one field, counted.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub(crate) candidates: Tally,
    pub(crate) basis: Tally,
    pub(crate) columns: Tally,
    pub(crate) support: Tally,
}

impl Profile {
    /// One profile for each field, or none without a list.
    pub(crate) fn each<F: Field>(setting: &Setting, fields: &[F]) -> Result<Vec<Self>, Error> {
        match &setting.task.list {
            List::None => Ok(Vec::new()),
            List::Shaped(shape) => {
                Ok(vec![Self::of_shape(*shape, setting.task.columns, setting.degree); fields.len()])
            }
            List::Given(list) => {
                let mut monomials = Tally::default();
                support(list)
                    .iter()
                    .for_each(|monomial| monomials.add_monomials(1, monomial.degree()));
                let profile = |&field: &F| {
                    let FieldList { candidates, basis, columns } = FieldList::new(field, list)?;
                    Ok(Self {
                        basis: Tally::of(basis.members().iter().map(|&m| &candidates[m])),
                        candidates: Tally::of(&candidates),
                        columns: Tally::of_columns(columns.len()),
                        support: monomials.clone(),
                    })
                };
                fields.iter().map(profile).collect()
            }
        }
    }

    fn of_shape(shape: ListShape, columns: usize, degree: usize) -> Self {
        let small = |count: BigUint| usize::try_from(count).unwrap_or(usize::MAX);
        let of_degree = |shape: ListShape, d: usize| {
            small(shape.count(columns, d) - shape.count(columns, d - 1))
        };
        let monomials = |shape: ListShape| {
            let mut tally = Tally::default();
            (1..=degree).for_each(|d| tally.add_monomials(of_degree(shape, d), d));
            tally
        };
        let plain = Tally::of_columns(columns);
        let all_monomials = |tally: Tally| Self {
            candidates: tally.clone(),
            basis: tally.clone(),
            columns: plain.clone(),
            support: tally,
        };
        let ListShape::Count(count) = shape else { return all_monomials(monomials(shape)) };

        // The others are the monomials of full degree as far as those go, and then dense.
        let top = if degree > 1 { of_degree(ListShape::Monomials, degree) } else { 0 };
        let mut tally = plain.clone();
        tally.add_monomials(top.min(count - columns), degree);
        let mut profile = all_monomials(tally);
        let listed = profile.candidates.count();
        if count > listed {
            profile.support = monomials(ListShape::Monomials);
            let (rank, dense) =
                (count.min(small(count::monomials(columns, degree))), &profile.support);
            profile.candidates.add(count - listed, degree, dense.terms, dense.factors);
            profile.basis.add(rank - listed, degree, dense.terms, dense.factors);
        }
        profile
    }
}
