use core::fmt;

use ark_std::{
    rand::{CryptoRng, RngCore},
    vec,
    vec::Vec,
};
use num_bigint::{BigInt, BigUint, Sign};
use zeroize::Zeroizing;

use crate::{
    Backend, Error, Field, QuadraticForm,
    backend::residue::{
        self, Dot, Extrapolation, Kernel, Largest, Linear, Montgomery, Products, Total,
    },
};

/// The integers modulo an odd prime below 2³⁰ that is chosen at run time.
///
/// Elements are `u32`s below the prime. Slice operations use the best [`Backend`] of this processor.
///
/// ```
/// use ppc_field::{Field, Residue};
///
/// let field = Residue::new(7)?;
/// assert_eq!(field.mul(3, 5), 1);
/// assert_eq!(field.reduce(&(-1).into()), 6);
/// assert!(Residue::new(9).is_err());
/// # Ok::<(), ppc_field::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Residue {
    modulus: Montgomery,
    /// Always one that this processor supports.
    backend: Backend,
}

impl Residue {
    /// The field of `prime` elements.
    ///
    /// # Errors
    ///
    /// If `prime` is not an odd prime below 2³⁰.
    pub fn new(prime: u32) -> Result<Self, Error> {
        if prime < 3 || prime >> 30 != 0 || prime.is_multiple_of(2) {
            return Err(Error::Modulus { modulus: prime });
        }
        let ring = Self { modulus: Montgomery::new(prime), backend: Backend::best() };
        if ring.is_field() { Ok(ring) } else { Err(Error::Modulus { modulus: prime }) }
    }

    /// Miller–Rabin. No composite below 2³² passes for all of the bases 2, 7 and 61.
    fn is_field(&self) -> bool {
        let minus_one = self.prime() - 1;
        let twos = minus_one.trailing_zeros();
        [2, 7, 61].map(|base| self.element(base)).into_iter().all(|base| {
            let start = self.pow(base, u64::from(minus_one >> twos));
            let squares = core::iter::successors(Some(start), |&x| Some(self.mul(x, x)));
            base == 0 || start == 1 || squares.take(twos as usize).any(|x| x == minus_one)
        })
    }

    /// The same field on another backend, for tests and benchmarks.
    ///
    /// # Errors
    ///
    /// If this processor cannot run `backend`.
    pub fn with_backend(self, backend: Backend) -> Result<Self, Error> {
        if backend.is_supported() {
            Ok(Self { backend, ..self })
        } else {
            Err(Error::Backend { backend })
        }
    }

    fn run<K: Kernel>(&self, kernel: K) -> K {
        residue::run(self.backend, &self.modulus, kernel)
    }

    /// The modulus.
    #[inline]
    pub fn prime(&self) -> u32 {
        self.modulus.prime
    }

    /// Sets `out[i]` to `values[i]` modulo the prime.
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    pub fn reduce_slice(&self, out: &mut [u32], values: &[i64]) {
        assert_eq!(out.len(), values.len(), "slices differ in length");
        let prime = self.prime();
        // Most data is narrower than the prime, and needs no division.
        let mut magnitudes = 0;
        for (slot, &value) in out.iter_mut().zip(values) {
            magnitudes |= value ^ (value >> 63);
            *slot = (value as u32).wrapping_add(prime & (value >> 63) as u32);
        }
        if magnitudes >= i64::from(prime) {
            for (slot, value) in out.iter_mut().zip(values) {
                *slot = value.rem_euclid(i64::from(prime)) as u32;
            }
        }
    }
}

impl PartialEq for Residue {
    fn eq(&self, other: &Self) -> bool {
        self.prime() == other.prime()
    }
}

impl Eq for Residue {}

impl fmt::Debug for Residue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GF({})", self.prime())
    }
}

impl Field for Residue {
    type Element = u32;

    fn order(&self) -> BigUint {
        self.prime().into()
    }

    fn characteristic(&self) -> BigUint {
        self.prime().into()
    }

    #[inline]
    fn nth(&self, index: u64) -> u32 {
        self.element(index)
    }

    #[inline]
    fn element(&self, value: u64) -> u32 {
        (value % u64::from(self.prime())) as u32
    }

