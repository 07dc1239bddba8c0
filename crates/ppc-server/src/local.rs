use std::{
    ops::Range,
    path::Path,
    sync::atomic::{AtomicU64, Ordering},
    time::{Duration, Instant},
};

use ppc_protocol::exchange::Request;
use ppc_store::{Description, Seal, Shard, ShardFile};

use crate::{
    answer::{self, Job, refused, unread},
    cache::Cache,
    catalog::{VERSION_2, catalog},
    charge::Charge,
    seal::Seed,
    server::{Failure, FailureKind, Server},
};

/// A server in this process, which answers from a shard on all cores.
#[derive(Debug)]
pub struct LocalServer {
    shard: Shard,
    time_limit: Duration,
    cache: Cache,
    damaged_pages: AtomicU64,
}

/// A request that has passed every check.
struct Admitted<'a> {
    job: Job<'a>,
    request: Request<'a>,
    /// There is one just if the request is to be masked.
    seed: Option<Seed>,
}

impl LocalServer {
    /// The most bytes that the clear pages of one request may have.
    #[doc(hidden)]
    pub const MAX_CLEAR_BYTES: usize = answer::MAX_CLEAR_BYTES;

    /// Serves an open shard file.
    pub fn new(shard: ShardFile) -> Self {
        Self::serving(shard.into())
    }

    /// Opens and serves a shard, with all parts that its store has or gets.
    ///
    /// # Errors
    ///
    /// If it cannot be opened, or has the wrong length.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, ppc_store::Error> {
        Shard::open(path).map(Self::serving)
    }

    fn serving(shard: Shard) -> Self {
        Self { shard, time_limit: Duration::MAX, cache: Cache::default(), damaged_pages: 0.into() }
    }

    /// Gives up on a request after this long. The clock is read between segments.
    #[must_use]
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    fn seal(&self) -> Option<Seal> {
        self.shard.description().manifest().seal()
    }

    /// Whether its store is sealed.
    pub fn is_sealed(&self) -> bool {
        self.seal().is_some()
    }

    /// What answering `request` counts for against a quota, or `None` if it is free.
    ///
    /// # Errors
    ///
    /// If the store is sealed, and the request would be refused.
    pub fn charge(&self, request: &[u8]) -> Result<Option<Charge>, Failure> {
        if !self.is_sealed() {
            return Ok(None);
        }
        let Admitted { request, seed, .. } = self.admit(request)?;
        let results = match request {
            Request::Rows(rows) => rows.queries.len(),
            Request::Totals(totals) => totals.results,
            Request::Classes(_) | Request::Clear(_) => 0,
        };
        Ok(seed.map(|seed| seed.charge(results)))
    }

    /// Takes up new and repaired files, and checks that all have their lengths. This reads no page.
    ///
    /// # Errors
    ///
    /// If they do not.
    pub fn check(&self) -> Result<(), Failure> {
        self.refresh();
        self.shard.check().map_err(|error| Failure::new(FailureKind::Silent, error))
    }

    /// How often a page has failed its checksum.
    pub fn damaged_pages(&self) -> u64 {
        self.damaged_pages.load(Ordering::Relaxed)
    }

    /// Files that are still arriving are no fault: the server goes on with what it holds whole.
    fn refresh(&self) {
        _ = self.shard.refresh();
    }

    fn admit<'a>(&'a self, bytes: &'a [u8]) -> Result<Admitted<'a>, Failure> {
        let started = Instant::now();
        // A request of version 1 names no generation, and means the first.
        let id =
            Request::generation(bytes).unwrap_or_else(|| self.shard.description().generations()[0]);
        // Behind a load balancer, the client may have heard of a new generation from a replica.
        let generation = self.shard.generation(&id).or_else(|| {
            self.refresh();
            self.shard.generation(&id)
        });
        let generation =
            generation.ok_or_else(|| refused("it is for a generation that this server lacks"))?;

        let manifest = generation.manifest();
        let catalog = catalog(manifest).map_err(refused)?;
        let server = self.shard.index();
        let request =
            Request::parse(bytes, manifest.identity(), server, &catalog).map_err(refused)?;
        let sealing = match &request {
            Request::Rows(rows) => rows.sealing.as_ref(),
            Request::Totals(totals) => totals.sealing.as_ref(),
            Request::Classes(_) | Request::Clear(_) => None,
        };
        let seed = sealing.map(|sealing| {
            let key = self
                .shard
                .seal_key()
                .ok_or_else(|| refused("the shard lacks the key of its seal"))?;
            Seed::new(key.as_bytes(), manifest, server, sealing)
        });
        let seed = seed.transpose()?;
        let Self { time_limit, ref damaged_pages, .. } = *self;
        let job = Job { generation, catalog, server, started, time_limit, damaged_pages };
        Ok(Admitted { job, request, seed })
    }
}

impl Server for LocalServer {
    fn name(&self) -> String {
        self.shard.name()
    }

    fn describe(&self) -> Result<Description, Failure> {
        self.refresh();
        Ok(self.shard.description().with_abilities(&[VERSION_2]))
    }

    fn answer(&self, request: &[u8], _: usize) -> Result<Vec<u8>, Failure> {
        let Admitted { job, request, seed } = self.admit(request)?;
        match request {
            Request::Rows(rows) => job.rows(&rows, seed.as_ref()),
            Request::Totals(totals) => job.totals(&totals, seed.as_ref(), &self.cache),
            Request::Classes(classes) => job.classes(&classes),
            Request::Clear(stripes) => job.clear(stripes),
        }
    }

    fn clear_pages(&self, pages: Range<u64>, _: usize) -> Result<Vec<u8>, Failure> {
        if self.seal() == Some(Seal::Totals) {
            return Err(refused("the store's seal forbids this request: it allows only totals"));
        }
        let first = self.shard.first();
        let most = Self::MAX_CLEAR_BYTES / first.manifest().max_clear_page_bytes().max(1);
        if pages.end.saturating_sub(pages.start) > most.min(1 << 16) as u64 {
            return Err(refused("too many pages are asked for at once"));
        }
        first.read_clear(pages).map_err(|error| unread(error, &self.damaged_pages))
    }
}
