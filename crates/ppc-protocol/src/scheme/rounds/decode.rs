//! Decodes round by round.
//!
//! A sum without the wanted candidate is the same at every server of its group, and so is a word. A
//! *desired* sum is the wanted candidate on a fresh stripe, plus side information that differs from
//! server to server. Once that is taken off, what is left is a word too, and a stripe of the result.

use std::sync::Arc;

use itertools::izip;
use ppc_field::Field;

use super::{
    assignment::Assignment,
    extension::Extension,
    first_round::FirstRound,
    known::{KnownSums, Segment},
    redundancy::Redundancy,
};
use crate::{
    Error,
    construction::Heard,
    problem::Problem,
    query::{
        rounds::{Kept, Polynomials},
        sum_type::{Sign, SumType},
        template::Block,
    },
};

pub(super) struct RoundsDecoder<F: Field> {
    problem: Arc<Problem<F>>,
    first: FirstRound<F>,
    extension: Extension<F>,
    assignment: Arc<Assignment>,
    /// For each round from 2 on, the types that are asked.
    kept: Vec<Vec<Kept>>,
}

/// The side information in one sum of a block.
enum Side<'a, F: Field> {
    /// The sum lacks the wanted candidate.
    None,
    /// Each server has its own, which is known at that server (Theorem 1).
    Own(Parents<'a, F>),
    /// The systematic servers have their own. The parity servers have one between them, which is known
    /// only at the systematic servers (Theorem 2).
    Shared { own: Parents<'a, F>, shared: &'a [F::Element] },
}

/// The sums of the round before that one desired sum repeats.
struct Parents<'a, F: Field> {
    assignment: &'a Assignment,
    previous: &'a KnownSums<F>,
    block: Block,
    /// The rank of the sum's type without the wanted candidate.
    rank: usize,
    /// The sign with which they stand in the sum.
    sign: Sign,
}

impl<'a, F: Field> Parents<'a, F> {
    /// The word that the server of `column` repeats.
    fn of(&self, column: usize) -> &'a [F::Element] {
        self.previous.word(self.assignment.parent(column, self.block), self.rank)
    }
}

impl<F: Field> RoundsDecoder<F> {
    pub(super) fn new(
        problem: Arc<Problem<F>>,
        first: FirstRound<F>,
        extension: Extension<F>,
        assignment: Arc<Assignment>,
    ) -> Self {
        let template = &assignment.template;
        let kept = (2..=template.rounds()).map(|round| first.polynomials.kept(template, round));
        let kept = kept.collect();
        Self { problem, first, extension, assignment, kept }
    }

    pub(super) fn polynomials(&self) -> &Arc<Polynomials<F>> {
        &self.first.polynomials
    }

    /// The rows of a segment.
    pub(super) fn decode(&self, heard: &Heard<'_, F>) -> Result<Vec<F::Element>, Error> {
        let template = &self.assignment.template;
        let Extension { field, decisive, .. } = self.extension;
        let mut segment = Segment::new(field, &self.problem, heard, template.period, decisive);
        // A round needs only the one before it, so no more than two are held.
        let mut sums = self.first.decode(&self.extension, &self.assignment, &mut segment);
        for round in 2..=template.rounds() {
            sums = self.later_round(round, &sums, &mut segment);
        }
        self.extension.rows(heard.first_stripe(), &segment.result)
    }

    /// The sums of a round, given those of the round before.
    fn later_round(
        &self,
        round: usize,
        previous: &KnownSums<F>,
        segment: &mut Segment<'_, F>,
    ) -> KnownSums<F> {
        let field = self.extension.field;
        let template = &self.assignment.template;
        let wanted = self.assignment.wanted();
        let types = template.types.of_size(round);
        let word_len = self.extension.known * segment.run;
        let redundancy = Redundancy::new(field, &self.first.list, &template.types, round);

        let mut sums = KnownSums::new(template, round, types.len(), word_len);
        let mut scratch = vec![field.zero(); word_len];
        for block in template.blocks_of(round, 0..template.rows) {
            let words = sums.block_mut(block);
            for &kept in &self.kept[round - 2] {
                let out = &mut words[template.types.rank(kept.sum_type) * word_len..][..word_len];
                self.decode_sum(block, kept, previous, segment, &mut scratch, out);
            }
            // The next round takes side information of every type, whether it was asked or not.
            redundancy.restore(words, &mut scratch);

            // All that is left of a desired sum is the wanted candidate's term.
            for (sum_type, word) in types.iter().zip(words.chunks(word_len)) {
                if sum_type.contains(wanted) {
                    let term = sum_type.summand(wanted);
                    segment.record(self.assignment.fresh(block, term.others) * term.sign, word);
                }
            }
        }
        sums
    }

