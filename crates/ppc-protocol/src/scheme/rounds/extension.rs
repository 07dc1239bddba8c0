//! From a group's symbols of a word to its other symbols, and from a word to the table's rows. This is
//! all that decoding needs of the code.

use std::sync::Arc;

use itertools::Itertools;
use ppc_field::Field;

use super::groups::Groups;
use crate::{
    Error, LinearStorage, Storage, construction::Setting, problem::Problem,
    query::template::Template, storage::scatter,
};

/// The code that the table is stored in.
pub(super) enum Code<F: Field> {
    ReedSolomon(Setting<F>),
    Linear(LinearStorage<F>),
}

/// For each known column, the weights that give a word's symbol there from those of a group.
type Weights<F> = Vec<Vec<<F as Field>::Element>>;

/// Extends words to the first few columns, at which they are then *known*.
pub(super) struct Extension<F: Field> {
    pub(super) field: F,
    pub(super) groups: Arc<Groups>,
    /// The columns at which words are known. That is all of them, since side information may be needed
    /// anywhere. But a group of only systematic servers gives a word at their k columns and nowhere
    /// else, and so with such a group it is those.
    pub(super) known: usize,
    /// How many of the known columns determine the rows.
    pub(super) decisive: usize,
    /// By row of the matrix and by degree, from 1.
    weights: Vec<Vec<Weights<F>>>,
    reader: Reader<F>,
}

/// How a word at the decisive columns gives the rows of its stripe.
enum Reader<F: Field> {
    /// Evaluate at the stripe's own message points.
    Interpolate { storage: Storage<F>, servers: Vec<usize> },
    /// Each of the k rows has its weights on the symbols at these columns.
    Combine { columns: Vec<usize>, rows: Weights<F> },
}

impl<F: Field> Extension<F> {
    pub(super) fn new(
        field: F,
        problem: &Problem<F>,
        code: &Code<F>,
        groups: &Arc<Groups>,
        template: &Template,
    ) -> Result<Self, Error> {
        match code {
            Code::ReedSolomon(setting) => {
                Self::reed_solomon(setting.storage(field)?, problem, groups, template)
            }
            Code::Linear(storage) => Self::linear(storage, problem, groups),
        }
    }

    /// A word is a polynomial in z, and extending it is interpolation.
    fn reed_solomon(
        storage: Storage<F>,
        problem: &Problem<F>,
        groups: &Arc<Groups>,
        template: &Template,
    ) -> Result<Self, Error> {
        let dimension = storage.params().dimension_at(problem.degree);
        let known = if groups.has_short_row(problem.degree) {
            problem.store.data_shards
        } else if template.rounds() == 1 {
            // No side information is needed, and any k̃ columns determine the rows.
            dimension
        } else {
            problem.servers.len()
        };
        let weights = weights_for_each(problem, groups, |used, _| {
            let interpolator = storage.interpolator(used.iter().map(|&c| problem.servers[c]))?;
            let at = |&server: &usize| interpolator.weights(storage.point(server));
            Ok(problem.servers[..known].iter().map(at).collect())
        })?;
        // Fewer than k̃ known columns are the systematic ones, whose points are the message points.
        let decisive = known.min(dimension);
        let field = storage.field();
        let reader = Reader::Interpolate { storage, servers: problem.servers[..decisive].to_vec() };
        Ok(Self { field, groups: groups.clone(), known, decisive, weights, reader })
    }

    fn linear(
        storage: &LinearStorage<F>,
        problem: &Problem<F>,
        groups: &Arc<Groups>,
    ) -> Result<Self, Error> {
        let field = storage.field();
        let k = problem.store.data_shards;
        let identity = || {
            let unit = |i: usize| (0..k).map(|j| field.element((i == j).into())).collect();
            (0..k).map(unit).collect::<Weights<F>>()
        };
        let short = groups.has_short_row(problem.degree);
        let known = if short { k } else { problem.store.shards };
        let weights = weights_for_each(problem, groups, |used, degree| {
            let code = storage.decoding_code_at(degree);
            if used.len() < code.dimension() {
                // The row is the systematic servers, and those are the known columns themselves.
                return Ok(identity());
            }
            let recovery = code.recovery(used)?;
            Ok((0..known).map(|column| recovery.symbol_weights(column)).collect())
        })?;

        let reader = if short {
            // The systematic servers hold the rows themselves.
            Reader::Combine { columns: (0..k).collect(), rows: identity() }
        } else {
            // Any information set would do, and the first group has one.
            let columns = groups.used(0, problem.degree).to_vec();
            let recovery = storage.decoding_code_at(problem.degree).recovery(&columns)?;
            Reader::Combine { columns, rows: (0..k).map(|i| recovery.message_weights(i)).collect() }
        };
        Ok(Self { field, groups: groups.clone(), known, decisive: known, weights, reader })
    }

    /// For each known column, the weights on the symbols at [`Groups::used`].
    pub(super) fn weights(&self, row: usize, degree: usize) -> &[Vec<F::Element>] {
        &self.weights[row][degree - 1]
    }

    /// Writes a word at the known columns, end to end, from its `symbols` at [`Groups::used`].
    pub(super) fn extend(
        &self,
        row: usize,
        degree: usize,
        symbols: &[&[F::Element]],
        out: &mut [F::Element],
    ) {
        for (weights, out) in self.weights(row, degree).iter().zip(out.chunks_mut(symbols[0].len()))
        {
            self.field.linear_combination(out, weights, symbols);
        }
    }

    /// The rows of the stripes from `first_stripe` on, given for each decisive column the symbol of
    /// each stripe's word.
    pub(super) fn rows(
        &self,
        first_stripe: u64,
        words: &[Vec<F::Element>],
    ) -> Result<Vec<F::Element>, Error> {
        match &self.reader {
            Reader::Interpolate { storage, servers } => {
                let values = servers.iter().copied().zip(words.iter().map(Vec::as_slice));
                storage.interpolate_rows(first_stripe, &values.collect_vec())
            }
            Reader::Combine { columns, rows } => {
                let symbols = columns.iter().map(|&column| words[column].as_slice()).collect_vec();
                let mut values = vec![self.field.zero(); words[0].len()];
                let mut table = vec![self.field.zero(); values.len() * rows.len()];
                for (row, weights) in rows.iter().enumerate() {
                    self.field.linear_combination(&mut values, weights, &symbols);
                    scatter(&mut table, row, rows.len(), &values);
                }
                Ok(table)
            }
        }
    }
}

/// Calls `weights` with the used columns of each row at each degree.
fn weights_for_each<F: Field>(
    problem: &Problem<F>,
    groups: &Groups,
    weights: impl Fn(&[usize], usize) -> Result<Weights<F>, Error>,
) -> Result<Vec<Vec<Weights<F>>>, Error> {
    let of_row = |row| (1..=problem.degree).map(|d| weights(groups.used(row, d), d)).collect();
    (0..groups.len()).map(of_row).collect()
}
