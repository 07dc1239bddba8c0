use core::{fmt, marker::PhantomData};

use ark_ff::{BigInteger, FftField, PrimeField};
use ark_std::rand::{CryptoRng, RngCore};
use num_bigint::{BigInt, BigUint, Sign};

use crate::{
    Field, QuadraticForm,
    shape::{assert_pairs, assert_shape},
};

/// The ark-ff field `F` as a [`Field`], be it prime or an extension. Its elements are plain `F`s.
///
/// An element's number has its coordinates over the prime field as digits, the lowest first.
///
/// ```
/// use ark_bls12_381::Fr;
/// use ppc_field::{Ark, Field};
///
/// let field = Ark::<Fr>::new();
/// assert_eq!(field.order().bits(), 255);
/// assert_eq!(field.sum(&[Fr::from(5), Fr::from(-7)]), field.neg(field.element(2)));
/// ```
///
/// Define small fields as `Fp64<MontBackend<_, 1>>`. In ark-ff 0.6.0, `SmallFp` multiplies wrongly
/// for some primes, among them 5, 11, 13, 17 and 257.
///
/// # The modulus 2
///
/// Montgomery arithmetic needs an odd modulus: modulo 2, ark-ff's one equals its zero. A program
/// that makes an `Ark` of such a field does not build. Use [`Gf2`](crate::Gf2).
///
/// ```compile_fail,E0080
/// use ark_ff::{Fp64, MontBackend, MontConfig};
///
/// #[derive(MontConfig)]
/// #[modulus = "2"]
/// #[generator = "1"]
/// struct Two;
///
/// ppc_field::Ark::<Fp64<MontBackend<Two, 1>>>::new();
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Ark<F>(PhantomData<F>);

impl<F: ark_ff::Field> Ark<F> {
    /// The field.
    pub const fn new() -> Self {
        const { refuse_the_modulus_2_and_use_gf2_instead::<F::BasePrimeField>() };
        Self(PhantomData)
    }
}

/// Stops the build for the modulus 2. ark-ff's own assertion may fire first, while it computes
/// the two-adicity, and then this name is what the compiler shows.
const fn refuse_the_modulus_2_and_use_gf2_instead<P: PrimeField>() {
    // Only 2 and 3 have two bits, and only for 2 is p − 1 odd.
    let odd = P::MODULUS_BIT_SIZE > 2 || <P as FftField>::TWO_ADICITY > 0;
    assert!(odd, "ark-ff computes wrongly modulo 2; use ppc_field::Gf2");
}

impl<F: ark_ff::Field> Default for Ark<F> {
    fn default() -> Self {
        Self::new()
    }
}

impl<F: ark_ff::Field> fmt::Debug for Ark<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match F::extension_degree() {
            1 => write!(f, "GF({})", self.characteristic()),
            degree => write!(f, "GF({}^{degree})", self.characteristic()),
        }
    }
}

/// An inner product with one reduction for every four terms, where the field can delay it.
fn dot<F: ark_ff::Field>(len: usize, pair: impl Fn(usize) -> (F, F)) -> F {
    let whole = len - len % 4;
    let fours = (0..whole).step_by(4).map(|at| {
        let pairs: [(F, F); 4] = core::array::from_fn(|i| pair(at + i));
        F::sum_of_products(&pairs.map(|p| p.0), &pairs.map(|p| p.1))
    });
    fours.chain((whole..len).map(&pair).map(|(a, b)| a * b)).sum()
}

/// The element whose coordinates over the prime field come from `next`, the lowest first.
fn from_coordinates<F: ark_ff::Field>(next: impl FnMut() -> F::BasePrimeField) -> F {
    let coordinates = core::iter::repeat_with(next).take(F::extension_degree() as usize);
    F::from_base_prime_field_elems(coordinates).expect("there are as many as the degree")
}

/// An exactly uniform element. `P::rand` is not used: for `SmallFp` it never gives zero, which
/// would leak.
fn uniform<P: PrimeField, R: RngCore + ?Sized>(rng: &mut R) -> P {
    let mut mask = P::BigInt::default();
    mask.as_mut().fill(u64::MAX);
    mask >>= 64 * P::BigInt::NUM_LIMBS as u32 - P::MODULUS_BIT_SIZE;
    loop {
        let mut draw = P::BigInt::default();
        draw.as_mut().fill_with(|| rng.next_u64());
        draw &= mask;
        if draw < P::MODULUS
            && let Some(element) = P::from_bigint(draw)
        {
            return element;
        }
    }
}

