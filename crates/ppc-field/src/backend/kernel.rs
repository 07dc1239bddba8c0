//! The three slice operations, written once for every vector width.
//!
//! Products are summed in 64 bits and reduced once, by Montgomery's method with R = 2³². Since
//! p < 2³⁰, eight products stay below 2pR. Between groups of eight a sum is folded back below 2pR,
//! so it never reaches 4pR < 2⁶⁴.
//!
//! Closures are avoided here: they would not inherit the caller's target features.

use super::Montgomery;
use crate::{QuadraticForm, field::assert_shape};

/// Products between two folds.
pub(super) const GROUP: usize = 8;

/// Arithmetic on `WIDTH` elements at once. A value proves that its instructions are available.
pub(super) trait Lanes: Copy {
    const WIDTH: usize;
    /// 32 bits in each lane.
    type Narrow: Copy;
    /// 64 bits in each lane.
    type Wide: Copy;

    fn splat(self, value: u32) -> Self::Narrow;
    fn splat_wide(self, value: u32) -> Self::Wide;
    /// # Safety
    ///
    /// `WIDTH` elements must be readable at `from`.
    unsafe fn load(self, from: *const u32) -> Self::Narrow;
    /// Writes the first `WIDTH` elements of `to`.
    fn store(self, to: &mut [u32], value: Self::Narrow);
    /// sum + a · b.
    fn mul_add(self, sum: Self::Wide, a: Self::Narrow, b: Self::Narrow) -> Self::Wide;
    /// Takes a sum below 4pR to a congruent one below 2pR.
    fn fold(self, sum: Self::Wide) -> Self::Wide;
    /// Takes a sum below 2pR to a value that is congruent to sum/R and is below sum/R + p. The
    /// value can be multiplied, but not stored.
    fn divide(self, sum: Self::Wide) -> Self::Narrow;
    /// Takes a sum below pR, or below 2pR if it is `large`, to sum/R modulo p.
    fn reduce(self, sum: Self::Wide, large: bool) -> Self::Narrow;
    fn prefetch(self, at: *const u32);
}

#[derive(Clone, Copy)]
pub(crate) enum Job<'a> {
    /// The coefficients are `scaled` by R.
    Linear {
        scaled: &'a [u32],
        inputs: &'a [&'a [u32]],
    },
    Products {
        constant: u32,
        left: &'a [&'a [u32]],
        right: &'a [&'a [u32]],
    },
    Quadratic {
        form: &'a QuadraticForm,
        coefficients: &'a [u32],
        inputs: &'a [&'a [u32]],
    },
}

impl Job<'_> {
    /// Checks that every slice that the job reads is as long as `out`.
    pub(super) fn assert_shape(self, out: &[u32]) {
        match self {
            Self::Linear { scaled, inputs } => assert_shape(out, scaled.len(), inputs),
            Self::Products { left, right, .. } => {
                assert_shape(out, right.len(), left);
                assert_shape(out, left.len(), right);
            }
            Self::Quadratic { form, coefficients, inputs } => {
                form.assert_shape(out, coefficients, inputs)
            }
        }
    }
}

/// Runs `job` on `U` vectors at a time, then on single vectors, then on single elements.
///
/// # Safety
///
/// `job.assert_shape(out)` must have passed.
#[inline(always)]
pub(super) unsafe fn run<L: Lanes, const U: usize>(
    lanes: L,
    modulus: &Montgomery,
    out: &mut [u32],
    job: Job<'_>,
) {
    // SAFETY: passed on from the caller.
    unsafe {
        let done = sweep::<L, U>(lanes, modulus, out, 0, job);
        let done = sweep::<L, 1>(lanes, modulus, out, done, job);
        sweep::<_, 1>(*modulus, modulus, out, done, job);
    }
}

