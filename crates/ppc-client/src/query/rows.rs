//! Results by row: decodes the segments of each batch in parallel, and delivers them in order.

use std::ops::Range;

use itertools::Itertools;
use ppc_field::Integers;
use ppc_protocol::{
    exchange::{DecodedRows, Outbox},
    wire::Batch,
};
use ppc_store::ClearPage;
use rayon::prelude::*;

use super::{Query, tally::Tally};
use crate::{error::Error, fetch::Round};

/// The decoded rows of one segment.
pub(super) struct Segment<'a> {
    pub(super) rows: Range<u64>,
    /// For each target, its integer on each row.
    pub(super) results: Vec<Integers>,
    /// The clear pages that hold the rows, if any were fetched.
    pub(super) clear: &'a [ClearPage],
}

impl<'a> Segment<'a> {
    pub(super) fn len(&self) -> usize {
        (self.rows.end - self.rows.start) as usize
    }

    /// Each row with its clear page.
    pub(super) fn each_row(&self) -> impl Iterator<Item = (u64, Option<&'a ClearPage>)> + use<'a> {
        let mut pages = self.clear;
        self.rows.clone().map(move |row| {
            if pages.first().is_some_and(|page| page.rows().end == row) {
                pages = &pages[1..];
            }
            (row, pages.first())
        })
    }

    /// The places of the rows on which one of these columns is empty, ascending.
    pub(super) fn empty(&self, gaps: &[usize]) -> Vec<usize> {
        if gaps.is_empty() {
            return Vec::new();
        }
        let is_empty = |(row, page): (u64, Option<&ClearPage>)| {
            page.is_some_and(|page| gaps.iter().any(|&column| page.is_empty(row, column)))
        };
        self.each_row().positions(is_empty).collect()
    }
}

pub(super) fn answers(round: &Round) -> Vec<Option<&[u8]>> {
    round.iter().map(|reply| Some(&reply.as_ref()?.answer[..])).collect()
}

impl Query<'_> {
    /// Runs `render` on all segments in parallel, and hands the results to `sink` in order, each with the
    /// row after its last.
    pub(super) fn each_segment<T: Send>(
        &self,
        batches: &[Batch],
        render: impl Fn(Segment<'_>) -> T + Sync,
        mut sink: impl FnMut(T, u64) -> Result<(), Error>,
    ) -> Result<Tally, Error> {
        let threats = self.threats();
        let source = self.clear_source();
        let exchange = &self.exchange;
        self.fetch(batches, |batch, round, tally| {
            let shards = exchange.outboxes().iter().map(Outbox::server);
            let clear = source.read(threats, shards, batch, round, tally)?;
            let answers = answers(round);
            let decode = |stripes: Range<u64>| {
                let DecodedRows { rows, results, faulty, .. } =
                    exchange.decode_rows(batch, stripes, &answers).ok()?;
                let clear = &clear[clear.partition_point(|page| page.rows().end <= rows.start)..];
                let clear = &clear[..clear.partition_point(|page| page.rows().start < rows.end)];
                let end = rows.end;
                let rendered = (!rows.is_empty()).then(|| render(Segment { rows, results, clear }));
                Some(Rendered { rendered, end, faulty })
            };
            // Every segment is decoded, also after one has failed, so that the load tells nothing.
            let segments: Vec<_> =
                batch.segments().collect_vec().into_par_iter().map(decode).collect();
            let segments: Option<Vec<_>> = segments.into_iter().collect();
            let segments = segments.ok_or(Error::corrupt(threats))?;
            tally.blame(threats, segments.iter().flat_map(|segment| &segment.faulty).copied())?;
            // After a failed batch, further rows would follow a gap, so none are delivered.
            let mut whole = segments.into_iter().filter(|_| !tally.failed);
            whole
                .try_for_each(|one| one.rendered.map_or(Ok(()), |rendered| sink(rendered, one.end)))
        })
    }
}

struct Rendered<T> {
    /// A segment may hold only padding, or only rows that were not asked for.
    rendered: Option<T>,
    end: u64,
    faulty: Vec<usize>,
}
