//! Decodes round by round. Once its side information is gone, each sum is a polynomial in z, which
//! is kept as its values at the points of some servers.

use std::sync::Arc;

use itertools::Itertools;
use ppc_field::Field;

use super::{
    Rounds, column_of, redundancy,
    slots::{Assignment, Block},
};
use crate::{
    Error, Storage,
    decoder::{Decode, Heard},
    profile::FieldList,
    query::sums::{Polynomials, Set, Slot, sign},
    task::Setting,
};

pub(super) struct Decoder<F: Field> {
    rounds: Rounds,
    setting: Setting,
    raw: bool,
    list: FieldList<F>,
    polynomials: Arc<Polynomials<F>>,
    assignment: Arc<Assignment>,
    /// Sums are known at the points of the first so many columns. That is all of them, unless a row
    /// has only systematic servers: such a row gives its sums at their points and nowhere else.
    known_at: usize,
    /// How many of those points determine a result.
    result_at: usize,
    /// By row and degree, the weights that take the answers used to each known point.
    weights: Vec<Vec<Vec<Vec<F::Element>>>>,
    /// For each round from 2 on, its kept types and their degrees.
    kept: Vec<Vec<(Set, usize)>>,
}

/// The sums of one round, by row, block, type, point and position in the run.
struct Sums<T> {
    values: Vec<T>,
    blocks: usize,
    types: usize,
    /// The symbols of one sum at all known points.
    size: usize,
}

impl<T> Sums<T> {
    fn start(&self, block: Block) -> usize {
        (block.row * self.blocks + block.index) * self.types * self.size
    }

    fn get(&self, block: Block, rank: usize) -> &[T] {
        &self.values[self.start(block) + rank * self.size..][..self.size]
    }

    fn block_mut(&mut self, block: Block) -> &mut [T] {
        let start = self.start(block);
        &mut self.values[start..][..self.types * self.size]
    }
}

/// One segment being decoded.
struct Segment<'a, F: Field> {
    field: F,
    run: usize,
    /// What is left of each column's answer.
    answers: Vec<&'a [F::Element]>,
    /// The wanted candidate on every stripe, at each of the first `result_at` points.
    results: Vec<Vec<F::Element>>,
}

impl<'a, F: Field> Segment<'a, F> {
    fn take(&mut self, column: usize, runs: usize) -> &'a [F::Element] {
        let taken;
        (taken, self.answers[column]) = self.answers[column].split_at(runs * self.run);
        taken
    }

    fn record(&mut self, slot: Slot, sum: &[F::Element]) {
        for (result, values) in self.results.iter_mut().zip(sum.chunks(self.run)) {
            let out = &mut result[slot.stripe() * self.run..][..self.run];
            self.field.linear_combination(out, &[sign(self.field, slot.negative())], &[values]);
        }
    }
}

impl<F: Field> Decoder<F> {
    pub(super) fn new(
        rounds: &Rounds,
        setting: &Setting,
        residue: usize,
        storage: &Storage<F>,
        list: FieldList<F>,
        polynomials: Arc<Polynomials<F>>,
        assignment: Arc<Assignment>,
    ) -> Result<Self, Error> {
        let (k, dimension, rows) =
            (setting.params.data_shards(), setting.decoding_dimension(), rounds.matrix.rows());
        let (known_at, result_at) = match assignment.template.rounds() {
            _ if rows.iter().any(|row| row.len() < dimension) => (k, k),
            1 => (dimension, dimension),
            _ => (setting.servers.len(), dimension),
        };
        let point = |column: usize| storage.point(setting.servers[column]);
        let weights = |row: &[usize], degree: usize| {
            let used = row
                .iter()
                .take(setting.params.dimension_at(degree))
                .map(|&column| setting.servers[column]);
            let interpolator = storage.interpolator(used)?;
            Ok::<_, Error>(
                (0..known_at).map(|column| interpolator.weights(point(column))).collect(),
            )
        };
        let weights = rows
            .iter()
            .map(|row| (0..=setting.degree).map(|degree| weights(row, degree)).collect())
            .try_collect()?;
        let kept = (2..=assignment.template.rounds())
            .map(|round| polynomials.kept(&assignment.template, round))
            .collect();
        let (rounds, setting, raw) = (rounds.clone(), setting.clone(), rounds.is_raw(residue));
        Ok(Self {
            rounds,
            setting,
            raw,
            list,
            polynomials,
            assignment,
            known_at,
            result_at,
            weights,
            kept,
        })
    }

