//! Decides from its tally what each column is.

use super::{
    cell,
    layout::Layout,
    marks::{self, Marks},
    seen::Seen,
    tally::Tally,
};
use crate::{
    Column,
    DecimalMark::{self, Comma, Point},
    Error, MAX_DIGITS, Notice, Numeric, Options, Setting,
    decimal::power_of_ten,
    error::quote,
};

pub(crate) fn columns(
    names: &[String],
    tallies: &[Tally],
    layout: &Layout,
    options: &Options,
) -> Vec<Column> {
    let marks = Marks::new(names, tallies, &layout.dialect);
    let has_index =
        names.len() > 1 && layout.header.as_ref().is_some_and(|header| header.names[0].is_empty());
    let column = |(i, (name, tally)): (usize, (&String, &Tally))| {
        let mut verdict = Verdict { name, tally, options, notices: Vec::new() };
        let numeric = verdict.numeric(&marks);
        Column {
            name: name.clone(),
            text: numeric.is_err() && is_text(tally),
            numeric,
            index: i == 0 && has_index,
            longest: tally.longest,
            notices: verdict.notices,
        }
    };
    names.iter().zip(tallies).enumerate().map(column).collect()
}

fn is_text(tally: &Tally) -> bool {
    let values = tally.numbers + tally.past_limit.count + tally.truths.count;
    // A column of failed formulas is a fault to hear of, however many they are.
    let has_failed =
        tally.words.first.as_ref().is_some_and(|first| cell::starts_with_error(&first.text));
    tally.words.count > values && !has_failed
        || values == 0 && tally.placeholders.count > 0
        || marks::holds_addresses(tally)
}

struct Verdict<'a> {
    name: &'a str,
    tally: &'a Tally,
    options: &'a Options,
    notices: Vec<Notice>,
}

