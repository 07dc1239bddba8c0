//! The cryptography of seals: the client's commitments, and the masks that servers derive from them.
//!
//! `docs/protocol.md` specifies every step, since all servers of a store must get the same masks.

use std::sync::LazyLock;

use curve25519_dalek::{RistrettoPoint, Scalar};
use ppc_field::Residue;
use ppc_protocol::{
    exchange::{
        Commitment, Sealing,
        mask::{MaskSource, Stream},
    },
    rand::{CryptoRng, RngCore, SeedableRng},
};
use ppc_store::Manifest;
use rand_chacha::ChaCha20Rng;
use zeroize::Zeroizing;

use crate::{
    charge::Charge,
    server::{Failure, FailureKind},
};

/// The elements that one ChaCha20 stream gives. Any of them can be found without the earlier blocks.
const BLOCK: usize = 1024;

fn wide_hash(context: &str, pieces: &[&[u8]]) -> [u8; 64] {
    let mut hasher = blake3::Hasher::new_derive_key(context);
    pieces.iter().for_each(|piece| _ = hasher.update(piece));
    let mut bytes = [0; 64];
    hasher.finalize_xof().fill(&mut bytes);
    bytes
}

/// Both are hashed to the curve, so no one knows one as a multiple of the other.
static GENERATORS: LazyLock<[RistrettoPoint; 2]> = LazyLock::new(|| {
    [b"G", b"H"]
        .map(|name| RistrettoPoint::from_uniform_bytes(&wide_hash("ppc seal 1 generator", &[name])))
});

fn pedersen(server: usize, asked: &[u8], opening: &Scalar) -> [u8; 32] {
    let hash = wide_hash("ppc seal 1 commitment", &[&(server as u32).to_le_bytes(), asked]);
    let value = Scalar::from_bytes_mod_order_wide(&hash);
    let [g, h] = &*GENERATORS;
    (g * value + h * opening).compress().to_bytes()
}

/// A Pedersen commitment to what `server` is `asked`, for
/// [`Exchange::seal`](ppc_protocol::exchange::Exchange::seal).
///
/// The point is uniform whatever is asked. So the other servers, which see it, learn nothing even with
/// unlimited computing power. A plain hash would not keep that promise.
pub fn commit<R: RngCore + CryptoRng + ?Sized>(
    server: usize,
    asked: &[u8],
    rng: &mut R,
) -> Commitment {
    let mut bytes = Zeroizing::new([0; 32]);
    // The group's order is just above 2²⁵², so about half of all 253-bit numbers are below it, and
    // drawing until one is gives an exactly uniform scalar.
    let opening = loop {
        rng.fill_bytes(&mut *bytes);
        bytes[31] &= 0x1f;
        if let Some(scalar) = Scalar::from_canonical_bytes(*bytes).into_option() {
            break Zeroizing::new(scalar);
        }
    };
    Commitment::new(pedersen(server, asked, &opening), *bytes)
}

/// The secret from which all masks of one query follow. Every server of the store finds the same one.
pub(crate) struct Seed(Zeroizing<[u8; 32]>);

impl Seed {
    /// Checks that the request is the one that the client has committed to.
    pub(crate) fn new(
        key: &[u8; 32],
        manifest: &Manifest,
        server: usize,
        sealing: &Sealing<'_>,
    ) -> Result<Self, Failure> {
        let commitment = &sealing.commitment;
        let opening = Scalar::from_canonical_bytes(*commitment.opening()).into_option();
        if opening.is_none_or(|opening| {
            pedersen(server, sealing.committed, &opening) != *commitment.point()
        }) {
            let cause = "the store's seal forbids this request: it does not open its commitment";
            return Err(Failure::new(FailureKind::Refused, cause));
        }
        // The generation's hash covers the whole manifest, and with it the primes. Only the last
        // piece varies in length, and it carries its own lengths.
        let mut hasher = blake3::Hasher::new_keyed(key);
        for piece in [
            b"ppc seal 1 seed",
            &manifest.identity()[..],
            &manifest.generation_id(),
            &sealing.identity,
        ] {
            hasher.update(piece);
        }
        Ok(Self(Zeroizing::new(hasher.finalize().into())))
    }

    pub(crate) fn charge(&self, results: usize) -> Charge {
        Charge { id: blake3::keyed_hash(&self.0, b"charge").into(), results: results as u64 }
    }

