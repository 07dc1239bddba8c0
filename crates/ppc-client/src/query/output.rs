//! The three forms of a result: exact fractions, CSV, and typed cells.

use std::io::{self, Write};

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use ppc_field::Integers;
use ppc_poly::{Polynomial, formula::column_names};
use ppc_protocol::wire::Batch;
use ppc_store::ppc_table::{Cells, Formatter, OutputColumn, write_count, write_text};

use super::{Query, groups::Group, precision::round_up, rows::Segment, tally::Tally};
use crate::{
    connect::Client, error::Error, options::QueryOptions, question::Question, report::Report,
};

/// The result of one polynomial for one row of the table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The row, from 0.
    pub index: u64,
    /// Its labels, in the manifest's order.
    pub labels: Vec<String>,
    /// The value, or `None` if a column that the polynomial uses is empty here.
    pub value: Option<BigRational>,
}

/// All results for one row of the table, or for one group.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The row, from 0. A total has none.
    pub row: Option<u64>,
    /// The row's labels, or the group's value in each column that is grouped by.
    pub labels: Vec<String>,
    /// Each result. It is `None` where a column that it uses is empty, and for a mean of no rows.
    pub values: Vec<Option<BigRational>>,
}

/// What a query has done, before its report is made.
pub(super) struct Outcome {
    pub(super) tally: Tally,
    pub(super) unmatched: Vec<ppc_poly::Error>,
}

impl From<Tally> for Outcome {
    fn from(tally: Tally) -> Self {
        Self { tally, unmatched: Vec::new() }
    }
}

impl Client {
    /// Computes `polynomial` privately, and calls `visit` with each row in order.
    ///
    /// # Errors
    ///
    /// As [`Client::prepare`] and [`Query::lines`].
    pub fn query(
        &self,
        polynomial: &Polynomial,
        options: &QueryOptions,
        mut visit: impl FnMut(Row),
    ) -> Result<Report, Error> {
        self.prepare(&Question::new(polynomial.clone()), options)?.lines(|mut line| {
            visit(Row {
                index: line.row.unwrap_or_default(),
                labels: line.labels,
                value: line.values.remove(0),
            })
        })
    }

    /// Computes `polynomial` privately, and streams CSV to `out`: `row` from 1, the labels, `value`.
    ///
    /// `progress` is called now and then with the rows done.
    ///
    /// # Errors
    ///
    /// As [`Client::prepare`] and [`Query::write_csv`].
    pub fn query_csv(
        &self,
        polynomial: &Polynomial,
        options: &QueryOptions,
        out: impl Write,
        progress: impl FnMut(u64),
    ) -> Result<Report, Error> {
        self.prepare(&Question::new(polynomial.clone()), options)?.write_csv(out, progress)
    }
}

