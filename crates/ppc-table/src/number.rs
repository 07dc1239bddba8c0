//! Reads one cell.

use num_bigint::BigInt;

use crate::{
    DecimalMark, MAX_DIGITS,
    decimal::{Decimal, power_of_ten},
};

const EMPTY_WORDS: [&str; 12] =
    ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "null", "none", "nil", "\\n"];
const CURRENCIES: [&str; 19] = [
    "US$", "R$", "$", "€", "£", "¥", "₹", "₩", "₽", "₺", "₪", "kr", "zł", "Kč", "USD", "EUR",
    "GBP", "CHF", "JPY",
];
/// Signs that stand for an empty cell among numbers. SAS and Stata write `.`, and Eurostat `:`.
const PLACEHOLDERS: [&str; 12] = [".", "..", "...", "…", ":", "-", "--", "---", "–", "—", "−", "?"];
const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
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
        let start = usize::from(negative);
        let mut digits = 0i64;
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
        let whole = point - start;
        let scale = (end - point).saturating_sub(1);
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
    pub(crate) trailing_minus: bool,
    /// A dash for zero, as the accounting format of a spreadsheet shows it.
    pub(crate) dash: bool,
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

/// Whether the cell is a sign that stands for an empty cell among numbers.
pub(crate) fn is_placeholder(cell: &str) -> bool {
    let sign = cell.trim();
    // Stata's reasons, `.a`, and Eurostat's flags, `: c`.
    let has_flag =
        matches!(sign.as_bytes(), [b'.' | b':', b'a'..=b'z'] | [b':', b' ', b'a'..=b'z']);
    sign.len() <= 3 && (has_flag || PLACEHOLDERS.contains(&sign)) && !is_padded_dash(cell)
}

/// The accounting format pads its dash for zero to where the decimals would end.
fn is_padded_dash(cell: &str) -> bool {
    cell.starts_with(' ') && cell.ends_with("  ") && cell.trim() == "-"
}

/// Whether the cell is like `192.168.100.200`, which passes for a number with thousands points.
pub(crate) fn is_address(cell: &str) -> bool {
    cell.parse::<std::net::Ipv4Addr>().is_ok()
}

pub(crate) fn truth(cell: &str) -> Option<bool> {
    [false, true]
        .into_iter()
        .find(|&value| cell.trim().eq_ignore_ascii_case(if value { "true" } else { "false" }))
}

/// Whether the cell is a number with either decimal mark.
pub(crate) fn is_number(cell: &str) -> bool {
    Plain::parse(cell).is_some()
        || may_be_number(cell)
            && [DecimalMark::Point, DecimalMark::Comma]
                .into_iter()
                .any(|mark| parse(cell, mark) != Err(Fault::NoNumber))
}

/// A quick test that most words, dates and times fail, and no number does.
pub(crate) fn may_be_number(cell: &str) -> bool {
    match cell.as_bytes() {
        [first, ..] if first.is_ascii_alphabetic() => {
            CURRENCIES.iter().any(|currency| cell.starts_with(currency))
        }
        [b'0'..=b'9', ..] => !cell
            .as_bytes()
            .array_windows()
            .any(|bytes| matches!(bytes, [b'0'..=b'9', b'-' | b'/' | b':', b'0'..=b'9'])),
        _ => true,
    }
}

/// A number without what surrounds its digits.
struct Stripped<'a> {
    text: &'a str,
    negative: bool,
    style: Style,
}

impl<'a> Stripped<'a> {
    /// Signs, currencies and parentheses come in any order, but each only once.
    fn new(cell: &'a str) -> Self {
        let mut text = unguarded(cell.trim());
        let mut style = Style::default();
        let mut sign = None;
        let is_digit = |c: char| c.is_ascii_digit();
        while !(text.starts_with(is_digit) && text.ends_with(is_digit)) {
            let unsigned = sign.is_none();
            let currency = || {
                let strip =
                    |symbol| text.strip_prefix(symbol).or_else(|| text.strip_suffix(symbol));
                CURRENCIES.iter().find_map(|&symbol| Some((symbol, strip(symbol)?)))
            };
            text = if let Some(rest) = text.strip_prefix(MINUS_SIGNS).filter(|_| unsigned) {
                sign = Some(true);
                rest
            } else if let Some(rest) = text.strip_prefix('+').filter(|_| unsigned) {
                sign = Some(false);
                rest
            } else if let Some(rest) =
                text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).filter(|_| unsigned)
            {
                sign = Some(true);
                style.parentheses = true;
                rest
            } else if let Some(rest) = text.strip_suffix('%').filter(|_| !style.percent) {
                style.percent = true;
                rest
            } else if let Some((symbol, rest)) = currency().filter(|_| style.currency.is_none()) {
                style.currency = Some(symbol);
                rest
            } else if let Some(rest) = text.strip_suffix(MINUS_SIGNS).filter(|_| unsigned) {
                // In the price `12,-` the dash stands for the cents.
                style.trailing_minus = !rest.ends_with([',', '.']);
                sign = Some(style.trailing_minus);
                rest
            } else {
                break;
            }
            .trim();
        }
        let is_dash = sign == Some(true) && !style.parentheses && matches!(text, "" | "??");
        style.dash = is_dash && (style.currency.is_some() || is_padded_dash(cell));
        style.trailing_minus &= !style.dash;
        Self { text: if style.dash { "0" } else { text }, negative: sign == Some(true), style }
    }
}

/// Takes off what keeps a spreadsheet from running or reformatting a cell: `'-5` or `="007"`.
fn unguarded(cell: &str) -> &str {
    let in_formula = || cell.strip_prefix("=\"")?.strip_suffix('"');
    // `'05` may be a year.
    let after_apostrophe =
        cell.strip_prefix('\'').filter(|rest| rest.len() != 2 || !all_digits(rest));
    after_apostrophe.or_else(in_formula).unwrap_or(cell)
}

/// The mantissa and the exponent. Fortran's `D` needs a point or a sign, or the code `5D2` would pass.
fn split_exponent(text: &str) -> (&str, &str) {
    let fortran = || {
        text.split_once(['d', 'D']).filter(|(mantissa, exponent)| {
            mantissa.contains('.') || exponent.starts_with(['+', '-'])
        })
    };
    text.split_once(['e', 'E']).or_else(fortran).unwrap_or((text, "0"))
}

/// The ASCII for a character of the full-width forms that East Asian keyboards type.
fn narrow(c: char) -> Option<char> {
    ('！'..='～').contains(&c).then(|| char::from((u32::from(c) - 0xfee0) as u8))
}

/// Reads a number in any form that a spreadsheet shows.
pub(crate) fn parse(cell: &str, mark: DecimalMark) -> Result<(Decimal, Style), Fault> {
    if !cell.is_ascii() && cell.chars().any(|c| narrow(c).is_some()) {
        return parse(&cell.chars().map(|c| narrow(c).unwrap_or(c)).collect::<String>(), mark);
    }
    let Stripped { text, negative, mut style } = Stripped::new(cell);
    let (mantissa, exponent) = split_exponent(text);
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
    let digits = if negative { -digits } else { digits };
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