    /// Round 1 gives every candidate, from the columns or from the basis. If it is the only round,
    /// just the wanted one is computed.
    fn first_round(&self, segment: &mut Segment<'_, F>) -> Sums<F::Element> {
        let (field, run, assignment) = (segment.field, segment.run, &*self.assignment);
        let (rows, blocks, size) =
            (assignment.template.rows, assignment.blocks(1), self.known_at * run);
        let all_blocks = || {
            itertools::iproduct!(0..rows, 0..blocks).map(|(row, index)| Block {
                round: 1,
                row,
                index,
            })
        };
        let signs = |block: Block| sign(field, self.raw && assignment.fresh(block, 0).negative());

        // What was asked, by row, block and point. Columns lose their sign, to be evaluated on.
        let mut asked =
            vec![vec![field.zero(); rows * blocks * size]; self.polynomials.first.len()];
        for (polynomial, values) in self.polynomials.first.iter().zip(&mut asked) {
            let mut outputs = values.chunks_mut(run);
            for row in 0..rows {
                let parts = self
                    .rounds
                    .asked(row, polynomial.degree())
                    .iter()
                    .map(|&column| segment.take(column, blocks))
                    .collect_vec();
                let weights = &self.weights[row][polynomial.degree()];
                for index in 0..blocks {
                    let inputs = parts[..weights[0].len()]
                        .iter()
                        .map(|part| &part[index * run..][..run])
                        .collect_vec();
                    let factor = signs(Block { round: 1, row, index });
                    for (weights, out) in weights.iter().zip(&mut outputs) {
                        field.linear_combination(
                            out,
                            &weights.iter().map(|&w| field.mul(w, factor)).collect_vec(),
                            &inputs,
                        );
                    }
                }
            }
        }

        let mut columns = vec![&[][..]; self.setting.task.columns];
        self.list.columns.iter().zip(&asked).for_each(|(&column, values)| columns[column] = values);
        let wanted = assignment.wanted();
        let needed = if assignment.template.rounds() > 1 {
            0..self.list.candidates.len()
        } else {
            wanted..wanted + 1
        };
        let mut sums = Sums {
            values: vec![field.zero(); rows * blocks * needed.len() * size],
            blocks,
            types: needed.len(),
            size,
        };
        let mut values = vec![field.zero(); rows * blocks * size];
        for (rank, m) in needed.clone().enumerate() {
            if self.raw {
                self.list.candidates[m].evaluate(&mut values, &columns);
            } else {
                let terms = self.list.over_basis(m).map(|(i, c)| (c, asked[i].as_slice()));
                let (factors, inputs): (Vec<_>, Vec<_>) = terms.unzip();
                field.linear_combination(&mut values, &factors, &inputs);
            }
            for (block, values) in all_blocks().zip(values.chunks(size)) {
                field.linear_combination(
                    &mut sums.block_mut(block)[rank * size..][..size],
                    &[signs(block)],
                    &[values],
                );
            }
        }
        all_blocks().for_each(|block| {
            segment.record(assignment.fresh(block, 0), sums.get(block, wanted - needed.start))
        });
        sums
    }

    fn later_round(
        &self,
        round: usize,
        segment: &mut Segment<'_, F>,
        previous: &Sums<F::Element>,
    ) -> Sums<F::Element> {
        let (field, assignment, template) =
            (segment.field, &*self.assignment, &self.assignment.template);
        let (blocks, types, size) =
            (assignment.blocks(round), template.subsets.of_size(round), previous.size);
        let mut sums = Sums {
            values: vec![field.zero(); template.rows * blocks * types.len() * size],
            blocks,
            types: types.len(),
            size,
        };
        let (wanted, mut scratch) = (
            1 << assignment.wanted(),
            vec![field.zero(); size.max(self.setting.decoding_dimension() * segment.run)],
        );
        for block in itertools::iproduct!(0..template.rows, 0..blocks).map(|(row, index)| Block {
            round,
            row,
            index,
        }) {
            let own = sums.block_mut(block);
            for &(set, degree) in &self.kept[round - 2] {
                let out = &mut own[template.subsets.rank(set) * size..][..size];
                self.decode_sum(block, (set, degree), segment, previous, out, &mut scratch);
            }
            redundancy::restore(
                field,
                &self.list,
                &template.subsets,
                round,
                own,
                &mut scratch[..size],
            );
            for (&set, sum) in
                types.iter().zip(own.chunks(size)).filter(|(set, _)| *set & wanted != 0)
            {
                let odd_position = (set & (wanted - 1)).count_ones() % 2 == 1;
                segment.record(assignment.fresh(block, set ^ wanted).flip(odd_position), sum);
            }
        }
        sums
    }

