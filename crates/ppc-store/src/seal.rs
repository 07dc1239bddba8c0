//! What a sealed store allows, and the key from which its servers derive their masks.

use std::fmt;

use ppc_protocol::rand::{RngCore, rngs::OsRng};
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

/// What the servers of a sealed store answer. They never give the table itself.
///
/// A seal makes queries countable. It is not differential privacy: enough queries give away
/// anything that can be asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Seal {
    /// A result for each row, and totals.
    Rows,
    /// Totals only.
    Totals,
}

impl fmt::Display for Seal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Rows => "rows",
            Self::Totals => "totals",
        })
    }
}

/// The secret that all shards of a sealed store share. It is overwritten when it is dropped.
#[derive(Clone)]
pub struct SealKey(Box<Zeroizing<[u8; Self::BYTES]>>);

impl SealKey {
    pub(crate) const BYTES: usize = 32;

    // The key is filled in on the heap, so that moving it leaves no copy behind.
    fn zero() -> Self {
        Self(Box::new(Zeroizing::new([0; Self::BYTES])))
    }

    pub(crate) fn random() -> Self {
        let mut key = Self::zero();
        OsRng.fill_bytes(&mut key.0[..]);
        key
    }

    pub(crate) fn from_bytes(bytes: &[u8; Self::BYTES]) -> Self {
        let mut key = Self::zero();
        key.0.copy_from_slice(bytes);
        key
    }

    /// The key itself. Whoever has it can take the masks off the servers' answers.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }

    /// What the manifest holds in its place.
    pub(crate) fn hash(&self) -> [u8; 32] {
        blake3::derive_key("ppc shard format 2 seal key hash", self.as_bytes())
    }
}

impl fmt::Debug for SealKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SealKey(..)")
    }
}
