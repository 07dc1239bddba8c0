//! Rounded symbols: a server sends only the top bits of its answer, read as a fraction modulo 1.
//!
//! Interpolating from consecutive integers to another integer has integer weights. So it works on
//! fractions modulo 1, and it multiplies their errors by no more than the *gain*, the sum of the
//! weights' magnitudes.

use std::ops::Range;

use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use ppc_field::{Field, ResidueSystem};

use crate::Params;

/// The most bits in a rounded symbol.
pub(super) const MAX_SYMBOL_BITS: u32 = 64;

/// A way to run `aligned` with rounded symbols.
#[derive(Clone, Debug)]
pub(super) struct Rounding {
    pub(super) servers: Range<usize>,
    /// The bits in a symbol (B).
    pub(super) bits: u32,
    /// The largest gain at any message point (G).
    pub(super) gain: u64,
}

/// The weights that give the value at a row's position from the values at `servers`.
fn weights(params: Params, servers: &Range<usize>, position: usize) -> Vec<BigInt> {
    // Server j has the point j + 1, and the positions follow the servers.
    let target = (params.shards() + position) as i64;
    let weight = |own: usize| {
        let others =
            || servers.clone().filter(move |&other| other != own).map(|other| other as i64);
        let numerator: BigInt = others().map(|other| target - other).product();
        // The division is exact: the weight is a product of two binomial coefficients, up to sign.
        numerator / others().map(|other| own as i64 - other).product::<BigInt>()
    };
    servers.clone().map(weight).collect()
}

impl Rounding {
    /// The way that downloads the fewest bits for a row, if any keeps `digits` digits. `noise` is N,
    /// and `available` are the servers at hand, ascending.
    pub(super) fn best(
        params: Params,
        available: &[usize],
        noise: usize,
        digits: u32,
    ) -> Option<Self> {
        let positions = params.point_sets() * params.data_shards();
        let with_width = |width: usize| {
            // The gain grows with the distance, so the highest servers do best, and the last
            // position is the worst.
            let count = noise + width;
            let run = available.windows(count).rfind(|run| run[count - 1] - run[0] == count - 1)?;
            let servers = run[0]..run[0] + count;
            let gain: BigUint =
                weights(params, &servers, positions - 1).iter().map(BigInt::magnitude).sum();
            let bits =
                u32::try_from((&gain * 4u8 * BigUint::from(10u8).pow(digits)).bits()).ok()?;
            let gain = u64::try_from(gain).ok().filter(|_| bits <= MAX_SYMBOL_BITS)?;
            Some(Self { servers, bits, gain })
        };
        // The gain at least doubles with each server.
        let widths = 1..=positions.min((MAX_SYMBOL_BITS as usize).saturating_sub(noise));
        // A way gives `width` rows for `cost` bits. Multiplying across compares these ratios
        // exactly.
        let cost = |way: &Self| way.servers.len() * way.bits as usize;
        let width = |way: &Self| way.servers.len() - noise;
        widths.filter_map(with_width).min_by(|a, b| (cost(a) * width(b)).cmp(&(cost(b) * width(a))))
    }

    /// The weights of each position, modulo 2⁶⁴.
    pub(super) fn weights(&self, params: Params) -> Vec<Vec<u64>> {
        let wrapped = |weight: BigInt| {
            i64::try_from(weight).expect("no weight is above the gain").cast_unsigned()
        };
        (0..params.point_sets() * params.data_shards())
            .map(|position| {
                weights(params, &self.servers, position).into_iter().map(wrapped).collect()
            })
            .collect()
    }

    /// `value` modulo 2^B, read as signed.
    pub(super) fn signed(&self, value: u64) -> i64 {
        let unused = u64::BITS - self.bits;
        (value << unused).cast_signed() >> unused
    }
}

/// The bytes that so many packed symbols take.
pub(super) fn packed_len(symbols: usize, bits: u32) -> usize {
    (symbols * bits as usize).div_ceil(8)
}

