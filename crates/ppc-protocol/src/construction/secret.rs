use std::fmt;

use num_rational::BigRational;
use num_traits::One;
use ppc_field::Field;
use ppc_poly::{FieldPolynomial, Polynomial};
use zeroize::Zeroizing;

use crate::{
    Error,
    decoder::Affine,
    error::{check_columns, check_degree, ensure},
    problem::Problem,
};

/// What a scheme must fetch and hide, in one field.
///
/// It is the wanted polynomial without its constant, and with a list it is exactly a candidate. The
/// client puts the factor and the constant back after decoding.
pub struct Secret<F: Field> {
    pub(crate) residue: usize,
    candidate: Zeroizing<Option<usize>>,
    polynomial: FieldPolynomial<F>,
}

impl<F: Field> Secret<F> {
    /// The field that the query is over.
    pub fn field(&self) -> F {
        self.polynomial.field()
    }

    /// Its place in the list (v), if there is a list.
    pub fn candidate(&self) -> Option<usize> {
        *self.candidate
    }

    /// The polynomial (φ).
    pub fn polynomial(&self) -> &FieldPolynomial<F> {
        &self.polynomial
    }
}

impl<F: Field> fmt::Debug for Secret<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Secret").finish_non_exhaustive()
    }
}

/// The wanted polynomial, split for each residue into what is asked and what is done at home.
pub(crate) struct Wanted<F: Field> {
    pub(super) secrets: Vec<Secret<F>>,
    pub(super) affines: Vec<Affine<F>>,
}

impl<F: Field> Wanted<F> {
    /// From rational coefficients. It is looked up in the list before it is reduced, so that all
    /// residues ask for the same candidate.
    pub(crate) fn rational(problem: &Problem<F>, wanted: &Polynomial) -> Result<Self, Error> {
        let Some(list) = problem.task.candidates() else {
            // The list is over a field, so that is where the polynomial must be looked up.
            if problem.task.list.is_given() {
                return Self::in_field(problem, &wanted.reduce(problem.fields[0])?);
            }
            let asked = wanted.without_constant();
            check_degree(asked.degree(), problem.degree)?;
            check_columns(&asked.columns(), problem.task.columns)?;
            return Self::reduce(problem, None, &asked, BigRational::one(), wanted);
        };
        // A power of a candidate is not a multiple of it. The caller asks for its root instead.
        let found = list.find(wanted).filter(|m| m.power() == 1).ok_or(Error::NotCandidate)?;
        let asked = &list.as_slice()[found.index()];
        Self::reduce(problem, Some(found.index()), asked, found.factor().clone(), wanted)
    }

    /// `wanted` is `factor` · `asked` plus a constant.
    fn reduce(
        problem: &Problem<F>,
        candidate: Option<usize>,
        asked: &Polynomial,
        factor: BigRational,
        wanted: &Polynomial,
    ) -> Result<Self, Error> {
        let factor = Polynomial::constant(factor);
        let constant = Polynomial::constant(wanted.constant_term());
        let mut split = Self { secrets: Vec::new(), affines: Vec::new() };
        for (residue, &field) in problem.fields.iter().enumerate() {
            let candidate = Zeroizing::new(candidate);
            split.secrets.push(Secret { residue, candidate, polynomial: asked.reduce(field)? });
            split.affines.push(Affine::reduce(field, &factor, &constant)?);
        }
        Ok(split)
    }

    /// From coefficients in the problem's only field.
    pub(crate) fn in_field(
        problem: &Problem<F>,
        wanted: &FieldPolynomial<F>,
    ) -> Result<Self, Error> {
        let field = problem.fields[0];
        let same_field = problem.residues() == 1 && wanted.is_over(field);
        ensure(same_field, "the polynomial is over another field than the storage")?;
        let constant = wanted.constant_term();
        let Some(list) = problem.task.list.over(field)? else {
            let asked = varying_part(wanted);
            check_degree(asked.degree(), problem.degree)?;
            check_columns(&asked.columns(), problem.task.columns)?;
            return Ok(Self::single(None, asked, Affine::new(field.one(), constant)));
        };
        let found = list.find(wanted).filter(|m| m.power() == 1).ok_or(Error::NotCandidate)?;
        let asked = list.as_slice()[found.index()].clone();
        Ok(Self::single(Some(found.index()), asked, Affine::new(found.factor(), constant)))
    }

    /// For a problem over one field. `polynomial` must be one that the task allows.
    pub(crate) fn single(
        candidate: Option<usize>,
        polynomial: FieldPolynomial<F>,
        affine: Affine<F>,
    ) -> Self {
        let secret = Secret { residue: 0, candidate: Zeroizing::new(candidate), polynomial };
        Self { secrets: vec![secret], affines: vec![affine] }
    }
}

/// A polynomial without its constant, and without terms that are zero and would inflate its degree.
pub(crate) fn varying_part<F: Field>(polynomial: &FieldPolynomial<F>) -> FieldPolynomial<F> {
    let field = polynomial.field();
    let terms = polynomial.terms().filter(|&(m, c)| m.degree() > 0 && c != field.zero());
    FieldPolynomial::new(field, terms.map(|(monomial, c)| (monomial.clone(), c)))
}
