//! Quadratic forms, with one reduction for the whole form.
//!
//! Each row is an input x times an inner sum s of 64 bits. Reducing s would cost two
//! multiplications before the one by x. It is cheaper to multiply x by each half of s, and to keep
//! the two outer sums apart until the end.

use core::{iter::zip, ops::Range};

use super::{
    Kernel,
    lanes::Lanes,
    montgomery::Montgomery,
    tile::{GROUP, Sums, Tile},
};
use crate::{
    QuadraticForm,
    quadratic::{MAX_TRIANGLE, Row},
};

/// How many elements ahead memory is asked for.
const AHEAD: usize = 256;

/// Repeats code with a constant below `$n`, where a loop would not be sure to unroll.
macro_rules! each {
    ($name:ident < $n:expr => $body:expr) => {
        each!($name in 0 1 2 3 4 5 6 7, $n => $body)
    };
    ($name:ident in $($value:literal)*, $n:expr => $body:expr) => {{
        $({
            const $name: usize = $value;
            if $name < $n {
                $body
            }
        })*
    }};
}

pub(crate) struct Quadratic<'a> {
    out: &'a mut [u32],
    form: &'a QuadraticForm,
    coefficients: &'a [u32],
    /// The inputs that the form selects.
    inputs: &'a [&'a [u32]],
}

impl<'a> Quadratic<'a> {
    pub(crate) fn new(
        out: &'a mut [u32],
        form: &'a QuadraticForm,
        coefficients: &'a [u32],
        inputs: &'a [&'a [u32]],
    ) -> Self {
        form.assert_shape(out, coefficients, inputs);
        Self { out, form, coefficients, inputs }
    }

    /// Runs a form that is one full triangle of `N` rows. Safety: as for [`Kernel::run`].
    #[inline(always)]
    unsafe fn run_dense<L: Lanes, const N: usize>(
        &mut self,
        lanes: L,
        modulus: &Montgomery,
        range: Range<usize>,
    ) {
        let triangle =
            Triangle::new(lanes, self.form.selected_rows(), self.coefficients, self.inputs);
        for at in range.step_by(L::WIDTH) {
            // SAFETY: the vector lies within `out`, and every input is as long.
            let totals = unsafe { triangle.totals::<N>(at) };
            lanes.store(&mut self.out[at..], totals.finish(modulus));
        }
    }

    /// Runs any form: its closing triangle, and then the other rows on whole tiles, which share
    /// the work of finding each input and coefficient. Safety: as for [`Kernel::run`].
    #[inline(always)]
    unsafe fn run_rows<L: Lanes, const U: usize>(
        &mut self,
        lanes: L,
        modulus: &Montgomery,
        range: Range<usize>,
    ) {
        let rows = self.form.selected_rows();
        // The straight-line code is made for a full-sized triangle only, to keep the program small.
        let has_triangle = self.form.triangle() == MAX_TRIANGLE;
        let (loose, closing) =
            rows.split_at(rows.len() - if has_triangle { MAX_TRIANGLE } else { 0 });
        let triangle = Triangle::new(lanes, closing, self.coefficients, self.inputs);
        for at in range.step_by(Tile::<L, U>::LEN) {
            let tile = Tile::<L, U> { lanes, at };
            let mut totals = [Totals::new(lanes, triangle.constant); U];
            if has_triangle {
                for (u, total) in totals.iter_mut().enumerate() {
                    // SAFETY: the vector is part of the tile, which every input covers.
                    *total = unsafe { triangle.totals::<MAX_TRIANGLE>(at + u * L::WIDTH) };
                }
            }
            let mut room = totals[0].even.room;
            let mut rest = &self.coefficients[1..];
            for row in loose {
                let own;
                (own, rest) = rest.split_at(row.coefficients());
                let mut sums = Sums::new(lanes, own[0]);
                for (&coefficient, &input) in zip(&own[1..], &row.inner) {
                    // SAFETY: the tile lies within `out`, and every input is as long.
                    sums.add_multiple(coefficient, unsafe { tile.load(self.inputs[input]) });
                }
                // SAFETY: as above.
                let x = unsafe { tile.load(self.inputs[row.outer]) };
                let upkeep = room.take(row.inner.len());
                for u in 0..U {
                    totals[u].even.add(upkeep, x[u], sums.even[u]);
                    totals[u].odd.add(upkeep, lanes.high(x[u]), sums.odd[u]);
                }
            }
            let mut values = [lanes.splat(0); U];
            for u in 0..U {
                values[u] = totals[u].finish(modulus);
            }
            tile.store(self.out, values);
        }
    }
}

impl Kernel for Quadratic<'_> {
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
        let rows = self.form.selected_rows().len();
        // SAFETY: passed on from the caller.
        unsafe {
            if rows == self.form.triangle() {
                each!(I < MAX_TRIANGLE => if rows == I + 1 {
                    return self.run_dense::<L, { I + 1 }>(lanes, modulus, range);
                });
            }
            self.run_rows::<L, U>(lanes, modulus, range);
        }
    }
}

