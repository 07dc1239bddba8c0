//! Randomness that can be drawn again.

use ppc_protocol::rand::{self, CryptoRng, RngCore, rngs::OsRng};
use zeroize::Zeroizing;

/// The operating system's randomness, after what is on the tape. All that is drawn ends up on it.
#[derive(Default)]
pub(super) struct Tape {
    bytes: Zeroizing<Vec<u8>>,
    played: usize,
}

impl Tape {
    /// A tape that starts with these bytes.
    pub(super) fn replaying(bytes: Zeroizing<Vec<u8>>) -> Self {
        Self { bytes, played: 0 }
    }

    /// The bytes that were drawn.
    pub(super) fn into_played(mut self) -> Zeroizing<Vec<u8>> {
        self.bytes.truncate(self.played);
        self.bytes
    }
}

impl RngCore for Tape {
    fn next_u32(&mut self) -> u32 {
        self.next_u64() as u32
    }

    fn next_u64(&mut self) -> u64 {
        let mut bytes = [0; 8];
        self.fill_bytes(&mut bytes);
        u64::from_le_bytes(bytes)
    }

    fn fill_bytes(&mut self, out: &mut [u8]) {
        let end = self.played + out.len();
        if end > self.bytes.len() {
            // A vector that grew in place would leave its old contents behind.
            let mut longer = Zeroizing::new(vec![0; 2 * end]);
            let (old, new) = longer.split_at_mut(self.bytes.len());
            old.copy_from_slice(&self.bytes);
            OsRng.fill_bytes(new);
            self.bytes = longer;
        }
        out.copy_from_slice(&self.bytes[self.played..end]);
        self.played = end;
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), rand::Error> {
        self.fill_bytes(out);
        Ok(())
    }
}

impl CryptoRng for Tape {}
