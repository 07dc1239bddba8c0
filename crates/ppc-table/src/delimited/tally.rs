//! Counts what one column holds.

use super::{extent::Extent, seen::Seen};
use crate::{
    DecimalMark,
    decimal::Decimal,
    number::{self, Fault, Plain, Style},
};

pub(crate) const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

/// A column's numbers that depend on the decimal mark, read with one of the two.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    pub(crate) extent: Extent,
    /// Those with a percent sign, which are not in `extent`.
    pub(crate) percents: Extent,
    /// Numbers with the other mark only.
    pub(crate) failures: Seen,
    pub(crate) grouped: Seen,
}

#[derive(Clone, Debug)]
pub(crate) struct Currency {
    pub(crate) symbol: &'static str,
    pub(crate) seen: Seen,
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
    /// Numbers that could be IPv4 addresses.
    pub(crate) addresses: Seen,
    pub(crate) words: Seen,
    pub(crate) placeholders: Seen,
    pub(crate) truths: Seen,
    pub(crate) past_limit: Seen,
    pub(crate) percent: Seen,
    /// The first number, other than 0, that has no percent sign. The others are not counted.
    pub(crate) no_percent: Seen,
    pub(crate) parentheses: Seen,
    pub(crate) trailing_minus: Seen,
    pub(crate) dashes: Seen,
    /// In the order of their first cells.
    pub(crate) currencies: Vec<Currency>,
    pub(crate) longest: usize,
}

impl Tally {
    #[inline(always)]
    pub(crate) fn add_plain(&mut self, line: u64, text: &[u8], number: Plain) {
        self.numbers += 1;
        self.longest = self.longest.max(text.len());
        if self.no_percent.count == 0 && number.digits != 0 {
            self.no_percent.add(line, text);
        }
        let Some(mark) = number.mark else { return self.integers.add_plain(number.digits, 0) };
        self.readings[mark as usize].extent.add_plain(number.digits, number.scale);
        let other = &mut self.readings[1 - mark as usize];
        if number.may_group {
            other.extent.add_plain(number.digits, 0);
            other.grouped.add(line, text);
            self.ambiguous.add(line, text);
        } else {
            other.failures.add(line, text);
        }
    }

    pub(crate) fn add_empty(&mut self, text: &str) {
        self.empty += 1;
        self.longest = self.longest.max(text.len());
    }

    pub(crate) fn add_other(&mut self, line: u64, text: &str) {
        let bytes = text.as_bytes();
        self.longest = self.longest.max(text.len());
        if number::is_placeholder(text) {
            return self.placeholders.add(line, bytes);
        }
        if number::truth(text).is_some() {
            return self.truths.add(line, bytes);
        }
        if !number::may_be_number(text) {
            return self.words.add(line, bytes);
        }
        let parsed = MARKS.map(|mark| number::parse(text, mark));
        match &parsed {
            [Ok((a, _)), Ok((b, _))] if a != b => self.ambiguous.add(line, bytes),
            [Err(_), Ok(_)] if number::is_address(text) => self.addresses.add(line, bytes),
            [Ok(_), _] | [_, Ok(_)] => {}
            faults if faults.contains(&Err(Fault::PastLimit)) => {
                return self.past_limit.add(line, bytes);
            }
            _ => return self.words.add(line, bytes),
        }
        self.numbers += 1;
        if let Some((value, style)) = parsed.iter().flatten().next() {
            self.add_style(value, *style, line, bytes);
        }
        for (reading, parsed) in self.readings.iter_mut().zip(parsed) {
            let Ok((decimal, style)) = parsed else {
                reading.failures.add(line, bytes);
                continue;
            };
            if style.percent { &mut reading.percents } else { &mut reading.extent }.add(decimal);
            if style.grouped {
                reading.grouped.add(line, bytes);
            }
        }
    }

    fn add_style(&mut self, value: &Decimal, style: Style, line: u64, text: &[u8]) {
        for (present, seen) in [
            (style.percent, &mut self.percent),
            (!style.percent && value.digits.bits() > 0, &mut self.no_percent),
            (style.parentheses, &mut self.parentheses),
            (style.trailing_minus, &mut self.trailing_minus),
            (style.dash, &mut self.dashes),
        ] {
            if present {
                seen.add(line, text);
            }
        }
        if let Some(symbol) = style.currency.filter(|symbol| !self.has_currency(symbol)) {
            let mut seen = Seen::default();
            seen.add(line, text);
            self.currencies.push(Currency { symbol, seen });
        }
    }

    fn has_currency(&self, symbol: &str) -> bool {
        self.currencies.iter().any(|known| known.symbol == symbol)
    }

    pub(crate) fn merge(&mut self, later: Self) {
        self.empty += later.empty;
        self.numbers += later.numbers;
        self.longest = self.longest.max(later.longest);
        self.integers.merge(&later.integers);
        for (own, later) in self.readings.iter_mut().zip(later.readings) {
            own.extent.merge(&later.extent);
            own.percents.merge(&later.percents);
            own.failures.merge(later.failures);
            own.grouped.merge(later.grouped);
        }
        self.ambiguous.merge(later.ambiguous);
        self.addresses.merge(later.addresses);
        self.words.merge(later.words);
        self.placeholders.merge(later.placeholders);
        self.truths.merge(later.truths);
        self.past_limit.merge(later.past_limit);
        self.percent.merge(later.percent);
        self.no_percent.merge(later.no_percent);
        self.parentheses.merge(later.parentheses);
        self.trailing_minus.merge(later.trailing_minus);
        self.dashes.merge(later.dashes);
        for currency in later.currencies {
            if !self.has_currency(currency.symbol) {
                self.currencies.push(currency);
            }
        }
    }
}
