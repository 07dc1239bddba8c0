//! What most rows of a sample look like.

use std::collections::HashMap;

use crate::delimited::{
    cell::Kind,
    dialect::Dialect,
    layout::{Lead, Profile},
    sample::Line,
};

pub(super) struct Shape {
    /// The usual number of cells.
    pub(super) width: usize,
    /// The most cells up to the last with text, in a row of that width.
    pub(super) full: usize,
    pub(super) profile: Profile,
}

/// Whether a line has a number or a word for its absence, as titles and headers seldom do.
pub(super) fn has_figures(line: &Line<'_>) -> bool {
    line.has(Kind::Value)
        || line.cells_of(Kind::Missing).any(|(_, cell)| cell.contains(char::is_alphabetic))
}

/// Whether a marked line could be a row with a label such as `#12`.
fn is_label(line: &Line<'_>) -> bool {
    line.marked && has_figures(line) && line.cells[0].len() > 1 && !line.cells[0].contains(' ')
}

/// The lines that say something about the table's shape. Marked lines do only if they may be its rows.
pub(super) fn telling<'s, 'a>(sample: &'s [Line<'a>]) -> Vec<&'s Line<'a>> {
    let ordinary: Vec<_> = sample.iter().filter(|line| line.is_ordinary()).collect();
    if ordinary.iter().any(|line| has_figures(line)) {
        ordinary
    } else {
        sample
            .iter()
            .filter(|line| line.is_ordinary() || is_label(line) || ordinary.is_empty())
            .collect()
    }
}

/// The most common number of cells. Rows with figures decide, with the help of a header above them.
pub(super) fn common_width(lines: &[&Line<'_>]) -> usize {
    #[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
    struct Votes {
        data: usize,
        all: usize,
        last_line: u64,
    }
    let mut votes: HashMap<usize, Votes> = HashMap::new();
    for line in &lines[details(lines)..] {
        let own = votes.entry(line.cells.len()).or_default();
        if has_figures(line) {
            let is_under_header = own.data == 0 && own.all > 0;
            own.data += 1 + usize::from(is_under_header);
        }
        own.all += 1;
        own.last_line = line.line;
    }
    votes.into_iter().max_by_key(|&(_, votes)| votes).map_or(1, |(width, _)| width)
}

/// How many lines at the top are pairs like `Gain,2` above a wider table, which they may outnumber.
fn details(lines: &[&Line<'_>]) -> usize {
    let is_pair = |line: &Line<'_>| line.cells.len() <= 2 && line.kinds[0] == Kind::Word;
    let count = lines.iter().take_while(|line| is_pair(line)).count();
    // With just one pair of words, and that first, they are a table with its header.
    let mut pairs = lines[..count].iter().filter(|line| line.cells.len() == 2);
    let is_table = pairs.next().is_some_and(|first| !has_figures(first))
        && pairs.all(|line| has_figures(line));
    let is_header = |header: &Line<'_>| {
        let below = lines[count + 1..].iter().find(|line| has_figures(line));
        !has_figures(header) && below.is_some_and(|row| row.cells.len() == header.cells.len())
    };
    if !is_table && lines.get(count).is_some_and(|line| is_header(line)) { count } else { 0 }
}

impl Shape {
    pub(super) fn of(sample: &[Line<'_>], dialect: &Dialect) -> Self {
        let mut lines = telling(sample);
        let width = common_width(&lines);
        lines.retain(|line| line.cells.len() == width);
        let full = lines.iter().map(|line| line.filled()).max().unwrap_or(1);

        lines.retain(|line| line.has(Kind::Value));
        let count =
            |column: usize, kind| lines.iter().filter(|line| line.kinds[column] == kind).count();
        let numeric = |column| count(column, Kind::Value) >= count(column, Kind::Word).max(1);
        let words = |line: &&Line<'_>| match dialect.splits_at_blanks() {
            true => line.text.split_whitespace().count(),
            false => {
                line.cells.iter().map(|cell| cell.split_whitespace().count()).max().unwrap_or(0)
            }
        };
        // A few plain numbers do not make comments of many labels such as `#101`.
        let labels = sample.iter().filter(|line| is_label(line) && line.cells.len() == width);
        let lead = match lead(&lines) {
            Lead::Figures if labels.count() > lines.len() => Lead::Words,
            lead => lead,
        };
        let profile = Profile {
            numeric: (0..width).map(numeric).collect(),
            lead,
            most_words: lines.iter().map(words).max().unwrap_or(0),
            has_prose: lines.iter().filter(|line| line.is_prose()).count() > 1,
        };
        Self { width, full, profile }
    }

    /// Whether a line is as wide as the table, and mostly filled.
    pub(super) fn fits(&self, line: &Line<'_>) -> bool {
        (self.full..=self.width + 1).contains(&line.cells.len())
            && line.filled() <= self.width
            && 2 * line.filled() > self.full
            && !line.broken
            && !line.is_rule()
    }

    /// The usual width if most rows end in a delimiter, which leaves room for a column without a name.
    pub(super) fn padded_width(&self, body: &[Line<'_>]) -> usize {
        let padded =
            body.iter().filter(|line| line.cells.len() == self.width && line.filled() < self.width);
        if 3 * padded.count() > 2 * body.len() { self.width } else { 0 }
    }

    /// The words of a line that stand in columns of numbers.
    pub(super) fn words_over_numbers<'l>(&self, line: &'l Line<'_>) -> Vec<&'l str> {
        let words =
            line.cells_of(Kind::Word).filter(|&(column, _)| self.profile.is_numeric(column));
        words.map(|(_, word)| word).collect()
    }
}

fn lead(rows: &[&Line<'_>]) -> Lead {
    let is_figure = |line: &Line<'_>| {
        let digits = line.cells[0].matches(|c: char| c.is_ascii_digit()).count();
        let is_dated = line.cells[0].starts_with(|c: char| c.is_ascii_digit())
            && 3 * digits > line.cells[0].len();
        line.kinds[0] == Kind::Value || is_dated
    };
    let figures = rows.iter().filter(|line| is_figure(line)).count();
    let words = rows.iter().filter(|line| line.kinds[0] == Kind::Word && !is_figure(line)).count();
    if rows.iter().any(|line| line.marked) {
        Lead::Marks
    } else if figures >= (2 * words).max(1) {
        Lead::Figures
    } else {
        Lead::Words
    }
}
