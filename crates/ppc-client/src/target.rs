//! The secret of a query, in terms of the stored integers.

use num_bigint::BigUint;
use num_rational::BigRational;
use ppc_poly::Polynomial;
use ppc_protocol::Task;
use ppc_store::Manifest;
use zeroize::Zeroizing;

use crate::{
    Error,
    options::{bound, unit},
};

/// The wanted polynomial is factor · asked^power + constant, where `asked` has integer coefficients.
pub(crate) struct Target {
    pub(crate) asked: Polynomial,
    pub(crate) factor: BigRational,
    pub(crate) power: u32,
    pub(crate) constant: BigRational,
    /// A bound on `asked`.
    pub(crate) bound: BigUint,
    /// A bound on every candidate. With a list, whether a query starts must not depend on the secret.
    pub(crate) widest: BigUint,
    /// The columns that it uses and that have empty cells.
    pub(crate) gaps: Zeroizing<Vec<usize>>,
}

impl Target {
    pub(crate) fn new(
        manifest: &Manifest,
        task: &Task,
        wanted: &Polynomial,
    ) -> Result<Self, Error> {
        let scaled = wanted.scale_columns(|column| unit(manifest, column));
        let (factor, asked, power) = match task.candidates() {
            Some(list) => {
                let found = list.find(&scaled).ok_or(ppc_protocol::Error::NotCandidate)?;
                (
                    found.factor().clone(),
                    list.as_slice()[found.index()].clone(),
                    found.power() as u32,
                )
            }
            None => {
                let (factor, asked) = scaled.primitive();
                (factor, asked, 1)
            }
        };
        let own = bound(manifest, &asked);
        let widest = task.candidates().and_then(|list| {
            list.as_slice().iter().map(|candidate| bound(manifest, candidate)).max()
        });
        let mut gaps = Zeroizing::new(wanted.columns());
        gaps.retain(|&i| manifest.columns().get(i).is_some_and(|column| column.has_empty()));
        Ok(Self {
            asked,
            factor,
            power,
            constant: wanted.constant_term(),
            widest: widest.unwrap_or_else(|| own.clone()),
            bound: own,
            gaps,
        })
    }
}
