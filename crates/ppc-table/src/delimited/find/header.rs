//! Decides whether a table's first row holds names, and which columns they belong to.

use std::collections::HashSet;

use super::shape::Shape;
use crate::{
    Error, Notice, Setting,
    delimited::{
        cell::{self, Kind, year},
        dialect::Dialect,
        sample::Line,
    },
    error::quote,
    number,
};

/// Names that belong above a column of labels.
const LABEL_NAMES: &str = "account category city code company country customer date day description id \
    item key label month name person product region sample shop site sku state store title user";

fn numbers<'l>(line: &'l Line<'_>) -> impl Iterator<Item = &'l str> {
    line.cells_of(Kind::Value).map(|(_, cell)| cell).filter(|cell| number::truth(cell).is_none())
}

/// A line's numbers as years, if they all are.
fn years(line: &Line<'_>) -> Option<Vec<i32>> {
    numbers(line).map(year).collect()
}

fn has_run_of_years(line: &Line<'_>) -> bool {
    years(line).is_some_and(|years| {
        years.len() >= 2 && (years.is_sorted_by(|a, b| a < b) || years.is_sorted_by(|a, b| a > b))
    })
}

pub(super) fn could_be_header(line: &Line<'_>) -> bool {
    (line.has(Kind::Word) || line.has(Kind::Value))
        && (numbers(line).next().is_none() || has_run_of_years(line))
}

/// Whether `first` is a header, going by how it differs from the `rest`.
pub(super) fn is_header(
    first: &Line<'_>,
    rest: &[Line<'_>],
    notices: &mut Vec<Notice>,
) -> Result<bool, Error> {
    // Further rows of a header say nothing about the columns, nor do notes.
    let data = rest.iter().position(|line| line.has(Kind::Value)).unwrap_or(0);
    let is_row = |line: &&Line<'_>| {
        line.has(Kind::Value) || line.is_ordinary() && line.cells.len() >= first.filled()
    };
    let below: Vec<_> = rest[data..].iter().filter(is_row).collect();
    let numeric = |column: usize| {
        let count =
            |kind| below.iter().filter(|line| line.kinds.get(column) == Some(&kind)).count();
        count(Kind::Value) >= count(Kind::Word)
    };
    let values = first.cells_of(Kind::Value).count();
    // A word that comes again among the numbers below it marks a gap, and is no name.
    let recurs = |column: usize, word: &str| {
        values > 0
            && below.iter().any(|line| {
                line.cells != first.cells && line.cells.get(column).is_some_and(|cell| cell == word)
            })
    };
    let words = first
        .cells_of(Kind::Word)
        .filter(|&(column, word)| numeric(column) && !recurs(column, word))
        .count();
    let has_years = years(first).is_some_and(|years| !years.is_empty());
    // pandas numbers the columns of a table that has no names.
    let counts = first.cells.len() > 2
        && first.cells[0].is_empty()
        && first.cells[1..].iter().zip(0..).all(|(cell, i)| cell.parse() == Ok(i));
    let years_below = rest.first().is_some_and(|next| {
        first.cells.iter().zip(&next.cells).all(|(a, b)| !number::is_number(a) || year(b).is_some())
    });

    let header = match (words, values) {
        // `NA` above numbers is a missing value, unless other cells show a header.
        (0, 0) => !first.cells_of(Kind::Missing).any(|(column, _)| numeric(column)),
        (_, 0) => true,
        (0, _) => counts || has_run_of_years(first) && !years_below,
        _ if words > values || has_years && !years_below => true,
        _ => {
            let message = format!(
                "it is unclear whether this row is a header: it has numbers such as {}, but also words above numbers",
                quote(numbers(first).next().unwrap_or_default())
            );
            return Err(Error::at(first.line, message, &[Setting::Header]));
        }
    };
    let reading = match header {
        false => "is read as data, so the columns are c1, c2, …",
        true if values > 0 => "is read as the header, though it has numbers",
        true => return Ok(true),
    };
    notices.push(Notice::new(format!("line {} {reading}", first.line), Setting::Header));
    Ok(header)
}

/// The first name of a header that is written as a comment, without the mark.
pub(super) fn uncommented<'l>(
    header: &'l Line<'_>,
    below_comment: bool,
    dialect: &Dialect,
) -> Option<&'l str> {
    let first = header.cells[0].as_ref();
    let name =
        dialect.after_mark(first).filter(|_| header.marked)?.trim_start_matches(['#', '%', ' ']);
    // `#`, `# of items` and `% change` are names as they stand, and so is `#a` beside `#b`.
    let is_own_name = name.is_empty()
        || name.starts_with("of ")
        || !first.starts_with(['#', '/']) && !below_comment
        || header.cells[1..].iter().any(|other| other.starts_with('#') || other.trim() == name);
    (!is_own_name || dialect.comment.is_some() && !name.is_empty()).then_some(name)
}

/// Whether each row starts with its own name, for which the header has no cell. So R writes a table.
pub(super) fn lacks_row_names(
    header: &Line<'_>,
    body: &[Line<'_>],
    shape: &Shape,
    dialect: &Dialect,
) -> bool {
    let rows: Vec<_> =
        body.iter().filter(|line| line.is_ordinary() && line.has(Kind::Value)).collect();
    let mut names = HashSet::new();
    if header.cells.len() + 1 != shape.width
        || shape.full != shape.width
        || rows.is_empty()
        || !rows.iter().all(|row| row.cells.len() == shape.width && names.insert(&row.cells[0]))
    {
        return false;
    }
    // The extra cell could also be the last, or the half of a number with a comma in it.
    let has_commas = dialect.delimiter() == b',';
    let names_first_column =
        header.cells[0].split([' ', '_']).any(|word| cell::is_among(word, LABEL_NAMES));
    let are_quoted = rows.iter().all(|row| row.starts_with_quote());
    let numbered_from =
        |start: usize| rows.iter().zip(start..).all(|(row, i)| row.cells[0].parse() == Ok(i));
    let are_numbered =
        (numbered_from(0) || numbered_from(1)) && (are_quoted || rows.len() > 1 && !has_commas);
    let are_words = rows.iter().all(|row| row.kinds[0] == Kind::Word);
    let has_label_after = !shape.profile.is_numeric(1);
    let splits_thousands = |column: usize| {
        rows.iter().all(|row| {
            number::Plain::parse(&format!(
                "{},{}",
                row.cells[column - 1],
                row.cells[column].split('.').next().unwrap_or_default()
            ))
            .is_some_and(|number| number.may_group)
        })
    };
    let only_first_quoted = are_quoted && !rows.iter().all(|row| row.text.ends_with('"'));
    are_numbered && (are_quoted || !names_first_column || has_label_after)
        || only_first_quoted && !are_words && header.quoted
        || are_words
            && (!names_first_column || has_label_after)
            && (header.quoted && are_quoted
                || !(has_commas && (1..shape.width).any(splits_thousands)))
}
