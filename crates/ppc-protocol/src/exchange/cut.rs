//! The batches and segments of an exchange.

use std::ops::Range;

use super::{catalog::Catalog, order::Order};
use crate::wire::{Batch, pieces};

/// The most values that a client decodes from one batch of several results.
const MAX_BATCH_VALUES: u64 = 1 << 21;

/// How the stripes that are asked for are cut into requests.
#[derive(Clone, Debug)]
pub(super) struct Cut {
    pub(super) stripes: Range<u64>,
    pub(super) period: u64,
    pub(super) segment: u64,
    batch: u64,
}

impl Cut {
    /// The whole periods that hold the order's rows. The table's end may cut the last one short.
    pub(super) fn new(
        catalog: &Catalog,
        order: &Order,
        period: u64,
        segment: u64,
        batch: u64,
    ) -> Self {
        let rows = order.padded_rows(catalog);
        let period_rows = period * catalog.params.data_shards() as u64;
        let end = catalog.parts.stripes().min(rows.end.div_ceil(period_rows) * period);
        Self { stripes: rows.start / period_rows * period..end, period, segment, batch }
    }

    /// The same in smaller pieces, if many results would make a batch too large to decode at once.
    pub(super) fn for_results(self, catalog: &Catalog, results: usize) -> Self {
        if results == 1 {
            return self;
        }
        let values = self.period * (catalog.params.data_shards() * results) as u64;
        let periods = (MAX_BATCH_VALUES / values).max(1);
        // A batch keeps about eight segments, so that it can still be decoded in parallel.
        let segment = self.segment.min(self.period << (periods / 8).max(1).ilog2());
        Self { segment, batch: self.batch.min(periods * self.period) / segment * segment, ..self }
    }

    pub(super) fn batches(&self) -> impl Iterator<Item = Batch> + Clone + use<> {
        let segment = self.segment;
        pieces(self.stripes.clone(), self.batch).map(move |stripes| Batch::new(stripes, segment))
    }

    pub(super) fn has(&self, batch: &Batch) -> bool {
        let Range { start, end } = batch.stripes();
        batch.segment_len() == self.segment
            && self.stripes.contains(&start)
            && (start - self.stripes.start).is_multiple_of(self.batch)
            && end == self.stripes.end.min(start + self.batch)
    }

    pub(super) fn len(&self) -> u64 {
        self.stripes.end - self.stripes.start
    }

    pub(super) fn requests(&self) -> u128 {
        self.len().div_ceil(self.batch).into()
    }

    pub(super) fn periods(&self) -> u64 {
        self.len().div_ceil(self.period)
    }
}
