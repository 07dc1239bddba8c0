//! Exact decimal numbers: `12`, `.5`, `1e-3`, `25_000`.

use num_bigint::BigInt;
use num_rational::BigRational;
use zeroize::Zeroizing;

use super::cursor::Cursor;
use crate::ParseError;

/// The most digits in a number, and the largest exponent after its `e`.
const MAX_DIGITS: usize = 500;

/// The number at `cursor`. An underscore between digits only groups them, unless `is_name` says
/// that the text from there on begins with a name.
pub(super) fn read(
    cursor: &mut Cursor<'_>,
    is_name: impl Fn(&Cursor<'_>) -> bool,
) -> Result<BigRational, ParseError> {
    let start = cursor.at;
    let mantissa = mantissa(cursor, is_name);
    let exponent = exponent(cursor);
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = Zeroizing::new(
        whole.chars().chain(fraction.chars()).filter(|&c| c != '_').collect::<String>(),
    );
    if digits.len() > MAX_DIGITS || exponent.unsigned_abs() as usize > MAX_DIGITS {
        let message = format!(
            "this number is past the limit of {MAX_DIGITS} digits and an exponent of ±{MAX_DIGITS}"
        );
        return Err(cursor.error_since(start, message));
    }
    let digits: BigInt = digits.parse().map_err(|_| {
        cursor.error_since(start, "this is no number; write numbers like 1234.5 or 1e-3")
    })?;
    let shift = exponent - fraction.bytes().filter(u8::is_ascii_digit).count() as i32;
    let power = BigInt::from(10).pow(shift.unsigned_abs());
    Ok(if shift < 0 { BigRational::new(digits, power) } else { (digits * power).into() })
}

fn mantissa<'a>(cursor: &mut Cursor<'a>, is_name: impl Fn(&Cursor<'_>) -> bool) -> &'a str {
    let start = cursor.at;
    let is_digit = |c: char| c.is_ascii_digit();
    loop {
        let run = cursor.take_while(|c| is_digit(c) || c == '.');
        let digit_follows =
            cursor.rest().strip_prefix('_').is_some_and(|r| r.starts_with(is_digit));
        // The limit on the length keeps `is_name` from looking ahead again and again.
        let too_long = cursor.at - start > 2 * MAX_DIGITS;
        if !run.ends_with(is_digit) || !digit_follows || too_long || is_name(cursor) {
            return &cursor.text[start..cursor.at];
        }
        cursor.take('_');
    }
}

/// An `e` that no digit follows is left, since it is a column.
fn exponent(cursor: &mut Cursor<'_>) -> i32 {
    let mut ahead = cursor.clone();
    if !(ahead.take('e') || ahead.take('E')) {
        return 0;
    }
    let negative = take_sign(&mut ahead);
    let digits = ahead.take_while(|c| c.is_ascii_digit());
    if digits.is_empty() {
        return 0;
    }
    *cursor = ahead;
    let magnitude = digits.parse().unwrap_or(i32::MAX);
    if negative { -magnitude } else { magnitude }
}

/// Passes a sign, and tells whether it was a minus.
fn take_sign(cursor: &mut Cursor<'_>) -> bool {
    !cursor.take('+') && (cursor.take('-') || cursor.take('−'))
}

/// What all of `text` is as a number with an optional sign, if it is one.
pub(super) fn signed_decimal(text: &str) -> Option<BigRational> {
    let text = text.trim();
    let mut cursor = Cursor::new(text, 0..text.len());
    let negative = take_sign(&mut cursor);
    cursor.peek().filter(|&c| c.is_ascii_digit() || c == '.')?;
    // In a cell, `2024_06` is a code.
    let number = read(&mut cursor, |_| true).ok().filter(|_| cursor.rest().is_empty())?;
    Some(if negative { -number } else { number })
}
