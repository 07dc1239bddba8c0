//! Decides from its tally what each column is.

use crate::{
    Column,
    DecimalMark::{self, Comma, Point},
    Error, MAX_DIGITS, Notice, Numeric, Options, Setting,
    delimited::sniff::Grid,
    delimited::split::NO_DELIMITER,
    delimited::survey::{MARKS, Seen, Tally},
    error::quote,
};

/// The mark that a column's own cells prove, or at least favour.
fn evidence(tally: &Tally) -> Option<DecimalMark> {
    match tally.readings.each_ref().map(|reading| reading.failures.count) {
        [0, 0] => None,
        [point, comma] => Some(if point <= comma { Point } else { Comma }),
    }
}

/// A column's mark, from its own cells, the delimiter and the marks that any column shows. `None` if
/// it has numbers like `1,234` and nothing settles them.
fn mark(tally: &Tally, delimiter: u8, shown: &[DecimalMark]) -> Option<DecimalMark> {
    let Some((_, example)) = &tally.ambiguous.first else { return evidence(tally).or(Some(Point)) };
    if let Some(own) = evidence(tally) {
        // Against the rest of the file, a few cells may be slips, and must not rescale the others.
        let contrary = if delimiter == b',' { own == Comma } else { shown.len() > 1 };
        let proofs = tally.readings[1 - own as usize].failures.count;
        return (!contrary || proofs > tally.ambiguous.count).then_some(own);
    }
    match (shown, delimiter, example.contains('.')) {
        // Commas between cells speak against decimal commas, so the signs conflict.
        ([Comma], b',', true) => None,
        (&[mark], ..) => Some(mark),
        ([], b',', _) | ([], b'\t' | b'|' | b' ' | NO_DELIMITER, true) | ([_, _], b',', true) => {
            Some(Point)
        }
        _ => None,
    }
}

pub(crate) fn columns(grid: &Grid, tallies: &[Tally], options: &Options) -> Vec<Column> {
    let is_shown = |mark: &DecimalMark| {
        tallies.iter().any(|tally| tally.words.count == 0 && evidence(tally) == Some(*mark))
    };
    let shown: Vec<_> = MARKS.into_iter().filter(is_shown).collect();
    let column = |(i, (name, tally)): (usize, (&String, &Tally))| {
        let mut judge = Judge { name, tally, notices: Vec::new() };
        let numeric = judge.numeric(options, mark(tally, grid.delimiter, &shown));
        let text = tally.words.count > tally.numbers + tally.past_limit.count + tally.truths.count;
        Column {
            name: name.clone(),
            numeric,
            text,
            index: i == 0 && grid.index_column,
            longest: tally.longest,
            notices: judge.notices,
        }
    };
    grid.names.iter().zip(tallies).enumerate().map(column).collect()
}

struct Judge<'a> {
    name: &'a str,
    tally: &'a Tally,
    notices: Vec<Notice>,
}

impl Judge<'_> {
    /// Fails if any cell was `seen`.
    fn refuse(&self, seen: &Seen, fault: &str, settings: &'static [Setting]) -> Result<(), Error> {
        let Some((line, text)) = &seen.first else { return Ok(()) };
        Err(Error::at(
            *line,
            format!("column {} has {}, which {fault}", quote(self.name), quote(text)),
            settings,
        ))
    }

    /// Adds a notice if any cell was `seen`.
    fn announce(&mut self, seen: &Seen, reading: &str, setting: Option<Setting>) {
        if let Some((line, text)) = &seen.first {
            let message = format!(
                "column {} is read {reading}, as in {} on line {line}",
                quote(self.name),
                quote(text)
            );
            self.notices.push(Notice::new(message, setting));
        }
    }

    fn numeric(&mut self, options: &Options, guess: Option<DecimalMark>) -> Result<Numeric, Error> {
        let tally = self.tally;
        self.refuse(&tally.words, "is not a number", &[Setting::EmptyWord])?;
        self.refuse(
            &tally.past_limit,
            &format!("is past the limit of {MAX_DIGITS} digits and an exponent of ±{MAX_DIGITS}"),
            &[],
        )?;
        if tally.numbers == 0 && tally.truths.count > 0 {
            self.announce(&tally.truths, "with 1 for true and 0 for false", None);
            return Ok(Numeric {
                scale: 0,
                bound: 1u8.into(),
                empty_cells: tally.empty,
                mark: Point,
            });
        }
        self.refuse(&tally.truths, "is not a number", &[Setting::EmptyWord])?;
        if let [(first, _), (_, other), ..] = &tally.currencies[..] {
            self.refuse(other, &format!("is not in {first} like the cells above it"), &[])?;
        }

        let known = options.decimal_mark.or(guess);
        if known.is_none() {
            self.refuse(
                &tally.ambiguous,
                "could have decimals or a thousands separator",
                &[Setting::DecimalMark],
            )?;
        }
        let mark = known.unwrap_or(Point);
        let reading = &tally.readings[mark as usize];
        let fault = format!(
            "is not a number with a decimal {}",
            if mark == Point { "point" } else { "comma" }
        );
        self.refuse(&reading.failures, &fault, &[Setting::DecimalMark])?;

        if options.decimal_mark.is_none() {
            let commas = [&tally.readings[Point as usize].failures, &tally.ambiguous]
                .into_iter()
                .find(|seen| seen.count > 0);
            match commas.filter(|_| mark == Comma && reading.grouped.count == 0) {
                Some(seen) => {
                    self.announce(seen, "with decimal commas", Some(Setting::DecimalMark))
                }
                None if mark == Comma => self.announce(
                    &reading.grouped,
                    "with decimal commas and thousands separators",
                    Some(Setting::DecimalMark),
                ),
                None => self.announce(
                    &reading.grouped,
                    "with thousands separators",
                    Some(Setting::DecimalMark),
                ),
            }
        }
        self.announce(&tally.percent, "with percentages divided by 100", None);
        self.announce(&tally.parentheses, "with parentheses as minus signs", None);
        tally
            .currencies
            .iter()
            .for_each(|(_, seen)| self.announce(seen, "without its currency sign", None));

        let mut extent = tally.integers.clone();
        extent.merge(&reading.extent);
        let scale = extent.scale.min(options.decimals.unwrap_or(u32::MAX));
        Ok(Numeric { scale, bound: extent.bound(scale), empty_cells: tally.empty, mark })
    }
}
