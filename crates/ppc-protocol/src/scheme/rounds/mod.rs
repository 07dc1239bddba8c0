//! The multi-round schemes: Theorems 1 and 2, and their pruned form.
//!
//! Round τ asks for sums of τ candidates. In a sum with the wanted candidate, the other terms are a
//! sum that other servers gave in the round before, so it can be subtracted. Each server sees a
//! public template filled with distinct, uniformly shuffled and signed stripes.

mod count;
mod decode;
mod redundancy;
pub(crate) mod slots;

use std::sync::Arc;

use itertools::Itertools;
use ppc_field::{
    Field,
    rand::{CryptoRng, RngCore},
};
use ppc_matrix::{RateMatrix, Rule};
use slots::Assignment;

use super::{
    Parts, SchemeKind, Secret,
    design::{Design, Input},
};
use crate::{
    Error, Requirement, Storage,
    error::ensure,
    profile::{FieldList, column_polynomials},
    query::{
        Body,
        sums::{Polynomials, Sums, Template},
    },
    task::Setting,
};

/// The matrix's columns stand for the servers at hand, in order.
#[derive(Clone, Debug)]
pub(crate) struct Rounds {
    pub(crate) matrix: Arc<RateMatrix>,
    pruned: bool,
    data_shards: usize,
    /// For each residue, whether round 1 asks for the columns in place of the basis.
    raw: Vec<bool>,
}

/// A design for each matrix that `kind` may use, or for the given one.
pub(super) fn designs(
    kind: SchemeKind,
    input: &Input<'_>,
    given: Option<&RateMatrix>,
) -> Result<Vec<Design>, Error> {
    let setting = input.setting;
    let (threats, k, dimension) =
        (setting.task.threats, setting.params.data_shards(), setting.decoding_dimension());
    kind.require(threats.collude() == 1, Requirement::NoCollusion)?;
    kind.require(threats.redundancy() == 0, Requirement::NoFailures)?;
    kind.require(setting.params.secure() == 0, Requirement::PlainStorage)?;
    kind.require(!input.profiles.is_empty(), Requirement::Candidates)?;
    let (n, systematic) = (setting.servers.len(), setting.has_systematic_servers());
    if given.is_none() {
        kind.require_servers(setting, dimension)?;
    }
    let matrices = match (kind, given) {
        (SchemeKind::Lagrange | SchemeKind::Systematic | SchemeKind::Pruned, Some(matrix)) => {
            ensure(matrix.servers() == n, "the rate matrix needs one column for each server")?;
            ensure(
                matrix.rows().len() <= crate::Params::MAX_SHARDS,
                "the rate matrix has too many rows",
            )?;
            matrix.check(if systematic {
                Rule::decodable_systematic(k, dimension)
            } else {
                Rule::decodable(dimension)
            })?;
            vec![matrix.clone()]
        }
        (_, Some(_)) => {
            return Err(Error::Mismatch("only the multi-round schemes take a rate matrix"));
        }
        (SchemeKind::Systematic, None) => {
            kind.require_systematic(setting)?;
            vec![RateMatrix::systematic(n, k, dimension)?]
        }
        (SchemeKind::Pruned, None) if systematic => {
            // More groups give a higher rate and a longer period. Past the longest that can run,
            // only the highest rate is of interest.
            let (most, candidates) =
                ((n - k) / dimension, input.profiles[0].candidates.count() as u32);
            let runs = |groups: usize| {
                (groups as u64 + 1).saturating_pow(candidates) <= crate::limits::Limit::Period.max()
            };
            let grouped = (1..=most)
                .filter(|&groups| groups == most || runs(groups))
                .map(|groups| RateMatrix::grouped(n, k, dimension, groups));
            [RateMatrix::cyclic(n, dimension), RateMatrix::systematic(n, k, dimension)]
                .into_iter()
                .chain(grouped)
                .try_collect()?
        }
        _ => vec![RateMatrix::cyclic(n, dimension)?],
    };
    Ok(matrices.into_iter().map(|matrix| count::design(kind, input, matrix)).collect())
}

impl Rounds {
    /// The columns of a row that are asked for a sum of this degree.
    pub(crate) fn asked(&self, row: usize, degree: usize) -> &[usize] {
        let row = &self.matrix.rows()[row];
        if self.pruned { &row[..row.len().min(degree * (self.data_shards - 1) + 1)] } else { row }
    }

    /// For each row that holds `column`, the least degree at which [`Rounds::asked`] includes it.
    pub(crate) fn least_degrees(&self, column: usize) -> Vec<u8> {
        let least = |&row: &usize| match self.matrix.rows()[row].partition_point(|&j| j < column) {
            position if !self.pruned || position == 0 => 1,
            _ if self.data_shards == 1 => u8::MAX,
            position => u8::try_from(position.div_ceil(self.data_shards - 1)).unwrap_or(u8::MAX),
        };
        self.matrix.rows_with(column).iter().map(least).collect()
    }

    pub(crate) fn template(&self, candidates: usize) -> Template {
        Template::new(candidates, self.matrix.column_weight(), self.matrix.rows().len())
    }

    pub(crate) fn is_raw(&self, residue: usize) -> bool {
        self.raw[residue]
    }

    pub(crate) fn polynomials<F: Field>(
        &self,
        field: F,
        residue: usize,
        list: &FieldList<F>,
        template: &Template,
    ) -> Polynomials<F> {
        let first = if self.raw[residue] {
            column_polynomials(field, &list.columns)
        } else {
            list.basis_polynomials()
        };
        match template.rounds() {
            1 => Polynomials { first, later: Vec::new(), basis: 0 },
            _ => Polynomials {
                first,
                later: list.candidates.clone(),
                basis: list.basis.members().iter().map(|m| 1 << m).sum(),
            },
        }
    }

    /// All residues share one shuffle, so its slots are sent once.
    pub(super) fn query<F: Field, R: RngCore + CryptoRng + ?Sized>(
        &self,
        design: &Design,
        storages: &[Storage<F>],
        secret: &Secret<F>,
        rng: &mut R,
    ) -> Result<Vec<Parts<F>>, Error> {
        let candidates = design.setting.task.candidates().ok_or(Error::NotCandidate)?;
        let template = self.template(candidates.as_slice().len());
        let assignment =
            Arc::new(Assignment::shuffled(&self.matrix, &template, *secret.index, rng));
        let columns = design.servers.iter().map(|&server| column_of(&design.setting, server));
        let own = columns
            .map(|column| (self.least_degrees(column), assignment.slots(column)))
            .collect_vec();

        let parts = |(residue, storage): (usize, &Storage<F>)| -> Result<Parts<F>, Error> {
            let list = FieldList::new(storage.field(), candidates)?;
            let polynomials =
                Arc::new(self.polynomials(storage.field(), residue, &list, &template));
            let body = |(least, slots): &(Vec<u8>, Arc<_>)| {
                Body::Sums(Sums::new(
                    template.clone(),
                    polynomials.clone(),
                    least.clone(),
                    Arc::clone(slots),
                ))
            };
            let bodies = own.iter().map(body).collect();
            let decoder = decode::Decoder::new(
                self,
                &design.setting,
                residue,
                storage,
                list,
                polynomials,
                assignment.clone(),
            )?;
            Ok((bodies, Box::new(decoder)))
        };
        storages.iter().enumerate().map(parts).collect()
    }
}

/// The matrix column of a server.
pub(crate) fn column_of(setting: &Setting, server: usize) -> usize {
    setting.servers.partition_point(|&other| other < server)
}