impl Verdict<'_> {
    /// Fails if any cell was `seen`.
    fn refuse(&self, seen: &Seen, fault: &str, settings: &'static [Setting]) -> Result<(), Error> {
        let Some(first) = &seen.first else { return Ok(()) };
        let message =
            format!("column {} has {}, which {fault}", quote(self.name), quote(&first.text));
        Err(Error::at(first.line, message, settings))
    }

    /// Adds a notice if any cell was `seen`.
    fn announce(&mut self, seen: &Seen, reading: &str, setting: impl Into<Option<Setting>>) {
        if let Some(first) = &seen.first {
            let message = format!(
                "column {} is read {reading}, as in {} on line {}",
                quote(self.name),
                quote(&first.text),
                first.line
            );
            self.notices.push(Notice::new(message, setting));
        }
    }

    fn numeric(&mut self, marks: &Marks<'_>) -> Result<Numeric, Error> {
        let tally = self.tally;
        self.refuse_words()?;
        let empty_cells = tally.empty + tally.placeholders.count;
        self.announce(&tally.placeholders, "with a sign for an empty cell", Setting::AsWritten);
        if tally.numbers == 0 && tally.truths.count > 0 {
            self.announce(&tally.truths, "with 1 for true and 0 for false", None);
            return Ok(Numeric {
                scale: 0,
                bound: 1u8.into(),
                empty_cells,
                mark: Point,
                sign: None,
            });
        }
        self.refuse(&tally.truths, "is not a number", &[Setting::EmptyWord])?;
        if let [first, other, ..] = &tally.currencies[..] {
            self.refuse(
                &other.seen,
                &format!("is not in {} like the cells above it", first.symbol),
                &[],
            )?;
        }

        let mark = self.mark(marks)?;
        let reading = &tally.readings[mark as usize];
        let mut extent = tally.integers.clone();
        extent.merge(&reading.extent);
        if tally.percent.count > 0 {
            // Beside `5%`, `0.07` is likely the same kind of fraction, but `7` could be either.
            let are_fractions =
                extent.bound(extent.scale) < *power_of_ten(extent.scale).magnitude();
            if !are_fractions && !self.options.as_written {
                let fault =
                    "has no percent sign, unlike other cells, and so could be 100 times too large";
                self.refuse(&tally.no_percent, fault, &[Setting::AsWritten])?;
            }
            self.announce(&tally.no_percent, "as it stands where it has no percent sign", None);
        }
        self.announce(&tally.percent, "with percentages divided by 100", None);
        self.announce(&tally.parentheses, "with parentheses as minus signs", None);
        self.announce(&tally.trailing_minus, "with minus signs after its numbers", None);
        self.announce(&tally.dashes, "with a dash for zero", Setting::EmptyWord);
        for currency in &tally.currencies {
            self.announce(&currency.seen, "without its currency sign", None);
        }

        extent.merge(&reading.percents);
        let scale = extent.scale.min(self.options.decimals.unwrap_or(u32::MAX));
        let currency = tally.currencies.first().map(|currency| currency.symbol);
        let sign = currency.or((tally.percent.count > 0).then_some("%"));
        Ok(Numeric { scale, bound: extent.bound(scale), empty_cells, mark, sign })
    }

    fn refuse_words(&self) -> Result<(), Error> {
        let tally = self.tally;
        let fault = match &tally.words.first {
            Some(first) if cell::starts_with_error(&first.text) => {
                "is a spreadsheet's error, not a number"
            }
            Some(first) if cell::is_formula(&first.text) => {
                "is a formula with no stored value, not a number"
            }
            _ => "is not a number",
        };
        self.refuse(&tally.words, fault, &[Setting::EmptyWord])?;
        if self.options.as_written || tally.numbers + tally.truths.count == 0 {
            self.refuse(&tally.placeholders, "is not a number", &[Setting::EmptyWord])?;
        }
        if marks::holds_addresses(tally) && self.options.decimal_mark.is_none() {
            self.refuse(&tally.addresses, "looks like a network address", &[Setting::DecimalMark])?;
        }
        let fault =
            format!("is past the limit of {MAX_DIGITS} digits and an exponent of ±{MAX_DIGITS}");
        self.refuse(&tally.past_limit, &fault, &[])
    }

    /// The decimal mark with which all cells can be read.
    fn mark(&mut self, marks: &Marks<'_>) -> Result<DecimalMark, Error> {
        let tally = self.tally;
        let known = self.options.decimal_mark.or_else(|| marks.of(tally));
        if known.is_none() {
            let fault = "could have decimals or a thousands separator";
            self.refuse(&tally.ambiguous, fault, &[Setting::DecimalMark])?;
        }
        let mark = known.unwrap_or(Point);
        let fault = match mark {
            Point => "is not a number with a decimal point",
            Comma => "is not a number with a decimal comma",
        };
        self.refuse(&tally.readings[mark as usize].failures, fault, &[Setting::DecimalMark])?;
        if self.options.decimal_mark.is_none() {
            self.announce_mark(mark, marks);
        }
        Ok(mark)
    }

    fn announce_mark(&mut self, mark: DecimalMark, marks: &Marks<'_>) {
        let tally = self.tally;
        let grouped = &tally.readings[mark as usize].grouped;
        let with_commas = &tally.readings[Point as usize].failures;
        // `780` beside `13.500` may be what thousands points look like, and so may any price.
        let could_be_thousands = marks.are_unproven()
            && marks::evidence(tally).is_none()
            && (tally.ambiguous.count < tally.numbers || !tally.currencies.is_empty());
        let (seen, reading) = match mark {
            Comma if grouped.count > 0 => (grouped, "with decimal commas and thousands separators"),
            Comma if with_commas.count > 0 => (with_commas, "with decimal commas"),
            Comma => (&tally.ambiguous, "with decimal commas"),
            Point if grouped.count == 0 && could_be_thousands => {
                (&tally.ambiguous, "with decimal points")
            }
            Point => (grouped, "with thousands separators"),
        };
        self.announce(seen, reading, Setting::DecimalMark);
    }
}
