//! Rows of any shape. A whole tile shares the work of finding each input and coefficient.

use core::{iter::zip, ops::Range};

use super::outer::{OuterSum, Room};
use crate::{
    backend::residue::{
        Kernel,
        lanes::Lanes,
        montgomery::Montgomery,
        tile::{Tile, Unreduced},
    },
    quadratic::Row,
    shape::assert_shape,
};

pub(super) struct Rows<'a> {
    out: &'a mut [u32],
    /// What the rows are added to. Without it, they are added to what `out` holds.
    constant: Option<u32>,
    rows: &'a [Row],
    /// Those of the rows, in order. Any further ones are ignored.
    coefficients: &'a [u32],
    inputs: &'a [&'a [u32]],
}

impl<'a> Rows<'a> {
    pub(super) fn new(
        out: &'a mut [u32],
        constant: Option<u32>,
        rows: &'a [Row],
        coefficients: &'a [u32],
        inputs: &'a [&'a [u32]],
    ) -> Self {
        assert_shape(out, inputs.len(), inputs);
        Self { out, constant, rows, coefficients, inputs }
    }
}

impl Kernel for Rows<'_> {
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
            let mut values = match self.constant {
                Some(constant) => [lanes.splat(constant); U],
                // SAFETY: the tile lies within `out`.
                None => unsafe { tile.load(self.out) },
            };
            let mut even = [OuterSum::new(lanes, lanes.splat(0)); U];
            let mut odd = even;
            for u in 0..U {
                even[u] = OuterSum::new(lanes, lanes.low(values[u]));
                odd[u] = OuterSum::new(lanes, lanes.high(values[u]));
            }

            let mut room = Room::default();
            let mut rest = self.coefficients;
            for row in self.rows {
                let own;
                (own, rest) = rest.split_at(row.coefficients());
                let mut sums = Unreduced::new(lanes, own[0]);
                for (&coefficient, &input) in zip(&own[1..], &row.inner) {
                    // SAFETY: the tile lies within `out`, and every input is as long.
                    sums.add_multiple(coefficient, unsafe { tile.load(self.inputs[input]) });
                }
                // SAFETY: as above.
                let x = unsafe { tile.load(self.inputs[row.outer]) };
                let upkeep = room.take(row.inner.len());
                for u in 0..U {
                    even[u].add(upkeep, x[u], sums.even[u]);
                    odd[u].add(upkeep, lanes.high(x[u]), sums.odd[u]);
                }
            }

            for u in 0..U {
                values[u] = lanes.reduce(even[u].times_r(modulus), odd[u].times_r(modulus), true);
            }
            tile.store(self.out, values);
        }
    }
}
