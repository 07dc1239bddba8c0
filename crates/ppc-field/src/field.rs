use std::{fmt::Debug, hash::Hash};

use ark_std::rand::{CryptoRng, RngCore};
use num_bigint::{BigInt, BigUint};
use zeroize::Zeroize;

use crate::QuadraticForm;

pub(crate) mod sealed {
    /// Keeps [`Field`](super::Field) free to gain methods.
    pub trait Sealed {}
}

/// A prime field as a value, with arithmetic on single elements and on slices.
///
/// The trait is sealed. [`Ark`](crate::Ark) adapts any ark-ff prime field, and
/// [`Residue`](crate::Residue) has a modulus chosen at run time.
///
/// Operands must be elements of this field. Check foreign data with [`Field::contains`].
pub trait Field: sealed::Sealed + Copy + Debug + Eq + Send + Sync + 'static {
    /// An element. Its `Default` is zero.
    type Element: Copy + Debug + Default + Eq + Hash + Send + Sync + Zeroize + 'static;

    /// The number of elements (q).
    fn modulus(&self) -> BigUint;

    /// `value` modulo the prime.
    fn element(&self, value: u64) -> Self::Element;

    /// `value` modulo the prime.
    fn reduce(&self, value: &BigInt) -> Self::Element;

    /// The integer in 0 … q − 1 that `a` stands for.
    fn lift(&self, a: Self::Element) -> BigUint;

    /// Whether all of `values` are reduced elements of this field.
    fn contains(&self, values: &[Self::Element]) -> bool;

    /// The additive identity.
    fn zero(&self) -> Self::Element {
        Self::Element::default()
    }

    /// The multiplicative identity.
    fn one(&self) -> Self::Element {
        self.element(1)
    }

    /// a + b.
    fn add(&self, a: Self::Element, b: Self::Element) -> Self::Element;

    /// a − b.
    fn sub(&self, a: Self::Element, b: Self::Element) -> Self::Element;

    /// −a.
    fn neg(&self, a: Self::Element) -> Self::Element {
        self.sub(self.zero(), a)
    }

    /// a · b.
    fn mul(&self, a: Self::Element, b: Self::Element) -> Self::Element;

    /// 1/a, or `None` for zero.
    fn inverse(&self, a: Self::Element) -> Option<Self::Element>;

    /// `base` to the power `exponent`, with 0⁰ = 1.
    fn pow(&self, base: Self::Element, exponent: u64) -> Self::Element {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(self.one(), |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    /// Fills `out` with independent and exactly uniform elements, zero included.
    fn fill_uniform<R: RngCore + CryptoRng + ?Sized>(&self, out: &mut [Self::Element], rng: &mut R);

    /// Sets `out[i]` to the sum over j of `coefficients[j] · inputs[j][i]`.
    ///
    /// # Panics
    ///
    /// Unless there is one coefficient for each input, and each input is as long as `out`.
    fn linear_combination(
        &self,
        out: &mut [Self::Element],
        coefficients: &[Self::Element],
        inputs: &[&[Self::Element]],
    );

    /// Sets `out[i]` to `constant` plus the sum over j of `left[j][i] · right[j][i]`.
    ///
    /// # Panics
    ///
    /// Unless `left` and `right` hold equally many slices, each as long as `out`.
    fn sum_of_products(
        &self,
        out: &mut [Self::Element],
        constant: Self::Element,
        left: &[&[Self::Element]],
        right: &[&[Self::Element]],
    );

    /// Sets `out[i]` to the value of `form`, with these coefficients, at `inputs[·][i]`.
    ///
    /// # Panics
    ///
    /// Unless there are [`QuadraticForm::coefficients`] coefficients, and each input that the
    /// form names exists and is as long as `out`.
    fn quadratic(
        &self,
        out: &mut [Self::Element],
        form: &QuadraticForm,
        coefficients: &[Self::Element],
        inputs: &[&[Self::Element]],
    );
}

/// The precondition of the slice operations, on which the vector code's loads rely.
pub(crate) fn assert_shape<T>(out: &[T], count: usize, inputs: &[&[T]]) {
    assert_eq!(inputs.len(), count, "wrong number of input slices");
    assert!(inputs.iter().all(|input| input.len() == out.len()), "slices differ in length");
}
