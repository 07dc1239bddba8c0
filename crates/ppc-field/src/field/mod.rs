//! The [`Field`] trait. Its longer default methods are in this module's children.

mod horner;
mod uniform;

use core::{fmt::Debug, hash::Hash, iter::zip};

use ark_std::{
    rand::{CryptoRng, RngCore},
    vec::Vec,
};
use num_bigint::{BigInt, BigUint, Sign};
use zeroize::Zeroize;

use crate::{
    QuadraticForm,
    shape::{assert_matrix, assert_pairs, assert_shape, common_length},
};

pub(crate) use uniform::below;

/// A finite field as a value, with arithmetic on single elements and on slices.
///
/// Operands must be elements of this field. Check foreign data with [`Field::contains`].
///
/// # A field of your own
///
/// Give its size, a numbering of its elements and four operations. All else has a default, which
/// is worth replacing only for speed. [`laws::check`](crate::laws::check) tests the result.
///
/// ```
/// use ppc_field::{Field, laws, num_bigint::BigUint};
///
/// /// GF(4). The two bits of an element are a polynomial in t, with t² = t + 1.
/// #[derive(Clone, Copy, Debug, PartialEq, Eq)]
/// struct Gf4;
///
/// impl Field for Gf4 {
///     type Element = u8;
///
///     fn order(&self) -> BigUint { 4u8.into() }
///     fn characteristic(&self) -> BigUint { 2u8.into() }
///     fn lift(&self, a: u8) -> BigUint { a.into() }
///     fn unlift(&self, number: &BigUint) -> u8 { number.try_into().unwrap() }
///     fn add(&self, a: u8, b: u8) -> u8 { a ^ b }
///     fn sub(&self, a: u8, b: u8) -> u8 { a ^ b }
///     fn mul(&self, a: u8, b: u8) -> u8 { [0, a, [0, 2, 3, 1][a as usize], [0, 3, 1, 2][a as usize]][b as usize] }
///     fn inverse(&self, a: u8) -> Option<u8> { (a != 0).then(|| self.mul(a, a)) }
/// }
///
/// laws::check(Gf4)?;
/// assert_eq!(Gf4.dot(&[2, 3], &[2, 1]), 0);
/// # Ok::<(), laws::Violation>(())
/// ```
pub trait Field: Copy + Debug + Eq + Send + Sync + 'static {
    /// An element. Its `Default` is zero.
    type Element: Copy + Debug + Default + Eq + Hash + Send + Sync + Zeroize + 'static;

    /// The number of elements (q).
    fn order(&self) -> BigUint;

    /// The prime of which the order is a power (p).
    fn characteristic(&self) -> BigUint;

    /// The number of `a`, in 0 … q − 1.
    ///
    /// Zero and one have the numbers 0 and 1. In a prime field, each element's number is the
    /// integer that it stands for. In an extension the other numbers are the field's own choice.
    fn lift(&self, a: Self::Element) -> BigUint;

    /// The element that has this number, which is below the order. It undoes [`Field::lift`].
    fn unlift(&self, number: &BigUint) -> Self::Element;

    /// a + b.
    fn add(&self, a: Self::Element, b: Self::Element) -> Self::Element;

    /// a − b.
    fn sub(&self, a: Self::Element, b: Self::Element) -> Self::Element;

    /// a · b.
    fn mul(&self, a: Self::Element, b: Self::Element) -> Self::Element;

    /// 1/a, or `None` for zero.
    fn inverse(&self, a: Self::Element) -> Option<Self::Element>;

    /// The prime modulo which integers are taken: the [characteristic](Field::characteristic).
    fn modulus(&self) -> BigUint {
        self.characteristic()
    }

    /// The element with the number `index` modulo the order. This lists the whole field, where
    /// [`Field::element`] stays in its prime subfield.
    ///
    /// ```
    /// use ppc_field::{Field, Gf256};
    ///
    /// let field = Gf256::new();
    /// assert_eq!([1, 2, 3].map(|i| field.nth(i)), [1, 2, 3]);
    /// assert_eq!([1, 2, 3].map(|i| field.element(i)), [1, 0, 1]);
    /// ```
    fn nth(&self, index: u64) -> Self::Element {
        self.unlift(&(index % self.order()))
    }

    /// The sum of `value` ones.
    fn element(&self, value: u64) -> Self::Element {
        self.reduce(&value.into())
    }

    /// The sum of `value` ones, for any integer.
    fn reduce(&self, value: &BigInt) -> Self::Element {
        // Doubling and adding assumes nothing of how the elements are numbered.
        let rest = value.magnitude() % self.characteristic();
        let one = self.one();
        let magnitude = (0..rest.bits()).rev().fold(self.zero(), |sum, bit| {
            let double = self.add(sum, sum);
            if rest.bit(bit) { self.add(double, one) } else { double }
        });
        if value.sign() == Sign::Minus { self.neg(magnitude) } else { magnitude }
    }

    /// Whether all of `values` are reduced elements of this field.
    fn contains(&self, values: &[Self::Element]) -> bool {
        let order = self.order();
        values.iter().all(|&value| {
            let number = self.lift(value);
            number < order && self.unlift(&number) == value
        })
    }

    /// The additive identity.
    fn zero(&self) -> Self::Element {
        Self::Element::default()
    }

    /// The multiplicative identity.
    fn one(&self) -> Self::Element {
        self.unlift(&1u8.into())
    }

    /// −a.
    fn neg(&self, a: Self::Element) -> Self::Element {
        self.sub(self.zero(), a)
    }

    /// `base` to the power `exponent`, with 0⁰ = 1.
    fn pow(&self, base: Self::Element, exponent: u64) -> Self::Element {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(self.one(), |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, base) } else { square }
        })
    }

    /// Fills `out` with independent and exactly uniform elements, zero included.
    fn fill_uniform<R: RngCore + CryptoRng + ?Sized>(
        &self,
        out: &mut [Self::Element],
        rng: &mut R,
    ) {
        let order = self.order();
        out.fill_with(|| self.unlift(&below(&order, rng)));
    }

    /// The sum of `values`.
    fn sum(&self, values: &[Self::Element]) -> Self::Element {
        values.iter().fold(self.zero(), |sum, &value| self.add(sum, value))
    }

    /// The sum over i of `a[i] · b[i]`.
    ///
    /// ```
    /// use ppc_field::{Field, Residue};
    ///
    /// assert_eq!(Residue::new(101)?.dot(&[1, 2, 3], &[10, 20, 30]), 140 % 101);
    /// # Ok::<(), ppc_field::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    fn dot(&self, a: &[Self::Element], b: &[Self::Element]) -> Self::Element {
        assert_shape(a, 1, &[b]);
        zip(a, b).fold(self.zero(), |sum, (&x, &y)| self.add(sum, self.mul(x, y)))
    }

    /// Sets `out[i]` to `a[i] · b[i]`.
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    fn mul_slices(&self, out: &mut [Self::Element], a: &[Self::Element], b: &[Self::Element]) {
        self.sum_of_products(out, self.zero(), &[a], &[b]);
    }

    /// Sets `out[i]` to the sum over j of `coefficients[j] · inputs[j][i]`.
    ///
    /// ```
    /// use ppc_field::{Field, Residue};
    ///
    /// let mut out = [0; 3];
    /// Residue::new(7)?.linear_combination(&mut out, &[1, 2], &[&[1, 2, 3], &[0, 1, 2]]);
    /// assert_eq!(out, [1, 4, 0]);
    /// # Ok::<(), ppc_field::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// Unless there is one coefficient for each input, and each input is as long as `out`.
    fn linear_combination(
        &self,
        out: &mut [Self::Element],
        coefficients: &[Self::Element],
        inputs: &[&[Self::Element]],
    ) {
        assert_shape(out, coefficients.len(), inputs);
        out.fill(self.zero());
        // One input at a time leaves an inner loop that the compiler can vectorise.
        for (&coefficient, &input) in zip(coefficients, inputs) {
            for (slot, &x) in zip(&mut *out, input) {
                *slot = self.add(*slot, self.mul(coefficient, x));
            }
        }
    }

    /// Sets `outputs[r]` to the [linear combination](Field::linear_combination) of `inputs` with
    /// the coefficients `rows[r]`. A field may share work between the outputs.
    ///
    /// # Panics
    ///
    /// Unless there is a row for each output, each with a coefficient for each input, and all
    /// outputs and inputs are equally long.
    fn matrix_product(
        &self,
        outputs: &mut [&mut [Self::Element]],
        rows: &[&[Self::Element]],
        inputs: &[&[Self::Element]],
    ) {
        assert_matrix(rows, outputs.len(), inputs.len());
        common_length(outputs, inputs);
        for (out, row) in zip(outputs, rows) {
            self.linear_combination(out, row, inputs);
        }
    }

    /// Continues sequences whose k-th differences are zero, where k is the number of `inputs`.
    ///
    /// If `inputs[·][i]` are the values of a polynomial of degree below k at k evenly spaced
    /// points, then `outputs[·][i]` become its values at the next ones. No product is needed.
    ///
    /// ```
    /// use ppc_field::{Field, Residue};
    ///
    /// let [mut fourth, mut fifth] = [[0; 2]; 2];
    /// let squares_and_evens: [&[u32]; 3] = [&[1, 2], &[4, 4], &[9, 6]];
    /// Residue::new(101)?.extrapolate(&mut [&mut fourth, &mut fifth], &squares_and_evens);
    /// assert_eq!([fourth, fifth], [[16, 8], [25, 10]]);
    /// # Ok::<(), ppc_field::Error>(())
    /// ```
    ///
    /// # Panics
    ///
    /// Unless all outputs and inputs are equally long.
    fn extrapolate(&self, outputs: &mut [&mut [Self::Element]], inputs: &[&[Self::Element]]) {
        let mut edge = Vec::with_capacity(inputs.len());
        for i in 0..common_length(outputs, inputs) {
            edge.clear();
            edge.extend(inputs.iter().map(|input| input[i]));
            // This leaves the last entry of each row of the table of differences, highest first.
            for end in (1..edge.len()).rev() {
                for j in 0..end {
                    edge[j] = self.sub(edge[j + 1], edge[j]);
                }
            }
            // The highest difference stays, and each one below grows by the one above it.
            for output in &mut *outputs {
                for j in 1..edge.len() {
                    edge[j] = self.add(edge[j], edge[j - 1]);
                }
                output[i] = edge.last().copied().unwrap_or_default();
            }
        }
    }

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
    ) {
        assert_pairs(out, left, right);
        out.fill(constant);
        for (&a, &b) in zip(left, right) {
            for (slot, (&x, &y)) in zip(&mut *out, zip(a, b)) {
                *slot = self.add(*slot, self.mul(x, y));
            }
        }
    }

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
    ) {
        horner::evaluate(*self, out, form, coefficients, inputs);
    }
}
