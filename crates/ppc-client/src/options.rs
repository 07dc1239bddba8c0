use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use ppc_poly::{Candidates, Polynomial};
use ppc_protocol::{SchemeKind, Task, Threats};
use ppc_store::Manifest;

use crate::{Error, target::Target};

/// How a query is run. Servers may learn all of this but the rounding.
#[derive(Clone, Debug, Default)]
pub struct QueryOptions {
    pub(crate) scheme: Option<SchemeKind>,
    candidates: Option<Candidates>,
    degree: Option<usize>,
    pub(crate) decimals: Option<u32>,
}

/// What turns a column's stored integer into its value.
pub(crate) fn unit(manifest: &Manifest, column: usize) -> BigRational {
    let scale = manifest.columns().get(column).map_or(0, |column| column.scale());
    BigRational::new(1.into(), BigInt::from(10).pow(scale))
}

/// A bound on a polynomial of the stored integers.
pub(crate) fn bound(manifest: &Manifest, polynomial: &Polynomial) -> BigUint {
    polynomial.magnitude_bound(|i| {
        manifest.columns().get(i).map(|column| column.bound().clone()).unwrap_or_default()
    })
}

impl QueryOptions {
    /// This scheme, in place of the one that moves the fewest bytes.
    #[must_use]
    pub fn with_scheme(self, scheme: SchemeKind) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// The polynomial is one of this public list, up to a factor and a constant. The list is sent
    /// in canonical order.
    #[must_use]
    pub fn with_candidates(self, candidates: Candidates) -> Self {
        Self { candidates: Some(candidates), ..self }
    }

    /// The public degree. By default it is the list's, or else the store's.
    #[must_use]
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// Rounds CSV output to this many decimals, half to even.
    #[must_use]
    pub fn with_round(self, decimals: u32) -> Self {
        Self { decimals: Some(decimals), ..self }
    }

    /// The public task on a store, for a [`Plan`](ppc_protocol::plan::Plan). Its list is in terms of
    /// the stored integers.
    pub fn task(&self, manifest: &Manifest, threats: Threats) -> Task {
        let mut task = Task::new(manifest.columns().len()).with_threats(threats);
        if let Some(candidates) = &self.candidates {
            task = task.with_candidates(candidates.scale_columns(|column| unit(manifest, column)));
        }
        self.degree.into_iter().fold(task, Task::with_degree)
    }

    /// The width in bits that a store needs for `polynomial`, or with a list for every candidate.
    ///
    /// # Errors
    ///
    /// If `polynomial` is not in the list.
    pub fn bits_needed(&self, manifest: &Manifest, polynomial: &Polynomial) -> Result<u64, Error> {
        Ok(Target::new(manifest, &self.task(manifest, Threats::default()), polynomial)?
            .widest
            .bits()
            + 1)
    }
}
