use num_bigint::BigUint;
use ppc_field::ResidueSystem;
use ppc_poly::Polynomial;

use super::parts::PartMap;
use crate::{Error, Params};

/// What the servers of a store will answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Access {
    /// Anything, also in requests of version 1.
    Open,
    /// Anything, in requests of version 2.
    OpenSinceVersion2,
    /// Masked results of `aligned`, for rows or as totals.
    SealedRows,
    /// Masked totals over the whole table.
    SealedTotals,
}

impl Access {
    /// Whether answers are masked.
    pub fn is_sealed(self) -> bool {
        matches!(self, Self::SealedRows | Self::SealedTotals)
    }
}

/// The public facts about a store that an exchange rests on.
#[derive(Clone, Debug)]
pub struct Catalog {
    pub(super) params: Params,
    pub(super) parts: PartMap,
    pub(super) system: ResidueSystem,
    pub(super) bounds: Vec<BigUint>,
    pub(super) access: Access,
}

impl Catalog {
    /// An open store whose parts have so many `rows` each. `bounds` has the largest magnitude of each
    /// column's integers.
    ///
    /// # Errors
    ///
    /// If there is no part, or the rows are past [`MAX_ROWS`](crate::plan::MAX_ROWS).
    pub fn new(
        params: Params,
        rows: impl IntoIterator<Item = u64>,
        system: ResidueSystem,
        bounds: Vec<BigUint>,
    ) -> Result<Self, Error> {
        Ok(Self {
            params,
            parts: PartMap::new(params, rows)?,
            system,
            bounds,
            access: Access::Open,
        })
    }

    /// The same store with other access.
    #[must_use]
    pub fn with_access(self, access: Access) -> Self {
        Self { access, ..self }
    }

    /// The code.
    pub fn params(&self) -> Params {
        self.params
    }

    /// The parts.
    #[doc(hidden)]
    pub fn parts(&self) -> &PartMap {
        &self.parts
    }

    /// The primes.
    pub fn system(&self) -> &ResidueSystem {
        &self.system
    }

    /// What its servers answer.
    pub fn access(&self) -> Access {
        self.access
    }

    /// The number of columns (f).
    pub fn columns(&self) -> usize {
        self.bounds.len()
    }

    /// The positions that a row can have, each with its own message point (H·k).
    pub fn positions(&self) -> usize {
        self.params.point_sets() * self.params.data_shards()
    }

    /// A bound on a polynomial of the stored integers, on any row.
    pub fn bound(&self, polynomial: &Polynomial) -> BigUint {
        polynomial.magnitude_bound(|column| self.bounds.get(column).cloned().unwrap_or_default())
    }

    /// The sum of the bounds of all monomials of degree 1 to `degree` (S).
    pub(super) fn spread(&self, degree: usize) -> BigUint {
        // `sums[d]` covers the monomials of degree d in the columns so far.
        let mut sums = vec![BigUint::ZERO; degree + 1];
        sums[0] = 1u8.into();
        for bound in &self.bounds {
            for d in 1..=degree {
                // Degrees go upwards, so `sums[d − 1]` has this column already, and its powers are
                // counted.
                sums[d] = &sums[d] + &sums[d - 1] * bound;
            }
        }
        sums[1..].iter().sum()
    }

    /// The fewest of the store's primes that hold every magnitude up to `bound`, if any do.
    pub(super) fn fewest_primes(&self, bound: &BigUint) -> Option<ResidueSystem> {
        let mut product = BigUint::from(1u8);
        let last = self.system.fields().iter().position(|field| {
            product *= field.prime();
            // Values have either sign, so the primes hold half their product.
            &product >> 1 >= *bound
        })?;
        self.system.prefix(last + 1).ok()
    }
}
