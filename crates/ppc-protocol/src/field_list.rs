use std::sync::Arc;

use ppc_field::Field;
use ppc_poly::{Basis, FieldCandidates, FieldPolynomial};

/// A candidate list in one field, where it has its own rank.
#[derive(Debug)]
pub(crate) struct FieldList<F: Field> {
    pub(crate) list: FieldCandidates<F>,
    pub(crate) basis: Arc<Basis<F>>,
    /// The columns that any candidate uses.
    pub(crate) columns: Vec<usize>,
}

impl<F: Field> FieldList<F> {
    pub(crate) fn candidates(&self) -> &[FieldPolynomial<F>] {
        self.list.as_slice()
    }

    /// A candidate as a sum of [`FieldList::basis_polynomials`]: each one's position and coefficient.
    pub(crate) fn over_basis(&self, candidate: usize) -> impl Iterator<Item = (usize, F::Element)> {
        let position = |m: usize| self.basis.members().partition_point(|&member| member < m);
        self.basis.coordinates(candidate).iter().map(move |&(m, c)| (position(m), c))
    }

    pub(crate) fn basis_polynomials(&self) -> Vec<FieldPolynomial<F>> {
        self.basis.members().iter().map(|&m| self.candidates()[m].clone()).collect()
    }
}

/// The polynomials that are the given columns.
pub(crate) fn column_polynomials<F: Field>(field: F, columns: &[usize]) -> Vec<FieldPolynomial<F>> {
    columns.iter().map(|&column| FieldPolynomial::column(field, column)).collect()
}
