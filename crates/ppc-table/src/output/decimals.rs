//! Turns numbers into the values of a decimal type, or into their exact text.

use arrow_buffer::i256;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::form::{DecimalType, NumberForm};
use crate::{
    decimal::{power_of_ten, round_quotient},
    format::Formatter,
};

/// One cell of a column of numbers.
#[derive(Clone, Copy)]
pub(super) enum Number<'a> {
    Narrow(i128),
    Wide(&'a BigInt),
    /// The factor and the constant are already applied.
    Finished(&'a BigRational),
}

/// A value, and whether digits were cut that nobody asked to round away.
pub(super) struct Converted<T> {
    pub(super) value: T,
    pub(super) shortened: bool,
}

/// The map from x to (`factor` · x + `constant`)/`divisor`.
struct Affine<T> {
    factor: T,
    constant: T,
    divisor: T,
}

/// Gives each number of a form in the units of a decimal type.
pub(super) struct Scaler {
    wide: Affine<BigInt>,
    narrow: Option<Affine<i128>>,
    /// 10^scale.
    one: BigInt,
    /// 10^precision, which no value reaches.
    limit: BigInt,
    narrow_limit: u128,
    rounds: bool,
}

impl Scaler {
    pub(super) fn new(form: &NumberForm, decimal: DecimalType) -> Self {
        let one = power_of_ten(decimal.scale);
        let factor = &form.factor * &one;
        let constant = &form.constant * &one;
        let divisor = factor.denom().lcm(constant.denom());
        let wide = Affine {
            factor: (factor * &divisor).to_integer(),
            constant: (constant * &divisor).to_integer(),
            divisor,
        };
        let narrow = || {
            Some(Affine {
                factor: wide.factor.to_i128()?,
                constant: wide.constant.to_i128()?,
                divisor: wide.divisor.to_i128()?,
            })
        };
        let limit = power_of_ten(decimal.precision);
        Self {
            narrow: narrow(),
            wide,
            one,
            narrow_limit: limit.to_u128().unwrap_or(u128::MAX),
            limit,
            rounds: form.decimals.is_some(),
        }
    }

    /// The units of `number`, or `None` if the type has too few digits for it.
    #[inline]
    pub(super) fn units(&self, number: Number<'_>) -> Option<Converted<i256>> {
        let Affine { factor, constant, divisor } = &self.wide;
        match number {
            Number::Narrow(x) => {
                self.narrow_units(x).or_else(|| self.quotient(factor * x + constant, divisor))
            }
            Number::Wide(x) => self.quotient(factor * x + constant, divisor),
            Number::Finished(value) => self.quotient(value.numer() * &self.one, value.denom()),
        }
    }

    /// The common case, which allocates nothing. `None` if any step overflows.
    #[inline]
    fn narrow_units(&self, x: i128) -> Option<Converted<i256>> {
        let Affine { factor, constant, divisor } = self.narrow.as_ref()?;
        let mut units = x.checked_mul(*factor)?.checked_add(*constant)?;
        let mut shortened = false;
        if *divisor != 1 {
            shortened = !self.rounds && units % divisor != 0;
            units = round_quotient(&units, divisor);
        }
        (units.unsigned_abs() < self.narrow_limit)
            .then(|| Converted { value: i256::from_i128(units), shortened })
    }

    fn quotient(&self, dividend: BigInt, divisor: &BigInt) -> Option<Converted<i256>> {
        let shortened = !self.rounds && !(&dividend % divisor).is_zero();
        let units = round_quotient(&dividend, divisor);
        if units.magnitude() >= self.limit.magnitude() {
            return None;
        }
        let mut bytes = [if units.is_negative() { 0xff } else { 0 }; 32];
        let low = units.to_signed_bytes_le();
        bytes[..low.len()].copy_from_slice(&low);
        Some(Converted { value: i256::from_le_bytes(bytes), shortened })
    }
}

/// Gives each number of a form as the text that a CSV file would have.
pub(super) struct Speller {
    formatter: Formatter,
    decimals: Option<u32>,
}

impl Speller {
    pub(super) fn new(form: &NumberForm) -> Self {
        let formatter = Formatter::new(&form.factor, &form.constant, form.decimals);
        Self { formatter, decimals: form.decimals }
    }

    pub(super) fn text(&self, number: Number<'_>) -> Converted<String> {
        let mut text = Vec::new();
        let exact = match number {
            Number::Narrow(x) => self.formatter.write(&mut text, x),
            Number::Wide(x) => self.formatter.write_wide(&mut text, x),
            Number::Finished(value) => {
                Formatter::new(value, &BigRational::zero(), self.decimals).write(&mut text, 1)
            }
        };
        Converted { value: text.into_iter().map(char::from).collect(), shortened: !exact }
    }
}
