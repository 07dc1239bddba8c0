//! The first pass: counts what each column holds.

use num_bigint::{BigInt, BigUint};

use crate::{
    DecimalMark,
    decimal::{Decimal, POWERS},
    delimited::walk::Visitor,
    number::{self, Fault, Plain, Style},
};

pub(crate) const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

/// How many cells are of one kind, and the line and text of the first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seen {
    pub(crate) count: u64,
    pub(crate) first: Option<(u64, String)>,
}

impl Seen {
    #[inline(always)]
    fn add(&mut self, line: u64, text: &[u8]) {
        if self.count == 0 {
            self.first = Some((line, String::from_utf8_lossy(&text[..text.len().min(256)]).into()));
        }
        self.count += 1;
    }

    fn merge(&mut self, later: Self) {
        self.count += later.count;
        self.first = self.first.take().or(later.first);
    }
}

/// The sizes of some numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extent {
    /// The largest magnitude of plain digits at each scale.
    plain: [u64; POWERS.len()],
    other: Decimal,
    /// The most decimals, without zeros at the end.
    pub(crate) scale: u32,
}

impl Extent {
    #[inline(always)]
    fn add_plain(&mut self, digits: i64, scale: u32) {
        let largest = &mut self.plain[scale as usize];
        *largest = digits.unsigned_abs().max(*largest);
        while scale > self.scale && digits % POWERS[(scale - self.scale) as usize] != 0 {
            self.scale += 1;
        }
    }

    fn add(&mut self, decimal: Decimal) {
        match i64::try_from(&decimal.digits) {
            Ok(digits) if (decimal.scale as usize) < POWERS.len() => {
                self.add_plain(digits, decimal.scale)
            }
            _ => {
                self.scale = self.scale.max(decimal.scale);
                if decimal.is_larger_in_magnitude(&self.other) {
                    self.other = decimal;
                }
            }
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.plain = std::array::from_fn(|scale| self.plain[scale].max(other.plain[scale]));
        self.scale = self.scale.max(other.scale);
        if other.other.digits.bits() > 0 {
            self.add(other.other.clone());
        }
    }

    /// The largest magnitude, in units of 10^−`scale`.
    pub(crate) fn bound(&self, scale: u32) -> BigUint {
        let plain = self
            .plain
            .iter()
            .zip(0..)
            .filter(|(digits, _)| **digits > 0)
            .map(|(&digits, scale)| Decimal { digits: BigInt::from(digits), scale });
        plain
            .chain([self.other.clone()])
            .map(|decimal| decimal.at_scale(scale).into_parts().1)
            .max()
            .unwrap_or_default()
    }
}

/// A column's numbers that depend on the decimal mark, read with one of the two.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub(crate) extent: Extent,
    /// Numbers with the other mark only.
    pub(crate) failures: Seen,
    pub(crate) grouped: Seen,
}

/// What a column holds.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    pub(crate) empty: u64,
    pub(crate) numbers: u64,
    /// The plain integers.
    pub(crate) integers: Extent,
    /// In the order of [`MARKS`].
    pub(crate) readings: [Reading; 2],
    /// Numbers with another value for each mark.
    pub(crate) ambiguous: Seen,
    pub(crate) words: Seen,
    pub(crate) truths: Seen,
    pub(crate) past_limit: Seen,
    pub(crate) percent: Seen,
    pub(crate) parentheses: Seen,
    /// The first cell in each currency.
    pub(crate) currencies: Vec<(&'static str, Seen)>,
    pub(crate) longest: usize,
}

impl Tally {
    fn add_currency(&mut self, symbol: &'static str, seen: Seen) {
        if self.currencies.iter().all(|known| known.0 != symbol) {
            self.currencies.push((symbol, seen));
        }
    }

    fn add_style(&mut self, style: Style, line: u64, text: &[u8]) {
        for (present, seen) in
            [(style.percent, &mut self.percent), (style.parentheses, &mut self.parentheses)]
        {
            if present {
                seen.add(line, text);
            }
        }
        if let Some(symbol) = style.currency {
            let mut seen = Seen::default();
            seen.add(line, text);
            self.add_currency(symbol, seen);
        }
    }

