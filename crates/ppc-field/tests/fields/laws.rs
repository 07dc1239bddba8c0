//! One suite of laws, which every field of ours passes and broken fields fail.

use ark_ff::{Fp2, Fp2Config, Fp3, Fp3Config, Fp64, MontBackend, MontConfig, MontFp};
use ppc_field::{
    Ark, Backend, Field, Gf2, Gf256, Residue, laws,
    num_bigint::BigUint,
    rand::{CryptoRng, Rng, RngCore},
};

#[derive(MontConfig)]
#[modulus = "3"]
#[generator = "2"]
struct Three;
type F3 = Fp64<MontBackend<Three, 1>>;

/// GF(9), with i² = −1.
struct Nine;

impl Fp2Config for Nine {
    type Fp = F3;
    const NONRESIDUE: F3 = MontFp!("2");
    const FROBENIUS_COEFF_FP2_C1: &[F3] = &[MontFp!("1"), MontFp!("2")];
}

#[derive(MontConfig)]
#[modulus = "7"]
#[generator = "3"]
struct Seven;
type F7 = Fp64<MontBackend<Seven, 1>>;

/// GF(343), with t³ = 2.
struct SevenCubed;

impl Fp3Config for SevenCubed {
    type Fp = F7;
    const NONRESIDUE: F7 = MontFp!("2");
    const FROBENIUS_COEFF_FP3_C1: &[F7] = &[MontFp!("1"), MontFp!("4"), MontFp!("2")];
    const FROBENIUS_COEFF_FP3_C2: &[F7] = &[MontFp!("1"), MontFp!("2"), MontFp!("4")];
    const TWO_ADICITY: u32 = 1;
    const TRACE_MINUS_ONE_DIV_TWO: &[u64] = &[85];
    const QUADRATIC_NONRESIDUE_TO_T: Fp3<Self> = Fp3::new(MontFp!("6"), MontFp!("0"), MontFp!("0"));
}

#[derive(MontConfig)]
#[modulus = "2305843009213693951"]
#[generator = "37"]
struct Mersenne;
type F61 = Fp64<MontBackend<Mersenne, 1>>;

/// A field of 122 bits, whose numbers do not fit a `u64`.
struct MersenneSquared;

impl Fp2Config for MersenneSquared {
    type Fp = F61;
    const NONRESIDUE: F61 = MontFp!("-1");
    const FROBENIUS_COEFF_FP2_C1: &[F61] = &[MontFp!("1"), MontFp!("-1")];
}

/// Implements the required methods by those of the field `$inner`, and leaves all defaults.
macro_rules! required_methods {
    ($inner:tt) => {
        fn order(&self) -> BigUint {
            self.$inner.order()
        }
        fn characteristic(&self) -> BigUint {
            self.$inner.characteristic()
        }
        fn lift(&self, a: Self::Element) -> BigUint {
            self.$inner.lift(a)
        }
        fn unlift(&self, number: &BigUint) -> Self::Element {
            self.$inner.unlift(number)
        }
        fn add(&self, a: Self::Element, b: Self::Element) -> Self::Element {
            self.$inner.add(a, b)
        }
        fn inverse(&self, a: Self::Element) -> Option<Self::Element> {
            self.$inner.inverse(a)
        }
    };
}

/// A field as an outsider would write it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Bare<F>(F);

impl<F: Field> Field for Bare<F> {
    type Element = F::Element;
    required_methods!(0);

    fn sub(&self, a: F::Element, b: F::Element) -> F::Element {
        self.0.sub(a, b)
    }
    fn mul(&self, a: F::Element, b: F::Element) -> F::Element {
        self.0.mul(a, b)
    }
}

#[test]
fn residues_obey_the_laws_on_every_backend() {
    for backend in Backend::supported() {
        for prime in [3, 251, 257, 65537, 1_073_741_789] {
            let field = Residue::new(prime).unwrap().with_backend(backend).unwrap();
            assert_eq!(laws::check(field), Ok(()), "{field:?} on {backend}");
        }
    }
}

#[test]
fn binary_fields_obey_the_laws_on_every_backend() {
    assert_eq!(laws::check(Gf2), Ok(()));
    for backend in Backend::supported() {
        let field = Gf256::new().with_backend(backend).unwrap();
        assert_eq!(laws::check(field), Ok(()), "{backend}");
        assert_eq!(laws::check(field.without_gfni()), Ok(()), "{backend}");
    }
}

#[test]
fn prime_and_extension_fields_of_arkworks_obey_the_laws() {
    assert_eq!(laws::check(Ark::<F3>::new()), Ok(()));
    assert_eq!(laws::check(Ark::<ark_bls12_381::Fr>::new()), Ok(()));
    assert_eq!(laws::check(Ark::<Fp2<Nine>>::new()), Ok(()));
    assert_eq!(laws::check(Ark::<Fp3<SevenCubed>>::new()), Ok(()));
    assert_eq!(laws::check(Ark::<Fp2<MersenneSquared>>::new()), Ok(()));
}

