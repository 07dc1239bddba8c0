use std::{
    ops::Range,
    path::Path,
    time::{Duration, Instant},
};

use ppc_protocol::wire::Request;
use ppc_store::{Description, ShardFile};
use rayon::prelude::*;

use crate::{Charge, Failure, FailureKind, Server};

/// A server in this process, which answers from a shard file on all cores.
#[derive(Debug)]
pub struct LocalServer {
    shard: ShardFile,
    time_limit: Duration,
}

impl LocalServer {
    /// The most bytes that the clear pages of one request may have.
    pub const MAX_CLEAR_BYTES: usize = 64 << 20;

    /// Serves an open shard.
    pub fn new(shard: ShardFile) -> Self {
        Self { shard, time_limit: Duration::MAX }
    }

    /// Opens and serves a shard file.
    ///
    /// # Errors
    ///
    /// If it cannot be opened, or has the wrong length.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ppc_store::Error> {
        let shard = ShardFile::open(path)?;
        shard.check_length()?;
        Ok(Self::new(shard))
    }

    /// Gives up on a request after this long. The clock is read between segments.
    #[must_use]
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// Whether its store is sealed.
    pub fn is_sealed(&self) -> bool {
        false
    }

    /// What answering `request` counts for against a quota, or `None` if it is free.
    ///
    /// # Errors
    ///
    /// If the request would be refused.
    pub fn charge(&self, _request: &[u8]) -> Result<Option<Charge>, Failure> {
        Ok(None)
    }

    /// Checks that the shard's files are there and have their lengths. This reads no page.
    ///
    /// # Errors
    ///
    /// If they do not.
    pub fn check(&self) -> Result<(), Failure> {
        self.shard.check_length().map_err(unread)
    }

    /// How often a page has failed its checksum.
    pub fn damaged_pages(&self) -> u64 {
        0
    }
}

fn refused(cause: impl ToString) -> Failure {
    Failure::new(FailureKind::Refused, cause)
}

fn unread(error: ppc_store::Error) -> Failure {
    Failure::new(
        if matches!(error, ppc_store::Error::Range) {
            FailureKind::Refused
        } else {
            FailureKind::Silent
        },
        error,
    )
}

impl Server for LocalServer {
    fn name(&self) -> String {
        self.shard.path().display().to_string()
    }

    fn describe(&self) -> Result<Description, Failure> {
        Ok(self.shard.description())
    }

    fn answer(&self, request: &[u8], _: usize) -> Result<Vec<u8>, Failure> {
        let (manifest, started) = (self.shard.manifest(), Instant::now());
        let width = manifest.columns().len();
        let request = Request::parse(
            request,
            manifest.identity(),
            self.shard.index(),
            width,
            manifest.system().fields(),
        )
        .map_err(refused)?;
        if request.batch().stripes().end > manifest.stripes() {
            return Err(unread(ppc_store::Error::Range));
        }

        let parts = request.batch().segments().flat_map(|stripes| {
            request
                .queries()
                .iter()
                .enumerate()
                .map(move |(residue, query)| (stripes.clone(), residue, query))
        });
        let parts = parts.map(|(stripes, residue, query)| {
            (query.answer_len((stripes.end - stripes.start) as usize), stripes, residue, query)
        });
        let mut answer = vec![0; 4 * parts.clone().map(|part| part.0).sum::<usize>()];
        let mut rest = &mut answer[..];
        let parts = parts
            .filter(|part| part.0 > 0)
            .filter_map(|part| Some((rest.split_off_mut(..4 * part.0)?, part)));
        parts.collect::<Vec<_>>().into_par_iter().try_for_each_init(
            || (Vec::new(), Vec::new()),
            |(read, symbols), (out, (len, stripes, residue, query))| {
                if started.elapsed() > self.time_limit {
                    return Err(Failure::new(FailureKind::Silent, "the request took too long"));
                }
                // A query that reads no column still needs to know how many stripes there are.
                let wanted = if query.columns().is_empty() { &[0] } else { query.columns() };
                self.shard.read_stripes(residue, stripes, wanted, read).map_err(unread)?;
                let mut columns = vec![&[][..]; width];
                wanted.iter().zip(&*read).for_each(|(&i, column)| columns[i] = column);
                symbols.resize(len, 0);
                query
                    .answer_into(symbols, &columns)
                    .map_err(|error| Failure::new(FailureKind::Silent, error))?;
                out.as_chunks_mut()
                    .0
                    .iter_mut()
                    .zip(&*symbols)
                    .for_each(|(bytes, symbol)| *bytes = symbol.to_le_bytes());
                Ok(())
            },
        )?;
        Ok(answer)
    }

    fn clear_pages(&self, pages: Range<u64>, _: usize) -> Result<Vec<u8>, Failure> {
        let most = Self::MAX_CLEAR_BYTES / self.shard.manifest().max_clear_page_bytes().max(1);
        if pages.end.saturating_sub(pages.start) > most.min(1 << 16) as u64 {
            return Err(refused("too many pages are asked for at once"));
        }
        self.shard.read_clear(pages).map_err(unread)
    }
}
