use ark_std::vec::Vec;
use ppc_field::Field;

use crate::{Error, LinearCode};

/// The generator matrix and its elimination are dense, so their size is the square of the length.
const MAX_VARIABLES: usize = 10;

impl<F: Field> LinearCode<F> {
    /// The Reed–Muller code RM(r, m): the polynomials of degree at most r in m variables, at the
    /// 2^m points whose coordinates are 0 or 1. The bits of a position are its coordinates.
    ///
    /// The generator's rows are the monomials, by degree. For computing on the shards, take
    /// [`Encoding::systematic`](crate::Encoding::systematic) instead.
    ///
    /// ```
    /// use ppc_codes::{LinearCode, ppc_field::Gf2};
    ///
    /// let code = LinearCode::reed_muller(Gf2, 1, 3)?;
    /// assert_eq!([code.length(), code.dimension()], [8, 4]);
    /// assert_eq!(code.star_power(2)?, LinearCode::reed_muller(Gf2, 2, 3)?);
    /// # Ok::<(), ppc_codes::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// For more than 10 variables.
    pub fn reed_muller(field: F, degree: usize, variables: usize) -> Result<Self, Error> {
        if variables > MAX_VARIABLES {
            return Err(Error::Variables { variables, limit: MAX_VARIABLES });
        }
        let length = 1usize << variables;
        // A monomial is the set of its variables, and is one at the points that have all of them.
        let mut monomials: Vec<usize> =
            (0..length).filter(|set| set.count_ones() as usize <= degree).collect();
        monomials.sort_by_key(|set| set.count_ones());
        let bits = [field.zero(), field.one()];
        let row =
            |set: usize| (0..length).map(|point| bits[usize::from(point & set == set)]).collect();
        Ok(Self::of_checked(field, length, monomials.into_iter().map(row).collect()))
    }
}

#[cfg(test)]
mod tests {
    use ppc_field::Gf2;

    use super::*;

    #[test]
    fn dimensions_are_sums_of_binomial_coefficients() {
        let dimension = |degree| LinearCode::reed_muller(Gf2, degree, 5).unwrap().dimension();
        assert_eq!([0, 1, 2, 3, 5, 9].map(dimension), [1, 6, 16, 26, 32, 32]);
        assert!(LinearCode::reed_muller(Gf2, 1, 64).is_err());
    }
}
