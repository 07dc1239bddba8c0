use std::collections::HashMap;

use itertools::Itertools;
use ppc_field::{Field, Span};

use crate::{Error, FieldPolynomial, Monomial};

/// The most field operations spent on elimination: about a second.
const MAX_WORK: usize = 1 << 29;

/// A basis of the span of a list of polynomials, chosen from the list, lowest degree first.
///
/// It depends on the field: 32769x + 34y and x + 32767y are dependent modulo 1073741789 alone.
///
/// ```
/// use ppc_poly::{Basis, FieldPolynomial, ppc_field::Gf2};
///
/// let [x, y] = [0, 1].map(|i| FieldPolynomial::column(Gf2, i));
/// let basis = Basis::new(Gf2, &[&x + &y, x, y])?;
/// assert_eq!(basis.members(), [0, 1]);
/// assert_eq!(basis.coordinates(2), [(0, 1), (1, 1)]);
/// # Ok::<(), ppc_poly::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Basis<F: Field> {
    members: Vec<usize>,
    coordinates: Vec<Vec<(usize, F::Element)>>,
}

impl<F: Field> Basis<F> {
    /// Finds the basis of `list`. Among equal degrees, earlier polynomials are preferred.
    ///
    /// # Errors
    ///
    /// If the polynomials that share monomials are too many to eliminate in about a second.
    pub fn new(field: F, list: &[FieldPolynomial<F>]) -> Result<Self, Error> {
        let nonzero = |i: usize| list[i].terms().filter(move |&(_, c)| c != field.zero());
        let uses = (0..list.len()).flat_map(nonzero).map(|(monomial, _)| monomial).counts();
        let mut positions: HashMap<&Monomial, usize> = HashMap::new();
        let mut span = Span::new(field);
        // The members that went through elimination, in the order of the span's basis.
        let mut spanning = Vec::new();
        let mut members = Vec::new();
        let mut coordinates = vec![Vec::new(); list.len()];
        let mut work = 0;
        // In this order a polynomial depends only on members of no higher degree.
        for index in (0..list.len()).sorted_by_key(|&i| list[i].degree()) {
            // A polynomial with a monomial of its own is in no relation. This keeps long lists of
            // monomials out of the elimination.
            if !nonzero(index).any(|(monomial, _)| uses[monomial] == 1) {
                // Monomials are numbered as they turn up. The span pads the earlier, shorter vectors
                // with zeros.
                let mut vector = vec![field.zero(); positions.len()];
                for (monomial, coefficient) in nonzero(index) {
                    let next = positions.len();
                    let position = *positions.entry(monomial).or_insert(next);
                    vector.resize(positions.len(), field.zero());
                    vector[position] = coefficient;
                }
                work += (span.rank() + 1) * vector.len();
                if work > MAX_WORK {
                    return Err(Error::RankTooCostly);
                }
                if let Some(found) = span.coordinates(&vector) {
                    let pairs = spanning.iter().copied().zip(found);
                    coordinates[index] = pairs.filter(|&(_, c)| c != field.zero()).collect();
                    continue;
                }
                span.insert(&vector);
                spanning.push(index);
            }
            members.push(index);
            coordinates[index] = vec![(index, field.one())];
        }
        members.sort_unstable();
        Ok(Self { members, coordinates })
    }

    /// The dimension of the span.
    pub fn rank(&self) -> usize {
        self.members.len()
    }

    /// The indices in the list of the basis, ascending.
    pub fn members(&self) -> &[usize] {
        &self.members
    }

    /// Whether the polynomial at `index` is in the basis.
    pub fn contains(&self, index: usize) -> bool {
        self.members.binary_search(&index).is_ok()
    }

    /// The polynomial at `index` as a sum of members: each one's index and nonzero coefficient.
    ///
    /// # Panics
    ///
    /// If `index` is past the list.
    pub fn coordinates(&self, index: usize) -> &[(usize, F::Element)] {
        &self.coordinates[index]
    }
}
