//! Decides each column's decimal mark.

use super::{
    cell,
    dialect::{Dialect, Separator},
    tally::{MARKS, Tally},
};
use crate::DecimalMark::{self, Comma, Point};

/// Columns whose dots, as in `1.200.300`, say nothing of how the file writes numbers.
const CODE_NAMES: &str = "account address code fax host id ip phone ref serial sku tel version";
/// Currencies whose users write a decimal point, and may price to three decimals.
const POINT_CURRENCIES: [&str; 5] = ["$", "US$", "USD", "£", "GBP"];

/// The mark that a column's own cells prove, or at least favour.
pub(crate) fn evidence(tally: &Tally) -> Option<DecimalMark> {
    match tally.readings.each_ref().map(|reading| reading.failures.count) {
        [0, 0] => None,
        [point, comma] => Some(if point <= comma { Point } else { Comma }),
    }
}

/// Whether all its numbers could be IPv4 addresses.
pub(crate) fn holds_addresses(tally: &Tally) -> bool {
    tally.addresses.count > 0 && tally.addresses.count == tally.numbers
}

/// What the file as a whole says of decimal marks.
pub(crate) struct Marks<'a> {
    dialect: &'a Dialect,
    /// The marks that any column of numbers shows.
    shown: Vec<DecimalMark>,
}

impl<'a> Marks<'a> {
    pub(crate) fn new(names: &[String], tallies: &[Tally], dialect: &'a Dialect) -> Self {
        let shows = |name: &str, tally: &Tally, mark: DecimalMark| {
            let is_code = name.split([' ', '_', '-']).any(|word| cell::is_among(word, CODE_NAMES))
                && tally.readings[mark as usize].grouped.count == tally.numbers;
            tally.words.count == 0
                && evidence(tally) == Some(mark)
                && !holds_addresses(tally)
                && !is_code
        };
        let is_shown = |&mark: &DecimalMark| {
            names.iter().zip(tallies).any(|(name, tally)| shows(name, tally, mark))
        };
        Self { dialect, shown: MARKS.into_iter().filter(is_shown).collect() }
    }

    /// Whether no column shows a mark, and no comma between cells speaks for the point either.
    /// Semicolons speak against it, whatever another column shows.
    pub(crate) fn are_unproven(&self) -> bool {
        match self.dialect.delimiter() {
            b';' => true,
            b',' => false,
            _ => self.shown.is_empty() && !self.dialect.is_sheet(),
        }
    }

    /// A column's mark, or `None` if it has numbers like `1,234` and nothing settles them.
    pub(crate) fn of(&self, tally: &Tally) -> Option<DecimalMark> {
        // The numbers of a sheet are written out with a point, so its cells of text can prove a comma
        // only in a column that has no point at all.
        if self.dialect.is_sheet() {
            let with_comma = &tally.readings[Comma as usize];
            let has_points = with_comma.failures.count + with_comma.grouped.count > 0;
            let proofs = tally.readings[Point as usize].failures.count;
            return Some(if !has_points && proofs > tally.ambiguous.count { Comma } else { Point });
        }
        let Some(example) = &tally.ambiguous.first else { return evidence(tally).or(Some(Point)) };
        let between_commas = self.dialect.delimiter() == b',';
        if let Some(own) = evidence(tally) {
            // Against the rest of the file, a few cells may be slips, and must not rescale the others.
            let contrary = if between_commas { own == Comma } else { self.shown.len() > 1 };
            let proofs = tally.readings[1 - own as usize].failures.count;
            return (!contrary || proofs > tally.ambiguous.count).then_some(own);
        }
        let has_point = example.text.contains('.');
        // `€ 13.500` is hardly a price to a tenth of a cent.
        let is_doubtful_price =
            tally.currencies.iter().any(|currency| !POINT_CURRENCIES.contains(&currency.symbol));
        let allows_point =
            !matches!(self.dialect.separator, Separator::Byte(byte) if !b",\t| ".contains(&byte));
        match self.shown[..] {
            // Commas between cells speak against decimal commas, so the signs conflict.
            [Comma] if between_commas && has_point => None,
            [mark] => Some(mark),
            _ if has_point && is_doubtful_price => None,
            [] if between_commas || has_point && allows_point => Some(Point),
            [_, _] if between_commas && has_point => Some(Point),
            _ => None,
        }
    }
}
