use crate::Backend;

/// Why a field or a residue system cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The modulus is not an odd prime below 2³⁰.
    #[error("{modulus} is not an odd prime below 2^30; use an ark-ff field for other primes")]
    #[non_exhaustive]
    Modulus {
        /// The modulus given.
        modulus: u32,
    },
    /// The primes of a residue system are not in descending order, or there are none or too many.
    #[error("a residue system needs 1 to {limit} different primes, in descending order")]
    #[non_exhaustive]
    Primes {
        /// The most primes in a system.
        limit: usize,
    },
    /// The width is past [`ResidueSystem::MAX_BITS`](crate::ResidueSystem::MAX_BITS).
    #[error("a width of {bits} bits is past the limit of {limit}")]
    #[non_exhaustive]
    TooWide {
        /// The width asked for.
        bits: u64,
        /// The widest system.
        limit: u64,
    },
    /// This processor lacks the instructions of a backend.
    #[error("this processor cannot run the {backend} backend")]
    #[non_exhaustive]
    Backend {
        /// The backend asked for.
        backend: Backend,
    },
}
