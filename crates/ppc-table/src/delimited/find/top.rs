//! Gives each line above the data its role, and tells the user.

use super::{header, shape::Shape, title, units};
use crate::{
    Error, Notice, Options, Setting,
    delimited::{cell::Kind, dialect::Dialect, sample::Line},
    error::quote,
};

/// The roles, as places in the sample: titles and comments come before `first`, and further rows of
/// the header between that and `data`.
pub(super) struct Top {
    /// The row of names, or else the first row of data.
    pub(super) first: usize,
    pub(super) data: usize,
    /// One for each cell of a row, if there is a header.
    pub(super) names: Option<Vec<String>>,
}

impl Top {
    pub(super) fn mark(
        sample: &mut [Line<'_>],
        shape: &Shape,
        dialect: &Dialect,
        options: &Options,
        notices: &mut Vec<Notice>,
    ) -> Result<Self, Error> {
        sample
            .iter_mut()
            .take_while(|line| line.marked || !line.has(Kind::Value))
            .for_each(|line| drop_lone_mark(line, shape, dialect));
        let title = match options.skip_rows {
            Some(_) => 0,
            None => title::count(sample, shape, dialect, options),
        };
        let first = match options.skip_rows.is_none() && options.header_rows.is_none() {
            true if options.header != Some(false) => choose_names(sample, title, shape, dialect),
            _ => title,
        };
        if first > 0 {
            let message = format!(
                "all above line {} is skipped as a title or comments, from line {}: {}",
                sample[first].line,
                sample[0].line,
                quote(sample[0].lead())
            );
            notices.push(Notice::new(message, Setting::SkipRows));
        }

        let line = &sample[first];
        let below = &sample[first + 1..];
        if line.broken {
            return Err(Error::at(
                line.line,
                "a quote is opened here and never closed",
                &[Setting::Quotes],
            ));
        }
        let has_header = match options.header {
            Some(given) => given,
            None => header::is_header(line, below, notices)?,
        };
        if !has_header {
            return Ok(Self { first, data: first, names: None });
        }
        let more = match options.header_rows {
            Some(rows) => usize::try_from(rows - 1).unwrap_or(usize::MAX).min(below.len()),
            None => announce_units(&below[..units::count(line, below, shape)], notices),
        };

        let mut names: Vec<String> = line.cells.iter().map(|cell| cell.as_ref().into()).collect();
        fill_from_groups(&mut names, &sample[title.min(first)..first]);
        let below_comment = sample[..first].last().is_some_and(|above| above.marked);
        if let Some(name) = header::uncommented(line, below_comment, dialect) {
            names[0] = name.into();
        }
        if line.marked && !names[0].starts_with(['#', '%', '/']) {
            let message =
                format!("line {} is read as the header, without its comment mark", line.line);
            notices.push(Notice::new(message, Setting::Comment));
        }
        if !options.as_written && header::lacks_row_names(line, &below[more..], shape, dialect) {
            names.insert(0, String::new());
            let message = format!(
                "the header on line {} is one name short, so each row's first cell is read as the name of the row",
                line.line
            );
            notices.push(Notice::new(message, Setting::AsWritten));
        }
        Ok(Self { first, data: first + 1 + more, names: Some(names) })
    }
}

/// In `# x y`, the mark is no cell.
fn drop_lone_mark(line: &mut Line<'_>, shape: &Shape, dialect: &Dialect) {
    let is_lone =
        line.marked && !line.cells[0].contains(char::is_alphanumeric) && line.filled() > 1;
    if is_lone && (dialect.splits_at_blanks() || line.filled() == shape.width + 1) {
        line.row.cells.remove(0);
        line.kinds.remove(0);
    }
}

/// The place of the names, if the rows of the header start at `start`.
fn choose_names(sample: &[Line<'_>], start: usize, shape: &Shape, dialect: &Dialect) -> usize {
    let line = &sample[start];
    let is_names = |above: &Line<'_>| above.marked && shape.fits(above) && !above.has(Kind::Value);
    if line.marked && units::is_units(line, shape) && sample[..start].last().is_some_and(is_names) {
        // Of the comments `# time,mass` and `# s,kg`, the first has the names.
        start - 1
    } else if header::could_be_header(line) {
        start + units::row_of_names(&sample[start..], shape, dialect)
    } else {
        start
    }
}

/// A name that spans two rows of a header is written in the upper one.
fn fill_from_groups(names: &mut [String], groups: &[Line<'_>]) {
    for group in groups.iter().rev() {
        for (name, above) in names.iter_mut().zip(&group.cells).filter(|(name, _)| name.is_empty())
        {
            *name = above.as_ref().into();
        }
    }
}

/// Returns the number of the `lines`.
fn announce_units(lines: &[Line<'_>], notices: &mut Vec<Notice>) -> usize {
    let which = match lines {
        [] => return 0,
        [only] => format!("line {} is", only.line),
        [first, .., last] => format!("line {} and all down to line {} are", first.line, last.line),
    };
    let message = format!(
        "{which} skipped as units or more of the header: {}",
        quote(lines[0].cells.join(" ").trim())
    );
    notices.push(Notice::new(message, Setting::HeaderRows));
    lines.len()
}
