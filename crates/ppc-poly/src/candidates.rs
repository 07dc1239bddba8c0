use std::{fmt, sync::Arc};

use itertools::Itertools;
use num_bigint::BigUint;
use num_rational::BigRational;

use crate::{Error, MAX_CANDIDATES, Monomial, Polynomial, count};

/// A public list of μ polynomials without constant terms, one of which a client wants.
///
/// ```
/// use ppc_poly::{Candidates, Names, Polynomial};
///
/// let names = Names::new(["x", "y"]);
/// let list = Candidates::parse("x*y\n2x + 2y", &names)?;
/// let found = list.find(&Polynomial::parse("7 - 3x*y", &names)?).unwrap();
/// assert_eq!(list.as_slice()[found.index()].to_formula(&names), "x*y");
/// assert_eq!(found.factor().to_string(), "-3");
/// # Ok::<(), ppc_poly::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Candidates {
    list: Arc<[Polynomial]>,
    /// Whether a power of a candidate counts as being in the list.
    powers: bool,
}

impl Candidates {
    /// The list as given, less its constant terms.
    ///
    /// Servers see this order. Unless it is fixed in public, use [`Candidates::canonical`].
    ///
    /// # Errors
    ///
    /// If nothing but constants is given, or more than [`MAX_CANDIDATES`].
    pub fn new(list: impl IntoIterator<Item = Polynomial>) -> Result<Self, Error> {
        let list = list.into_iter().filter(|p| p.degree() > 0).map(|p| p.without_constant());
        // One more than the limit shows that it is passed, without reading an endless list.
        let list: Arc<[_]> = list.take(MAX_CANDIDATES + 1).collect();
        check_count(list.len().into())?;
        Ok(Self { list, powers: false })
    }

    /// All monomials of degree 1 to `degree`.
    ///
    /// # Errors
    ///
    /// If there are none, or more than [`MAX_CANDIDATES`].
    pub fn monomials(columns: usize, degree: usize) -> Result<Self, Error> {
        check_count(count::monomials(columns, degree))?;
        Self::new(Monomial::all(columns, degree).map(Polynomial::from))
    }

    /// The nonparallel monomials. [`Candidates::find`] also accepts their powers.
    ///
    /// # Errors
    ///
    /// If there are none, or more than [`MAX_CANDIDATES`].
    pub fn nonparallel_monomials(columns: usize, degree: usize) -> Result<Self, Error> {
        check_count(count::nonparallel_monomials(columns, degree))?;
        Ok(Self {
            powers: true,
            ..Self::new(Monomial::nonparallel(columns, degree).map(Polynomial::from))?
        })
    }

    /// The list made [primitive](Polynomial::primitive), sorted and free of repeats, so that it
    /// tells nothing of how it was written.
    pub fn canonical(&self) -> Self {
        self.scale_columns(|_| BigRational::from_integer(1.into()))
    }

    /// The canonical list after [`Polynomial::scale_columns`]. No factor may be zero.
    pub fn scale_columns(&self, factor: impl Fn(usize) -> BigRational) -> Self {
        let list = self
            .list
            .iter()
            .map(|p| p.scale_columns(&factor).primitive().1)
            .sorted()
            .dedup()
            .collect();
        Self { list, powers: self.powers }
    }

    /// The candidates. There is at least one.
    pub fn as_slice(&self) -> &[Polynomial] {
        &self.list
    }

    /// Whether a power of a candidate counts as being in the list.
    pub(crate) fn accepts_powers(&self) -> bool {
        self.powers
    }

    /// The highest degree of a candidate.
    pub fn degree(&self) -> usize {
        self.list.iter().map(Polynomial::degree).max().unwrap_or(0)
    }

    /// The columns that any candidate uses, ascending.
    pub fn columns(&self) -> Vec<usize> {
        self.list.iter().flat_map(Polynomial::columns).sorted_unstable().dedup().collect()
    }

    /// How `wanted` follows from a candidate, if it does. A constant follows from the first.
    pub fn find(&self, wanted: &Polynomial) -> Option<Match> {
        let (factor, mut part) = wanted.primitive();
        if part.degree() == 0 {
            // The factor is 0, so any candidate will do, and the query looks like every other.
            return Some(Match { index: 0, factor, power: 1 });
        }
        let mut power = 1;
        if self.powers && part.terms().len() == 1 {
            let (root, exponent) = part.terms().next()?.0.root();
            part = root.into();
            power = exponent;
        }
        // Comparing monomials first spares most candidates their greatest common divisors.
        let same_terms = |p: &Polynomial| p.terms().map(|t| t.0).eq(part.terms().map(|t| t.0));
        let mut similar = self.list.iter().enumerate().filter(|(_, p)| same_terms(p));
        similar.find_map(|(index, candidate)| {
            let (own, primitive) = candidate.primitive();
            (primitive == part).then(|| Match { index, factor: &factor / own, power })
        })
    }
}

pub(crate) fn check_count(count: BigUint) -> Result<(), Error> {
    match usize::try_from(&count) {
        Ok(0) => Err(Error::NoCandidates),
        Ok(1..=MAX_CANDIDATES) => Ok(()),
        _ => Err(Error::TooManyCandidates { count }),
    }
}

/// The wanted polynomial is factor · candidate^power plus its constant term.
///
/// It is a secret, so `Debug` shows nothing of it.
#[derive(Clone)]
pub struct Match {
    index: usize,
    factor: BigRational,
    power: usize,
}

impl Match {
    /// Which candidate (v).
    pub fn index(&self) -> usize {
        self.index
    }

    /// The factor.
    pub fn factor(&self) -> &BigRational {
        &self.factor
    }

    /// The power, which is 1 except with [`Candidates::nonparallel_monomials`].
    pub fn power(&self) -> usize {
        self.power
    }
}

impl fmt::Debug for Match {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Match").finish_non_exhaustive()
    }
}

impl Drop for Match {
    fn drop(&mut self) {
        zeroize::Zeroize::zeroize(&mut self.index);
    }
}
