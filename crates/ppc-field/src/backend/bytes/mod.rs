//! Slice operations in GF(2⁸).
//!
//! GFNI multiplies bytes in one instruction. Without it, a multiple of a fixed element is two
//! look-ups in tables of sixteen bytes, one for each half of the byte, which a shuffle does at once
//! for a whole vector.

mod kernels;
mod lanes;
mod portable;
mod tables;
#[cfg(target_arch = "x86_64")]
mod x86;

use core::ops::Range;

use super::{Backend, Stages};
use lanes::Lanes;
use portable::Portable;

pub(crate) use kernels::{Dot, MatrixProduct, Products};
pub(crate) use tables::Multiples;

/// One operation with its operands. Its constructor checks that they are all equally long.
pub(crate) trait Kernel {
    /// The length of each of its slices.
    fn len(&self) -> usize;

    /// Does the work at the positions `range`, `U` vectors at a time.
    ///
    /// # Safety
    ///
    /// `range` must lie within [`Kernel::len`], and be a whole number of such tiles.
    unsafe fn run<L: Lanes, const U: usize>(&mut self, lanes: L, range: Range<usize>);
}

/// The instructions to use, as far as the processor has them.
#[derive(Clone, Copy)]
pub(crate) struct Engine {
    pub(crate) backend: Backend,
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    pub(crate) allow_gfni: bool,
}

impl Engine {
    /// Runs `kernel`, and hands it back with any total that it holds.
    pub(crate) fn run<K: Kernel>(self, mut kernel: K) -> K {
        match self.backend {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the guard and the condition check the instructions.
            Backend::Avx512 if has!("avx512bw") => unsafe {
                if self.allow_gfni && has!("gfni") {
                    x86::run_avx512_gfni(&mut kernel);
                } else {
                    x86::run_avx512(&mut kernel);
                }
            },
            // The first AVX-512 processors had no instructions on bytes.
            #[cfg(target_arch = "x86_64")]
            // SAFETY: the guard and the condition check the instructions.
            Backend::Avx2 | Backend::Avx512 if has!("avx2") => unsafe {
                if self.allow_gfni && has!("gfni") {
                    x86::run_avx2_gfni(&mut kernel);
                } else {
                    x86::run_avx2(&mut kernel);
                }
            },
            _ => sweep::<_, 2>(Portable, &mut kernel),
        }
        kernel
    }
}

#[inline(always)]
fn sweep<L: Lanes, const U: usize>(lanes: L, kernel: &mut impl Kernel) {
    let Stages { tiles, vectors, elements } = Stages::new(kernel.len(), L::WIDTH, U);
    // SAFETY: each stage is a whole number of its steps, within the kernel's length.
    unsafe {
        kernel.run::<L, U>(lanes, tiles);
        kernel.run::<L, 1>(lanes, vectors);
        kernel.run::<_, 1>(Portable, elements);
    }
}
