//! Which stripe goes into which slot: the client's secret.

use std::sync::Arc;

use ppc_field::rand::{CryptoRng, RngCore};
use ppc_matrix::RateMatrix;
use zeroize::Zeroizing;

use crate::query::sums::{Set, Slot, Subsets, Template};

/// A group of sums that goes to every server of one row of the matrix.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    pub(crate) round: usize,
    pub(crate) row: usize,
    pub(crate) index: usize,
}

pub(crate) struct Assignment {
    matrix: Arc<RateMatrix>,
    pub(crate) template: Template,
    wanted: Zeroizing<usize>,
    /// The real stripe and the sign behind each stripe number of the paper.
    shuffle: Zeroizing<Vec<Slot>>,
    /// The sets of candidates other than the wanted one, renumbered to close the gap.
    others: Subsets,
    /// For each round, its blocks for each row and its first stripe number.
    rounds: Vec<(usize, usize)>,
    /// The columns of the interference matrix B.
    without: Vec<Vec<usize>>,
}

impl Assignment {
    /// The paper's numbering, without the shuffle. It is not private.
    pub(crate) fn plain(matrix: &Arc<RateMatrix>, template: &Template, wanted: usize) -> Self {
        let others = Subsets::new(template.rounds() - 1);
        let rounds = (1..=template.rounds()).scan(0, |next, round| {
            let (blocks, first) = (template.blocks(round), *next);
            *next += template.rows * others.of_size(round - 1).len() * blocks;
            Some((blocks, first))
        });
        Self {
            matrix: matrix.clone(),
            template: template.clone(),
            wanted: Zeroizing::new(wanted),
            shuffle: Zeroizing::new(
                (0..template.period).map(|stripe| Slot::new(stripe, false)).collect(),
            ),
            rounds: rounds.collect(),
            without: (0..matrix.servers()).map(|column| matrix.rows_without(column)).collect(),
            others,
        }
    }

    /// With a uniform permutation of the stripes, by Fisher and Yates, and a uniform sign for each.
    pub(crate) fn shuffled<R: RngCore + CryptoRng + ?Sized>(
        matrix: &Arc<RateMatrix>,
        template: &Template,
        wanted: usize,
        rng: &mut R,
    ) -> Self {
        let mut assignment = Self::plain(matrix, template, wanted);
        let (mut words, mut used) = (Zeroizing::new([0; 1024]), 0);
        for last in 0..template.period {
            // One draw gives a position up to `last` and a sign. Rejection keeps it exactly uniform.
            let choices = 2 * (last as u32 + 1);
            let draw = loop {
                if used == 0 {
                    used = words.len().min(4 * (template.period - last));
                    rng.fill_bytes(&mut words[..used]);
                    words[..used].as_chunks_mut::<4>().0.reverse();
                }
                used -= 4;
                let word = u32::from_le_bytes(words[used..].as_chunks().0[0])
                    & (choices.next_power_of_two() - 1);
                if word < choices {
                    break Slot(word);
                }
            };
            assignment.shuffle[last] = assignment.shuffle[last].flip(draw.negative());
            assignment.shuffle.swap(last, draw.stripe());
        }
        assignment
    }

    pub(crate) fn wanted(&self) -> usize {
        *self.wanted
    }

    pub(crate) fn blocks(&self, round: usize) -> usize {
        self.rounds[round - 1].0
    }

    /// The new stripe in a slot whose `set` lacks the wanted candidate. New stripes are numbered by
    /// round, row, set and block.
    pub(crate) fn fresh(&self, block: Block, set: Set) -> Slot {
        let (blocks, first) = self.rounds[block.round - 1];
        let rank = match set {
            0 => 0,
            _ => self
                .others
                .rank(set & ((1 << *self.wanted) - 1) | set >> (*self.wanted + 1) << *self.wanted),
        };
        self.shuffle[first
            + (block.row * self.others.of_size(block.round - 1).len() + rank) * blocks
            + block.index]
    }

    /// The block of the round before that serves as side information at `column`.
    pub(crate) fn parent(&self, column: usize, block: Block) -> Block {
        let position = self.matrix.rows_with(column).partition_point(|&row| row < block.row);
        let (number, blocks) =
            (position * self.blocks(block.round) + block.index, self.blocks(block.round - 1));
        Block {
            round: block.round - 1,
            row: self.without[column][number / blocks],
            index: number % blocks,
        }
    }

    /// Whether side information for `set` changes its sign: it has an odd number of members above
    /// the wanted one.
    pub(crate) fn flips(&self, set: Set) -> bool {
        (set >> (*self.wanted + 1)).count_ones() % 2 == 1
    }

    /// The blocks of one server, in the order of its query.
    pub(crate) fn blocks_of(&self, column: usize) -> impl Iterator<Item = Block> {
        let rows = self.matrix.rows_with(column);
        let of_round = move |round| {
            itertools::iproduct!(rows, 0..self.blocks(round)).map(move |(&row, index)| Block {
                round,
                row,
                index,
            })
        };
        (1..=self.template.rounds()).flat_map(of_round)
    }

    /// What a server finds in the slot for `set` of a block.
    pub(crate) fn slot(&self, column: usize, block: Block, set: Set) -> Slot {
        if set != 0 && set >> *self.wanted & 1 == 1 {
            self.fresh(self.parent(column, block), set ^ 1 << *self.wanted).flip(self.flips(set))
        } else {
            self.fresh(block, set)
        }
    }

    /// All slots of one server.
    pub(crate) fn slots(&self, column: usize) -> Arc<[Slot]> {
        let of_block = |block: Block| {
            self.template
                .subsets
                .of_size(block.round - 1)
                .iter()
                .map(move |&set| self.slot(column, block, set))
        };
        self.blocks_of(column).flat_map(of_block).collect()
    }
}
