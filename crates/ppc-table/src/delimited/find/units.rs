//! Headers of several rows: groups above the names, and units or tickers below them.

use std::collections::HashSet;

use super::{detail::is_detail, shape::Shape};
use crate::delimited::{
    cell::{self, Kind},
    dialect::Dialect,
    layout::Lead,
    sample::Line,
};

/// The most rows of a header that are recognised without a flag.
pub(super) const MAX_ROWS: usize = 8;

/// Whether most of a line's words above numbers are units.
pub(super) fn is_units(line: &Line<'_>, shape: &Shape) -> bool {
    let words = shape.words_over_numbers(line);
    2 * words.iter().filter(|word| cell::is_unit(word.trim_start_matches(['#', ' ']))).count()
        > words.len()
}

/// Whether a line has words where the rows `below` have numbers, and nothing that data would have.
fn is_wording(line: &Line<'_>, below: &[Line<'_>], shape: &Shape) -> bool {
    let words = shape.words_over_numbers(line);
    let recurs = |(column, word): (usize, &str)| {
        let has_it = |row: &Line<'_>| {
            row.has(Kind::Value) && row.cells.get(column).is_some_and(|cell| cell == word)
        };
        shape.profile.is_numeric(column) && below.iter().any(has_it)
    };
    !words.is_empty()
        && !line.marked
        && !line.has(Kind::Value)
        && !line.cells_of(Kind::Missing).any(|(column, cell)| {
            shape.profile.is_numeric(column) && cell.contains(char::is_alphabetic)
        })
        && !words.iter().any(|word| cell::is_failed_value(word))
        && !line.cells_of(Kind::Word).any(recurs)
        && below.iter().any(|row| row.has(Kind::Value))
}

/// How good a line's cells are as names. The fields are compared in their order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    is_not_units: bool,
    /// The distinct names above numbers.
    numeric: usize,
    /// A group's name stands only above its first column.
    reaches_end: bool,
    all: usize,
    is_not_detail: bool,
}

impl Merit {
    fn of(line: &Line<'_>, shape: &Shape) -> Self {
        let names = || line.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty());
        let numeric = names().filter(|&(column, _)| shape.profile.is_numeric(column));
        Self {
            is_not_units: !is_units(line, shape),
            numeric: numeric.map(|(_, cell)| cell).collect::<HashSet<_>>().len(),
            reaches_end: line.filled() >= shape.full,
            // The first column is often an index, and needs no name.
            all: names()
                .skip_while(|&(column, _)| column == 0)
                .map(|(_, cell)| cell)
                .collect::<HashSet<_>>()
                .len(),
            is_not_detail: !(line.filled() == 2
                && is_detail(line)
                && line.lead().contains([' ', ':'])),
        }
    }
}

/// Which of the rows of words at the start of `lines` holds the names.
pub(super) fn row_of_names(lines: &[Line<'_>], shape: &Shape, dialect: &Dialect) -> usize {
    let rivals = (1..lines.len().min(MAX_ROWS))
        .take_while(|&i| is_wording(&lines[i], &lines[i + 1..], shape) && shape.fits(&lines[i]));
    let mut best = 0;
    for rival in rivals {
        let own = Merit::of(&lines[rival], shape);
        let other = Merit::of(&lines[best], shape);
        // Where spaces separate cells, a title may have as many words as the header below it.
        let wins_tie = dialect.splits_at_blanks() && own.is_not_units;
        // Names such as `m` and `t` look like units too, but units would not have more of them.
        let is_richer = other.is_not_units || own.numeric >= other.numeric && own.all > other.all;
        if own > other && is_richer || own == other && wins_tie {
            best = rival;
        }
    }
    best
}

/// How many of the lines `below` the names still belong to the header.
pub(super) fn count(header: &Line<'_>, below: &[Line<'_>], shape: &Shape) -> usize {
    let mut count = 0;
    let mut above = None;
    for (i, line) in below.iter().enumerate().take(MAX_ROWS) {
        let rest = &below[i + 1..];
        if line.is_rule()
            && (!shape.profile.has_numbers() || i == 0 || line.cells.len() != shape.width)
        {
            count = i + 1;
        } else if line.cells == header.cells {
            break;
        } else if is_wording(line, rest, shape) && is_sure(line, header, rest, shape) {
            count = i + 1;
            above = Some(line);
        } else if above.is_some_and(|above| names_index(line, above, header, shape)) {
            return i + 1;
        } else {
            break;
        }
    }
    count
}

/// Whether a row of words is no row of data with a stray word in it.
fn is_sure(line: &Line<'_>, header: &Line<'_>, below: &[Line<'_>], shape: &Shape) -> bool {
    let words = shape.words_over_numbers(line);
    let has_label = line.cells_of(Kind::Word).count() > words.len();
    let has_label_columns = shape.profile.numeric[..shape.full].contains(&false);
    let is_complete =
        words.len() == shape.profile.numeric.iter().filter(|&&numeric| numeric).count();
    let are_distinct = words.iter().collect::<HashSet<_>>().len() == words.len();
    let is_foreign = shape.profile.lead == Lead::Figures
        && !line.cells[0].starts_with(|c: char| c.is_ascii_digit());
    let has_dated_label = shape.profile.lead == Lead::Figures && !is_foreign;
    let mut after_words =
        below.iter().skip_while(|next| !next.has(Kind::Value) && next.filled() > 1);
    line.filled() <= shape.width.max(header.cells.len())
        && !has_dated_label
        && (is_units(line, shape)
            || line.cells.len() >= shape.full
                && (!has_label || is_complete)
                && (has_label_columns && (!has_label || is_foreign)
                    || words.len() > 1 && (are_distinct || !has_label)
                    || after_words
                        .next()
                        .is_some_and(|next| names_index(next, line, header, shape))))
}

/// Whether a line only names the first column, as pandas writes it under a header of several rows.
fn names_index(line: &Line<'_>, above: &Line<'_>, header: &Line<'_>, shape: &Shape) -> bool {
    let is_level = above.kinds[0] == Kind::Word && !is_units(above, shape);
    line.filled() == 1
        && shape.full > 1
        && line.kinds[0] == Kind::Word
        && !line.marked
        && !cell::is_failed_value(&line.cells[0])
        && (shape.profile.lead == Lead::Figures || header.cells[0].is_empty() || is_level)
}
