//! Slice operations modulo an odd prime p < 2³⁰.
//!
//! Products are summed in 64 bits and reduced once, by Montgomery's method with R = 2³². Since
//! p < 2³⁰, eight products stay below 2pR. Between groups of eight a sum is folded back below 2pR,
//! so it never reaches 4pR < 2⁶⁴.

mod differences;
mod lanes;
mod montgomery;
mod pointwise;
pub(crate) mod quadratic;
mod tile;
mod totals;
#[cfg(target_arch = "x86_64")]
mod x86;

use core::ops::Range;

use super::{Backend, Stages};
use lanes::Lanes;

pub(crate) use differences::Extrapolation;
pub(crate) use montgomery::Montgomery;
pub(crate) use pointwise::{Linear, Products};
pub(crate) use totals::{Dot, Largest, Total};

/// One operation with its operands. Its constructor checks that they are all equally long.
pub(crate) trait Kernel {
    /// Whether it gains from several vectors at a time. If not, it is compiled once less.
    const TILED: bool = true;

    /// The length of each of its slices.
    fn len(&self) -> usize;

    /// Does the work at the positions `range`, `U` vectors at a time.
    ///
    /// # Safety
    ///
    /// `range` must lie within [`Kernel::len`], and be a whole number of such tiles.
    unsafe fn run<L: Lanes, const U: usize>(
        &mut self,
        lanes: L,
        modulus: &Montgomery,
        range: Range<usize>,
    );
}

/// Runs `kernel` on `backend`, and hands it back with any total that it holds.
pub(crate) fn run<K: Kernel>(backend: Backend, modulus: &Montgomery, mut kernel: K) -> K {
    match backend {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the guard checks the instructions.
        Backend::Avx512 if has!("avx512f") => unsafe { x86::run_avx512(modulus, &mut kernel) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the guard checks the instructions.
        Backend::Avx2 if has!("avx2") => unsafe { x86::run_avx2(modulus, &mut kernel) },
        _ => sweep::<_, 4, _>(*modulus, modulus, &mut kernel),
    }
    kernel
}

#[inline(always)]
fn sweep<L: Lanes, const U: usize, K: Kernel>(lanes: L, modulus: &Montgomery, kernel: &mut K) {
    let Stages { tiles, mut vectors, elements } = Stages::new(kernel.len(), L::WIDTH, U);
    // SAFETY: each stage is a whole number of its steps, within the kernel's length.
    unsafe {
        // An empty stage is skipped, since a kernel may have to set itself up for each.
        if !K::TILED {
            vectors.start = 0;
        } else if !tiles.is_empty() {
            kernel.run::<L, U>(lanes, modulus, tiles);
        }
        if !vectors.is_empty() {
            kernel.run::<L, 1>(lanes, modulus, vectors);
        }
        if !elements.is_empty() {
            run_elements(modulus, kernel, elements);
        }
    }
}

/// One copy serves all backends. Safety: as for [`Kernel::run`].
#[inline(never)]
unsafe fn run_elements(modulus: &Montgomery, kernel: &mut impl Kernel, range: Range<usize>) {
    // SAFETY: passed on from the caller.
    unsafe { kernel.run::<_, 1>(*modulus, modulus, range) }
}