    fn merge(&mut self, later: Self) {
        self.empty += later.empty;
        self.numbers += later.numbers;
        self.longest = self.longest.max(later.longest);
        self.integers.merge(&later.integers);
        for (own, later) in self.readings.iter_mut().zip(later.readings) {
            own.extent.merge(&later.extent);
            own.failures.merge(later.failures);
            own.grouped.merge(later.grouped);
        }
        self.ambiguous.merge(later.ambiguous);
        self.words.merge(later.words);
        self.truths.merge(later.truths);
        self.past_limit.merge(later.past_limit);
        self.percent.merge(later.percent);
        self.parentheses.merge(later.parentheses);
        later.currencies.into_iter().for_each(|(symbol, seen)| self.add_currency(symbol, seen));
    }
}

/// What some rows hold.
pub(crate) struct Survey {
    pub(crate) tallies: Vec<Tally>,
    pub(crate) rows: u64,
    /// Rows of nothing but delimiters, and how many of them come last.
    pub(crate) bare: Seen,
    pub(crate) bare_at_end: u64,
    /// Rows that start with a word such as `Total`.
    pub(crate) totals: Seen,
}

impl Survey {
    pub(crate) fn new(width: usize) -> Self {
        Self {
            tallies: vec![Tally::default(); width],
            rows: 0,
            bare: Seen::default(),
            bare_at_end: 0,
            totals: Seen::default(),
        }
    }

    pub(crate) fn merge(&mut self, later: Self) {
        self.tallies.iter_mut().zip(later.tallies).for_each(|(own, later)| own.merge(later));
        self.bare_at_end =
            later.bare_at_end + if later.bare_at_end == later.rows { self.bare_at_end } else { 0 };
        self.rows += later.rows;
        self.bare.merge(later.bare);
        self.totals.merge(later.totals);
    }
}

impl Visitor for Survey {
    #[inline(always)]
    fn plain(&mut self, column: usize, line: u64, text: &[u8], number: Plain) {
        let tally = &mut self.tallies[column];
        tally.numbers += 1;
        tally.longest = tally.longest.max(text.len());
        let Some(mark) = number.mark else { return tally.integers.add_plain(number.digits, 0) };
        tally.readings[mark as usize].extent.add_plain(number.digits, number.scale);
        let other = &mut tally.readings[1 - mark as usize];
        if number.may_group {
            other.extent.add_plain(number.digits, 0);
            other.grouped.add(line, text);
            tally.ambiguous.add(line, text);
        } else {
            other.failures.add(line, text);
        }
    }

    fn empty(&mut self, column: usize, text: &str) {
        let tally = &mut self.tallies[column];
        tally.empty += 1;
        tally.longest = tally.longest.max(text.len());
    }

    fn other(&mut self, column: usize, line: u64, text: &str) {
        let (tally, bytes) = (&mut self.tallies[column], text.as_bytes());
        tally.longest = tally.longest.max(text.len());
        if !bytes.iter().any(u8::is_ascii_digit) {
            if column == 0
                && ["total", "totals", "grand total", "sum"]
                    .iter()
                    .any(|word| word.eq_ignore_ascii_case(text))
            {
                self.totals.add(line, bytes);
            }
            return if number::truth(text).is_some() {
                tally.truths.add(line, bytes)
            } else {
                tally.words.add(line, bytes)
            };
        }
        let parsed = MARKS.map(|mark| number::parse(text, mark));
        match &parsed {
            [Ok((a, _)), Ok((b, _))] if a != b => tally.ambiguous.add(line, bytes),
            [Ok(_), _] | [_, Ok(_)] => {}
            faults if faults.contains(&Err(Fault::PastLimit)) => {
                return tally.past_limit.add(line, bytes);
            }
            _ => return tally.words.add(line, bytes),
        }
        tally.numbers += 1;
        parsed.iter().flatten().take(1).for_each(|&(_, style)| tally.add_style(style, line, bytes));
        for (reading, parsed) in tally.readings.iter_mut().zip(parsed) {
            let Ok((decimal, style)) = parsed else {
                reading.failures.add(line, bytes);
                continue;
            };
            reading.extent.add(decimal);
            if style.grouped {
                reading.grouped.add(line, bytes);
            }
        }
    }

    #[inline(always)]
    fn end_row(&mut self, line: u64, bare: bool) {
        self.rows += 1;
        self.bare_at_end = if bare { self.bare_at_end + 1 } else { 0 };
        if bare {
            self.bare.add(line, b"");
        }
    }
}
