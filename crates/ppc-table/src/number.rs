//! Reads one cell.

use num_bigint::BigInt;

use crate::{
    DecimalMark, MAX_DIGITS,
    decimal::{Decimal, power_of_ten},
};

const EMPTY_WORDS: [&str; 12] =
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "nil", "\\n"];
const CURRENCIES: [&str; 16] =
    ["US$", "R$", "$", "€", "£", "¥", "₹", "₩", "₽", "₺", "₪", "USD", "EUR", "GBP", "CHF", "JPY"];
const GROUP_MARKS: [char; 8] = [',', '.', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// The common kind of number: up to 18 digits, with at most a minus sign and one mark.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plain {
    pub(crate) digits: i64,
    /// The digits after the mark.
    pub(crate) scale: u32,
    pub(crate) mark: Option<DecimalMark>,
    /// Whether the mark could also group thousands, as in `1,234`.
    pub(crate) may_group: bool,
}

impl Plain {
    /// The plain number that `bytes` start with, and its length. A comma counts only if `commas` do.
    #[inline(always)]
    pub(crate) fn prefix(bytes: &[u8], commas: bool) -> Option<(Self, usize)> {
        let negative = bytes.first() == Some(&b'-');
        let (start, mut digits) = (usize::from(negative), 0i64);
        let mut run = |mut at: usize| {
            while let Some(digit @ 0..=9) = bytes.get(at).map(|byte| byte.wrapping_sub(b'0')) {
                digits = digits.wrapping_mul(10).wrapping_add(digit.into());
                at += 1;
            }
            at
        };
        let point = run(start);
        let mark = match bytes.get(point) {
            Some(b'.') => Some(DecimalMark::Point),
            Some(b',') if commas => Some(DecimalMark::Comma),
            _ => None,
        };
        let end = if mark.is_some() { run(point + 1) } else { point };
        let (whole, scale) = (point - start, (end - point).saturating_sub(1));
        if whole == 0 || whole + scale > 18 || mark.is_some() && scale == 0 {
            return None;
        }
        let may_group = scale == 3 && whole <= 3 && bytes[start] != b'0';
        Some((
            Self {
                digits: if negative { -digits } else { digits },
                scale: scale as u32,
                mark,
                may_group,
            },
            end,
        ))
    }

    pub(crate) fn parse(cell: &str) -> Option<Self> {
        Self::prefix(cell.as_bytes(), true)
            .filter(|&(_, len)| len == cell.len())
            .map(|(plain, _)| plain)
    }

    /// Its decimals where `mark` is the decimal mark, or `None` if it is then no number.
    #[inline(always)]
    pub(crate) fn scale_with(&self, mark: DecimalMark) -> Option<u32> {
        if self.mark.is_none_or(|own| own == mark) {
            Some(self.scale)
        } else {
            self.may_group.then_some(0)
        }
    }
}

/// What a number had beside digits, a sign, a decimal mark and an exponent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Style {
    pub(crate) grouped: bool,
    pub(crate) percent: bool,
    pub(crate) parentheses: bool,
    pub(crate) currency: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    NoNumber,
    PastLimit,
}

pub(crate) fn is_empty(cell: &str) -> bool {
    let cell = cell.trim();
    cell.len() <= 4 && EMPTY_WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

pub(crate) fn truth(cell: &str) -> Option<bool> {
    [false, true]
        .into_iter()
        .find(|&value| cell.trim().eq_ignore_ascii_case(if value { "true" } else { "false" }))
}

/// Whether the cell is a number with either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    [DecimalMark::Point, DecimalMark::Comma]
        .into_iter()
        .any(|mark| parse(cell, mark) != Err(Fault::NoNumber))
}

/// Reads a number in any form that a spreadsheet shows.
pub(crate) fn parse(cell: &str, mark: DecimalMark) -> Result<(Decimal, Style), Fault> {
    let (mut text, mut style, mut sign) = (cell.trim(), Style::default(), None);
    // Signs, currencies and parentheses come in any order, but each only once.
    while !(text.starts_with(|c: char| c.is_ascii_digit())
        && text.ends_with(|c: char| c.is_ascii_digit()))
    {
        let unsigned = sign.is_none();
        let currency = || {
            CURRENCIES
                .iter()
                .find_map(|&c| Some((c, text.strip_prefix(c).or_else(|| text.strip_suffix(c))?)))
        };
        text = if let Some(rest) = text.strip_prefix(['-', '−', '–', '+']).filter(|_| unsigned)
        {
            sign = Some(!text.starts_with('+'));
            rest
        } else if let Some(rest) =
            text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).filter(|_| unsigned)
        {
            (sign, style.parentheses) = (Some(true), true);
            rest
        } else if let Some(rest) = text.strip_suffix('%').filter(|_| !style.percent) {
            style.percent = true;
            rest
        } else if let Some((symbol, rest)) = currency().filter(|_| style.currency.is_none()) {
            style.currency = Some(symbol);
            rest
        } else {
            break;
        }
        .trim();
    }

    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa
        .split_once(if mark == DecimalMark::Point { '.' } else { ',' })
        .unwrap_or((mantissa, ""));
    let magnitude = exponent.strip_prefix(['-', '−', '+']).unwrap_or(exponent);
    style.grouped = !all_digits(whole);
    let valid = all_digits(fraction)
        && all_digits(magnitude)
        && !magnitude.is_empty()
        && whole.len() + fraction.len() > 0;
    if !valid || style.grouped && !is_grouped(whole) {
        return Err(Fault::NoNumber);
    }
    let digits: Vec<u8> = whole
        .bytes()
        .chain(fraction.bytes())
        .filter(u8::is_ascii_digit)
        .take(MAX_DIGITS + 1)
        .collect();
    let magnitude =
        magnitude.parse::<u16>().ok().filter(|&e| usize::from(e).max(digits.len()) <= MAX_DIGITS);
    let exponent = i32::from(magnitude.ok_or(Fault::PastLimit)?)
        * if exponent.starts_with(['-', '−']) { -1 } else { 1 };
    let digits = BigInt::parse_bytes(&digits, 10).ok_or(Fault::NoNumber)?;
    let digits = if sign == Some(true) { -digits } else { digits };
    let scale = fraction.len() as i32 - exponent + if style.percent { 2 } else { 0 };
    let decimal = match u32::try_from(scale) {
        Ok(scale) => Decimal { digits, scale }.trimmed(),
        Err(_) => Decimal { digits: digits * power_of_ten(scale.unsigned_abs()), scale: 0 },
    };
    Ok((decimal, style))
}

fn all_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Thousands as in `1,234,567`, or lakhs as in `12,34,567`.
fn is_grouped(whole: &str) -> bool {
    let Some(mark) =
        whole.chars().find(|c| !c.is_ascii_digit()).filter(|c| GROUP_MARKS.contains(c))
    else {
        return false;
    };
    let Some((first, rest)) = whole.split_once(mark) else { return false };
    let (middle, last) =
        rest.rsplit_once(mark).map_or((None, rest), |(middle, last)| (Some(middle), last));
    let groups_of = |size: usize| {
        (1..=size).contains(&first.len())
            && middle
                .iter()
                .flat_map(|m| m.split(mark))
                .all(|group| group.len() == size && all_digits(group))
    };
    !first.starts_with('0')
        && last.len() == 3
        && all_digits(last)
        && (groups_of(3) || mark == ',' && groups_of(2))
}