impl<F: ark_ff::Field> Field for Ark<F> {
    type Element = F;

    fn order(&self) -> BigUint {
        self.characteristic().pow(F::extension_degree() as u32)
    }

    fn characteristic(&self) -> BigUint {
        F::BasePrimeField::MODULUS.into()
    }

    fn lift(&self, a: F) -> BigUint {
        let prime = self.characteristic();
        let mut place = BigUint::from(1u8);
        let mut number = BigUint::ZERO;
        for coordinate in a.to_base_prime_field_elements() {
            number += &place * Into::<BigUint>::into(coordinate);
            place *= &prime;
        }
        number
    }

    fn unlift(&self, number: &BigUint) -> F {
        let prime = self.characteristic();
        let mut rest = number.clone();
        from_coordinates(|| {
            let digit = &rest % &prime;
            rest /= &prime;
            digit.into()
        })
    }

    fn add(&self, a: F, b: F) -> F {
        a + b
    }

    fn sub(&self, a: F, b: F) -> F {
        a - b
    }

    fn mul(&self, a: F, b: F) -> F {
        a * b
    }

    fn inverse(&self, a: F) -> Option<F> {
        a.inverse()
    }

    fn nth(&self, index: u64) -> F {
        match F::extension_degree() {
            1 => self.element(index),
            _ => self.unlift(&(index % self.order())),
        }
    }

    fn element(&self, value: u64) -> F {
        F::from(value)
    }

    fn reduce(&self, value: &BigInt) -> F {
        let rest = value.magnitude() % self.characteristic();
        let magnitude = F::from_base_prime_field(rest.into());
        if value.sign() == Sign::Minus { -magnitude } else { magnitude }
    }

    fn contains(&self, _: &[F]) -> bool {
        true
    }

    fn one(&self) -> F {
        F::ONE
    }

    fn fill_uniform<R: RngCore + CryptoRng + ?Sized>(&self, out: &mut [F], rng: &mut R) {
        out.fill_with(|| from_coordinates(|| uniform(rng)));
    }

    fn dot(&self, a: &[F], b: &[F]) -> F {
        assert_shape(a, 1, &[b]);
        dot(a.len(), |i| (a[i], b[i]))
    }

    fn linear_combination(&self, out: &mut [F], coefficients: &[F], inputs: &[&[F]]) {
        assert_shape(out, coefficients.len(), inputs);
        for (i, slot) in out.iter_mut().enumerate() {
            *slot = dot(inputs.len(), |j| (coefficients[j], inputs[j][i]));
        }
    }

    fn sum_of_products(&self, out: &mut [F], constant: F, left: &[&[F]], right: &[&[F]]) {
        assert_pairs(out, left, right);
        for (i, slot) in out.iter_mut().enumerate() {
            *slot = constant + dot(left.len(), |j| (left[j][i], right[j][i]));
        }
    }

    // The default would spend a multiplication on each row's constant.
    fn quadratic(&self, out: &mut [F], form: &QuadraticForm, coefficients: &[F], inputs: &[&[F]]) {
        let inputs = form.select(inputs);
        form.assert_shape(out, coefficients, &inputs);
        out.fill(coefficients[0]);
        let mut rest = &coefficients[1..];
        for row in form.selected_rows() {
            let own;
            (own, rest) = rest.split_at(row.coefficients());
            for (i, slot) in out.iter_mut().enumerate() {
                let sum = dot(row.inner.len(), |j| (own[1 + j], inputs[row.inner[j]][i]));
                *slot += inputs[row.outer][i] * (own[0] + sum);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ark_bls12_381::Fr;
    use ark_std::rand::{SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn sampling_sets_and_clears_every_one_of_255_bits() {
        let field = Ark::<Fr>::new();
        let mut draws = [field.zero(); 100];
        field.fill_uniform(&mut draws, &mut StdRng::seed_from_u64(1));
        for bit in 0..255 {
            let set = draws.iter().filter(|&&x| field.lift(x).bit(bit)).count();
            assert!((20..80).contains(&set), "bit {bit} was set {set} times");
        }
    }

    #[test]
    fn a_prime_field_numbers_its_elements_as_integers() {
        let field = Ark::<Fr>::new();
        assert_eq!(field.nth(u64::MAX), Fr::from(u64::MAX));
        assert_eq!(field.unlift(&(field.order() - 1u8)), Fr::from(-1));
    }
}
