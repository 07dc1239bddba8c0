//! Linear combinations and sums of products.

use core::{iter::zip, ops::Range};

use super::{
    Kernel,
    lanes::Lanes,
    montgomery::Montgomery,
    tile::{Tile, Unreduced},
};
use crate::shape::{assert_pairs, assert_shape};

pub(crate) struct Linear<'a> {
    out: &'a mut [u32],
    /// The coefficients times R, which the reduction takes out again.
    scaled: &'a [u32],
    inputs: &'a [&'a [u32]],
}

impl<'a> Linear<'a> {
    pub(crate) fn new(out: &'a mut [u32], scaled: &'a [u32], inputs: &'a [&'a [u32]]) -> Self {
        assert_shape(out, scaled.len(), inputs);
        Self { out, scaled, inputs }
    }
}

impl Kernel for Linear<'_> {
    fn len(&self) -> usize {
        self.out.len()
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(
        &mut self,
        lanes: L,
        _: &Montgomery,
        range: Range<usize>,
    ) {
        for at in range.step_by(Tile::<L, U>::LEN) {
            let tile = Tile::<L, U> { lanes, at };
            let mut sums = Unreduced::new(lanes, 0);
            for (&coefficient, input) in zip(self.scaled, self.inputs) {
                // SAFETY: the tile lies within `out`, and every input is as long.
                sums.add_multiple(coefficient, unsafe { tile.load(input) });
            }
            tile.store(self.out, sums.finish());
        }
    }
}

pub(crate) struct Products<'a> {
    out: &'a mut [u32],
    constant: u32,
    left: &'a [&'a [u32]],
    right: &'a [&'a [u32]],
}

impl<'a> Products<'a> {
    pub(crate) fn new(
        out: &'a mut [u32],
        constant: u32,
        left: &'a [&'a [u32]],
        right: &'a [&'a [u32]],
    ) -> Self {
        assert_pairs(out, left, right);
        Self { out, constant, left, right }
    }
}

impl Kernel for Products<'_> {
    fn len(&self) -> usize {
        self.out.len()
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(
        &mut self,
        lanes: L,
        modulus: &Montgomery,
        range: Range<usize>,
    ) {
        for at in range.step_by(Tile::<L, U>::LEN) {
            let tile = Tile::<L, U> { lanes, at };
            let mut sums = Unreduced::new(lanes, self.constant);
            for (a, b) in zip(self.left, self.right) {
                // SAFETY: the tile lies within `out`, and every input is as long.
                unsafe { sums.add_product(tile.load(a), tile.load(b)) };
            }
            // No factor could be scaled beforehand, so a second product makes up for the 1/R.
            let mut restored = Unreduced::new(lanes, 0);
            restored.add_multiple(modulus.r2, sums.finish());
            tile.store(self.out, restored.finish());
        }
    }
}
