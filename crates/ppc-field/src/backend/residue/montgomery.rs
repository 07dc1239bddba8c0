//! One lane in plain Rust: the portable backend, and the ragged end of the others.

use super::lanes::Lanes;

/// An odd modulus p < 2³⁰ with its constants for Montgomery reduction by R = 2³².
#[derive(Clone, Copy)]
pub(crate) struct Montgomery {
    pub(crate) prime: u32,
    /// −1/p modulo R.
    pub(super) inverse: u32,
    /// R modulo p.
    pub(super) r1: u32,
    /// R² modulo p.
    pub(super) r2: u32,
    /// R³ modulo p.
    pub(super) r3: u32,
}

impl Montgomery {
    pub(crate) fn new(prime: u32) -> Self {
        // p is its own inverse to 3 bits, and each Newton step doubles that.
        let inverse =
            (0..4).fold(prime, |x, _| x.wrapping_mul(2u32.wrapping_sub(prime.wrapping_mul(x))));
        let power = |exponent: u32| ((1u128 << (32 * exponent)) % u128::from(prime)) as u32;
        Self { prime, inverse: inverse.wrapping_neg(), r1: power(1), r2: power(2), r3: power(3) }
    }

    #[inline(always)]
    pub(crate) fn times_r(self, value: u32) -> u32 {
        self.reduce(self.mul(value.into(), self.r2.into()), 0, false) as u32
    }

    /// Takes a value below 2p to its residue. If it is below p, the difference wraps and loses.
    #[inline(always)]
    fn lower(self, value: u32) -> u32 {
        value.min(value.wrapping_sub(self.prime))
    }
}

/// The one element is even. Nothing reads what is computed for odd ones, so the compiler drops it.
impl Lanes for Montgomery {
    const WIDTH: usize = 1;
    type Vector = u64;

    #[inline(always)]
    fn splat(self, value: u32) -> u64 {
        value.into()
    }

    #[inline(always)]
    fn splat_wide(self, value: u64) -> u64 {
        value
    }

    #[inline(always)]
    unsafe fn load(self, from: *const u32) -> u64 {
        // SAFETY: the caller promises one readable element.
        unsafe { *from }.into()
    }

    #[inline(always)]
    fn store(self, to: &mut [u32], value: u64) {
        to[0] = value as u32;
    }

    #[inline(always)]
    fn prefetch(self, _: *const u32) {}

    #[inline(always)]
    fn add(self, a: u64, b: u64) -> u64 {
        self.lower(a.wrapping_add(b) as u32).into()
    }

    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b) as u32;
        difference.min(difference.wrapping_add(self.prime)).into()
    }

    #[inline(always)]
    fn low(self, a: u64) -> u64 {
        (a as u32).into()
    }

    #[inline(always)]
    fn high(self, a: u64) -> u64 {
        a >> 32
    }

    #[inline(always)]
    fn add_wide(self, a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }

    #[inline(always)]
    fn sub_wide(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    #[inline(always)]
    fn mul(self, a: u64, b: u64) -> u64 {
        self.low(a) * self.low(b)
    }

    #[inline(always)]
    fn fold(self, sum: u64) -> u64 {
        sum.min(sum.wrapping_sub(u64::from(self.prime) << 33))
    }

    #[inline(always)]
    fn reduce(self, sum: u64, _: u64, large: bool) -> u64 {
        // This multiple of p clears the low half, so the division by R is exact.
        let multiple = self.mul(self.mul(sum, self.inverse.into()), self.prime.into());
        let value = self.high(self.add_wide(sum, multiple)) as u32;
        self.lower(if large { self.lower(value) } else { value }).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const P: u64 = 1_073_741_789;

    #[test]
    fn reduction_divides_by_r_up_to_its_bounds() {
        let modulus = Montgomery::new(P as u32);
        for (sum, large) in [(0, false), ((P << 32) - 1, false), ((P << 33) - 1, true)] {
            let value = modulus.reduce(sum, 0, large);
            assert!(value < P);
            assert_eq!((value << 32) % P, sum % P);
        }
    }

    #[test]
    fn folding_halves_the_bound_and_keeps_the_residue() {
        let modulus = Montgomery::new(P as u32);
        for sum in [0, (P << 33) - 1, P << 33, (P << 34) - 1] {
            assert!(modulus.fold(sum) < P << 33);
            assert_eq!(modulus.fold(sum) % P, sum % P);
        }
    }
}
