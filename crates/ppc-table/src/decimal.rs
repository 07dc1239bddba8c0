//! Exact decimal numbers.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

/// The powers of ten that fit in an `i64`.
pub(crate) const POWERS: [i64; 19] = {
    let mut powers = [1; 19];
    let mut i = 1;
    while i < 19 {
        powers[i] = 10 * powers[i - 1];
        i += 1;
    }
    powers
};

pub(crate) fn power_of_ten(exponent: u32) -> BigInt {
    BigInt::from(10).pow(exponent)
}

/// The integer nearest to a quotient with a positive divisor. A tie goes to the even one.
pub(crate) fn round_quotient<T: Integer + Clone>(dividend: &T, divisor: &T) -> T {
    let (floor, rest) = dividend.div_mod_floor(divisor);
    let above = divisor.clone() - rest.clone();
    if rest > above || rest == above && floor.is_odd() { floor + T::one() } else { floor }
}

/// digits/10^scale.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Decimal {
    pub(crate) digits: BigInt,
    pub(crate) scale: u32,
}

impl Decimal {
    /// The value in units of 10^−`scale`, rounded half to even.
    pub(crate) fn at_scale(&self, scale: u32) -> BigInt {
        match scale.checked_sub(self.scale) {
            Some(more) => &self.digits * power_of_ten(more),
            None => round_quotient(&self.digits, &power_of_ten(self.scale - scale)),
        }
    }

    /// The same value without zeros at the end of its fraction.
    pub(crate) fn trimmed(mut self) -> Self {
        while self.scale > 0 && (&self.digits % 10u8).is_zero() {
            self.digits /= 10u8;
            self.scale -= 1;
        }
        self
    }

    pub(crate) fn is_larger_in_magnitude(&self, other: &Self) -> bool {
        let scale = self.scale.max(other.scale);
        self.at_scale(scale).abs() > other.at_scale(scale).abs()
    }
}
