//! The outer sum of a quadratic form, which is reduced only once.
//!
//! Each row is an input x times an inner sum s of 64 bits. Reducing s would cost two
//! multiplications before the one by x. It is cheaper to multiply x by each half of s, and to keep
//! the two sums apart until the end.

use crate::backend::residue::{lanes::Lanes, montgomery::Montgomery, tile::GROUP};

/// The number `high` · R + `low`, in each word.
#[derive(Clone, Copy)]
pub(super) struct OuterSum<L: Lanes> {
    lanes: L,
    low: L::Vector,
    high: L::Vector,
}

impl<L: Lanes> OuterSum<L> {
    /// A sum that starts at an element in each word.
    #[inline(always)]
    pub(super) fn new(lanes: L, start: L::Vector) -> Self {
        Self { lanes, low: start, high: lanes.splat(0) }
    }

    /// Adds x · sum.
    #[inline(always)]
    pub(super) fn add(&mut self, upkeep: Upkeep, x: L::Vector, sum: L::Vector) {
        let lanes = self.lanes;
        if upkeep.carry {
            self.high = lanes.add_wide(self.high, lanes.high(self.low));
            self.low = lanes.low(self.low);
        }
        if upkeep.fold {
            self.high = lanes.fold(self.high);
        }
        self.low = lanes.mul_add(self.low, x, sum);
        self.high = lanes.mul_add(self.high, x, lanes.high(sum));
    }

    /// A sum below 2pR that is congruent to R times this one, ready to be reduced.
    #[inline(always)]
    pub(super) fn times_r(self, modulus: &Montgomery) -> L::Vector {
        let lanes = self.lanes;
        let high = lanes.add_wide(self.high, lanes.high(self.low));
        // Each of the three digits in base R gives a product below pR.
        let mut sum = lanes.mul(self.low, lanes.splat(modulus.r1));
        sum = lanes.mul_add(sum, high, lanes.splat(modulus.r2));
        sum = lanes.mul_add(sum, lanes.high(high), lanes.splat(modulus.r3));
        lanes.fold(sum)
    }
}

/// What an [`OuterSum`] must do before it has room for a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Upkeep {
    carry: bool,
    fold: bool,
}

/// Keeps both words of an [`OuterSum`] below 4pR.
#[derive(Clone, Copy, Default)]
pub(super) struct Room {
    /// The rows in the low word. Each adds less than pR − R to the one digit that a carry leaves.
    rows: usize,
    /// A bound on the high word, in units of pR/16, which is more than p²/4.
    units: usize,
}

impl Room {
    /// Accounts for a row whose inner sum has this many products.
    #[inline(always)]
    pub(super) fn take(&mut self, products: usize) -> Upkeep {
        // Each product puts less than p/4 in the high half of the inner sum, and folds keep that
        // below 4p. Of the 64 units, one is left for the carries and the rows' constants.
        let units = products.clamp(1, 2 * GROUP);
        let upkeep = Upkeep { carry: self.rows == 4, fold: self.units + units > 63 };
        self.rows = 1 + if upkeep.carry { 0 } else { self.rows };
        self.units = units + if upkeep.fold { 32 } else { self.units };
        upkeep
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dense_form_in_eight_inputs_needs_one_carry_and_no_fold() {
        let mut room = Room::default();
        for products in (1..=8).rev() {
            assert_eq!(room.take(products), Upkeep { carry: products == 4, fold: false });
        }
    }
}