    /// Reads one sum from the answers of its group, and writes it as a word without side information.
    fn decode_sum(
        &self,
        block: Block,
        Kept { sum_type, degree }: Kept,
        previous: &KnownSums<F>,
        segment: &mut Segment<'_, F>,
        scratch: &mut [F::Element],
        out: &mut [F::Element],
    ) {
        let extension = &self.extension;
        let used = extension.groups.used(block.row, degree);
        let mut answers = segment.read(extension.groups.asked(block.row, degree), 1);
        // Without pruning, a sum of a low degree has more answers than it needs.
        answers.truncate(used.len());

        match self.side_information(block, sum_type, used, previous) {
            // extend(answers)
            Side::None => extension.extend(block.row, degree, &answers, out),
            // extend(answers − own)
            Side::Own(own) => {
                self.exchange(used, &mut answers, &own, None, scratch);
                extension.extend(block.row, degree, &answers, out);
            }
            // extend(answers − own + shared) − shared
            Side::Shared { own, shared } => {
                self.exchange(used, &mut answers, &own, Some(shared), scratch);
                // `shared` is not known at the parity servers. So it stays in the word while that is
                // extended, and comes off at the systematic ones.
                let weights = extension.weights(block.row, degree);
                subtract_after_extending(extension.field, weights, answers, own.sign, shared, out);
            }
        }
    }

    fn side_information<'a>(
        &'a self,
        block: Block,
        sum_type: SumType,
        used: &[usize],
        previous: &'a KnownSums<F>,
    ) -> Side<'a, F> {
        let assignment = &*self.assignment;
        let wanted = assignment.wanted();
        if !sum_type.contains(wanted) {
            return Side::None;
        }
        let rank = assignment.template.types.rank(sum_type.without(wanted));
        let own = Parents { assignment, previous, block, rank, sign: sum_type.side_sign(wanted) };
        // The rate matrix was checked to give all parity servers of a group the same parent.
        match used.iter().find(|&&column| column >= self.extension.known) {
            Some(&parity) => Side::Shared { shared: own.of(parity), own },
            None => Side::Own(own),
        }
    }

    /// Takes each server's own side information off its answer, and puts `shared` in its place if that
    /// is given. The parity servers of Theorem 2 are left alone: theirs is `shared` already.
    fn exchange<'a>(
        &self,
        used: &[usize],
        answers: &mut [&'a [F::Element]],
        own: &Parents<'_, F>,
        shared: Option<&[F::Element]>,
        scratch: &'a mut [F::Element],
    ) {
        let field = self.extension.field;
        let run = answers[0].len();
        // After this, all servers of the group have the same side information or none, so their
        // answers are symbols of one word.
        let factors = [field.one(), (-own.sign).element(field), own.sign.element(field)];
        let known = izip!(used, answers).filter(|&(&column, _)| column < self.extension.known);
        for ((&column, answer), out) in known.zip(scratch.chunks_mut(run)) {
            let here = column * run..(column + 1) * run;
            let side = &own.of(column)[here.clone()];
            match shared {
                Some(shared) => {
                    field.linear_combination(out, &factors, &[answer, side, &shared[here]])
                }
                None => field.linear_combination(out, &factors[..2], &[answer, side]),
            }
            *answer = out;
        }
    }
}

/// Extends `symbols` by `weights` and takes `sign` · `word` off the result, in one pass over `out`.
fn subtract_after_extending<'a, F: Field>(
    field: F,
    weights: &[Vec<F::Element>],
    mut symbols: Vec<&'a [F::Element]>,
    sign: Sign,
    word: &'a [F::Element],
    out: &mut [F::Element],
) {
    let run = symbols[0].len();
    let mut factors = Vec::with_capacity(symbols.len() + 1);
    for (weights, subtracted, out) in izip!(weights, word.chunks(run), out.chunks_mut(run)) {
        factors.clear();
        factors.extend(weights.iter().copied().chain([(-sign).element(field)]));
        symbols.truncate(weights.len());
        symbols.push(subtracted);
        field.linear_combination(out, &factors, &symbols);
    }
}
