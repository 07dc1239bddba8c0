use core::fmt;

use ark_std::rand::{CryptoRng, RngCore};
use num_bigint::BigUint;

use crate::{
    Backend, Error, Field,
    backend::bytes::{self, Engine},
};

/// GF(2⁸), whose elements are the bytes.
///
/// Bit i is the coefficient of tⁱ, modulo t⁸ + t⁴ + t³ + t + 1 as in AES. Slice operations use the
/// best [`Backend`] of this processor, and multiply with its GFNI instructions if it has them.
///
/// ```
/// use ppc_field::{Field, Gf256};
///
/// let field = Gf256::new();
/// assert_eq!(field.add(0x57, 0x83), 0xd4);
/// assert_eq!(field.mul(0x57, 0x83), 0xc1);
/// assert_eq!(field.inverse(0x53), Some(0xca));
/// ```
#[derive(Clone, Copy)]
pub struct Gf256 {
    engine: Engine,
}

impl Gf256 {
    /// The field.
    pub fn new() -> Self {
        Self { engine: Engine { backend: Backend::best(), allow_gfni: true } }
    }

    /// The same field on another backend, for tests and benchmarks.
    ///
    /// # Errors
    ///
    /// If this processor cannot run `backend`.
    pub fn with_backend(self, backend: Backend) -> Result<Self, Error> {
        if backend.is_supported() {
            Ok(Self { engine: Engine { backend, ..self.engine } })
        } else {
            Err(Error::Backend { backend })
        }
    }

    /// The same field as a processor without GFNI computes it, for tests and benchmarks.
    pub fn without_gfni(self) -> Self {
        Self { engine: Engine { allow_gfni: false, ..self.engine } }
    }
}

impl Default for Gf256 {
    fn default() -> Self {
        Self::new()
    }
}

/// The instructions in use do not change the field.
impl PartialEq for Gf256 {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Gf256 {}

impl fmt::Debug for Gf256 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("GF(2^8)")
    }
}

impl Field for Gf256 {
    type Element = u8;

    fn order(&self) -> BigUint {
        256u16.into()
    }

    fn characteristic(&self) -> BigUint {
        2u8.into()
    }

    fn lift(&self, a: u8) -> BigUint {
        a.into()
    }

    fn unlift(&self, number: &BigUint) -> u8 {
        number.iter_u32_digits().next().unwrap_or(0) as u8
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
        bytes::Multiples::of(a).times(b)
    }

    fn inverse(&self, a: u8) -> Option<u8> {
        // The nonzero elements are a group of order 255.
        (a != 0).then(|| self.pow(a, 254))
    }

    fn nth(&self, index: u64) -> u8 {
        index as u8
    }

    fn element(&self, value: u64) -> u8 {
        value as u8 & 1
    }

    fn contains(&self, _: &[u8]) -> bool {
        true
    }

    #[inline]
    fn one(&self) -> u8 {
        1
    }

    fn fill_uniform<R: RngCore + CryptoRng + ?Sized>(&self, out: &mut [u8], rng: &mut R) {
        rng.fill_bytes(out);
    }

    fn dot(&self, a: &[u8], b: &[u8]) -> u8 {
        self.engine.run(bytes::Dot::new(a, b)).total()
    }

    fn linear_combination(&self, out: &mut [u8], coefficients: &[u8], inputs: &[&[u8]]) {
        self.matrix_product(&mut [out], &[coefficients], inputs);
    }

    fn matrix_product(&self, outputs: &mut [&mut [u8]], rows: &[&[u8]], inputs: &[&[u8]]) {
        self.engine.run(bytes::MatrixProduct::new(outputs, rows, inputs));
    }

    fn sum_of_products(&self, out: &mut [u8], constant: u8, left: &[&[u8]], right: &[&[u8]]) {
        self.engine.run(bytes::Products::new(out, constant, left, right));
    }
}

#[cfg(test)]
mod tests {
    use ark_std::{
        rand::{SeedableRng, rngs::StdRng},
        vec::Vec,
    };

    use super::*;

    /// The product as polynomials, and then long division.
    fn schoolbook(a: u8, b: u8) -> u8 {
        let product = (0..8).fold(0u16, |sum, i| sum ^ (u16::from(a * (b >> i & 1)) << i));
        (0..7).rev().fold(product, |rest, i| rest ^ ((0x11b << i) * (rest >> (8 + i) & 1))) as u8
    }

    #[test]
    fn every_engine_gives_all_65536_products() {
        let all: Vec<u8> = (0..=255).collect();
        for backend in Backend::supported() {
            let field = Gf256::new().with_backend(backend).unwrap();
            for field in [field, field.without_gfni()] {
                for a in 0..=255 {
                    let expected: Vec<u8> = all.iter().map(|&b| schoolbook(a, b)).collect();
                    let mut out = [0; 256];
                    field.linear_combination(&mut out, &[a], &[&all]);
                    assert_eq!(out[..], expected, "{backend}");
                    field.mul_slices(&mut out, &[a; 256], &all);
                    assert_eq!(out[..], expected, "{backend}");
                }
            }
        }
    }

    #[test]
    fn sampling_sets_and_clears_all_eight_bits() {
        let mut draws = [0; 1000];
        Gf256::new().fill_uniform(&mut draws, &mut StdRng::seed_from_u64(1));
        for bit in 0..8 {
            assert!((430..570).contains(&draws.iter().filter(|&&x| x >> bit & 1 == 1).count()));
        }
    }

    #[test]
    #[should_panic(expected = "differ in length")]
    fn a_short_output_never_reaches_the_vector_code() {
        Gf256::new().matrix_product(&mut [&mut [0; 64], &mut [0; 63]], &[&[1], &[1]], &[&[0; 64]]);
    }
}
