//! Candidate lists whose coefficients come from a whole field, and not only from its integers.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use itertools::Itertools;
use ppc_field::Field;
use zeroize::Zeroize;

use crate::{Basis, Candidates, Error, FieldPolynomial, MAX_CANDIDATES, candidates::check_count};

/// A public list of μ polynomials over one field, without constant terms, one of which a client
/// wants. It is to [`FieldPolynomial`] what [`Candidates`] is to formulas.
///
/// ```
/// use ppc_poly::{FieldCandidates, FieldPolynomial, ppc_field::Gf256};
///
/// let field = Gf256::new();
/// let [x, y] = [0, 1].map(|i| FieldPolynomial::column(field, i));
/// let mixed = &x + &y.scale(0x57);
/// let list = FieldCandidates::new(field, [mixed.scale(9), y, x])?.canonical();
/// assert_eq!(list.basis()?.rank(), 2);
///
/// let found = list.find(&mixed.scale(0x80)).unwrap();
/// assert_eq!(list.as_slice()[found.index()], mixed);
/// assert_eq!(found.factor(), 0x80);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct FieldCandidates<F: Field> {
    field: F,
    list: Arc<[FieldPolynomial<F>]>,
    /// Whether a power of a candidate counts as being in the list.
    powers: bool,
    /// It can take a second to find, so clones share it.
    basis: Arc<OnceLock<Result<Basis<F>, Error>>>,
}

/// Why polynomials over a field do not make a list.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FieldListError {
    /// The list has no candidate, or too many.
    #[error(transparent)]
    Size(#[from] Error),
    /// A polynomial is over another field, or one of its coefficients is not reduced.
    #[error("candidate {} is not over the list's field; give it reduced coefficients from that field", index + 1)]
    #[non_exhaustive]
    OtherField {
        /// The place of the polynomial among those given, from 0.
        index: usize,
    },
}

impl Candidates {
    /// The same list over `field`, in the same order. A term that vanishes there keeps its place,
    /// so the list has one shape in all fields.
    ///
    /// # Errors
    ///
    /// If the field's characteristic divides a denominator.
    pub fn reduce<F: Field>(&self, field: F) -> Result<FieldCandidates<F>, Error> {
        let list = self.as_slice().iter().map(|candidate| candidate.reduce(field)).try_collect()?;
        Ok(FieldCandidates::of_checked(field, list, self.accepts_powers()))
    }
}

impl<F: Field> FieldCandidates<F> {
    /// The list as given, less its constants, constant terms and zero terms.
    ///
    /// Servers see this order. Unless it is fixed in public, use [`FieldCandidates::canonical`].
    ///
    /// # Errors
    ///
    /// If a polynomial is not over `field`, nothing but constants is given, or more than
    /// [`MAX_CANDIDATES`].
    pub fn new(
        field: F,
        list: impl IntoIterator<Item = FieldPolynomial<F>>,
    ) -> Result<Self, FieldListError> {
        let mut kept = Vec::new();
        for (index, polynomial) in list.into_iter().enumerate() {
            if !polynomial.is_over(field) {
                return Err(FieldListError::OtherField { index });
            }
            kept.extend(Some(polynomial.without_constant().pruned()).filter(|p| p.degree() > 0));
            // One too many is enough to refuse a list that may have no end.
            if kept.len() > MAX_CANDIDATES {
                break;
            }
        }
        check_count(kept.len().into())?;
        Ok(Self::of_checked(field, kept, false))
    }

    fn of_checked(field: F, list: Vec<FieldPolynomial<F>>, powers: bool) -> Self {
        Self { field, list: list.into(), powers, basis: Arc::default() }
    }

    /// The list made [monic](FieldPolynomial::monic), sorted and free of repeats, so that it tells
    /// nothing of how it was written. The order is by degree, then monomials, then the
    /// [numbers](Field::lift) of the coefficients.
    pub fn canonical(&self) -> Self {
        let key = |candidate: &FieldPolynomial<F>| {
            let monomials = candidate.terms().map(|term| term.0.clone()).collect_vec();
            let numbers = candidate.terms().map(|term| self.field.lift(term.1)).collect_vec();
            (candidate.degree(), monomials, numbers)
        };
        let monic = self.list.iter().map(|candidate| candidate.monic().1);
        Self::of_checked(self.field, monic.sorted_by_cached_key(key).dedup().collect(), self.powers)
    }

    /// The field.
    pub fn field(&self) -> F {
        self.field
    }

    /// The candidates. There is at least one.
    pub fn as_slice(&self) -> &[FieldPolynomial<F>] {
        &self.list
    }

    /// The highest degree of a candidate.
    pub fn degree(&self) -> usize {
        self.list.iter().map(FieldPolynomial::degree).max().unwrap_or(0)
    }

    /// The columns that any candidate uses, ascending.
    pub fn columns(&self) -> Vec<usize> {
        self.list.iter().flat_map(FieldPolynomial::columns).sorted_unstable().dedup().collect()
    }

