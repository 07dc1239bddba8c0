//! The public frame of a multi-round query: its rounds, blocks and slots.

use std::{ops::Mul, sync::Arc};

use super::sum_type::{Sign, SumTypes};

/// A stripe of the query and a sign, packed as they travel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Slot(pub(crate) u32);

impl zeroize::DefaultIsZeroes for Slot {}

impl Slot {
    pub(crate) fn positive(stripe: usize) -> Self {
        Self((stripe as u32) << 1)
    }

    pub(crate) fn stripe(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn sign(self) -> Sign {
        Sign::alternating(self.0)
    }
}

impl Mul<Sign> for Slot {
    type Output = Self;

    fn mul(self, sign: Sign) -> Self {
        if sign == Sign::Minus { Self(self.0 ^ 1) } else { self }
    }
}

/// One sum of each type of a round. It goes to every server in one row of the rate matrix.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    /// From 1 (τ).
    pub(crate) round: usize,
    pub(crate) row: usize,
    /// Its place among the row's blocks of this round.
    pub(crate) index: usize,
}

/// The rounds and blocks of a query, which follow from μ, κ and ν.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Template {
    /// The length of the list (μ).
    pub(crate) candidates: usize,
    /// The rows of the rate matrix that hold each server (κ).
    pub(crate) weight: usize,
    /// All rows of the rate matrix (ν).
    pub(crate) rows: usize,
    /// The stripes that the query covers (β = ν^μ).
    pub(crate) period: usize,
    pub(crate) types: Arc<SumTypes>,
}

impl Template {
    /// ν^μ must be within its limit, and 1 ≤ κ ≤ ν.
    pub(crate) fn new(candidates: usize, weight: usize, rows: usize) -> Self {
        let types = Arc::new(SumTypes::new(if rows > weight { candidates } else { 0 }));
        Self { candidates, weight, rows, period: rows.pow(candidates as u32), types }
    }

    /// Side information comes from rows that lack a server. Without any, round 1 is all there is.
    pub(crate) fn rounds(&self) -> usize {
        if self.rows > self.weight { self.candidates } else { 1 }
    }

    /// The blocks of a round for each row: κ^(μ−τ) · (ν−κ)^(τ−1). So a server's κ rows need just as
    /// many blocks of side information as its ν − κ other rows gave in the round before.
    pub(crate) fn blocks(&self, round: usize) -> usize {
        self.weight.pow((self.candidates - round) as u32)
            * (self.rows - self.weight).pow(round as u32 - 1)
    }

    /// The blocks of a round for the given rows, in order.
    pub(crate) fn blocks_of<I: IntoIterator<Item = usize>>(
        &self,
        round: usize,
        rows: I,
    ) -> impl Iterator<Item = Block> + use<I> {
        let blocks = self.blocks(round);
        rows.into_iter()
            .flat_map(move |row| (0..blocks).map(move |index| Block { round, row, index }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn example_1_has_9_and_3_and_1_blocks() {
        let template = Template::new(3, 3, 4);
        assert_eq!([1, 2, 3].map(|round| template.blocks(round)), [9, 3, 1]);
        assert_eq!(template.period, 64);
    }

    #[test]
    fn a_sign_leaves_the_stripe_of_a_slot_alone() {
        let slot = Slot::positive(5) * Sign::Minus;
        assert_eq!((slot.stripe(), slot.sign()), (5, Sign::Minus));
        assert_eq!(slot * Sign::Minus, Slot::positive(5));
    }
}
