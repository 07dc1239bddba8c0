//! The two forms of a result: exact fractions, and CSV.

use std::io::Write;

use num_rational::BigRational;
use ppc_field::Integers;
use ppc_poly::Polynomial;
use ppc_store::ClearPage;
use ppc_table::{Formatter, write_text};

use crate::{
    Client, Error, QueryOptions, Report,
    run::{Run, Segment},
};

/// The result for one row of the table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Row {
    /// The row, from 0.
    pub index: u64,
    /// Its labels, in the manifest's order.
    pub labels: Vec<String>,
    /// The exact value, or `None` if a column that the polynomial uses is empty here.
    pub value: Option<BigRational>,
}

impl Segment<'_> {
    /// Calls `visit` with each row, its clear page, and its place in the segment unless it is empty.
    #[inline]
    fn for_each(
        &self,
        gaps: &[usize],
        mut visit: impl FnMut(u64, Option<&ClearPage>, Option<usize>),
    ) {
        let mut page = self.clear.partition_point(|page| page.rows().end <= self.rows.start);
        for (offset, row) in self.rows.clone().enumerate() {
            page += usize::from(self.clear.get(page).is_some_and(|page| page.rows().end == row));
            let clear = self.clear.get(page);
            let empty =
                clear.is_some_and(|clear| gaps.iter().any(|&column| clear.is_empty(row, column)));
            visit(row, clear, (!empty).then_some(offset));
        }
    }
}

impl Client {
    /// Computes `polynomial` privately, and calls `visit` with each row in order.
    ///
    /// # Errors
    ///
    /// Before anything is sent: if the scheme cannot run, or the polynomial is not in the list, is
    /// above the degree or does not fit the store's width. Later: if more servers fall silent or lie
    /// than was allowed for. Rows may have been delivered by then.
    pub fn query(
        &self,
        polynomial: &Polynomial,
        options: &QueryOptions,
        mut visit: impl FnMut(Row),
    ) -> Result<Report, Error> {
        let run = Run::new(self, polynomial, options)?;
        let render = |segment: Segment<'_>| {
            let (mut rows, integers) = (Vec::new(), segment.integers.clone().into_wide());
            segment.for_each(&run.target.gaps, |index, clear, offset| {
                let labels =
                    clear.iter().flat_map(|clear| clear.labels(index)).map(String::from).collect();
                rows.push(Row {
                    index,
                    labels,
                    value: offset
                        .map(|at| &run.target.factor * &integers[at] + &run.target.constant),
                });
            });
            rows
        };
        run.execute(render, |rows| {
            rows.into_iter().for_each(&mut visit);
            Ok(())
        })
    }

    /// Computes `polynomial` privately, and streams CSV to `out`: `row` from 1, the labels, `value`.
    ///
    /// `progress` is called now and then with the rows done.
    ///
    /// # Errors
    ///
    /// If `out` fails, or as [`Client::query`].
    pub fn query_csv(
        &self,
        polynomial: &Polynomial,
        options: &QueryOptions,
        mut out: impl Write,
        mut progress: impl FnMut(u64),
    ) -> Result<Report, Error> {
        let run = Run::new(self, polynomial, options)?;
        let formatter = Formatter::new(&run.target.factor, &run.target.constant, options.decimals);
        let render = |segment: Segment<'_>| {
            let (mut text, mut exact) =
                (Vec::with_capacity(32 * (segment.rows.end - segment.rows.start) as usize), true);
            let mut number = itoa::Buffer::new();
            segment.for_each(&run.target.gaps, |row, clear, offset| {
                text.extend_from_slice(number.format(row + 1).as_bytes());
                text.push(b',');
                for label in clear.iter().flat_map(|clear| clear.labels(row)) {
                    write_text(&mut text, label);
                    text.push(b',');
                }
                exact &= match (&segment.integers, offset) {
                    (_, None) => true,
                    (Integers::Narrow(values), Some(at)) => formatter.write(&mut text, values[at]),
                    (Integers::Wide(values), Some(at)) => {
                        formatter.write_wide(&mut text, &values[at])
                    }
                };
                text.push(b'\n');
            });
            (text, exact, segment.rows.end)
        };

        // The header waits for the first rows, so that a query that fails at once prints nothing.
        let mut header = b"row,".to_vec();
        for label in self.manifest().labels() {
            write_text(&mut header, label);
            header.push(b',');
        }
        header.extend(b"value\n");
        let mut shortened = false;
        let report = run.execute(render, |(text, exact, done)| {
            out.write_all(&std::mem::take(&mut header))
                .and_then(|()| out.write_all(&text))
                .map_err(Error::Output)?;
            shortened |= !exact;
            progress(done);
            Ok(())
        })?;
        out.write_all(&header).and_then(|()| out.flush()).map_err(Error::Output)?;
        Ok(Report { shortened, ..report })
    }
}