/// Computes whole tiles from `at` on, and returns where it stopped. Safety: as for [`run`].
#[inline(always)]
unsafe fn sweep<L: Lanes, const U: usize>(
    lanes: L,
    modulus: &Montgomery,
    out: &mut [u32],
    mut at: usize,
    job: Job<'_>,
) -> usize {
    while out.len() - at >= U * L::WIDTH {
        let tile = Tile::<L, U> { lanes, at };
        // SAFETY: the tile lies within `out`, and so within every slice that the job reads.
        let values = unsafe {
            match job {
                Job::Linear { scaled, inputs } => tile.linear(scaled, inputs),
                Job::Products { constant, left, right } => {
                    tile.affine(tile.products(left, right), modulus.r2, modulus.times_r(constant))
                }
                Job::Quadratic { form, coefficients, inputs } => {
                    let sum = tile.quadratic(form, &coefficients[1..], inputs);
                    tile.affine(sum, modulus.r3, modulus.times_r(coefficients[0]))
                }
            }
        };
        for value in values {
            lanes.store(&mut out[at..], value);
            at += L::WIDTH;
        }
    }
    at
}

/// `U` vectors from position `at`. Its unsafe methods need every slice they read to cover it.
#[derive(Clone, Copy)]
pub(super) struct Tile<L, const U: usize> {
    pub(super) lanes: L,
    pub(super) at: usize,
}

impl<L: Lanes, const U: usize> Tile<L, U> {
    #[inline(always)]
    pub(super) unsafe fn load(self, input: &[u32]) -> [L::Narrow; U] {
        let mut values = [self.lanes.splat(0); U];
        for (u, value) in values.iter_mut().enumerate() {
            // SAFETY: the caller promises that `input` covers the tile.
            *value = unsafe { self.lanes.load(input.as_ptr().add(self.at + u * L::WIDTH)) };
        }
        values
    }

    /// Adds the product that is number `index` of its sum.
    #[inline(always)]
    pub(super) fn add(
        self,
        sums: &mut [L::Wide; U],
        index: usize,
        a: [L::Narrow; U],
        b: [L::Narrow; U],
    ) {
        if index >= 2 * GROUP && index.is_multiple_of(GROUP) {
            self.fold(sums);
        }
        for u in 0..U {
            sums[u] = self.lanes.mul_add(sums[u], a[u], b[u]);
        }
    }

    #[inline(always)]
    pub(super) fn fold(self, sums: &mut [L::Wide; U]) {
        for sum in sums {
            *sum = self.lanes.fold(*sum);
        }
    }

    /// Divides a sum of `count` products by R.
    #[inline(always)]
    pub(super) fn finish(self, mut sums: [L::Wide; U], count: usize) -> [L::Narrow; U] {
        if count > GROUP {
            self.fold(&mut sums);
        }
        let mut values = [self.lanes.splat(0); U];
        for u in 0..U {
            values[u] = self.lanes.reduce(sums[u], count > GROUP / 2);
        }
        values
    }

    /// (values · factor + offset)/R.
    #[inline(always)]
    fn affine(self, values: [L::Narrow; U], factor: u32, offset: u32) -> [L::Narrow; U] {
        let mut sums = [self.lanes.splat_wide(offset); U];
        self.add(&mut sums, 0, values, [self.lanes.splat(factor); U]);
        self.finish(sums, 1)
    }

    /// The linear combination, over R.
    #[inline(always)]
    unsafe fn linear(self, coefficients: &[u32], inputs: &[&[u32]]) -> [L::Narrow; U] {
        let mut sums = [self.lanes.splat_wide(0); U];
        for (index, (&coefficient, input)) in coefficients.iter().zip(inputs).enumerate() {
            // SAFETY: passed on from the caller.
            self.add(
                &mut sums,
                index,
                unsafe { self.load(input) },
                [self.lanes.splat(coefficient); U],
            );
        }
        self.finish(sums, inputs.len())
    }

    /// The sum of products, over R.
    #[inline(always)]
    unsafe fn products(self, left: &[&[u32]], right: &[&[u32]]) -> [L::Narrow; U] {
        let mut sums = [self.lanes.splat_wide(0); U];
        for (index, (a, b)) in left.iter().zip(right).enumerate() {
            // SAFETY: passed on from the caller.
            let (a, b) = unsafe { (self.load(a), self.load(b)) };
            self.add(&mut sums, index, a, b);
        }
        self.finish(sums, left.len())
    }
}
