//! One lane in plain Rust: the portable backend, and the ragged end of the others.

use super::kernel::Lanes;

/// An odd modulus p < 2³⁰ with its constants for Montgomery reduction by R = 2³².
#[derive(Clone, Copy)]
pub(crate) struct Montgomery {
    pub(crate) prime: u32,
    /// −1/p modulo R.
    pub(super) inverse: u32,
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
        Self { prime, inverse: inverse.wrapping_neg(), r2: power(2), r3: power(3) }
    }

    #[inline(always)]
    pub(crate) fn times_r(self, value: u32) -> u32 {
        self.reduce(self.mul_add(0, value, self.r2), false)
    }
}

impl Lanes for Montgomery {
    const WIDTH: usize = 1;
    type Narrow = u32;
    type Wide = u64;

    #[inline(always)]
    fn splat(self, value: u32) -> u32 {
        value
    }

    #[inline(always)]
    fn splat_wide(self, value: u32) -> u64 {
        value.into()
    }

    #[inline(always)]
    unsafe fn load(self, from: *const u32) -> u32 {
        // SAFETY: the caller promises one readable element.
        unsafe { *from }
    }

    #[inline(always)]
    fn store(self, to: &mut [u32], value: u32) {
        to[0] = value;
    }

    #[inline(always)]
    fn mul_add(self, sum: u64, a: u32, b: u32) -> u64 {
        sum.wrapping_add(u64::from(a) * u64::from(b))
    }

    #[inline(always)]
    fn fold(self, sum: u64) -> u64 {
        sum.min(sum.wrapping_sub(u64::from(self.prime) << 33))
    }

    #[inline(always)]
    fn divide(self, sum: u64) -> u32 {
        (self.mul_add(sum, (sum as u32).wrapping_mul(self.inverse), self.prime) >> 32) as u32
    }

    #[inline(always)]
    fn reduce(self, sum: u64, large: bool) -> u32 {
        let lower = |value: u32| value.min(value.wrapping_sub(self.prime));
        lower(if large { lower(self.divide(sum)) } else { self.divide(sum) })
    }

    #[inline(always)]
    fn prefetch(self, _: *const u32) {}
}

/// The compiler vectorises this for whichever function it is inlined into.
#[inline(always)]
pub(super) fn largest(values: &[u32]) -> u32 {
    values.iter().fold(0, |largest, &value| largest.max(value))
}
