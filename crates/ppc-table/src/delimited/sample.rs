//! Rows with the kinds of their cells, for a close look at the top or the end of a file.

use std::ops::Deref;

use super::{cell::Kind, dialect::Dialect, row::Row, split::Splitter};
use crate::{Error, Options};

const SAMPLE_ROWS: usize = 400;
/// Comments do not count as rows, so that a long licence leaves room for the table below it.
const SAMPLE_LINES: usize = 10_000;
/// A very wide table shows its shape in fewer rows.
const SAMPLE_CELLS: usize = 200_000;

/// A row that has text.
#[derive(Clone, Debug)]
pub(crate) struct Line<'a> {
    pub(crate) row: Row<'a>,
    pub(crate) kinds: Vec<Kind>,
    /// Whether a row without text comes right before it.
    pub(crate) apart: bool,
    /// Whether it starts with a comment mark.
    pub(crate) marked: bool,
    /// Whether it has a quote that is not closed. It is then split as if quotes were text.
    pub(crate) broken: bool,
}

impl<'a> Deref for Line<'a> {
    type Target = Row<'a>;

    fn deref(&self) -> &Row<'a> {
        &self.row
    }
}

impl Line<'_> {
    /// Whether it is punctuated as a sentence or a credit is.
    pub(crate) fn is_prose(&self) -> bool {
        self.text.contains(", ") || self.text.contains(": ") || self.text.contains('©')
    }

    pub(crate) fn has(&self, kind: Kind) -> bool {
        self.kinds.contains(&kind)
    }

    /// Its cells of one kind, with their columns.
    pub(crate) fn cells_of(&self, kind: Kind) -> impl Iterator<Item = (usize, &str)> {
        let cells = self.cells.iter().map(AsRef::as_ref).enumerate();
        cells.filter(move |&(column, _)| self.kinds[column] == kind)
    }

    /// Whether its cells are worth counting: it is no comment, rule or wreck.
    pub(crate) fn is_ordinary(&self) -> bool {
        !self.marked && !self.broken && !self.is_rule()
    }
}

/// The rows of some text that are not blank. A fault that is worse than an open quote ends them.
pub(crate) struct Lines<'a, 'd> {
    splitter: Splitter<'a, 'd>,
    dialect: &'d Dialect,
    options: &'d Options,
    pub(crate) fault: Option<Error>,
}

impl<'a, 'd> Lines<'a, 'd> {
    pub(crate) fn new(
        text: &'a str,
        line: u64,
        dialect: &'d Dialect,
        options: &'d Options,
    ) -> Self {
        Self { splitter: Splitter::new(text, line, dialect), dialect, options, fault: None }
    }

    /// The first few hundred.
    pub(crate) fn sample(&mut self) -> Vec<Line<'a>> {
        let mut sample = Vec::new();
        let mut rows = 0;
        let mut cells = 0;
        for line in self.take(SAMPLE_LINES) {
            rows += usize::from(!line.marked);
            cells += line.cells.len();
            sample.push(line);
            if rows == SAMPLE_ROWS || cells > SAMPLE_CELLS {
                break;
            }
        }
        // One line alone that starts with a rare mark is more likely a name, such as `% change`.
        let mut rare =
            sample.iter_mut().filter(|line| line.marked && !line.lead().starts_with(['#', '/']));
        if let Some(only) = rare.next()
            && rare.next().is_none()
        {
            only.marked = self.dialect.comment.is_some() || self.dialect.splits_at_blanks();
        }
        sample
    }

    fn try_next(&mut self) -> Result<Option<Line<'a>>, Error> {
        let mut row = Row::default();
        let mut apart = false;
        loop {
            // An open quote may be in a title. If it is not, the walk over the rows reports it.
            let broken = match self.splitter.next_row(&mut row) {
                Ok(false) => return Ok(None),
                Ok(true) => false,
                Err(_) => self.splitter.next_line(&mut row).map(|()| true)?,
            };
            if row.filled() > 0 {
                let kinds = row.cells.iter().map(|cell| Kind::of(cell, self.options)).collect();
                let marked = self.dialect.after_mark(row.text).is_some();
                return Ok(Some(Line { row, kinds, apart, marked, broken }));
            }
            apart = true;
        }
    }
}

impl<'a> Iterator for Lines<'a, '_> {
    type Item = Line<'a>;

    fn next(&mut self) -> Option<Line<'a>> {
        self.try_next().unwrap_or_else(|fault| {
            self.fault = Some(fault);
            None
        })
    }
}
