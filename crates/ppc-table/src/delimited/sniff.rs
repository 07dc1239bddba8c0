//! Guesses the delimiter, the title rows and the header from the start of a table.

use std::collections::{HashMap, HashSet};

use crate::{
    DecimalMark, Error, MAX_COLUMNS, Notice, Options, Setting,
    delimited::split::{Cells, NO_DELIMITER, Splitter, filled},
    error::quote,
    number::{is_empty, is_number, truth},
};

const SAMPLE_ROWS: usize = 200;
const MAX_NAME_BYTES: usize = 1024;

/// Where the cells of a table lie.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub(crate) delimiter: u8,
    pub(crate) names: Vec<String>,
    /// Whether the first column has no name in a header that has others.
    pub(crate) index_column: bool,
    /// The line after the header.
    pub(crate) first_line: u64,
}

struct Row<'a> {
    cells: Cells<'a>,
    line: u64,
    next_line: u64,
}

impl Row<'_> {
    fn is_comment(&self) -> bool {
        self.cells[0].starts_with('#') && !is_empty(&self.cells[0])
            || self.cells[0].starts_with("//")
    }

    fn numbers(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(AsRef::as_ref).filter(|cell| is_number(cell))
    }

    /// Its numbers as years, if they all are.
    fn years(&self) -> Option<Vec<i32>> {
        self.numbers()
            .map(|cell| cell.parse().ok().filter(|year| (1700..=2200).contains(year)))
            .collect()
    }

    fn has_run_of_years(&self) -> bool {
        self.years().is_some_and(|years| {
            years.len() >= 2
                && (years.is_sorted_by(|a, b| a < b) || years.is_sorted_by(|a, b| a > b))
        })
    }

    fn could_be_header(&self) -> bool {
        self.cells.iter().any(|cell| !is_empty(cell))
            && (self.numbers().next().is_none() || self.has_run_of_years())
    }
}

/// The first rows that have text, and the fault that ended them early, if any.
fn rows(sample: &str, line: u64, delimiter: u8) -> (Vec<Row<'_>>, Option<Error>) {
    let (mut splitter, mut rows) = (Splitter::new(sample, line, delimiter), Vec::new());
    while rows.len() < SAMPLE_ROWS {
        let mut cells = Vec::new();
        match splitter.next_row(&mut cells) {
            Ok(Some(line)) if filled(&cells) > 0 => {
                rows.push(Row { cells, line, next_line: splitter.line })
            }
            Ok(Some(_)) => {}
            Ok(None) => break,
            Err(error) => return (rows, Some(error)),
        }
    }
    (rows, None)
}