    fn reduce(&self, value: &BigInt) -> u32 {
        let digits = value.iter_u32_digits().rev();
        let rest =
            digits.fold(0, |rest, digit| self.element(u64::from(rest) << 32 | u64::from(digit)));
        if value.sign() == Sign::Minus { self.neg(rest) } else { rest }
    }

    fn lift(&self, a: u32) -> BigUint {
        a.into()
    }

    fn unlift(&self, number: &BigUint) -> u32 {
        self.reduce(&number.clone().into())
    }

    fn contains(&self, values: &[u32]) -> bool {
        self.run(Largest::new(values)).value() < self.prime()
    }

    #[inline]
    fn one(&self) -> u32 {
        1
    }

    #[inline]
    fn add(&self, a: u32, b: u32) -> u32 {
        // Of the two candidates, the wrong one is either past the prime or has wrapped.
        let sum = a.wrapping_add(b);
        sum.min(sum.wrapping_sub(self.prime()))
    }

    #[inline]
    fn sub(&self, a: u32, b: u32) -> u32 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.prime()))
    }

    #[inline]
    fn mul(&self, a: u32, b: u32) -> u32 {
        self.element(u64::from(a) * u64::from(b))
    }

    fn inverse(&self, a: u32) -> Option<u32> {
        (a != 0).then(|| self.pow(a, u64::from(self.prime() - 2)))
    }

    fn fill_uniform<R: RngCore + CryptoRng + ?Sized>(&self, out: &mut [u32], rng: &mut R) {
        let mask = u32::MAX >> self.prime().leading_zeros();
        let mut bytes = Zeroizing::new(vec![0; 4 * out.len().min(4096)]);
        let mut filled = 0;
        while filled < out.len() {
            let wanted = bytes.len().min(4 * (out.len() - filled));
            rng.fill_bytes(&mut bytes[..wanted]);
            for &word in bytes[..wanted].as_chunks().0 {
                // A draw past the prime is overwritten by the next, which needs no branch.
                out[filled] = u32::from_le_bytes(word) & mask;
                filled += usize::from(out[filled] < self.prime());
            }
        }
    }

    fn sum(&self, values: &[u32]) -> u32 {
        self.run(Total::new(values)).total(&self.modulus)
    }

    fn dot(&self, a: &[u32], b: &[u32]) -> u32 {
        self.run(Dot::new(a, b)).total(&self.modulus)
    }

    fn linear_combination(&self, out: &mut [u32], coefficients: &[u32], inputs: &[&[u32]]) {
        // Most combinations are short and many are on short slices, where allocating would show.
        let mut few = [0; 16];
        let mut many = Vec::new();
        let scaled = few.get_mut(..coefficients.len()).unwrap_or_else(|| {
            many.resize(coefficients.len(), 0);
            &mut many
        });
        for (slot, &coefficient) in scaled.iter_mut().zip(coefficients) {
            *slot = self.modulus.times_r(coefficient);
        }
        self.run(Linear::new(out, scaled, inputs));
    }

    fn extrapolate(&self, outputs: &mut [&mut [u32]], inputs: &[&[u32]]) {
        self.run(Extrapolation::new(outputs, inputs));
    }

    fn sum_of_products(&self, out: &mut [u32], constant: u32, left: &[&[u32]], right: &[&[u32]]) {
        self.run(Products::new(out, constant, left, right));
    }

    fn quadratic(
        &self,
        out: &mut [u32],
        form: &QuadraticForm,
        coefficients: &[u32],
        inputs: &[&[u32]],
    ) {
        residue::quadratic::evaluate(self.backend, &self.modulus, out, form, coefficients, inputs);
    }
}

#[cfg(test)]
mod tests {
    use ark_std::rand::{SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn sampling_sets_and_clears_all_thirty_bits() {
        // More than one buffer of random bytes, of which the last must be as good as the first.
        let mut draws = [0; 5000];
        Residue::new(1_073_741_789)
            .unwrap()
            .fill_uniform(&mut draws, &mut StdRng::seed_from_u64(1));
        for bit in 0..30 {
            let set = draws[4000..].iter().filter(|&&x| x >> bit & 1 == 1).count();
            assert!((430..570).contains(&set), "bit {bit} was set {set} times");
        }
    }

    #[test]
    fn strong_pseudoprimes_are_refused() {
        for composite in [2047, 1_373_653, 25_326_001] {
            assert_eq!(Residue::new(composite), Err(Error::Modulus { modulus: composite }));
        }
    }
}
