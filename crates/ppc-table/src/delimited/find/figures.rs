//! Numbers that belong to a header of several rows: years, and the factors among units.
//!
//! Every other step takes a line with a number for data. So these are turned into words first, but
//! only where the lines around them show that they are no data.

use std::collections::HashSet;

use super::{shape::Shape, units::MAX_ROWS};
use crate::delimited::{
    cell::{self, Kind, year},
    sample::Line,
};

/// The most lines of titles and comments that are looked past.
const MAX_ABOVE: usize = 60;

/// Turns the numbers in the rows of the header into words.
pub(super) fn turn_into_words(sample: &mut [Line<'_>], shape: &Shape) {
    for place in 0..sample.len().min(MAX_ABOVE + MAX_ROWS) {
        let (above, [line, below @ ..]) = sample.split_at(place) else { return };
        if !line.has(Kind::Value) || line.marked || line.cells.len() != shape.width {
            continue;
        }
        let names = above.last().filter(|names| could_name_columns(names, shape));
        let is_header = match names {
            Some(names) => has_factors(line, shape) || has_years_below(line, names, below, shape),
            None => has_years_above(line, below, shape),
        };
        if !is_header || !below.iter().any(|row| row.has(Kind::Value)) {
            return;
        }
        let numbers = sample[place].kinds.iter_mut().filter(|kind| **kind == Kind::Value);
        numbers.for_each(|kind| *kind = Kind::Word);
    }
}

fn could_name_columns(line: &Line<'_>, shape: &Shape) -> bool {
    shape.fits(line) && !line.has(Kind::Value) && !shape.words_over_numbers(line).is_empty()
}

/// Whether a line is like `kg,1,1e-3` or `,'000,$m`.
fn has_factors(line: &Line<'_>, shape: &Shape) -> bool {
    let numbers: Vec<_> = line.cells_of(Kind::Value).map(|(_, cell)| cell).collect();
    let words = shape.words_over_numbers(line);
    let units = words.iter().filter(|word| cell::is_unit(word)).count()
        + numbers.iter().filter(|number| cell::means_thousands(number)).count();
    numbers.iter().all(|number| is_factor(number))
        && !words.iter().any(|word| cell::is_failed_value(word))
        && units > 0
        && 2 * units >= words.len()
}

fn is_factor(number: &str) -> bool {
    matches!(number, "1" | "1000") || number.starts_with("1e") || cell::means_thousands(number)
}

/// Whether a line has several years and no other number, unlike every row below it.
fn has_only_years(line: &Line<'_>, below: &[Line<'_>]) -> bool {
    let are_years =
        |line: &Line<'_>| line.cells_of(Kind::Value).all(|(_, cell)| year(cell).is_some());
    line.cells_of(Kind::Value).count() > 1
        && are_years(line)
        && !below.iter().any(|row| row.has(Kind::Value) && are_years(row))
}

/// Whether the cells of a line above numbers repeat or leave gaps, as the names of groups do.
fn names_groups(line: &Line<'_>, shape: &Shape) -> bool {
    let mut seen = HashSet::new();
    let mut cells = line.cells.iter().enumerate().skip(1);
    cells.any(|(column, cell)| {
        shape.profile.is_numeric(column) && (cell.is_empty() || !seen.insert(cell))
    })
}

/// Whether a line is like `,2010,2020` below `Region,People,People`.
fn has_years_below(line: &Line<'_>, names: &Line<'_>, below: &[Line<'_>], shape: &Shape) -> bool {
    let lacks_label = line.cells[0].is_empty()
        && !shape.profile.is_numeric(0)
        && below.iter().all(|row| !row.cells[0].is_empty());
    let has_label_of_its_own = !names.cells[0].is_empty() && names.cells[0] != line.cells[0];
    has_only_years(line, below)
        && (lacks_label || !has_label_of_its_own && names_groups(names, shape))
}

/// Whether a line is like `,2010,,2020,` above `Region,Men,Women,Men,Women`.
fn has_years_above(line: &Line<'_>, below: &[Line<'_>], shape: &Shape) -> bool {
    has_only_years(line, below)
        && names_groups(line, shape)
        && below.first().is_some_and(|names| could_name_columns(names, shape))
}
