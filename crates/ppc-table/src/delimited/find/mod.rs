//! Finds the table in the first lines of a file: scores the dialects, and then gives each line at the
//! top its role.

mod detail;
mod figures;
mod header;
mod score;
mod shape;
mod title;
mod top;
mod units;

pub(crate) use score::quotes_notice;

use super::{
    cell::Kind,
    dialect::{Dialect, Separator},
    layout::{Header, Layout},
    lines,
    sample::{Line, Lines},
};
use crate::{Error, MAX_COLUMNS, Notice, Options, Setting};
use shape::Shape;
use top::Top;

/// Some whole lines from the top of a file.
#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    pub(crate) text: &'a str,
    /// The number of the first.
    pub(crate) line: u64,
}

impl<'a> Start<'a> {
    fn sample(self, dialect: &Dialect, options: &Options) -> Result<Vec<Line<'a>>, Error> {
        let mut lines = Lines::new(self.text, self.line, dialect, options);
        let sample = lines.sample();
        lines.fault.filter(|_| sample.is_empty()).map_or(Ok(sample), Err)
    }

    /// Passes a first line such as `sep=;`, by which a file tells Excel its delimiter.
    fn take_declared(&mut self) -> Option<u8> {
        let first = lines::first(self.text);
        let (key, rest) = first.trim_start_matches('"').as_bytes().split_at_checked(4)?;
        let delimiter = rest.first().filter(|&&byte| byte.is_ascii_punctuation() || byte == b'\t');
        let delimiter = *delimiter.filter(|_| key.eq_ignore_ascii_case(b"sep="))?;
        self.text = &self.text[lines::ends(self.text).next().unwrap_or(self.text.len())..];
        self.line += 1;
        Some(delimiter)
    }
}

/// `known` is the separator of a text that was made from a sheet.
pub(crate) fn layout(
    mut start: Start<'_>,
    known: Option<&Separator>,
    options: &Options,
    notices: &mut Vec<Notice>,
) -> Result<Layout, Error> {
    let dialect = match known {
        Some(separator) => score::dialect(separator.clone(), options),
        None => {
            let declared = start.take_declared();
            score::best(start, options.delimiter.or(declared), options, notices)?
        }
    };
    let mut sample = start.sample(&dialect, options)?;
    if sample.is_empty() {
        return Err(Error::new("the table is empty: it needs at least a header", &[]));
    }
    let shape = Shape::of(&sample, &dialect);
    if options.header != Some(false) && options.header_rows.is_none() {
        figures::turn_into_words(&mut sample, &shape);
    }
    let top = Top::mark(&mut sample, &shape, &dialect, options, notices)?;
    let first = &sample[top.first];
    let body = &sample[top.data..];

    let header = top.names.map(|names| Header { line: first.line, names });
    let given = header.as_ref().map_or(first.cells.len(), |header| header.names.len());
    let width = given.max(shape.padded_width(body));
    // A title or a note that spreads past the table makes no columns.
    let filled = body
        .iter()
        .filter(|line| !line.marked && (line.has(Kind::Value) || !shape.profile.has_numbers()));
    let named =
        header.iter().filter_map(|header| header.names.iter().rposition(|name| !name.is_empty()));
    let needed = filled.map(|line| line.filled()).chain(named.map(|last| last + 1)).max();
    let needed = needed.unwrap_or(first.filled()).min(width);
    if needed > MAX_COLUMNS {
        let message = format!("this row is past the limit of {MAX_COLUMNS} columns");
        return Err(Error::at(first.line, message, &[Setting::Delimiter]));
    }

    let first_line = match header {
        Some(_) => sample[top.data - 1].next_line,
        // Without a header or a title, empty cells at the top are rows too. A sheet may start anywhere.
        None if top.first == 0 && !dialect.is_sheet() => start.line,
        None => first.line,
    };
    let double_spaced =
        options.empty_rows != Some(true) && is_double_spaced(&sample[top.first..], start);
    if double_spaced && needed == 1 {
        let message = format!(
            "a blank line follows each row, as on line {}, so blank lines are not read as empty cells",
            first.next_line
        );
        notices.push(Notice::new(message, Setting::EmptyRows));
    }
    let repeats = shape.profile.has_numbers() && !options.as_written;
    Ok(Layout {
        top: if repeats { repeatable(&sample[..top.data], top.first) } else { Vec::new() },
        width: width.min(MAX_COLUMNS),
        profile: shape.profile,
        dialect,
        header,
        needed,
        first_line,
        double_spaced,
    })
}

fn is_double_spaced(table: &[Line<'_>], start: Start<'_>) -> bool {
    // A few gaps may be chance, unless the lines end in LF CR.
    let is_proof = table.len() > 3 && table[1..].iter().all(|line| !line.has(Kind::Missing))
        || table.len() > 1 && start.text[lines::first(start.text).len()..].starts_with("\n\r");
    is_proof && table.windows(2).all(|pair| pair[1].line == pair[0].next_line + 1)
}

/// The lines of the top that could not be mistaken for data if they came again.
fn repeatable(top: &[Line<'_>], header: usize) -> Vec<Vec<String>> {
    // Every later row is compared with them, so only those near the header are kept.
    let near = top.iter().enumerate().skip(header.saturating_sub(4));
    near.filter(|(i, line)| {
        line.has(Kind::Word)
            && line.kinds[0] != Kind::Value
            && (*i == header || !line.has(Kind::Value))
    })
    .map(|(_, line)| line.cells[..line.filled()].iter().map(|cell| cell.trim().into()).collect())
    .collect()
}
