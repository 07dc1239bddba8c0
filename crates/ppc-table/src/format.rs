//! Writes CSV cells: exact numbers, and text that stays text.

use std::{borrow::Cow, fmt};

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::{
    MAX_DIGITS,
    decimal::{power_of_ten, round_quotient},
    digits,
    number::Plain,
};

/// The digits kept of a quotient that does not end.
pub(crate) const SIGNIFICANT_DIGITS: usize = 20;

/// Writes factor · x + constant for integers x, as a plain decimal: no exponent, no zeros at the end
/// of the fraction, and no `-0`.
///
/// The factor and the constant may be secret, so `Debug` leaves them out.
#[derive(Clone)]
pub struct Formatter {
    /// The value is (a · x + b)/divisor in units of 10^−scale.
    wide: [BigInt; 3],
    narrow: Option<[i128; 3]>,
    /// a and b, if they are small and nothing is left to divide by.
    short: Option<[i64; 2]>,
    scale: u32,
    rounds: bool,
}

impl Formatter {
    /// With `decimals`, values are rounded half to even, to at most 2000 decimals. Without, they are
    /// exact; where a division does not end, they get 20 significant digits or their whole part.
    pub fn new(factor: &BigRational, constant: &BigRational, decimals: Option<u32>) -> Self {
        let denominator = factor.denom().lcm(constant.denom());
        let twos = denominator.trailing_zeros().unwrap_or(0) as u32;
        let fifths = std::iter::successors(Some(denominator.clone()), |rest| {
            (rest % 5u8).is_zero().then(|| rest / 5u8)
        });
        let scale = decimals.map_or_else(
            || twos.max(fifths.count() as u32 - 1),
            |decimals| decimals.min(4 * MAX_DIGITS as u32),
        );
        let unit = BigRational::new(power_of_ten(scale), denominator.clone());
        let whole = |value: &BigRational| (value * &denominator).to_integer() * unit.numer();
        let wide = [whole(factor), whole(constant), unit.denom().clone()];
        let narrow = || Some([wide[0].to_i128()?, wide[1].to_i128()?, wide[2].to_i128()?]);
        let undivided = wide[2].is_one() && scale < digits::SCALE_LIMIT;
        let short = || Some([wide[0].to_i64()?, wide[1].to_i64()?]).filter(|_| undivided);
        Self { narrow: narrow(), short: short(), wide, scale, rounds: decimals.is_some() }
    }

    /// Writes x/10^`scale`.
    pub fn with_scale(scale: u32) -> Self {
        Self::new(&BigRational::new(BigInt::one(), power_of_ten(scale)), &BigRational::zero(), None)
    }

    /// Appends the value for `x`. Returns `false` if it was cut to 20 digits.
    #[inline]
    pub fn write(&self, out: &mut Vec<u8>, x: i128) -> bool {
        let units =
            self.short.and_then(|[a, b]| i64::try_from(x).ok()?.checked_mul(a)?.checked_add(b));
        match units {
            Some(units) if units.unsigned_abs() < digits::LIMIT => {
                digits::write_short(out, units < 0, units.unsigned_abs(), self.scale);
                true
            }
            _ => self.write_narrow(out, x),
        }
    }

    fn write_narrow(&self, out: &mut Vec<u8>, x: i128) -> bool {
        let units = self.narrow.and_then(|[a, b, divisor]| {
            let value = if a == 1 { x } else { x.checked_mul(a)? }.checked_add(b)?;
            match divisor {
                1 => Some(value),
                _ => {
                    (self.rounds || value % divisor == 0).then(|| round_quotient(&value, &divisor))
                }
            }
        });
        let Some(units) = units else { return self.write_wide(out, &x.into()) };
        let mut buffer = itoa::Buffer::new();
        let digits = match u64::try_from(units.unsigned_abs()) {
            Ok(small) if small < digits::LIMIT && self.scale < digits::SCALE_LIMIT => {
                digits::write_short(out, units < 0, small, self.scale);
                return true;
            }
            Ok(small) => buffer.format(small),
            Err(_) => buffer.format(units.unsigned_abs()),
        };
        write_digits(out, units < 0, digits.as_bytes(), self.scale);
        true
    }

    /// [`Formatter::write`] for integers of any size.
    pub fn write_wide(&self, out: &mut Vec<u8>, x: &BigInt) -> bool {
        let [a, b, divisor] = &self.wide;
        let mut value = a * x + b;
        let mut divisor = divisor.clone();
        let mut scale = self.scale;
        let exact = self.rounds || (&value % &divisor).is_zero();
        if !exact {
            // Enough further digits to see where the significant ones start.
            let more = (SIGNIFICANT_DIGITS as u64 + divisor.bits() / 3 + 1) as u32;
            value *= power_of_ten(more);
            scale += more;
            let spare =
                ((value.abs() / &divisor).to_string().len().saturating_sub(SIGNIFICANT_DIGITS)
                    as u32)
                    .min(scale);
            divisor *= power_of_ten(spare);
            scale -= spare;
        }
        let units = if divisor.is_one() { value } else { round_quotient(&value, &divisor) };
        write_digits(out, units.is_negative(), units.magnitude().to_string().as_bytes(), scale);
        exact
    }
}

impl fmt::Debug for Formatter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formatter").finish_non_exhaustive()
    }
}

/// Appends ±`digits`/10^`scale` as a plain decimal.
#[inline]
pub(crate) fn write_digits(out: &mut Vec<u8>, negative: bool, digits: &[u8], scale: u32) {
    if negative {
        out.push(b'-');
    }
    let (whole, fraction) = digits.split_at(digits.len().saturating_sub(scale as usize));
    out.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
    if let Some(last) = fraction.iter().rposition(|&digit| digit != b'0') {
        out.push(b'.');
        out.resize(out.len() + scale as usize - fraction.len(), b'0');
        out.extend_from_slice(&fraction[..=last]);
    }
}

/// `text` with each character that could steer a terminal written as an escape such as `\u{1b}`.
/// Tabs and line feeds stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers = |c: char| {
        c.is_control() && !matches!(c, '\t' | '\n')
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    if !text.contains(steers) {
        return text.into();
    }
    text.replace("\r\n", "\n")
        .chars()
        .map(|c| if steers(c) { c.escape_unicode().to_string() } else { c.into() })
        .collect()
}

/// Appends `text` as one CSV cell that a spreadsheet or a terminal shows and does not run.
///
/// It is made [`printable`] and quoted where needed. If it could start a formula and is no plain
/// number, it gets a leading `'`.
pub fn write_text(out: &mut Vec<u8>, text: &str) {
    let text = printable(text);
    let formula = (text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with('\t'))
        && Plain::parse(&text).is_none();
    let quoted = formula
        || text.contains([',', ';', '|', '"', '\n', '\t'])
        || text.starts_with([' ', '\'', '#'])
        || text.ends_with(' ');
    if !quoted {
        return out.extend_from_slice(text.as_bytes());
    }
    out.extend_from_slice(if formula { b"\"'" } else { b"\"" });
    out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
    out.push(b'"');
}