/// The last rows of a form, where row i has the inputs from i on, with the form's constant.
struct Triangle<'a, L: Lanes> {
    lanes: L,
    constant: u32,
    columns: [&'a [u32]; MAX_TRIANGLE],
    /// The constant of each row, in every word.
    linear: [L::Vector; MAX_TRIANGLE],
    /// The coefficient of inputs i and j ≥ i, in every word. The multiplier reads it from here.
    square: [[L::Vector; MAX_TRIANGLE]; MAX_TRIANGLE],
}

impl<'a, L: Lanes> Triangle<'a, L> {
    /// `coefficients` are those of the whole form.
    #[inline(always)]
    fn new(lanes: L, rows: &[Row], coefficients: &[u32], inputs: &[&'a [u32]]) -> Self {
        let blank = [lanes.splat(0); MAX_TRIANGLE];
        let mut triangle = Self {
            lanes,
            constant: coefficients[0],
            columns: [&[]; MAX_TRIANGLE],
            linear: blank,
            square: [blank; MAX_TRIANGLE],
        };
        let mut rest = coefficients;
        for (i, row) in rows.iter().enumerate().rev() {
            let own;
            (rest, own) = rest.split_at(rest.len() - row.coefficients());
            triangle.columns[i] = inputs[row.outer];
            triangle.linear[i] = lanes.splat_wide(own[0]);
            for (slot, &coefficient) in zip(&mut triangle.square[i][i..], &own[1..]) {
                *slot = lanes.splat_wide(coefficient);
            }
        }
        triangle
    }

    /// The outer sums for the vector at `at`.
    ///
    /// # Safety
    ///
    /// The triangle must have `N` rows, whose inputs cover the vector.
    #[inline(always)]
    unsafe fn totals<const N: usize>(&self, at: usize) -> Totals<L> {
        let lanes = self.lanes;
        let mut x = [lanes.splat(0); N];
        each!(I < N => {
            lanes.prefetch(self.columns[I].as_ptr().wrapping_add(at + AHEAD));
            // SAFETY: the caller promises that the input covers the vector.
            x[I % N] = unsafe { lanes.load(self.columns[I].as_ptr().add(at)) };
        });
        // The even elements are finished before the odd ones start, so eight inputs fit in the
        // sixteen registers of AVX2.
        let even = self.outer_sum(x);
        each!(I < N => x[I % N] = lanes.high(x[I % N]));
        Totals { even, odd: self.outer_sum(x) }
    }

    #[inline(always)]
    fn outer_sum<const N: usize>(&self, x: [L::Vector; N]) -> OuterSum<L> {
        // Seen through, the table would be loaded once for both halves and then spilled.
        let table = core::hint::black_box(self);
        let mut total = OuterSum::new(self.lanes, self.constant);
        each!(I < N => {
            let mut sum = table.linear[I];
            each!(J < N => if (I..N).contains(&J) {
                sum = self.lanes.mul_add(sum, x[J % N], table.square[I][J]);
            });
            let upkeep = total.room.take(N.saturating_sub(I));
            total.add(upkeep, x[I % N], sum);
        });
        total
    }
}

/// The outer sums of one vector.
#[derive(Clone, Copy)]
struct Totals<L: Lanes> {
    even: OuterSum<L>,
    odd: OuterSum<L>,
}

impl<L: Lanes> Totals<L> {
    #[inline(always)]
    fn new(lanes: L, constant: u32) -> Self {
        Self { even: OuterSum::new(lanes, constant), odd: OuterSum::new(lanes, constant) }
    }

    /// The reduced and packed values.
    #[inline(always)]
    fn finish(self, modulus: &Montgomery) -> L::Vector {
        self.even.lanes.reduce(self.even.times_r(modulus), self.odd.times_r(modulus), true)
    }
}

/// The number `high` · R + `low`, in each word.
#[derive(Clone, Copy)]
struct OuterSum<L: Lanes> {
    lanes: L,
    low: L::Vector,
    high: L::Vector,
    room: Room,
}

impl<L: Lanes> OuterSum<L> {
    #[inline(always)]
    fn new(lanes: L, constant: u32) -> Self {
        Self { lanes, low: lanes.splat_wide(constant), high: lanes.splat(0), room: Room::default() }
    }

    /// Adds x · sum.
    #[inline(always)]
    fn add(&mut self, upkeep: Upkeep, x: L::Vector, sum: L::Vector) {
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
    fn times_r(self, modulus: &Montgomery) -> L::Vector {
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
struct Upkeep {
    carry: bool,
    fold: bool,
}

/// Keeps both words of an [`OuterSum`] below 4pR.
#[derive(Clone, Copy, Default)]
struct Room {
    /// The rows in the low word. Each adds less than pR − R to the one digit that a carry leaves.
    rows: usize,
    /// A bound on the high word, in units of pR/16, which is more than p²/4.
    units: usize,
}

impl Room {
    /// Accounts for a row whose inner sum has this many products.
    #[inline(always)]
    fn take(&mut self, products: usize) -> Upkeep {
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