    /// The masks of one result and residue.
    pub(crate) fn source(&self, result: usize, field: Residue) -> Masks<'_> {
        Masks { seed: self, result, prime: field.prime() }
    }
}

pub(crate) struct Masks<'a> {
    seed: &'a Seed,
    result: usize,
    prime: u32,
}

impl Masks<'_> {
    fn key(&self, stream: Stream) -> Zeroizing<[u8; 32]> {
        let name: [u64; 3] = match stream {
            Stream::Windows { node } => [1, node as u64, 0],
            Stream::Inside { server, boundary } => [2, server as u64, boundary],
            Stream::End { node } => [3, node as u64, 0],
            Stream::Offsets => [4, 0, 0],
        };
        let mut hasher = blake3::Hasher::new_keyed(&self.seed.0);
        for number in [self.result as u64, self.prime.into()].into_iter().chain(name) {
            hasher.update(&number.to_le_bytes());
        }
        Zeroizing::new(hasher.finalize().into())
    }

    /// The first elements of a block. A word is cut to the prime's bits, and skipped unless it is
    /// then below the prime, so the elements are exactly uniform.
    fn draw(&self, rng: &mut ChaCha20Rng, out: &mut [u32]) {
        let low_bits = u32::MAX >> self.prime.leading_zeros();
        let mut bytes = [0; 4 * BLOCK];
        let mut filled = 0;
        while filled < out.len() {
            let rest = &mut out[filled..];
            rng.fill_bytes(&mut bytes[..4 * rest.len()]);
            for (slot, &word) in rest.iter_mut().zip(bytes.as_chunks().0) {
                *slot = u32::from_le_bytes(word) & low_bits;
            }
            // With a prime just below 2³⁰, nearly every block passes whole.
            if rest.iter().fold(true, |all, &value| all & (value < self.prime)) {
                return;
            }
            let drawn = filled..out.len();
            for at in drawn {
                out[filled] = out[at];
                filled += usize::from(out[filled] < self.prime);
            }
        }
    }
}

impl MaskSource<Residue> for Masks<'_> {
    fn fill(&self, stream: Stream, first: u64, out: &mut [u32]) {
        let mut rng = ChaCha20Rng::from_seed(*self.key(stream));
        let mut block = [0; BLOCK];
        let mut done = 0;
        while done < out.len() {
            let next = first + done as u64;
            let skip = (next % BLOCK as u64) as usize;
            let len = (BLOCK - skip).min(out.len() - done);
            rng.set_stream(next / BLOCK as u64);
            rng.set_word_pos(0);
            self.draw(&mut rng, &mut block[..skip + len]);
            out[done..done + len].copy_from_slice(&block[skip..skip + len]);
            done += len;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_does_not_depend_on_how_it_is_cut() {
        let seed = Seed(Zeroizing::new([7; 32]));
        // With 257, half of all words are skipped.
        for prime in [257, 1_073_741_789] {
            let source = seed.source(0, Residue::new(prime).unwrap());
            let mut whole = vec![0; 3000];
            source.fill(Stream::Offsets, 0, &mut whole);
            for range in [0..1, 5..1024, 1000..2049, 2047..3000] {
                let mut piece = vec![0; range.len()];
                source.fill(Stream::Offsets, range.start as u64, &mut piece);
                assert_eq!(piece, whole[range]);
            }
            assert!(whole.iter().all(|&value| value < prime));
            assert!(whole.iter().any(|&value| value > prime / 100 * 99));
            assert_ne!(whole[..8], whole[BLOCK..][..8]);
        }
    }

    #[test]
    fn a_commitment_is_fresh_and_binds_the_server_and_the_bytes() {
        let mut rng = ChaCha20Rng::seed_from_u64(1);
        let commitment = commit(2, b"query", &mut rng);
        assert_ne!(commitment.point(), commit(2, b"query", &mut rng).point());
        let opening = Scalar::from_canonical_bytes(*commitment.opening()).unwrap();
        assert_eq!(&pedersen(2, b"query", &opening), commitment.point());
        assert_ne!(&pedersen(3, b"query", &opening), commitment.point());
        assert_ne!(&pedersen(2, b"querz", &opening), commitment.point());
    }
}
