//! A full triangle of rows, as straight-line code that loads each input once.
//!
//! Two products of a row can be made one, by Winograd's identity
//! a·x + b·y = (x + b)(y + a) − x·y − a·b. All rows share x·y, and a·b goes into the row's constant.
//! The words may wrap on the way, but they end at the same inner sum.

use core::{hint::black_box, ops::Range};

use super::outer::{OuterSum, Room};
use crate::{
    backend::residue::{Kernel, lanes::Lanes, montgomery::Montgomery},
    quadratic::Row,
    shape::assert_shape,
};

/// How many elements ahead memory is asked for.
const AHEAD: usize = 256;

/// Repeats code for each `$name` below `$n`, from the last down. A loop would not be sure to unroll.
macro_rules! each {
    ($name:ident < $n:expr => $body:expr) => {
        each!($name in 7 6 5 4 3 2 1 0, $n => $body)
    };
    ($name:ident in $($value:literal)*, $n:expr => $body:expr) => {{
        $(if const { $value < $n } {
            let $name: usize = $value % $n;
            $body
        })*
    }};
}

pub(super) struct Operands<'a> {
    pub(super) out: &'a mut [u32],
    /// The last rows of a form, where each has the inputs from its own on.
    pub(super) rows: &'a [Row],
    /// Those of the whole form.
    pub(super) coefficients: &'a [u32],
    pub(super) inputs: &'a [&'a [u32]],
}

/// `N` rows and the form's constant. The last `PAIRED` inputs are taken in pairs.
pub(super) struct Triangle<'a, const N: usize, const PAIRED: usize> {
    out: &'a mut [u32],
    columns: [&'a [u32]; N],
    constant: u32,
    /// Where each inner sum starts: the row's constant, less a·b for each of its pairs.
    starts: [u64; N],
    /// The coefficient of inputs i and j ≥ i.
    square: [[u32; N]; N],
}

impl<'a, const N: usize, const PAIRED: usize> Triangle<'a, N, PAIRED> {
    pub(super) fn new(Operands { out, rows, coefficients, inputs }: Operands<'a>) -> Self {
        let columns = core::array::from_fn(|i| inputs[rows[i].outer]);
        assert_shape(out, N, &columns);
        let mut starts = [0; N];
        let mut square = [[0; N]; N];
        each!(i < N => {
            // The last m rows have 2 + 3 + … + (m + 1) coefficients.
            let m = N - i;
            let own = &coefficients[coefficients.len() - m * (m + 3) / 2..][..1 + m];
            square[i][i..].copy_from_slice(&own[1..]);
            starts[i] = u64::from(own[0]);
            for &[a, b] in square[i][Self::first_pair(i)..].as_chunks().0 {
                starts[i] = starts[i].wrapping_sub(u64::from(a) * u64::from(b));
            }
        });
        Self { out, columns, constant: coefficients[0], starts, square }
    }

    /// The first input that a row takes as part of a pair. It is `N` if there is none.
    #[inline(always)]
    fn first_pair(row: usize) -> usize {
        N - PAIRED.min((N - row) / 2 * 2)
    }

    /// The value at the low half of each word of `x`, ready to be reduced.
    #[inline(always)]
    fn half<L: Lanes>(&self, lanes: L, modulus: &Montgomery, x: &[L::Vector; N]) -> L::Vector {
        let mut total = OuterSum::new(lanes, lanes.splat_wide(self.constant.into()));
        let mut room = Room::default();
        // The sum of x·y over the pairs. It grows with the rows, which come shortest first.
        let mut shared = lanes.splat(0);
        each!(i < N => {
            let row = &self.square[i];
            let first_pair = Self::first_pair(i);
            if first_pair == i {
                shared = lanes.mul_add(shared, x[i], x[(i + 1) % N]);
            }
            let mut sum = lanes.sub_wide(lanes.splat_wide(self.starts[i]), shared);
            each!(j < N => if (i..first_pair).contains(&j) {
                sum = lanes.mul_add(sum, x[j], lanes.splat(row[j]));
            } else if j >= first_pair && (N - j).is_multiple_of(2) {
                let next = (j + 1) % N;
                let left = lanes.add_wide(x[j], lanes.splat(row[next]));
                let right = lanes.add_wide(x[next], lanes.splat(row[j]));
                sum = lanes.mul_add(sum, left, right);
            });
            total.add(room.take(N - i), x[i], sum);
        });
        total.times_r(modulus)
    }
}

impl<const N: usize, const PAIRED: usize> Kernel for Triangle<'_, N, PAIRED> {
    const TILED: bool = false;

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
        // The even elements must be finished before the odd ones start, for eight inputs to fit in
        // the sixteen registers of AVX2. Seeing this count, the compiler would interleave them.
        let halves = if L::WIDTH == 1 { 1 } else { black_box(2) };
        // Copies, so that storing a result is seen not to change them.
        let out = core::mem::take(&mut self.out);
        let this = Self { out: &mut [], ..*self };
        for at in range.step_by(L::WIDTH) {
            let mut x = [lanes.splat(0); N];
            each!(i < N => {
                let from = this.columns[i].as_ptr().wrapping_add(at);
                lanes.prefetch(from.wrapping_add(AHEAD));
                // SAFETY: the vector lies within `out`, and every input is as long.
                x[i] = unsafe { lanes.load(from) };
            });
            let mut sums = [lanes.splat(0); 2];
            for sum in &mut sums[..halves] {
                *sum = this.half(lanes, modulus, &x);
                each!(i < N => x[i] = lanes.high(x[i]));
            }
            lanes.store(&mut out[at..], lanes.reduce(sums[0], sums[1], true));
        }
        self.out = out;
    }
}
