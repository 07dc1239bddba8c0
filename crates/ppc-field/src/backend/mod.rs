//! Picks vector code at run time. This module and its children hold all `unsafe` of the crate.
//!
//! Each family of fields has a trait of *lanes*, with one implementation for each instruction set,
//! and *kernels* that are written once against that trait. Kernels are inlined into a function that
//! enables the instructions. They avoid closures, which would not inherit its target features.
#![allow(unsafe_code)]

/// Whether the processor has an x86 feature. Without `std`, only the build's flags can tell.
#[cfg(target_arch = "x86_64")]
macro_rules! has {
    ($feature:tt) => {{
        #[cfg(feature = "std")]
        let found = std::is_x86_feature_detected!($feature);
        #[cfg(not(feature = "std"))]
        let found = cfg!(target_feature = $feature);
        found
    }};
}

pub(crate) mod bytes;
pub(crate) mod residue;

use core::{fmt, ops::Range};

/// The instructions that [`Residue`](crate::Residue) and [`Gf256`](crate::Gf256) use on slices.
/// All give the same results.
///
/// ```
/// use ppc_field::{Backend, Field, Residue};
///
/// for backend in Backend::supported() {
///     let field = Residue::new(65537)?.with_backend(backend)?;
///     assert_eq!(field.sum(&[1000; 100]), 100_000 % 65537);
/// }
/// # Ok::<(), ppc_field::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Plain Rust, for every processor.
    Portable,
    /// Vectors of 256 bits, on x86-64.
    Avx2,
    /// Vectors of 512 bits, on x86-64.
    Avx512,
}

impl Backend {
    /// The backends that this processor can run, slowest first.
    pub fn supported() -> impl Iterator<Item = Self> {
        [Self::Portable, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|backend| backend.is_supported())
    }

    /// The fastest backend that this processor can run.
    pub fn best() -> Self {
        Self::supported().last().unwrap_or(Self::Portable)
    }

    pub(crate) fn is_supported(self) -> bool {
        match self {
            Self::Portable => true,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => has!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => has!("avx512f"),
            #[cfg(not(target_arch = "x86_64"))]
            _ => false,
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Portable => "portable",
            Self::Avx2 => "AVX2",
            Self::Avx512 => "AVX-512",
        })
    }
}

/// The positions of a slice, parted by the widest step that can cover them.
struct Stages {
    /// Whole tiles of several vectors, which keep the processor's units busy.
    tiles: Range<usize>,
    /// Single vectors after the last tile.
    vectors: Range<usize>,
    /// Single elements after the last vector.
    elements: Range<usize>,
}

impl Stages {
    #[inline(always)]
    fn new(len: usize, width: usize, vectors_per_tile: usize) -> Self {
        let tiled = len - len % (width * vectors_per_tile);
        let whole = len - len % width;
        Self { tiles: 0..tiled, vectors: tiled..whole, elements: whole..len }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stages_cover_each_position_once() {
        let Stages { tiles, vectors, elements } = Stages::new(123, 8, 4);
        assert_eq!([tiles, vectors, elements], [0..96, 96..120, 120..123]);
    }

    #[test]
    #[cfg(all(target_arch = "x86_64", feature = "std"))]
    fn vector_code_is_found_without_a_build_flag() {
        assert_eq!(Backend::best() != Backend::Portable, std::is_x86_feature_detected!("avx2"));
    }
}
