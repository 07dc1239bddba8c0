//! Answers each kind of request from one generation of a shard.

mod clear;
mod rows;
mod totals;

use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use ppc_protocol::exchange::{Catalog, Run};
use ppc_store::{ClearPage, Generation, Manifest};

use crate::server::{Failure, FailureKind};

/// The most bytes that the clear pages of one request may have.
pub(crate) const MAX_CLEAR_BYTES: usize = 64 << 20;

/// One request's view of the shard.
pub(crate) struct Job<'a> {
    pub(crate) generation: Arc<Generation>,
    pub(crate) catalog: Catalog,
    pub(crate) server: usize,
    pub(crate) started: Instant,
    pub(crate) time_limit: Duration,
    pub(crate) damaged_pages: &'a AtomicU64,
}

pub(crate) fn refused(cause: impl ToString) -> Failure {
    Failure::new(FailureKind::Refused, cause)
}

fn unable(cause: impl ToString) -> Failure {
    Failure::new(FailureKind::Silent, cause)
}

/// The failure for a page that could not be read.
pub(crate) fn unread(error: ppc_store::Error, damaged_pages: &AtomicU64) -> Failure {
    match error {
        ppc_store::Error::Range => return refused(error),
        ppc_store::Error::Damaged { .. } => _ = damaged_pages.fetch_add(1, Ordering::Relaxed),
        _ => {}
    }
    unable(error)
}

impl Job<'_> {
    fn manifest(&self) -> &Manifest {
        self.generation.manifest()
    }

    fn check_time(&self) -> Result<(), Failure> {
        if self.started.elapsed() > self.time_limit {
            return Err(unable("the request took too long"));
        }
        Ok(())
    }

    /// Reads the stripes that hold a run.
    fn read(
        &self,
        run: &Run,
        residue: usize,
        columns: &[usize],
        out: &mut Vec<Vec<u32>>,
    ) -> Result<(), Failure> {
        self.check_time()?;
        let stripes = self.catalog.parts().stripes_of(run);
        let read = self.generation.read_stripes(run.part, residue, stripes, columns, out);
        read.map_err(|error| unread(error, self.damaged_pages))
    }

    /// The pages of its part that hold a run.
    fn pages(&self, run: &Run) -> Range<u64> {
        self.manifest().pages(self.catalog.parts().stripes_of(run))
    }

    fn clear_bytes(&self, run: &Run) -> Result<Vec<u8>, Failure> {
        self.check_time()?;
        let read = self.generation.read_clear(run.part, self.pages(run));
        read.map_err(|error| unread(error, self.damaged_pages))
    }

    fn clear_pages(&self, run: &Run) -> Result<Vec<ClearPage>, Failure> {
        let bytes = self.clear_bytes(run)?;
        let mut rest = &bytes[..];
        let take =
            |page| ClearPage::take_part(self.manifest(), run.part, page, &mut rest).map_err(unable);
        self.pages(run).map(take).collect()
    }

    /// Some rows of the padded table, in runs that can be worked on side by side.
    ///
    /// A run is some whole pages that fit the processor's cache. The rows of a stripe that is only
    /// partly covered make a run of their own, so all other runs are whole stripes.
    fn chunks(&self, rows: Range<u64>) -> Vec<Run> {
        let manifest = self.manifest();
        let k = manifest.params().data_shards() as u64;
        let page_symbols = manifest.page_stripes() * manifest.columns().len() as u64;
        let pages = ((1 << 16) / page_symbols)
            .min((8 << 20) / manifest.max_clear_page_bytes().max(1) as u64);
        let step = pages.max(1) * manifest.page_stripes() * k;
        let mut chunks = Vec::new();
        for run in self.catalog.parts().runs(rows) {
            let Range { mut start, end } = run.in_part;
            let padded = |row: u64| run.padded + (row - run.in_part.start);
            while start < end {
                let next = match start.is_multiple_of(k) {
                    true if end - start >= k => {
                        (start + 1).next_multiple_of(step).min(end - end % k)
                    }
                    _ => (start + 1).next_multiple_of(k).min(end),
                };
                chunks.extend(self.catalog.parts().runs(padded(start)..padded(next)));
                start = next;
            }
        }
        chunks
    }
}

/// `read[i]` is column `wanted[i]`. The others of the store's `width` columns are left empty.
fn in_place<'a>(width: usize, wanted: &[usize], read: &'a [Vec<u32>]) -> Vec<&'a [u32]> {
    let mut columns = vec![&[][..]; width];
    wanted.iter().zip(read).for_each(|(&column, values)| columns[column] = values);
    columns
}

fn write_symbols(out: &mut [u8], symbols: &[u32]) {
    for (bytes, symbol) in out.as_chunks_mut().0.iter_mut().zip(symbols) {
        *bytes = symbol.to_le_bytes();
    }
}
