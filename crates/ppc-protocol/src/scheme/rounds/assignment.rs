//! Which stripe goes into which slot: the client's secret.
//!
//! A block of round τ has a slot for each set of τ − 1 candidates. In a sum, each member is evaluated
//! on the slot of the other members. Two rules fill the slots.
//!
//! - A slot **without** the wanted candidate gets a fresh stripe. The wanted candidate is evaluated on
//!   just these slots, so each stripe of the result is fetched once.
//! - A slot **with** it repeats a slot of the block's *parent*: a block of the round before, from a
//!   group that lacks this server. The other terms of a desired sum thus form a sum of the parent.
//!
//! No two of a server's blocks have the same parent, so it never sees a stripe twice.

use std::sync::Arc;

use ppc_matrix::RateMatrix;
use zeroize::Zeroizing;

use crate::{
    Coins,
    query::{
        sum_type::{SumType, SumTypes},
        template::{Block, Slot, Template},
    },
};

pub(crate) struct Assignment {
    matrix: Arc<RateMatrix>,
    pub(crate) template: Template,
    wanted: Zeroizing<usize>,
    /// The real stripe and the sign behind each stripe number of the paper.
    stripes: Zeroizing<Vec<Slot>>,
    /// The types over the candidates other than the wanted one, renumbered to close the gap.
    undesired: SumTypes,
    /// From round 1 on.
    rounds: Vec<Round>,
    /// For each column, the rows that lack it: the paper's interference matrix B.
    lacking: Vec<Vec<usize>>,
}

/// How the fresh stripes of one round are numbered: by row, then slot, then block.
struct Round {
    first_stripe: usize,
    /// The slots of a block that get a fresh stripe.
    fresh_slots: usize,
    /// The blocks of each row.
    blocks: usize,
}

impl Assignment {
    /// The paper's numbering, without the shuffle. It is not private.
    pub(crate) fn plain(matrix: &Arc<RateMatrix>, template: &Template, wanted: usize) -> Self {
        // Over all rounds, the fresh slots come to ν · Σ C(μ−1, τ−1) · blocks(τ) = ν^μ: each stripe once.
        let undesired = SumTypes::new(template.rounds() - 1);
        let mut rounds = Vec::new();
        let mut first_stripe = 0;
        for round in 1..=template.rounds() {
            let fresh_slots = undesired.of_size(round - 1).len();
            let blocks = template.blocks(round);
            rounds.push(Round { first_stripe, fresh_slots, blocks });
            first_stripe += template.rows * fresh_slots * blocks;
        }
        Self {
            matrix: matrix.clone(),
            template: template.clone(),
            wanted: Zeroizing::new(wanted),
            stripes: Zeroizing::new((0..template.period).map(Slot::positive).collect()),
            undesired,
            rounds,
            lacking: (0..matrix.servers()).map(|column| matrix.rows_without(column)).collect(),
        }
    }

    /// Gives the stripes a uniform order, by Fisher and Yates, and each a uniform sign. A server then
    /// sees a uniform choice of different signed stripes, whichever slots they were dealt to.
    pub(super) fn shuffled(mut self, coins: &mut Coins<'_>) -> Self {
        // One draw for each stripe gives both a place up to its own and a sign, packed as in a slot.
        let bounds = (1..=self.stripes.len() as u32).map(|places| 2 * places);
        let mut draws = Zeroizing::new(bounds.collect::<Vec<_>>());
        coins.below_each(&mut draws);
        for (last, draw) in draws.iter().copied().map(Slot).enumerate() {
            // The stripe at `last` has not moved yet, so each gets exactly one sign.
            self.stripes[last] = self.stripes[last] * draw.sign();
            self.stripes.swap(last, draw.stripe());
        }
        self
    }

    /// The wanted candidate (v).
    pub(super) fn wanted(&self) -> usize {
        *self.wanted
    }

    /// What a server finds in the slot of a block that belongs to `others`.
    pub(crate) fn slot(&self, column: usize, block: Block, others: SumType) -> Slot {
        let wanted = self.wanted();
        if others.contains(wanted) {
            // The sign makes all other terms of a desired sum agree with the parent's sum, up to one
            // sign for the whole. Only then do they cancel together.
            self.fresh(self.parent(column, block), others.without(wanted))
                * others.side_sign(wanted)
        } else {
            self.fresh(block, others)
        }
    }

    /// The fresh stripe in the slot for `others`, which lacks the wanted candidate. It is the same at
    /// every server of the block's group.
    pub(crate) fn fresh(&self, block: Block, others: SumType) -> Slot {
        let round = &self.rounds[block.round - 1];
        // With the wanted candidate taken out of the numbering, the slots are counted alike
        // whichever it is.
        let slot = self.undesired.rank(others.closing_gap(self.wanted()));
        let number = (block.row * round.fresh_slots + slot) * round.blocks + block.index;
        self.stripes[round.first_stripe + number]
    }

    /// The block of the round before that serves as side information at `column`.
    ///
    /// A server has as many blocks in this round as the groups without it had in the last. Both are
    /// numbered in order, and paired by their numbers.
    pub(super) fn parent(&self, column: usize, block: Block) -> Block {
        // The server has blocks only in the rows that hold it, so it numbers them by those.
        let earlier_rows = self.matrix.rows_with(column).partition_point(|&row| row < block.row);
        let number = earlier_rows * self.rounds[block.round - 1].blocks + block.index;
        let per_row = self.rounds[block.round - 2].blocks;
        Block {
            round: block.round - 1,
            row: self.lacking[column][number / per_row],
            index: number % per_row,
        }
    }

    /// The blocks of one server, in the order of its query.
    pub(crate) fn blocks_of(&self, column: usize) -> impl Iterator<Item = Block> {
        let rows = self.matrix.rows_with(column);
        let rounds = 1..=self.template.rounds();
        rounds.flat_map(move |round| self.template.blocks_of(round, rows.iter().copied()))
    }

    /// All slots of one server, in the order of its query.
    pub(super) fn slots(&self, column: usize) -> Arc<[Slot]> {
        let mut slots = Vec::new();
        for block in self.blocks_of(column) {
            let sets = self.template.types.of_size(block.round - 1);
            slots.extend(sets.iter().map(|&others| self.slot(column, block, others)));
        }
        slots.into()
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn each_server_of_example_1_sees_63_of_64_stripes_once() {
        let matrix = Arc::new(RateMatrix::cyclic(4, 3).unwrap());
        for (wanted, column) in (0..3).cartesian_product(0..4) {
            let slots = Assignment::plain(&matrix, &Template::new(3, 3, 4), wanted).slots(column);
            assert_eq!(slots.len(), 63);
            assert!(slots.iter().map(|slot| slot.stripe()).all_unique());
        }
    }

    #[test]
    fn a_parent_comes_from_a_group_without_the_server() {
        let matrix = Arc::new(RateMatrix::cyclic(5, 3).unwrap());
        let assignment = Assignment::plain(&matrix, &Template::new(3, 3, 5), 1);
        for block in assignment.blocks_of(2).filter(|block| block.round > 1) {
            assert!(!matrix.rows()[assignment.parent(2, block).row].contains(&2));
        }
    }
}