    /// Interpolates one kept sum, without its side information.
    fn decode_sum(
        &self,
        block: Block,
        (set, degree): (Set, usize),
        segment: &mut Segment<'_, F>,
        previous: &Sums<F::Element>,
        out: &mut [F::Element],
        scratch: &mut [F::Element],
    ) {
        let (field, run, assignment) = (segment.field, segment.run, &*self.assignment);
        let (asked, weights) =
            (self.rounds.asked(block.row, degree), &self.weights[block.row][degree]);
        let mut inputs = asked.iter().map(|&column| segment.take(column, 1)).collect_vec();
        let used = &asked[..weights[0].len()];
        inputs.truncate(used.len());
        let wanted = 1 << assignment.wanted();
        if set & wanted == 0 {
            return weights
                .iter()
                .zip(out.chunks_mut(run))
                .for_each(|(weights, out)| field.linear_combination(out, weights, &inputs));
        }

        let rank = assignment.template.subsets.rank(set ^ wanted);
        let side = |column: usize, point: usize| {
            &previous.get(assignment.parent(column, block), rank)[point * run..][..run]
        };
        let (plus, minus) =
            (sign(field, assignment.flips(set)), sign(field, !assignment.flips(set)));
        // Side information cannot be subtracted at a server where it is not known. All such servers
        // of a row share theirs, so the others take it on in place of their own, and it goes last.
        let sharing = used.last().copied().filter(|&column| column >= self.known_at);
        let known = used.partition_point(|&column| column < self.known_at);
        for ((&column, &answer), out) in
            used[..known].iter().zip(&inputs).zip(scratch.chunks_mut(run))
        {
            match sharing {
                Some(other) => field.linear_combination(
                    out,
                    &[field.one(), minus, plus],
                    &[answer, side(column, column), side(other, column)],
                ),
                None => field.linear_combination(
                    out,
                    &[field.one(), minus],
                    &[answer, side(column, column)],
                ),
            }
        }
        let mut inputs =
            scratch.chunks(run).take(known).chain(inputs[known..].iter().copied()).collect_vec();
        let mut factors = Vec::with_capacity(used.len() + 1);
        for (point, (weights, out)) in weights.iter().zip(out.chunks_mut(run)).enumerate() {
            factors.clear();
            factors.extend(weights.iter().copied().chain(sharing.map(|_| minus)));
            inputs.truncate(used.len());
            inputs.extend(sharing.map(|other| side(other, point)));
            field.linear_combination(out, &factors, &inputs);
        }
    }
}

impl<F: Field> Decode<F> for Decoder<F> {
    fn decode(
        &self,
        storage: &Storage<F>,
        first_stripe: u64,
        run: usize,
        heard: &mut Heard<'_, F>,
    ) -> Result<Vec<F::Element>, Error> {
        let (field, template) = (storage.field(), &self.assignment.template);
        let mut answers = vec![&[][..]; self.setting.servers.len()];
        heard
            .answers
            .iter()
            .for_each(|&(server, symbols)| answers[column_of(&self.setting, server)] = symbols);
        let results = vec![vec![field.zero(); template.period * run]; self.result_at];
        let mut segment = Segment { field, run, answers, results };
        let mut sums = self.first_round(&mut segment);
        for round in 2..=template.rounds() {
            sums = self.later_round(round, &mut segment, &sums);
        }
        let values =
            self.setting.servers.iter().copied().zip(segment.results.iter().map(Vec::as_slice));
        storage.interpolate_rows(first_stripe, &values.collect_vec())
    }
}