/// The most common number of cells, and the rows that have it. A later row breaks a tie.
fn common_width(rows: &[Row<'_>]) -> (usize, usize) {
    let mut counts: HashMap<usize, usize> = HashMap::new();
    let widths =
        rows.iter().filter(|row| !row.is_comment() || rows.len() <= 2).map(|row| row.cells.len());
    widths.clone().for_each(|width| *counts.entry(width).or_default() += 1);
    widths.map(|width| (width, counts[&width])).max_by_key(|&(_, count)| count).unwrap_or((1, 0))
}

fn delimiter(sample: &str, line: u64, options: &Options) -> Result<u8, Error> {
    let lines = rows(sample, line, NO_DELIMITER).0;
    let lines: Vec<&str> =
        lines.iter().filter(|row| !row.is_comment()).map(|row| row.cells[0].as_ref()).collect();
    // One column of numbers such as 1,5 under a name without a comma is not two columns.
    let is_cell = |line: &&&str| is_number(line) || is_empty(line);
    let (above, rest) = lines.split_at(lines.iter().take_while(|line| !is_cell(line)).count());
    let named = above.last().map_or(options.decimal_mark == Some(DecimalMark::Comma), |name| {
        !name.contains([',', ';', '\t', '|'])
    });
    let one_column = named && 2 * rest.iter().filter(is_cell).count() > rest.len();
    let mut best = (0, NO_DELIMITER);
    // The comma comes first and loses a tie, since it is the one that cells often hold.
    for delimiter in [b',', b'|', b';', b'\t'].into_iter().filter(|_| !one_column) {
        let (rows, fault) = rows(sample, line, delimiter);
        if let Some(fault) =
            fault.filter(|fault| rows.is_empty() && fault.settings() == [Setting::Delimiter])
        {
            return Err(fault);
        }
        let (width, count) = common_width(&rows);
        let split = rows.iter().filter(|row| row.cells.len() > 1).count();
        let score = if width > 1 {
            2 * count
        } else {
            usize::from(
                2 * split >= rows.len().max(1)
                    || rows.first().is_some_and(|row| row.cells.len() > 1) && split > 1,
            )
        };
        if score >= best.0.max(1) {
            best = (score, delimiter);
        }
    }
    Ok(best.1)
}

/// How many of the first rows are a title or comments.
fn title_rows(rows: &[Row<'_>], options: &Options) -> usize {
    let width = common_width(rows).0;
    let full = rows
        .iter()
        .filter(|row| row.cells.len() == width)
        .map(|row| filled(&row.cells))
        .max()
        .unwrap_or(1);
    let fits = |row: &Row<'_>| {
        (full..=width + 1).contains(&row.cells.len())
            && (row.cells.len() <= width || filled(&row.cells) <= width)
            && 2 * filled(&row.cells) > full
    };
    let is_title = |(i, row): &(usize, &Row<'_>)| {
        let before_header =
            rows.get(i + 1).is_some_and(|next| next.could_be_header() || next.is_comment());
        let set_apart = full == 1
            && rows
                .get(i + 1)
                .is_some_and(|next| next.line > row.next_line || row.cells[0].contains(' '));
        !fits(row) || before_header && (row.is_comment() || set_apart && row.could_be_header())
    };
    let count = rows.iter().enumerate().take_while(is_title).count();
    // What could be data or a header is skipped only on the evidence of a header below it.
    let is_prose = |row: &Row<'_>| {
        row.is_comment() && !fits(row)
            || filled(&row.cells) == 1
                && row.could_be_header()
                && (row.cells.len() == 1 || row.cells[0].contains(' '))
    };
    match rows.get(count) {
        Some(next) if next.could_be_header() && options.header != Some(false) => count,
        Some(_) => rows[..count].iter().take_while(|row| is_prose(row)).count(),
        None => 0,
    }
}

