//! Quadratic forms on one tile.

use super::kernel::{GROUP, Lanes, Tile};
use crate::{QuadraticForm, quadratic::MAX_TRIANGLE};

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

impl<L: Lanes, const U: usize> Tile<L, U> {
    /// The form without its constant, over R².
    #[inline(always)]
    pub(super) unsafe fn quadratic(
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
