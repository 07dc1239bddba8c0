//! The three slice operations, written once for every vector width.
//!
//! Products are summed in 64 bits and reduced once, by Montgomery's method with R = 2³². Since
//! p < 2³⁰, eight products stay below 2pR. Between groups of eight a sum is folded back below 2pR,
//! so it never reaches 4pR < 2⁶⁴.
//!
//! Closures are avoided here: they would not inherit the caller's target features.

use super::Montgomery;
use crate::{QuadraticForm, field::assert_shape, quadratic::MAX_TRIANGLE};

/// Products between two folds.
const GROUP: usize = 8;
/// How many elements ahead memory is asked for.
const AHEAD: usize = 256;

/// Repeats code with a constant, where a loop would not be sure to unroll.
macro_rules! each {
    ($name:ident in $($value:literal)* => $body:expr) => {
        $({
            const $name: usize = $value;
            $body
        })*
    };
}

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
struct Tile<L, const U: usize> {
    lanes: L,
    at: usize,
}

impl<L: Lanes, const U: usize> Tile<L, U> {
    #[inline(always)]
    unsafe fn load(self, input: &[u32]) -> [L::Narrow; U] {
        let mut values = [self.lanes.splat(0); U];
        for (u, value) in values.iter_mut().enumerate() {
            // SAFETY: the caller promises that `input` covers the tile.
            *value = unsafe { self.lanes.load(input.as_ptr().add(self.at + u * L::WIDTH)) };
        }
        values
    }

    /// Adds the product that is number `index` of its sum.
    #[inline(always)]
    fn add(self, sums: &mut [L::Wide; U], index: usize, a: [L::Narrow; U], b: [L::Narrow; U]) {
        if index >= 2 * GROUP && index.is_multiple_of(GROUP) {
            self.fold(sums);
        }
        for u in 0..U {
            sums[u] = self.lanes.mul_add(sums[u], a[u], b[u]);
        }
    }

    #[inline(always)]
    fn fold(self, sums: &mut [L::Wide; U]) {
        for sum in sums {
            *sum = self.lanes.fold(*sum);
        }
    }

    /// Divides a sum of `count` products by R.
    #[inline(always)]
    fn finish(self, mut sums: [L::Wide; U], count: usize) -> [L::Narrow; U] {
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

    /// The form without its constant, over R².
    #[inline(always)]
    unsafe fn quadratic(
        self,
        form: &QuadraticForm,
        mut coefficients: &[u32],
        inputs: &[&[u32]],
    ) -> [L::Narrow; U] {
        let (rows, triangle) = form.rows().split_at(form.rows().len() - form.triangle());
        let (mut totals, mut headroom) = ([self.lanes.splat_wide(0); U], Headroom::default());
        // SAFETY: passed on from the caller.
        unsafe {
            if !triangle.is_empty() {
                let own =
                    &coefficients[coefficients.len() - triangle.len() * (triangle.len() + 3) / 2..];
                each!(I in 0 1 2 3 4 5 6 7 => if triangle.len() == I + 1 {
                    headroom = self.triangle::<{ I + 1 }>(&mut totals, triangle, own, inputs);
                });
            }
            for (outer, inner) in rows {
                let own;
                (own, coefficients) = coefficients.split_at(1 + inner.len());
                let mut sums = [self.lanes.splat_wide(own[0]); U];
                for (index, (&coefficient, &input)) in own[1..].iter().zip(inner).enumerate() {
                    self.add(
                        &mut sums,
                        index,
                        self.load(inputs[input]),
                        [self.lanes.splat(coefficient); U],
                    );
                }
                if inner.len() > GROUP {
                    self.fold(&mut sums);
                }
                if headroom.needs_fold(inner.len()) {
                    self.fold(&mut totals);
                }
                let values = self.load(inputs[*outer]);
                for u in 0..U {
                    totals[u] =
                        self.lanes.mul_add(totals[u], values[u], self.lanes.divide(sums[u]));
                }
            }
        }
        self.finish(totals, 2 * GROUP)
    }

    /// Sets `totals` to the outer sum of a full triangle of `N` rows. This is straight-line code that
    /// loads each input once.
    #[inline(always)]
    unsafe fn triangle<const N: usize>(
        self,
        totals: &mut [L::Wide; U],
        rows: &[(usize, Vec<usize>)],
        coefficients: &[u32],
        inputs: &[&[u32]],
    ) -> Headroom {
        let (lanes, coefficients) = (self.lanes, &coefficients[..N * (N + 3) / 2]);
        let mut columns = [&[][..]; MAX_TRIANGLE];
        each!(I in 0 1 2 3 4 5 6 7 => if I < N { columns[I] = inputs[rows[I].0] });
        let mut headroom = Headroom::default();
        for (u, slot) in totals.iter_mut().enumerate() {
            let mut x = [lanes.splat(0); MAX_TRIANGLE];
            let vector = Tile::<L, 1> { lanes, at: self.at + u * L::WIDTH };
            each!(I in 0 1 2 3 4 5 6 7 => if I < N { lanes.prefetch(columns[I].as_ptr().wrapping_add(vector.at + AHEAD)) });
            // SAFETY: the vector is part of the tile, which the caller promises that the inputs cover.
            each!(I in 0 1 2 3 4 5 6 7 => if I < N { [x[I]] = unsafe { vector.load(columns[I]) } });
            // Were the coefficients known to repeat, they would be splatted once and then spilled.
            let (mut total, mut own) =
                (lanes.splat_wide(0), &std::hint::black_box(coefficients)[..coefficients.len()]);
            headroom = Headroom::default();
            each!(I in 0 1 2 3 4 5 6 7 => if I < N {
                let row;
                (row, own) = own.split_at(1 + N - I);
                let mut sum = lanes.splat_wide(row[0]);
                each!(J in 0 1 2 3 4 5 6 7 => if I + J < N { sum = lanes.mul_add(sum, x[(I + J) % N], lanes.splat(row[1 + J])) });
                if headroom.needs_fold(N - I) {
                    total = lanes.fold(total);
                }
                total = lanes.mul_add(total, x[I], lanes.divide(sum));
            });
            debug_assert!(own.is_empty());
            *slot = total;
        }
        headroom
    }
}

/// Bounds the outer sum of a quadratic form, in units of pR/16, which is more than p²/4.
#[derive(Clone, Copy, Default)]
struct Headroom(usize);

impl Headroom {
    /// Accounts for one more row, and returns whether the sum must be folded first.
    ///
    /// Inner sums are divided but not reduced. One of m ≤ 8 products is then below (m + 4) · p/4, and
    /// a longer one, which was folded, is below 3p.
    #[inline(always)]
    fn needs_fold(&mut self, products: usize) -> bool {
        let size = products.min(GROUP) + 4;
        let full = self.0 + size > 64;
        self.0 = size + if full { 32 } else { self.0 };
        full
    }
}
