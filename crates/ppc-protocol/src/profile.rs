//! The few numbers about a candidate list on which every cost depends.

use num_bigint::BigUint;
use ppc_field::Field;
use ppc_poly::{Monomial, count};

use crate::{ListShape, field_list::FieldList, query::tally::Tally};

/// A candidate list in one field, counted.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    pub(crate) candidates: Tally,
    pub(crate) basis: Tally,
    pub(crate) columns: Tally,
    pub(crate) support: Tally,
}

impl Profile {
    /// `support` is the monomials that any candidate has.
    pub(crate) fn of_list<F: Field>(list: &FieldList<F>, support: &[Monomial]) -> Self {
        let mut monomials = Tally::default();
        support.iter().for_each(|monomial| monomials.add_monomials(1, monomial.degree()));
        Self {
            candidates: Tally::of(list.candidates()),
            basis: Tally::of(list.basis.members().iter().map(|&m| &list.candidates()[m])),
            columns: Tally::of_columns(list.columns.len()),
            support: monomials,
        }
    }

    pub(crate) fn of_shape(shape: ListShape, columns: usize, degree: usize) -> Self {
        match shape {
            ListShape::Count(count) => Self::of_papers_list(count, columns, degree),
            _ => Self::of_monomials(monomials(shape, columns, degree), columns),
        }
    }

    /// Different monomials are independent, so a list of them is its own basis and support.
    fn of_monomials(list: Tally, columns: usize) -> Self {
        let columns = Tally::of_columns(columns);
        Self { candidates: list.clone(), basis: list.clone(), columns, support: list }
    }

    /// The columns, then the monomials of full degree as far as those go, then dense polynomials.
    fn of_papers_list(count: usize, columns: usize, degree: usize) -> Self {
        let mut list = Tally::of_columns(columns);
        let top = if degree > 1 { of_degree(ListShape::Monomials, columns, degree) } else { 0 };
        list.add_monomials(top.min(count - columns), degree);
        let listed = list.count();
        let mut profile = Self::of_monomials(list, columns);
        if count > listed {
            let dense = monomials(ListShape::Monomials, columns, degree);
            let rank = count.min(small(count::monomials(columns, degree)));
            profile.candidates.add(count - listed, degree, dense.terms, dense.factors);
            profile.basis.add(rank - listed, degree, dense.terms, dense.factors);
            profile.support = dense;
        }
        profile
    }
}

/// The monomials of a shape, up to `degree`.
fn monomials(shape: ListShape, columns: usize, degree: usize) -> Tally {
    let mut tally = Tally::default();
    (1..=degree).for_each(|d| tally.add_monomials(of_degree(shape, columns, d), d));
    tally
}

/// How many monomials of a shape have exactly this degree.
fn of_degree(shape: ListShape, columns: usize, degree: usize) -> usize {
    small(shape.count(columns, degree) - shape.count(columns, degree - 1))
}

fn small(count: BigUint) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}