/// Writes the top `bits` bits of y/M for each y, where M is the product of the primes and y has these
/// `residues`. Symbols are packed from the lowest bit of the first byte on.
///
/// # Panics
///
/// Unless `bits` is from 1 to 64, there is a slice for each prime, all are equally long, and `out` has
/// just the room for them.
pub fn pack_top_bits(system: &ResidueSystem, residues: &[&[u32]], bits: u32, out: &mut [u8]) {
    assert!((1..=MAX_SYMBOL_BITS).contains(&bits) && residues.len() == system.fields().len());
    let len = residues[0].len();
    assert_eq!(out.len(), packed_len(len, bits), "the buffer has the wrong length");

    // y/M is the sum of (yₚ · cₚ mod p)/p modulo 1, with cₚ the inverse of M/p modulo p. In 128-bit
    // fixed point, each term is too small by less than 2⁻⁹⁸.
    let mut fractions = vec![0u128; len];
    let mut scaled = vec![0; len];
    for (field, &residue) in system.fields().iter().zip(residues) {
        let others = system.fields().iter().filter(|other| other.prime() != field.prime());
        let cofactor = others.fold(1, |c, other| field.mul(c, field.element(other.prime().into())));
        let inverse = field.inverse(cofactor).expect("the primes are distinct");
        field.linear_combination(&mut scaled, &[inverse], &[residue]);
        let unit = u128::MAX / u128::from(field.prime());
        for (fraction, &numerator) in fractions.iter_mut().zip(&scaled) {
            // What overflows is the whole part, which is nothing modulo 1.
            *fraction = fraction.wrapping_add(unit * u128::from(numerator));
        }
    }

    // Fewer than 64 bits are pending when up to 64 more come, so 128 never overflow.
    let mut rest = out;
    let mut pending = 0u128;
    let mut held = 0;
    for fraction in fractions {
        pending |= fraction >> (u128::BITS - bits) << held;
        held += bits;
        if held >= u64::BITS {
            let word = rest.split_off_mut(..8).expect("the length was checked");
            word.copy_from_slice(&(pending as u64).to_le_bytes());
            pending >>= u64::BITS;
            held -= u64::BITS;
        }
    }
    let len = rest.len();
    rest.copy_from_slice(&pending.to_le_bytes()[..len]);
}

/// Reads what [`pack_top_bits`] wrote. Bits above a symbol's own are left in place, since they fall
/// away modulo 2^B.
pub(super) fn unpack(bytes: &[u8], symbols: usize, bits: u32) -> Vec<u64> {
    // A symbol may straddle nine bytes. With the padding, 16 can be read at any of them.
    let padded = [bytes, &[0; 16]].concat();
    let symbol = |i: usize| {
        let start = i * bits as usize;
        (u128::from_le_bytes(padded[start / 8..].as_chunks().0[0]) >> (start % 8)) as u64
    };
    (0..symbols).map(symbol).collect_vec()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_code_has_a_gain_of_129() {
        let rounding =
            Rounding::best(Params::new(5, 2, 2).unwrap(), &[0, 1, 2, 3, 4], 3, 6).unwrap();
        // 2²⁸ < 4 · 129 · 10⁶ < 2²⁹.
        assert_eq!((rounding.servers, rounding.gain, rounding.bits), (0..5, 129, 29));
    }

    #[test]
    fn servers_with_a_gap_are_not_used_together() {
        let params = Params::new(7, 2, 2).unwrap();
        assert_eq!(Rounding::best(params, &[0, 1, 2, 3, 5, 6], 3, 3).unwrap().servers, 0..4);
        assert!(Rounding::best(params, &[0, 1, 2, 4, 5, 6], 3, 3).is_none());
    }

    #[test]
    fn top_bits_are_those_of_big_integer_division() {
        let system = ResidueSystem::with_bits(80).unwrap();
        let modulus = system.capacity() * 2u8 + 1u8;
        let values = (1..40u32).map(|i| &modulus * (i * i) / 1601u32).collect_vec();
        let reduce = |p: u32| values.iter().map(|y| u32::try_from(y % p).unwrap()).collect_vec();
        let residues = system.fields().iter().map(|field| reduce(field.prime())).collect_vec();
        for bits in [1, 7, 29, 63, 64] {
            let mut packed = vec![0; packed_len(values.len(), bits)];
            pack_top_bits(
                &system,
                &residues.iter().map(Vec::as_slice).collect_vec(),
                bits,
                &mut packed,
            );
            for (symbol, y) in unpack(&packed, values.len(), bits).into_iter().zip(&values) {
                assert_eq!(BigUint::from(symbol & u64::MAX >> (64 - bits)), (y << bits) / &modulus);
            }
        }
    }
}
