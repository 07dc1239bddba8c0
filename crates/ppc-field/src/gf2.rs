use core::fmt;

use ark_std::rand::{CryptoRng, RngCore};
use num_bigint::BigUint;

use crate::Field;

/// The field of two elements, which are the bytes 0 and 1.
///
/// ```
/// use ppc_field::{Field, Gf2};
///
/// let mut parity = [0; 4];
/// Gf2.linear_combination(&mut parity, &[1, 1], &[&[0, 0, 1, 1], &[0, 1, 0, 1]]);
/// assert_eq!(parity, [0, 1, 1, 0]);
/// assert!(!Gf2.contains(&[2]));
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Gf2;

impl fmt::Debug for Gf2 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("GF(2)")
    }
}

// The compiler vectorises the default slice operations, since all they do here is `^` and `&`.
impl Field for Gf2 {
    type Element = u8;

    fn order(&self) -> BigUint {
        2u8.into()
    }

    fn characteristic(&self) -> BigUint {
        2u8.into()
    }

    fn lift(&self, a: u8) -> BigUint {
        a.into()
    }

    fn unlift(&self, number: &BigUint) -> u8 {
        number.bit(0).into()
    }

    #[inline]
    fn add(&self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    #[inline]
    fn sub(&self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    #[inline]
    fn mul(&self, a: u8, b: u8) -> u8 {
        a & b
    }

    fn inverse(&self, a: u8) -> Option<u8> {
        (a != 0).then_some(1)
    }

    fn nth(&self, index: u64) -> u8 {
        self.element(index)
    }

    fn element(&self, value: u64) -> u8 {
        value as u8 & 1
    }

    fn contains(&self, values: &[u8]) -> bool {
        values.iter().fold(0, |bits, value| bits | value) <= 1
    }

    #[inline]
    fn one(&self) -> u8 {
        1
    }

    fn fill_uniform<R: RngCore + CryptoRng + ?Sized>(&self, out: &mut [u8], rng: &mut R) {
        rng.fill_bytes(out);
        out.iter_mut().for_each(|byte| *byte &= 1);
    }
}

#[cfg(test)]
mod tests {
    use ark_std::rand::{SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn sampling_gives_ones_half_of_the_time_and_nothing_larger() {
        let mut draws = [7; 1000];
        Gf2.fill_uniform(&mut draws, &mut StdRng::seed_from_u64(1));
        assert!(Gf2.contains(&draws));
        assert!((430..570).contains(&draws.iter().filter(|&&bit| bit == 1).count()));
    }

    #[test]
    fn minus_one_is_one() {
        assert_eq!(Gf2.reduce(&(-1).into()), 1);
        assert_eq!(Gf2.reduce(&(-2).into()), 0);
    }
}
