//! The forms in which a task can give its candidate list.

use std::{any::Any, panic::AssertUnwindSafe, sync::Arc};

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_field::Field;
use ppc_poly::{Candidates, FieldCandidates, FieldPolynomial, Monomial, Polynomial, count};

use crate::Error;

/// A candidate list known by its size alone, for rates and plans. No query can be made from it.
///
/// ```
/// use ppc_protocol::ListShape;
///
/// // x, y and xy; then x² and y² too.
/// assert_eq!(ListShape::Nonparallel.count(2, 2), 3u8.into());
/// assert_eq!(ListShape::Monomials.count(2, 2), 5u8.into());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ListShape {
    /// μ candidates, as in the paper: the f columns and others of full degree, with rank min(μ, M).
    Count(usize),
    /// All monomials up to the degree.
    Monomials,
    /// The nonparallel monomials up to the degree.
    Nonparallel,
}

impl ListShape {
    /// The number of candidates (μ).
    pub fn count(self, columns: usize, degree: usize) -> BigUint {
        match self {
            Self::Count(count) => count.into(),
            Self::Monomials => count::monomials(columns, degree),
            Self::Nonparallel => count::nonparallel_monomials(columns, degree),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum List {
    None,
    /// With rational coefficients, which serve in any field.
    Rational(Candidates),
    /// With coefficients in one field.
    InField(Arc<Erased>),
    Shaped(ListShape),
}

/// A list over some field. A task has no field in its type, so the field is checked on use.
#[derive(Debug)]
pub(crate) struct Erased {
    /// A `FieldCandidates`. It is only read, so a panic cannot leave it half changed.
    candidates: AssertUnwindSafe<Box<dyn Any + Send + Sync>>,
    degree: usize,
    columns: Vec<usize>,
    support: Vec<Monomial>,
}

impl List {
    pub(crate) fn in_field<F: Field>(list: FieldCandidates<F>) -> Self {
        let terms = list.as_slice().iter().flat_map(FieldPolynomial::terms);
        Self::InField(Arc::new(Erased {
            degree: list.degree(),
            columns: list.columns(),
            support: distinct(terms.map(|(monomial, _)| monomial)),
            candidates: AssertUnwindSafe(Box::new(list)),
        }))
    }

    /// Whether the candidates themselves are known. The other methods give `None` unless they are.
    pub(crate) fn is_given(&self) -> bool {
        matches!(self, Self::Rational(_) | Self::InField(_))
    }

    /// The highest degree of a candidate.
    pub(crate) fn degree(&self) -> Option<usize> {
        match self {
            Self::Rational(list) => Some(list.degree()),
            Self::InField(list) => Some(list.degree),
            Self::None | Self::Shaped(_) => None,
        }
    }

    /// The columns that any candidate uses, ascending.
    pub(crate) fn columns(&self) -> Option<Vec<usize>> {
        match self {
            Self::Rational(list) => Some(list.columns()),
            Self::InField(list) => Some(list.columns.clone()),
            Self::None | Self::Shaped(_) => None,
        }
    }

    /// The monomials that any candidate has, ascending.
    pub(crate) fn support(&self) -> Option<Vec<Monomial>> {
        match self {
            Self::Rational(list) => {
                let terms = list.as_slice().iter().flat_map(Polynomial::terms);
                Some(distinct(terms.map(|(monomial, _)| monomial)))
            }
            Self::InField(list) => Some(list.support.clone()),
            Self::None | Self::Shaped(_) => None,
        }
    }

    /// The candidates with their coefficients in `field`.
    pub(crate) fn over<F: Field>(&self, field: F) -> Result<Option<FieldCandidates<F>>, Error> {
        match self {
            Self::Rational(list) => Ok(Some(list.reduce(field)?)),
            Self::InField(list) => match list.candidates.0.downcast_ref::<FieldCandidates<F>>() {
                Some(list) if list.field() == field => Ok(Some(list.clone())),
                _ => Err(Error::Mismatch("the candidates are over another field than the storage")),
            },
            Self::None | Self::Shaped(_) => Ok(None),
        }
    }
}

fn distinct<'a>(monomials: impl Iterator<Item = &'a Monomial>) -> Vec<Monomial> {
    monomials.sorted().dedup().cloned().collect()
}
