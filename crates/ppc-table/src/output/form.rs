//! What is known of a column of numbers before its values, and the decimal type that follows.

use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::{decimal::power_of_ten, format::SIGNIFICANT_DIGITS};

/// The digits in Arrow's `Decimal128`.
pub(super) const NARROW_PRECISION: u32 = 38;
/// The digits in Arrow's `Decimal256`.
const WIDE_PRECISION: u32 = 76;

/// The numbers factor · x + constant, for integers x up to a bound.
///
/// The factor and the constant may be secret, so `Debug` leaves them out.
#[derive(Clone)]
pub struct NumberForm {
    pub(super) factor: BigRational,
    pub(super) constant: BigRational,
    pub(super) decimals: Option<u32>,
    /// No value has a larger magnitude.
    largest: BigRational,
    /// Whether the values are divided by counts that are not known yet.
    divided: bool,
}

/// A decimal type: integers of `precision` digits over 10^`scale`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DecimalType {
    pub(super) precision: u32,
    pub(super) scale: u32,
}

impl NumberForm {
    /// The values `factor` · x + `constant` with |x| ≤ `bound`. With `decimals`, they are rounded
    /// half to even.
    pub fn new(
        factor: &BigRational,
        constant: &BigRational,
        bound: &BigUint,
        decimals: Option<u32>,
    ) -> Self {
        Self {
            factor: factor.clone(),
            constant: constant.clone(),
            decimals,
            largest: factor.abs() * BigInt::from(bound.clone()) + constant.abs(),
            divided: false,
        }
    }

    /// The values x/10^`scale` with |x| ≤ `bound`.
    pub fn with_scale(scale: u32, bound: &BigUint) -> Self {
        let unit = BigRational::new(BigInt::one(), power_of_ten(scale));
        Self::new(&unit, &BigRational::zero(), bound, None)
    }

    /// The sums of up to `rows` such values, to be given as [`Cells::Rationals`](crate::Cells).
    #[must_use]
    pub fn totals(&self, rows: u64) -> Self {
        Self { largest: &self.largest * BigInt::from(rows), ..self.clone() }
    }

    /// The means of such values, to be given as [`Cells::Rationals`](crate::Cells).
    #[must_use]
    pub fn means(&self) -> Self {
        Self { divided: true, ..self.clone() }
    }

    /// The narrowest type that holds every value, if there is one.
    ///
    /// The precision is always the type's greatest, so that similar tables get the same type.
    pub(super) fn decimal_type(&self) -> Option<DecimalType> {
        let denominator = self.factor.denom().lcm(self.constant.denom());
        let exact = ending_scale(&denominator).filter(|_| !self.divided);
        let scales = match exact.into_iter().chain(self.decimals).min() {
            Some(scale) => scale..=scale,
            None => self.scales_of_quotients(&denominator),
        };
        [NARROW_PRECISION, WIDE_PRECISION].into_iter().find_map(|precision| {
            let limit = power_of_ten(precision);
            let fits = |&scale: &u32| {
                scale <= precision
                    && (&self.largest * power_of_ten(scale)).ceil().to_integer() < limit
            };
            let scale = scales.clone().rev().find(fits)?;
            Some(DecimalType { precision, scale })
        })
    }

    /// The scales that serve where a division does not end.
    ///
    /// The greatest keeps 20 digits of the smallest value. Many programs cannot read 76 digits, so
    /// fewer decimals are accepted, as long as they tell all values apart, number 20, and keep 20
    /// digits of the largest value.
    fn scales_of_quotients(&self, denominator: &BigInt) -> std::ops::RangeInclusive<u32> {
        let significant = SIGNIFICANT_DIGITS as u32;
        let first_place_of_smallest = digits(denominator);
        let first_place_of_largest =
            if self.largest.is_zero() { 1 } else { digits(&self.largest.recip().to_integer()) };
        let least = first_place_of_smallest.max(first_place_of_largest + significant - 1);
        least..=least.max(first_place_of_smallest + significant - 1)
    }
}

impl fmt::Debug for NumberForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NumberForm").finish_non_exhaustive()
    }
}

fn digits(number: &BigInt) -> u32 {
    number.magnitude().to_string().len() as u32
}

/// The decimals of 1/`denominator`, if they end.
fn ending_scale(denominator: &BigInt) -> Option<u32> {
    let twos = denominator.trailing_zeros().unwrap_or(0) as u32;
    let mut rest = denominator >> twos;
    let mut fives = 0;
    while (&rest % 5u8).is_zero() {
        rest /= 5u8;
        fives += 1;
    }
    rest.is_one().then_some(twos.max(fives))
}
