//! Operations that take whole slices to one number.

use core::ops::Range;

use super::{
    Kernel,
    lanes::{Lanes, MAX_WIDTH},
    montgomery::Montgomery,
    tile::{Tile, Unreduced},
};
use crate::shape::assert_shape;

/// The sum of all elements of some vectors, as an integer.
#[inline(always)]
fn sum_across<L: Lanes, const U: usize>(lanes: L, vectors: [L::Vector; U]) -> u64 {
    let mut total = 0;
    for vector in vectors {
        let mut elements = [0; MAX_WIDTH];
        lanes.store(&mut elements, vector);
        for &element in &elements[..L::WIDTH] {
            total += u64::from(element);
        }
    }
    total
}

pub(crate) struct Total<'a> {
    values: &'a [u32],
    /// Congruent to the sum so far.
    total: u64,
}

impl<'a> Total<'a> {
    pub(crate) fn new(values: &'a [u32]) -> Self {
        Self { values, total: 0 }
    }

    pub(crate) fn total(&self, modulus: &Montgomery) -> u32 {
        (self.total % u64::from(modulus.prime)) as u32
    }
}

impl Kernel for Total<'_> {
    fn len(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(
        &mut self,
        lanes: L,
        _: &Montgomery,
        range: Range<usize>,
    ) {
        // Staying reduced takes three instructions for a vector, and so would widening it.
        let mut sums = [lanes.splat(0); U];
        for at in range.step_by(Tile::<L, U>::LEN) {
            // SAFETY: the tile lies within `values`.
            let values = unsafe { Tile::<L, U> { lanes, at }.load(self.values) };
            for u in 0..U {
                sums[u] = lanes.add(sums[u], values[u]);
            }
        }
        self.total += sum_across(lanes, sums);
    }
}

pub(crate) struct Dot<'a> {
    a: &'a [u32],
    b: &'a [u32],
    /// Congruent to the sum so far, over R.
    total: u64,
}

impl<'a> Dot<'a> {
    pub(crate) fn new(a: &'a [u32], b: &'a [u32]) -> Self {
        assert_shape(a, 1, &[b]);
        Self { a, b, total: 0 }
    }

    pub(crate) fn total(&self, modulus: &Montgomery) -> u32 {
        modulus.times_r((self.total % u64::from(modulus.prime)) as u32)
    }
}

impl Kernel for Dot<'_> {
    fn len(&self) -> usize {
        self.a.len()
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(
        &mut self,
        lanes: L,
        _: &Montgomery,
        range: Range<usize>,
    ) {
        let mut sums = Unreduced::new(lanes, 0);
        for at in range.step_by(Tile::<L, U>::LEN) {
            let tile = Tile::<L, U> { lanes, at };
            // SAFETY: the tile lies within `a`, and `b` is as long.
            unsafe { sums.add_product(tile.load(self.a), tile.load(self.b)) };
        }
        self.total += sum_across(lanes, sums.finish());
    }
}

pub(crate) struct Largest<'a> {
    values: &'a [u32],
    largest: u32,
}

impl<'a> Largest<'a> {
    pub(crate) fn new(values: &'a [u32]) -> Self {
        Self { values, largest: 0 }
    }

    /// The largest value, or 0 if there are none.
    pub(crate) fn value(&self) -> u32 {
        self.largest
    }
}

impl Kernel for Largest<'_> {
    const TILED: bool = false;

    fn len(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(&mut self, _: L, _: &Montgomery, range: Range<usize>) {
        // The compiler vectorises this for whichever instructions are enabled.
        let mut largest = self.largest;
        for &value in &self.values[range] {
            largest = largest.max(value);
        }
        self.largest = largest;
    }
}