    /// The rank of the list and its relations. They are found once.
    ///
    /// # Errors
    ///
    /// As [`Basis::new`].
    pub fn basis(&self) -> Result<&Basis<F>, Error> {
        self.basis.get_or_init(|| Basis::new(self.field, &self.list)).as_ref().map_err(Error::clone)
    }

    /// How `wanted` follows from a candidate, if it does. A constant follows from the first, and a
    /// polynomial over another field from none.
    pub fn find(&self, wanted: &FieldPolynomial<F>) -> Option<FieldMatch<F>> {
        let field = self.field;
        if !wanted.is_over(field) {
            return None;
        }
        let (factor, mut part) = wanted.monic();
        if part.degree() == 0 {
            return Some(FieldMatch { index: 0, factor, power: 1 });
        }
        let mut power = 1;
        if self.powers && part.terms().len() == 1 {
            let (root, exponent) = part.terms().next()?.0.root();
            part = FieldPolynomial::new(field, [(root, field.one())]);
            power = exponent;
        }
        // Comparing monomials first spares most candidates an inversion.
        let same_terms = |candidate: &FieldPolynomial<F>| {
            let nonzero = candidate.terms().filter(|term| term.1 != field.zero());
            nonzero.map(|term| term.0).eq(part.terms().map(|term| term.0))
        };
        let mut similar = self.list.iter().enumerate().filter(|(_, p)| same_terms(p));
        similar.find_map(|(index, candidate)| {
            let (own, monic) = candidate.monic();
            let factor = field.mul(factor, field.pow(field.inverse(own)?, power as u64));
            (monic == part).then(|| FieldMatch { index, factor, power })
        })
    }
}

impl<F: Field> PartialEq for FieldCandidates<F> {
    fn eq(&self, other: &Self) -> bool {
        self.list == other.list && self.powers == other.powers
    }
}

impl<F: Field> Eq for FieldCandidates<F> {}

/// The wanted polynomial is factor · candidate^power plus its constant term.
///
/// It is a secret, so `Debug` shows nothing of it and dropping it overwrites it.
#[derive(Clone)]
pub struct FieldMatch<F: Field> {
    index: usize,
    factor: F::Element,
    power: usize,
}

impl<F: Field> FieldMatch<F> {
    /// Which candidate (v).
    pub fn index(&self) -> usize {
        self.index
    }

    /// The factor.
    pub fn factor(&self) -> F::Element {
        self.factor
    }

    /// The power, which is 1 unless the list came from [`Candidates::nonparallel_monomials`].
    pub fn power(&self) -> usize {
        self.power
    }
}

impl<F: Field> fmt::Debug for FieldMatch<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FieldMatch").finish_non_exhaustive()
    }
}

impl<F: Field> Drop for FieldMatch<F> {
    fn drop(&mut self) {
        self.index.zeroize();
        self.factor.zeroize();
        self.power.zeroize();
    }
}

#[cfg(test)]
mod tests {
    use ppc_field::{Gf256, Residue};

    use super::*;
    use crate::Monomial;

    #[test]
    fn the_canonical_list_forgets_order_factors_constants_and_repeats() {
        let field = Gf256::new();
        let [x, y] = [0, 1].map(|i| FieldPolynomial::column(field, i));
        let plain = [x.clone(), &x + &y.scale(2), &x + &y.scale(200), &x * &y];
        let constant = FieldPolynomial::constant(field, 9);
        let disguised =
            plain.iter().rev().chain([&x]).zip(70..).map(|(p, c)| &p.scale(c) + &constant);
        let list = FieldCandidates::new(field, disguised).unwrap();
        assert_eq!(list.canonical().as_slice(), plain);
    }

    #[test]
    fn a_reduced_list_of_nonparallel_monomials_still_accepts_powers() {
        let field = Gf256::new();
        let wanted = FieldPolynomial::new(field, [(Monomial::new([1, 1]), 77)]);
        let list = Candidates::nonparallel_monomials(2, 2).unwrap().reduce(field).unwrap();
        let found = list.find(&wanted).unwrap();
        assert_eq!((found.index(), found.factor(), found.power()), (1, 77, 2));
        let plain = FieldCandidates::new(field, list.as_slice().to_vec()).unwrap();
        assert!(plain.find(&wanted).is_none());
    }

    #[test]
    fn other_fields_unreduced_coefficients_and_bad_sizes_are_refused() {
        let [field, other] = [7, 11].map(|prime| Residue::new(prime).unwrap());
        let x = FieldPolynomial::column(field, 0);
        let unreduced = FieldPolynomial::new(field, [(Monomial::new([0]), 7)]);
        for bad in [FieldPolynomial::column(other, 0), unreduced] {
            assert!(FieldCandidates::new(field, [x.clone()]).unwrap().find(&bad).is_none());
            let refused = FieldCandidates::new(field, [x.clone(), bad]);
            assert_eq!(refused, Err(FieldListError::OtherField { index: 1 }));
        }
        assert_eq!(FieldCandidates::new(field, [x.scale(0)]), Err(Error::NoCandidates.into()));
        assert!(FieldCandidates::new(field, std::iter::repeat(x)).is_err());
    }
}
