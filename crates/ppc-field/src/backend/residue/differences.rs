//! Extrapolation by a table of differences, as in [`Field::extrapolate`](crate::Field::extrapolate).
//!
//! A modular sum takes three instructions on a packed vector. A product takes five before it is
//! reduced, and the reduction takes ten more.

use core::ops::Range;

use ark_std::vec;

use super::{Kernel, lanes::Lanes, montgomery::Montgomery, tile::Tile};
use crate::shape::common_length;

pub(crate) struct Extrapolation<'a, 'b> {
    outputs: &'a mut [&'b mut [u32]],
    inputs: &'a [&'a [u32]],
    len: usize,
}

impl<'a, 'b> Extrapolation<'a, 'b> {
    pub(crate) fn new(outputs: &'a mut [&'b mut [u32]], inputs: &'a [&'a [u32]]) -> Self {
        let len = common_length(outputs, inputs);
        Self { outputs, inputs, len }
    }

    /// `edge` has room for one tile of each input. Safety: as for [`Kernel::run`].
    #[inline(always)]
    unsafe fn run_in<L: Lanes, const U: usize>(
        &mut self,
        edge: &mut [[L::Vector; U]],
        lanes: L,
        range: Range<usize>,
    ) {
        let count = edge.len();
        let inputs = &self.inputs[..count];
        for at in range.step_by(Tile::<L, U>::LEN) {
            let tile = Tile::<L, U> { lanes, at };
            for j in 0..count {
                // SAFETY: the tile lies within the common length.
                edge[j] = unsafe { tile.load(inputs[j]) };
            }
            // This leaves the last entry of each row of the table, the highest difference first.
            for level in 1..count {
                for j in 0..count - level {
                    let next = edge[j + 1];
                    for u in 0..U {
                        edge[j][u] = lanes.sub(next[u], edge[j][u]);
                    }
                }
            }
            for output in &mut *self.outputs {
                let mut above = edge[0];
                for entry in &mut edge[1..] {
                    for u in 0..U {
                        above[u] = lanes.add(entry[u], above[u]);
                    }
                    *entry = above;
                }
                tile.store(output, above);
            }
        }
    }
}

impl Kernel for Extrapolation<'_, '_> {
    fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    unsafe fn run<L: Lanes, const U: usize>(
        &mut self,
        lanes: L,
        _: &Montgomery,
        range: Range<usize>,
    ) {
        let blank = [lanes.splat(0); U];
        // SAFETY: passed on from the caller.
        unsafe {
            // An edge of a known and small size stays in registers.
            match self.inputs.len() {
                0 => self.outputs.iter_mut().for_each(|output| output[range.clone()].fill(0)),
                2 => self.run_in(&mut [blank; 2], lanes, range),
                3 => self.run_in(&mut [blank; 3], lanes, range),
                4 => self.run_in(&mut [blank; 4], lanes, range),
                count => self.run_in(&mut vec![blank; count], lanes, range),
            }
        }
    }
}
