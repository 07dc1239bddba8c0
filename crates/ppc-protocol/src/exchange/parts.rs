//! The parts of a table, laid end to end.

use std::ops::Range;

use crate::{Error, Params, error::ensure, plan::MAX_ROWS};

/// Where the rows of a table's parts lie in the *padded table*, which is what requests address.
///
/// Each part is coded from stripe 0, so a row's message point follows from its number within its
/// part. Rows of zeros after each part but the last make it a multiple of H·k rows long. Then the
/// point follows from the padded number too, and every scheme runs as on a table of one part.
///
/// ```
/// use ppc_protocol::{Params, exchange::PartMap};
///
/// let parts = PartMap::new(Params::new(5, 2, 2)?, [3, 4])?;
/// assert_eq!((parts.rows(), parts.padded_rows(), parts.pad(3)), (7, 8, 4));
/// # Ok::<(), ppc_protocol::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PartMap {
    data_shards: u64,
    /// Each part, whole. There is at least one.
    parts: Vec<Run>,
}

/// Consecutive rows of one part.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Run {
    /// The part, from 0.
    pub part: usize,
    /// The rows, counted within the part.
    pub in_part: Range<u64>,
    /// The number of the first of them in the table.
    pub first: u64,
    /// Its number in the padded table.
    pub padded: u64,
}

impl Run {
    /// How many rows there are.
    pub fn rows(&self) -> u64 {
        self.in_part.end - self.in_part.start
    }
}

impl PartMap {
    /// The map of parts with so many rows each.
    ///
    /// # Errors
    ///
    /// If there is no part, or the rows are past [`MAX_ROWS`].
    pub fn new(params: Params, rows: impl IntoIterator<Item = u64>) -> Result<Self, Error> {
        let positions = (params.point_sets() * params.data_shards()) as u64;
        let mut parts = Vec::new();
        let mut first = 0;
        let mut padded = 0;
        for (part, rows) in rows.into_iter().enumerate() {
            ensure(rows.saturating_add(padded) <= MAX_ROWS, "the table has too many rows")?;
            parts.push(Run { part, in_part: 0..rows, first, padded });
            first += rows;
            padded += rows.next_multiple_of(positions);
        }
        ensure(!parts.is_empty(), "a table has at least one part")?;
        Ok(Self { data_shards: params.data_shards() as u64, parts })
    }

    fn last(&self) -> &Run {
        &self.parts[self.parts.len() - 1]
    }

    /// Whether there is just one part.
    pub(super) fn is_whole(&self) -> bool {
        self.parts.len() == 1
    }

    /// The rows of the table.
    pub fn rows(&self) -> u64 {
        self.last().first + self.last().rows()
    }

    /// The rows of the padded table.
    pub fn padded_rows(&self) -> u64 {
        self.last().padded + self.last().rows()
    }

    /// The stripes of the padded table.
    pub fn stripes(&self) -> u64 {
        self.padded_rows().div_ceil(self.data_shards)
    }

    /// The padded number of a row.
    pub fn pad(&self, row: u64) -> u64 {
        // The first part starts at row 0, so there is always one to step back to.
        let part = &self.parts[self.parts.partition_point(|part| part.first <= row) - 1];
        part.padded + (row - part.first)
    }

    /// The rows of the padded table that some of its stripes hold.
    pub fn rows_of(&self, stripes: Range<u64>) -> Range<u64> {
        let row = |stripe: u64| self.padded_rows().min(stripe.saturating_mul(self.data_shards));
        row(stripes.start)..row(stripes.end)
    }

    /// The real rows among some rows of the padded table, in order.
    pub fn runs(&self, padded: Range<u64>) -> impl Iterator<Item = Run> + Clone {
        let Range { start, end } = padded;
        let skipped = self.parts.partition_point(|part| part.padded + part.rows() <= start);
        let touched = self.parts[skipped..].iter().take_while(move |part| part.padded < end);
        touched.filter_map(move |part| {
            let from = start.saturating_sub(part.padded);
            let to = part.rows().min(end - part.padded);
            (from < to).then(|| Run {
                part: part.part,
                in_part: from..to,
                first: part.first + from,
                padded: part.padded + from,
            })
        })
    }

    /// The stripes, counted within its part, that hold a run.
    pub fn stripes_of(&self, run: &Run) -> Range<u64> {
        run.in_part.start / self.data_shards..run.in_part.end.div_ceil(self.data_shards)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_leave_out_the_padding() {
        // H = 2 and k = 2, so parts start at multiples of 4.
        let parts = PartMap::new(Params::new(7, 2, 2).unwrap(), [1, 5, 2]).unwrap();
        let runs: Vec<_> =
            parts.runs(0..13).map(|run| (run.part, run.in_part, run.first, run.padded)).collect();
        assert_eq!(runs, [(0, 0..1, 0, 0), (1, 0..5, 1, 4), (2, 0..1, 6, 12)]);
        assert_eq!(parts.runs(1..4).count(), 0);
        assert_eq!([0, 1, 5, 6].map(|row| parts.pad(row)), [0, 4, 8, 12]);
    }
}
