//! Extrapolation by a table of differences, as in [`Field::extrapolate`](crate::Field::extrapolate).
//!
//! A modular sum takes three instructions on a packed vector. A product takes five before it is
//! reduced, and the reduction takes ten more.

use core::{iter::zip, ops::Range};

use ark_std::vec;

use super::{Kernel, lanes::Lanes, montgomery::Montgomery, tile::Tile};
use crate::shape::common_length;

/// Roughly the most elements in the edges of a block: a quarter of the first-level cache.
const EDGE_ELEMENTS: usize = 2048;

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

    /// Keeps the edge of `K` inputs in registers. Safety: as for [`Kernel::run`].
    #[inline(always)]
    unsafe fn run_short<L: Lanes, const U: usize, const K: usize>(
        &mut self,
        lanes: L,
        range: Range<usize>,
    ) {
        for at in range.step_by(Tile::<L, U>::LEN) {
            let tile = Tile::<L, U> { lanes, at };
            let mut edge = [[lanes.splat(0); U]; K];
            // SAFETY: the tile lies within the common length.
            unsafe { start(tile, &mut edge, self.inputs) };
            for output in &mut *self.outputs {
                tile.store(output, advance(lanes, &mut edge));
            }
        }
    }

    /// Keeps the edges of a block of tiles in memory, and finishes the block for one output at a
    /// time. Dozens of outputs at once would evict each other from the cache. Safety: as for
    /// [`Kernel::run`].
    #[inline(always)]
    unsafe fn run_long<L: Lanes, const U: usize>(&mut self, lanes: L, range: Range<usize>) {
        let count = self.inputs.len();
        let step = Tile::<L, U>::LEN;
        let tiles = (EDGE_ELEMENTS / (count * step)).max(1).min(range.len() / step);
        let mut edges = vec![[lanes.splat(0); U]; tiles * count];
        for first in range.clone().step_by(tiles * step) {
            let block = (first..range.end).step_by(step);
            for (at, edge) in zip(block.clone(), edges.chunks_exact_mut(count)) {
                // SAFETY: the tile lies within the common length.
                unsafe { start(Tile::<L, U> { lanes, at }, edge, self.inputs) };
            }
            for output in &mut *self.outputs {
                for (at, edge) in zip(block.clone(), edges.chunks_exact_mut(count)) {
                    Tile::<L, U> { lanes, at }.store(output, advance(lanes, edge));
                }
            }
        }
    }
}

/// Sets `edge` to the last entry of each row of the table of differences, the highest first.
///
/// # Safety
///
/// Each input must cover the tile.
#[inline(always)]
unsafe fn start<L: Lanes, const U: usize>(
    tile: Tile<L, U>,
    edge: &mut [[L::Vector; U]],
    inputs: &[&[u32]],
) {
    let count = edge.len();
    for (entry, input) in zip(&mut *edge, &inputs[..count]) {
        // SAFETY: passed on from the caller.
        *entry = unsafe { tile.load(input) };
    }
    for level in 1..count {
        for j in 0..count - level {
            let next = edge[j + 1];
            for u in 0..U {
                edge[j][u] = tile.lanes.sub(next[u], edge[j][u]);
            }
        }
    }
}

/// Moves `edge` on by one point, and returns the value there. The highest difference stays, and
/// each one below grows by the one above it.
#[inline(always)]
fn advance<L: Lanes, const U: usize>(lanes: L, edge: &mut [[L::Vector; U]]) -> [L::Vector; U] {
    let mut above = edge[0];
    for entry in &mut edge[1..] {
        for u in 0..U {
            above[u] = lanes.add(entry[u], above[u]);
        }
        *entry = above;
    }
    above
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
        // SAFETY: passed on from the caller.
        unsafe {
            match self.inputs.len() {
                0 => self.outputs.iter_mut().for_each(|output| output[range.clone()].fill(0)),
                2 => self.run_short::<L, U, 2>(lanes, range),
                3 => self.run_short::<L, U, 3>(lanes, range),
                4 => self.run_short::<L, U, 4>(lanes, range),
                _ => self.run_long::<L, U>(lanes, range),
            }
        }
    }
}
