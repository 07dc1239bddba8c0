//! What the client has in hand while it decodes one segment.
//!
//! A stripe of the query stands for a *run* of the table's stripes, so each symbol here is a slice of
//! that length. A *word* is one such run for each known column, end to end.

use ppc_field::Field;

use crate::{
    construction::Heard,
    problem::Problem,
    query::template::{Block, Slot, Template},
};

/// The sums of one round as words, without their side information: by row, block and type.
pub(super) struct KnownSums<F: Field> {
    values: Vec<F::Element>,
    blocks: usize,
    types: usize,
    word_len: usize,
}

impl<F: Field> KnownSums<F> {
    /// Room for so many `types` in each block of a round, all zero.
    pub(super) fn new(template: &Template, round: usize, types: usize, word_len: usize) -> Self {
        let blocks = template.blocks(round);
        let values = vec![F::Element::default(); template.rows * blocks * types * word_len];
        Self { values, blocks, types, word_len }
    }

    fn start(&self, block: Block) -> usize {
        (block.row * self.blocks + block.index) * self.types * self.word_len
    }

    /// The sum whose type has this rank.
    pub(super) fn word(&self, block: Block, rank: usize) -> &[F::Element] {
        &self.values[self.start(block) + rank * self.word_len..][..self.word_len]
    }

    /// All sums of a block, end to end.
    pub(super) fn block_mut(&mut self, block: Block) -> &mut [F::Element] {
        let start = self.start(block);
        &mut self.values[start..][..self.types * self.word_len]
    }
}

/// The answers that are still to be read, and the result so far.
pub(super) struct Segment<'a, F: Field> {
    field: F,
    pub(super) run: usize,
    /// By column. A server answers in the order in which the decoder reads, so each is a queue.
    unread: Vec<&'a [F::Element]>,
    /// For each decisive column, the wanted candidate on every stripe, in the table's order.
    pub(super) result: Vec<Vec<F::Element>>,
}

impl<'a, F: Field> Segment<'a, F> {
    pub(super) fn new(
        field: F,
        problem: &Problem<F>,
        heard: &Heard<'a, F>,
        period: usize,
        decisive: usize,
    ) -> Self {
        let mut unread = vec![&[][..]; problem.servers.len()];
        for &(server, symbols) in heard.answers() {
            unread[problem.column_of(server)] = symbols;
        }
        let run = heard.periods();
        Self { field, run, unread, result: vec![vec![field.zero(); period * run]; decisive] }
    }

    /// The next `sums` sums in the answer of each of `columns`.
    pub(super) fn read(&mut self, columns: &[usize], sums: usize) -> Vec<&'a [F::Element]> {
        let read = |&column: &usize| {
            let next;
            (next, self.unread[column]) = self.unread[column].split_at(sums * self.run);
            next
        };
        columns.iter().map(read).collect()
    }

    /// Files `word`, the wanted candidate on `slot`, under its true stripe and without its sign.
    pub(super) fn record(&mut self, slot: Slot, word: &[F::Element]) {
        // A sign is its own inverse, so multiplying by it takes it off.
        let sign = slot.sign().element(self.field);
        for (result, symbols) in self.result.iter_mut().zip(word.chunks(self.run)) {
            let out = &mut result[slot.stripe() * self.run..][..self.run];
            self.field.linear_combination(out, &[sign], &[symbols]);
        }
    }
}
