use std::{fmt, marker::PhantomData};

use ark_ff::{BigInteger, PrimeField};
use ark_std::rand::{CryptoRng, RngCore};
use num_bigint::{BigInt, BigUint, Sign};

use crate::{
    Field, QuadraticForm,
    field::{assert_shape, sealed::Sealed},
};

/// The ark-ff prime field `F` as a [`Field`]. Its elements are plain `F`s.
///
/// Define small fields as `Fp64<MontBackend<_, 1>>`. In ark-ff 0.6.0, `SmallFp` multiplies wrongly
/// for some primes, among them 5, 11, 13, 17 and 257.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Ark<F>(PhantomData<F>);

impl<F: PrimeField> Ark<F> {
    /// The field.
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

impl<F: PrimeField> fmt::Debug for Ark<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GF({})", F::MODULUS)
    }
}

/// An inner product with one reduction for every four terms, where the field can delay it.
fn dot<F: PrimeField>(len: usize, pair: impl Fn(usize) -> (F, F)) -> F {
    let whole = len - len % 4;
    let fours = (0..whole).step_by(4).map(|at| {
        let pairs: [(F, F); 4] = std::array::from_fn(|i| pair(at + i));
        F::sum_of_products(&pairs.map(|p| p.0), &pairs.map(|p| p.1))
    });
    fours.chain((whole..len).map(&pair).map(|(a, b)| a * b)).sum()
}

impl<F: PrimeField> Sealed for Ark<F> {}

impl<F: PrimeField> Field for Ark<F> {
    type Element = F;

    fn modulus(&self) -> BigUint {
        F::MODULUS.into()
    }

    fn element(&self, value: u64) -> F {
        F::from(value)
    }

    fn reduce(&self, value: &BigInt) -> F {
        let magnitude = F::from(value.magnitude() % self.modulus());
        if value.sign() == Sign::Minus { -magnitude } else { magnitude }
    }

    fn lift(&self, a: F) -> BigUint {
        a.into()
    }

    fn contains(&self, _: &[F]) -> bool {
        true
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

    // `F::rand` is not used: for `SmallFp` it never gives zero, which would leak.
    fn fill_uniform<R: RngCore + CryptoRng + ?Sized>(&self, out: &mut [F], rng: &mut R) {
        let spare_bits = 64 * F::BigInt::NUM_LIMBS as u32 - F::MODULUS_BIT_SIZE;
        let mut mask = F::BigInt::default();
        mask.as_mut().fill(u64::MAX);
        mask >>= spare_bits;
        for slot in out {
            *slot = loop {
                let mut draw = F::BigInt::default();
                draw.as_mut().fill_with(|| rng.next_u64());
                draw &= mask;
                if let Some(element) = (draw < F::MODULUS).then(|| F::from_bigint(draw)).flatten() {
                    break element;
                }
            };
        }
    }

    fn linear_combination(&self, out: &mut [F], coefficients: &[F], inputs: &[&[F]]) {
        assert_shape(out, coefficients.len(), inputs);
        for (i, slot) in out.iter_mut().enumerate() {
            *slot = dot(inputs.len(), |j| (coefficients[j], inputs[j][i]));
        }
    }

    fn sum_of_products(&self, out: &mut [F], constant: F, left: &[&[F]], right: &[&[F]]) {
        assert_shape(out, right.len(), left);
        assert_shape(out, left.len(), right);
        for (i, slot) in out.iter_mut().enumerate() {
            *slot = constant + dot(left.len(), |j| (left[j][i], right[j][i]));
        }
    }

    fn quadratic(&self, out: &mut [F], form: &QuadraticForm, coefficients: &[F], inputs: &[&[F]]) {
        let inputs = form.select(inputs);
        form.assert_shape(out, coefficients, &inputs);
        out.fill(coefficients[0]);
        let mut rest = &coefficients[1..];
        for (outer, inner) in form.rows() {
            let row;
            (row, rest) = rest.split_at(1 + inner.len());
            for (i, slot) in out.iter_mut().enumerate() {
                let factor = row[0] + dot(inner.len(), |j| (row[1 + j], inputs[inner[j]][i]));
                *slot += inputs[*outer][i] * factor;
            }
        }
    }
}