#[test]
fn the_default_methods_obey_the_laws() {
    assert_eq!(laws::check(Bare(Gf2)), Ok(()));
    assert_eq!(laws::check(Bare(Residue::new(1_073_741_789).unwrap())), Ok(()));
    assert_eq!(laws::check(Bare(Ark::<Fp2<Nine>>::new())), Ok(()));
    assert_eq!(laws::check(Bare(Ark::<Fp2<MersenneSquared>>::new())), Ok(()));
}

#[test]
fn an_extension_numbers_its_elements_by_their_coordinates() {
    let field = Ark::<Fp2<Nine>>::new();
    assert_eq!([field.order(), field.characteristic()], [9u8, 3].map(BigUint::from));
    assert_eq!(field.nth(7), Fp2::new(F3::from(1), F3::from(2)));
    assert_eq!(field.element(7), field.one());
    assert_eq!(format!("{field:?}"), "GF(3^2)");
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Fault {
    OneWrongProduct,
    UnreducedProduct,
    SubtractsBackwards,
    DotSkipsItsTail,
    NeverDrawsZero,
    DrawsOnlyLowBits,
    DrawsByRemainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Broken {
    field: Residue,
    fault: Fault,
}

impl Field for Broken {
    type Element = u32;
    required_methods!(field);

    fn sub(&self, a: u32, b: u32) -> u32 {
        if self.fault == Fault::SubtractsBackwards {
            self.field.sub(b, a)
        } else {
            self.field.sub(a, b)
        }
    }

    fn mul(&self, a: u32, b: u32) -> u32 {
        match self.fault {
            Fault::OneWrongProduct if [a, b] == [100, 100] => 1,
            Fault::UnreducedProduct => a.wrapping_mul(b),
            _ => self.field.mul(a, b),
        }
    }

    fn dot(&self, a: &[u32], b: &[u32]) -> u32 {
        let len = if self.fault == Fault::DotSkipsItsTail { a.len() / 8 * 8 } else { a.len() };
        self.field.dot(&a[..len], &b[..len])
    }

    fn fill_uniform<R: RngCore + CryptoRng + ?Sized>(&self, out: &mut [u32], rng: &mut R) {
        let prime = self.field.prime();
        out.fill_with(|| match self.fault {
            Fault::NeverDrawsZero => rng.gen_range(1..prime),
            Fault::DrawsOnlyLowBits => rng.gen_range(0..prime / 2),
            Fault::DrawsByRemainder => rng.gen_range(0..256) % prime,
            _ => rng.gen_range(0..prime),
        });
    }
}

#[test]
fn each_fault_is_caught_by_a_law_that_it_breaks() {
    for (fault, prime, law) in [
        (Fault::OneWrongProduct, 251, "a(b"),
        (Fault::UnreducedProduct, 7, "a(b"),
        (Fault::SubtractsBackwards, 3, "(a − b) + b = a"),
        (Fault::DotSkipsItsTail, 65537, "dot"),
        (Fault::NeverDrawsZero, 199, "uniform"),
        (Fault::DrawsOnlyLowBits, 1_073_741_789, "uniform"),
        (Fault::DrawsByRemainder, 199, "uniform"),
    ] {
        let violation =
            laws::check(Broken { field: Residue::new(prime).unwrap(), fault }).unwrap_err();
        assert!(violation.law().contains(law), "{fault:?}: {violation}");
    }
}

/// The integers modulo 4, which are often mistaken for GF(4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct ModuloFour;

impl Field for ModuloFour {
    type Element = u8;

    fn order(&self) -> BigUint {
        4u8.into()
    }
    fn characteristic(&self) -> BigUint {
        2u8.into()
    }
    fn lift(&self, a: u8) -> BigUint {
        a.into()
    }
    fn unlift(&self, number: &BigUint) -> u8 {
        number.try_into().unwrap()
    }
    fn add(&self, a: u8, b: u8) -> u8 {
        (a + b) % 4
    }
    fn sub(&self, a: u8, b: u8) -> u8 {
        (4 + a - b) % 4
    }
    fn mul(&self, a: u8, b: u8) -> u8 {
        a * b % 4
    }
    fn inverse(&self, a: u8) -> Option<u8> {
        (a % 2 == 1).then_some(a)
    }
}

#[test]
fn a_ring_that_is_no_field_fails_with_its_zero_divisor() {
    assert_eq!(
        laws::check(ModuloFour).unwrap_err().to_string(),
        "the field breaks the law that exactly the nonzero elements have an inverse, for a = 2"
    );
}
