//! Finds where the title, the comments and the details of an export end.

use super::{
    detail::is_detail,
    header::could_be_header,
    shape::{Shape, has_figures},
    units,
};
use crate::{
    Options,
    delimited::{
        cell::{self, Kind},
        dialect::Dialect,
        layout::Lead,
        sample::Line,
    },
    number,
};

/// The most lines of details, such as `Year,2023`, that are passed on the way to a header.
const MAX_DETAILS: usize = 60;

/// How many lines at the top are no part of the table.
pub(super) fn count(
    sample: &[Line<'_>],
    shape: &Shape,
    dialect: &Dialect,
    options: &Options,
) -> usize {
    let finder = Finder { shape, dialect, may_have_header: options.header != Some(false) };
    let details = if finder.may_have_header { finder.details(sample) } else { 0 };
    details + finder.misfits(&sample[details..])
}

struct Finder<'a> {
    shape: &'a Shape,
    dialect: &'a Dialect,
    may_have_header: bool,
}

impl Finder<'_> {
    /// Passes lines that are as wide as the table, as a spreadsheet pads them, if a clear header follows.
    fn details(&self, sample: &[Line<'_>]) -> usize {
        let mut count = 0;
        let mut below_names = false;
        for (i, pair) in sample.windows(2).enumerate().take(MAX_DETAILS) {
            let [line, next] = pair else { break };
            let has_value = line.has(Kind::Value) && !line.marked;
            let fits = self.shape.fits(line);
            // Data is never passed, be there a second table below it.
            let breaks_pattern = line.kinds[0] == Kind::Word && self.shape.profile.is_numeric(0);
            let may_be_data = line.kinds[0] == Kind::Value || below_names || i > 8;
            if has_value && fits && may_be_data && !breaks_pattern && !is_detail(line) {
                break;
            }
            let is_odd = is_detail(line) || !self.shape.words_over_numbers(line).is_empty();
            let ends_title = next.apart || has_value && is_odd && !could_be_header(line);
            if ends_title && self.is_clear_header(next, &sample[..=i], &sample[i + 2..]) {
                count = i + 1;
            }
            below_names |=
                could_be_header(line) && !line.marked && line.filled() >= self.shape.full;
            // Rows of another width under their own header are a table too.
            if has_value && below_names && line.kinds[0] == Kind::Value {
                break;
            }
        }
        count
    }

    fn is_clear_header(&self, line: &Line<'_>, above: &[Line<'_>], below: &[Line<'_>]) -> bool {
        let numeric = self.shape.profile.numeric.iter().skip(1).filter(|&&numeric| numeric).count();
        let names = self.shape.words_over_numbers(line);
        // Names such as `m` and `s` look like units, but no units stand below a sentence.
        let is_header = |above: &Line<'_>| {
            could_be_header(above) && above.text.contains(", ") == line.text.contains(", ")
        };
        let has_label = line.cells_of(Kind::Word).count() > names.len();
        let is_units =
            units::is_units(line, self.shape) && !has_label && above.last().is_some_and(is_header);
        let names_numbers =
            names.len() >= numeric.max(1) && names.iter().any(|name| !cell::is_failed_value(name));
        let is_wording = self.shape.fits(line) && !line.marked && !line.has(Kind::Value);
        is_wording
            && names_numbers
            && !is_units
            && above.iter().all(|earlier| earlier.cells != line.cells)
            && below.iter().any(|later| later.has(Kind::Value) && self.shape.fits(later))
    }

    /// Passes lines that are of another width than the table, and comments.
    fn misfits(&self, sample: &[Line<'_>]) -> usize {
        let count =
            (0..sample.len()).take_while(|&i| self.is_title(&sample[i], sample.get(i + 1))).count();
        let prose = sample[..count].iter().take_while(|line| self.is_prose(line)).count();
        // What could be data or a header is skipped only on the evidence of a header below it.
        match sample.get(count) {
            None => 0,
            Some(_) if !self.may_have_header => prose,
            Some(next) if could_be_header(next) => count,
            Some(_) => self.uneven_header(&sample[..count]).unwrap_or(prose),
        }
    }

    /// The place of a header that lacks a name for row names, or has more cells than most rows.
    fn uneven_header(&self, lines: &[Line<'_>]) -> Option<usize> {
        let words = lines.iter().take_while(|line| line.marked || !line.has(Kind::Value)).count();
        lines[..words].iter().rposition(|line| {
            let has_names = line.filled() > 1 || line.quoted && self.dialect.splits_at_blanks();
            has_names && line.filled() + 1 >= self.shape.full && line.is_ordinary()
                || line.marked && self.shape.fits(line) && !has_figures(line)
        })
    }

    fn is_title(&self, line: &Line<'_>, next: Option<&Line<'_>>) -> bool {
        let before_header = next.is_some_and(|next| could_be_header(next) || next.marked);
        // In one column, a title differs from the name only by a space or by a gap below it.
        let set_apart = self.shape.full == 1
            && next.is_some_and(|next| {
                next.apart || line.cells[0].contains(' ') && !next.cells[0].starts_with(['(', '['])
            });
        !self.shape.fits(line)
            || self.is_commented_out(line)
            || before_header && (line.marked || set_apart && could_be_header(line))
    }

    /// Whether a line is like `#2,990` above rows like `3,22`.
    fn is_commented_out(&self, line: &Line<'_>) -> bool {
        self.shape.profile.lead == Lead::Figures
            && line.marked
            && self
                .dialect
                .after_mark(&line.cells[0])
                .map_or(line.kinds[0] == Kind::Value, number::is_number)
    }

    fn is_prose(&self, line: &Line<'_>) -> bool {
        let is_one_cell =
            line.filled() == 1 && (line.cells.len() == 1 || line.cells[0].contains(' '));
        let is_sentence = self.dialect.splits_at_blanks() && line.kinds[0] == Kind::Word;
        line.marked && !self.shape.fits(line)
            || self.is_commented_out(line)
            || line.is_rule()
            || (is_one_cell || is_sentence) && could_be_header(line)
    }
}