impl Query<'_> {
    /// The columns of its output: `row` and the labels, or the columns that are grouped by; then the
    /// results. No two share a name, and no type depends on the values that turn up.
    pub fn columns(&self) -> Vec<OutputColumn> {
        let labels: Vec<&str> = match self.is_total() {
            true => self.layout.groups.iter().map(|(name, _)| name.as_str()).collect(),
            false => self.client.manifest().labels().collect(),
        };
        let first_label = usize::from(!self.is_total());
        let first_result = first_label + labels.len();
        let column = |(place, name): (usize, String)| match place {
            _ if place < first_label => OutputColumn::counts(name),
            _ if place < first_result => OutputColumn::text(name),
            _ => OutputColumn::numbers(name, self.form(place - first_result)),
        };
        column_names(!self.is_total(), &labels, &self.names)
            .into_iter()
            .enumerate()
            .map(column)
            .collect()
    }

    /// Runs the query, and calls `visit` with each line in order.
    ///
    /// # Errors
    ///
    /// If more servers fall silent or lie than was allowed for. Lines may have been delivered by then.
    pub fn lines(self, mut visit: impl FnMut(Line)) -> Result<Report, Error> {
        let outcome = if self.is_total() {
            let (groups, outcome) = self.totals(drop)?;
            groups.into_iter().for_each(|group| {
                visit(Line { row: None, labels: group.keys, values: group.values })
            });
            outcome
        } else {
            let sink = |lines: Vec<Line>, _| {
                lines.into_iter().for_each(&mut visit);
                Ok(())
            };
            self.each_segment(&self.batches(), |segment| self.to_lines(segment), sink)?.into()
        };
        let errors = (0..self.layout.width).map(|result| self.precision(result).error());
        Ok(Report {
            max_error: round_up(errors.max().unwrap_or_default()),
            ..self.report(outcome, false)
        })
    }

    fn to_lines(&self, segment: Segment<'_>) -> Vec<Line> {
        let line = |(row, page): (u64, Option<&ppc_store::ClearPage>)| Line {
            row: Some(row),
            labels: page.iter().flat_map(|page| page.labels(row)).map(String::from).collect(),
            values: Vec::new(),
        };
        let mut lines = segment.each_row().map(line).collect_vec();
        for (result, target) in self.exchange.targets().iter().enumerate() {
            for (line, x) in lines.iter_mut().zip(segment.results[result].clone().into_wide()) {
                line.values.push(Some(target.factor() * x + target.constant()));
            }
            segment
                .empty(&self.gaps[result])
                .into_iter()
                .for_each(|place| lines[place].values[result] = None);
        }
        lines
    }

    /// Runs the query, and streams CSV to `out`. `progress` is called now and then with the rows done.
    ///
    /// # Errors
    ///
    /// If `out` fails, or as [`Query::lines`]. Either way, all answers are fetched first.
    pub fn write_csv(
        self,
        mut out: impl Write,
        mut progress: impl FnMut(u64),
    ) -> Result<Report, Error> {
        // The header waits for the first rows, so that a query that fails at once prints nothing.
        let mut header = Vec::new();
        for column in self.columns() {
            write_text(&mut header, column.name());
            header.push(b',');
        }
        end_line(&mut header);
        let mut shortened = false;
        let mut write = |text: Text| {
            shortened |= text.shortened;
            out.write_all(&std::mem::take(&mut header))
                .and_then(|()| out.write_all(&text.bytes))
                .map_err(Error::Output)
        };

        let first = self.rows().start;
        let outcome = if self.is_total() {
            let (groups, outcome) = self.totals(|end| progress(end.saturating_sub(first)))?;
            write(self.groups_to_text(&groups))?;
            outcome
        } else {
            let formatter = |(result, target): (usize, &ppc_protocol::exchange::Target)| {
                Formatter::new(target.factor(), target.constant(), self.precision(result).decimals)
            };
            let formatters =
                self.exchange.targets().iter().enumerate().map(formatter).collect_vec();
            let render = |segment: Segment<'_>| self.rows_to_text(&segment, &formatters);
            let tally = self.each_segment(&self.batches(), render, |text, end| {
                write(text).map(|()| progress(end - first))
            })?;
            write(Text::default())?;
            tally.into()
        };
        out.flush().map_err(Error::Output)?;
        Ok(self.report(outcome, shortened))
    }

    fn rows_to_text(&self, segment: &Segment<'_>, formatters: &[Formatter]) -> Text {
        let mut bytes = Vec::with_capacity(segment.len() * (12 + 20 * formatters.len()));
        let mut exact = true;
        let mut empty =
            self.gaps.iter().map(|gaps| segment.empty(gaps).into_iter().peekable()).collect_vec();
        for (place, (row, page)) in segment.each_row().enumerate() {
            write_count(&mut bytes, row + 1);
            for label in page.iter().flat_map(|page| page.labels(row)) {
                bytes.push(b',');
                write_text(&mut bytes, label);
            }
            for (values, formatter, empty) in
                itertools::izip!(&segment.results, formatters, &mut empty)
            {
                bytes.push(b',');
                exact &= match values {
                    _ if empty.next_if_eq(&place).is_some() => true,
                    Integers::Narrow(values) => formatter.write(&mut bytes, values[place]),
                    Integers::Wide(values) => formatter.write_wide(&mut bytes, &values[place]),
                };
            }
            bytes.push(b'\n');
        }
        Text { bytes, shortened: !exact }
    }

    fn groups_to_text(&self, groups: &[Group]) -> Text {
        let decimals =
            (0..self.layout.width).map(|result| self.precision(result).decimals).collect_vec();
        let mut text = Text::default();
        for group in groups {
            let start = text.bytes.len();
            for key in &group.keys {
                write_text(&mut text.bytes, key);
                text.bytes.push(b',');
            }
            for (value, &decimals) in group.values.iter().zip(&decimals) {
                if let Some(value) = value {
                    let formatter = Formatter::new(&BigRational::zero(), value, decimals);
                    text.shortened |= !formatter.write_wide(&mut text.bytes, &BigInt::ZERO);
                }
                text.bytes.push(b',');
            }
            // Readers skip a blank line, so a lone empty cell is quoted.
            if text.bytes.len() == start + 1 {
                text.bytes.splice(start..start, *b"\"\"");
            }
            end_line(&mut text.bytes);
        }
        text
    }

    /// Runs the query, and hands over its [columns](Query::columns) a block of lines at a time.
    ///
    /// `render` is called on many threads. `sink` gets what it makes in order, with the rows done so far.
    /// `shortened` is asked at the end whether any value was cut, for the report.
    ///
    /// # Errors
    ///
    /// The first error of `sink`, or as [`Query::lines`]. Either way, all answers are fetched first.
    pub fn write_cells<T: Send>(
        self,
        render: impl Fn(&[Cells<'_>]) -> T + Sync,
        mut sink: impl FnMut(T, u64) -> io::Result<()>,
        shortened: impl FnOnce() -> bool,
    ) -> Result<Report, Error> {
        let outcome = if self.is_total() {
            let (groups, outcome) = self.totals(drop)?;
            let rows = self.rows();
            sink(self.groups_to_cells(&groups, render), rows.end - rows.start)
                .map_err(Error::Output)?;
            outcome
        } else {
            self.rows_to_cells(&self.batches(), render, sink)?.into()
        };
        Ok(self.report(outcome, shortened()))
    }

    pub(super) fn rows_to_cells<T: Send>(
        &self,
        batches: &[Batch],
        render: impl Fn(&[Cells<'_>]) -> T + Sync,
        mut sink: impl FnMut(T, u64) -> io::Result<()>,
    ) -> Result<Tally, Error> {
        let to_cells = |segment: Segment<'_>| {
            let mut labels =
                vec![Vec::with_capacity(segment.len()); self.client.manifest().labels().len()];
            for (row, page) in segment.each_row().filter(|_| !segment.clear.is_empty()) {
                let own = page.into_iter().flat_map(|page| page.labels(row));
                labels.iter_mut().zip(own).for_each(|(column, text)| column.push(text));
            }
            let empty = self.gaps.iter().map(|gaps| segment.empty(gaps)).collect_vec();
            let mut cells = vec![Cells::Rows(segment.rows.start + 1..segment.rows.end + 1)];
            cells.extend(labels.iter().map(|values| Cells::Text { values, empty: &[] }));
            cells.extend(segment.results.iter().zip(&empty).map(|(values, empty)| match values {
                Integers::Narrow(values) => Cells::Narrow { values, empty },
                Integers::Wide(values) => Cells::Wide { values, empty },
            }));
            render(&cells)
        };
        let first = self.rows().start;
        self.each_segment(batches, to_cells, |block, end| {
            sink(block, end - first).map_err(Error::Output)
        })
    }

    pub(super) fn groups_to_cells<T>(
        &self,
        groups: &[Group],
        render: impl Fn(&[Cells<'_>]) -> T,
    ) -> T {
        let keys =
            |column: usize| groups.iter().map(|group| group.keys[column].as_str()).collect_vec();
        let keys = (0..self.layout.groups.len()).map(keys).collect_vec();
        let values =
            |result: usize| groups.iter().map(|group| group.values[result].clone()).collect_vec();
        let values = (0..self.layout.width).map(values).collect_vec();
        let keys = keys.iter().map(|values| Cells::Text { values, empty: &[] });
        render(&keys.chain(values.iter().map(|values| Cells::Rationals(values))).collect_vec())
    }

    fn totals(&self, progress: impl FnMut(u64)) -> Result<(Vec<Group>, Outcome), Error> {
        let (totals, tally) = self.class_totals(progress)?;
        let (groups, unmatched) = self.groups(&totals);
        Ok((groups, Outcome { tally, unmatched }))
    }

    /// The report for output that was written as decimals.
    pub(super) fn report(&self, outcome: Outcome, shortened: bool) -> Report {
        let errors =
            (0..self.layout.width).map(|result| self.precision(result).written_error(shortened));
        Report {
            degree: self.order.task().degree(self.client.manifest().params()),
            rows: self.rows(),
            baseline_bytes: self.baseline_bytes,
            max_error: round_up(errors.max().unwrap_or_default()),
            shortened,
            unmatched: outcome.unmatched,
            ..outcome.tally.report(self.client, &self.exchange, self.threats())
        }
    }
}

/// Some lines of CSV.
#[derive(Default)]
struct Text {
    bytes: Vec<u8>,
    shortened: bool,
}

/// Turns the comma after a line's last cell into its end.
fn end_line(bytes: &mut Vec<u8>) {
    bytes.pop();
    bytes.push(b'\n');
}