fn has_header(
    first: &Row<'_>,
    rest: &[Row<'_>],
    options: &Options,
    notices: &mut Vec<Notice>,
) -> Result<bool, Error> {
    let blank = |cell: &str| {
        is_empty(cell) || options.empty_words.iter().any(|word| word.eq_ignore_ascii_case(cell))
    };
    let is_value = |cell: &str| is_number(cell) || truth(cell).is_some();
    let numeric = |column: usize| {
        let cells = rest.iter().filter_map(|row| row.cells.get(column)).filter(|cell| !blank(cell));
        cells.map(|cell| if is_value(cell) { 1 } else { -1 }).sum::<i32>() >= 0
    };
    let words = first
        .cells
        .iter()
        .enumerate()
        .filter(|(i, cell)| !blank(cell) && !is_value(cell) && numeric(*i))
        .count();
    let values = first.cells.iter().filter(|cell| is_value(cell)).count();
    let years = first.years().is_some_and(|years| !years.is_empty());
    let counting = first.cells.len() > 2
        && first.cells[0].is_empty()
        && first.cells[1..].iter().zip(0..).all(|(cell, i)| cell.parse() == Ok(i));
    let years_below =
        rest.first().is_some_and(|next| {
            first.cells.iter().zip(&next.cells).all(|(a, b)| {
                !is_number(a) || b.parse().is_ok_and(|y: i32| (1700..=2200).contains(&y))
            })
        });

    let header = match (words, values) {
        // `NA` above numbers is a missing value, unless other cells show a header.
        (0, 0) => !first
            .cells
            .iter()
            .enumerate()
            .any(|(i, cell)| !cell.is_empty() && blank(cell) && numeric(i)),
        (_, 0) => true,
        (0, _) => counting || first.has_run_of_years() && !years_below,
        _ if words > values || years && !years_below => true,
        _ => {
            let message = format!(
                "it is unclear whether this row is a header: it has numbers such as {}, but also words above numbers",
                quote(first.numbers().next().unwrap_or_default())
            );
            return Err(Error::at(first.line, message, &[Setting::Header]));
        }
    };
    if !header {
        notices.push(Notice::new(
            format!("line {} is read as data, so the columns are c1, c2, …", first.line),
            Setting::Header,
        ));
    } else if values > 0 {
        notices.push(Notice::new(
            format!("line {} is read as the header, though it has numbers", first.line),
            Setting::Header,
        ));
    }
    Ok(header)
}

/// Gives every column a name of its own.
fn names(header: &Row<'_>, width: usize, notices: &mut Vec<Notice>) -> Result<Vec<String>, Error> {
    let given: Vec<&str> = header.cells[..width]
        .iter()
        .map(|cell| cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'))
        .collect();
    if let Some(long) = given.iter().find(|name| name.len() > MAX_NAME_BYTES) {
        return Err(Error::at(
            header.line,
            format!("the name {} is past the limit of {MAX_NAME_BYTES} bytes", quote(long)),
            &[Setting::Delimiter, Setting::Header],
        ));
    }
    let (mut taken, mut seen): (HashSet<String>, HashSet<&str>) =
        (given.iter().map(|&name| name.into()).collect(), HashSet::new());
    let (mut names, mut suffixes) = (Vec::new(), HashMap::new());
    for (i, &name) in given.iter().enumerate() {
        let mut own = if name.is_empty() { format!("c{}", i + 1) } else { name.into() };
        if name.is_empty() || !seen.insert(name) {
            let stem = own.clone();
            let suffix = suffixes.entry(stem.clone()).or_insert(1);
            while !taken.insert(own.clone()) {
                *suffix += 1;
                own = format!("{stem}_{suffix}");
            }
            let fault = if name.is_empty() {
                "has no name".into()
            } else {
                format!("repeats the name {}", quote(name))
            };
            notices.push(Notice::new(
                format!("column {} {fault}, so it is called {}", i + 1, quote(&own)),
                None,
            ));
        }
        names.push(own);
    }
    Ok(names)
}

/// `sample` is whole lines, of which the first has the number `line`.
pub(crate) fn grid(
    mut sample: &str,
    mut line: u64,
    options: &Options,
    notices: &mut Vec<Notice>,
) -> Result<Grid, Error> {
    let mut declared = None;
    let first = sample.split(['\n', '\r']).next().unwrap_or_default();
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', mark, ..] =
        first.trim_start_matches('"').as_bytes()
        && (mark.is_ascii_punctuation() || *mark == b'\t')
    {
        let rest = &sample[first.len()..];
        (declared, line) = (Some(*mark), line + 1);
        sample = rest.strip_prefix("\r\n").or(rest.get(1..)).unwrap_or_default();
    }
    let delimiter =
        options.delimiter.or(declared).map_or_else(|| delimiter(sample, line, options), Ok)?;
    let (rows, fault) = rows(sample, line, delimiter);
    let skipped = if options.skip_rows.is_some() { 0 } else { title_rows(&rows, options) };
    let Some((first, rest)) = rows[skipped..].split_first() else {
        return Err(fault
            .unwrap_or_else(|| Error::new("the table is empty: it needs at least a header", &[])));
    };
    if skipped > 0 {
        notices.push(Notice::new(
            format!("all above line {} is skipped as a title or comments", first.line),
            Setting::SkipRows,
        ));
    }

    // Cells at the end that are empty throughout come from a delimiter at the end of each line.
    let width = rows[skipped..]
        .iter()
        .map(|row| filled(&row.cells))
        .max()
        .unwrap_or(1)
        .min(first.cells.len());
    if width > MAX_COLUMNS {
        return Err(Error::at(
            first.line,
            format!("this row is past the limit of {MAX_COLUMNS} columns"),
            &[Setting::Delimiter],
        ));
    }
    if options.header.map_or_else(|| has_header(first, rest, options, notices), Ok)? {
        let index_column = width > 1 && first.cells[0].is_empty();
        return Ok(Grid {
            delimiter,
            names: names(first, width, notices)?,
            index_column,
            first_line: first.next_line,
        });
    }
    // Without a header or a title, empty cells at the top are rows too.
    let first_line = if skipped == 0 { line } else { first.line };
    Ok(Grid {
        delimiter,
        names: (1..=width).map(|i| format!("c{i}")).collect(),
        index_column: false,
        first_line,
    })
}
