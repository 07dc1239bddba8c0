//! Picks vector code at run time. This module and its children hold all `unsafe` of the workspace.
#![allow(unsafe_code)]

mod kernel;
mod portable;
mod quadratic;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt;

pub(crate) use kernel::Job;
pub(crate) use portable::Montgomery;

/// The instructions that [`Residue`](crate::Residue) uses on slices. All give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// Plain Rust, for every processor.
    Portable,
    /// Eight lanes, on x86-64.
    Avx2,
    /// Sixteen lanes, on x86-64.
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
            Self::Avx2 => is_x86_feature_detected!("avx2"),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => is_x86_feature_detected!("avx512f"),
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

/// Writes the result of `job` to `out`. Panics if their shapes disagree.
pub(crate) fn run(backend: Backend, modulus: &Montgomery, out: &mut [u32], job: Job<'_>) {
    job.assert_shape(out);
    match backend {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the guard checks the instructions, and the shape was checked above.
        Backend::Avx512 if backend.is_supported() => unsafe { x86::run_avx512(modulus, out, job) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the guard checks the instructions, and the shape was checked above.
        Backend::Avx2 if backend.is_supported() => unsafe { x86::run_avx2(modulus, out, job) },
        // SAFETY: the shape was checked above.
        _ => unsafe { kernel::run::<_, 4>(*modulus, modulus, out, job) },
    }
}

/// The largest of `values`, or 0.
pub(crate) fn largest(backend: Backend, values: &[u32]) -> u32 {
    match backend {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the guard checks the instructions.
        Backend::Avx2 | Backend::Avx512 if Backend::Avx2.is_supported() => unsafe {
            x86::largest(values)
        },
        _ => portable::largest(values),
    }
}
