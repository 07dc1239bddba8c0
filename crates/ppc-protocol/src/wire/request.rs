use num_bigint::BigUint;
use ppc_field::Residue;

use super::{
    batch::Batch,
    header::{self, Address},
};
use crate::{
    Error, Query,
    limits::Limit,
    query::{
        Load,
        codec::{Reader, require},
        size::WORD,
    },
};

/// A request as a server reads it. It is within all [`limits`](crate::limits).
#[derive(Clone, Debug)]
pub struct Request {
    batch: Batch,
    queries: Vec<Query<Residue>>,
}

impl Request {
    /// Reads a request for shard `server`, from 0, of the store with this identity. The store has
    /// `columns` columns, modulo the primes of `fields`.
    ///
    /// # Errors
    ///
    /// If it is for another shard, is malformed or passes a limit.
    pub fn parse(
        bytes: &[u8],
        store: [u8; 16],
        server: usize,
        columns: usize,
        fields: &[Residue],
    ) -> Result<Self, Error> {
        Limit::RequestBytes.check(bytes.len())?;
        let mut reader = Reader::new(bytes, columns);
        let batch = header::read(&mut reader, Address { store, server }, fields.len())?;
        let request = Self { batch, queries: reader.queries(server, fields)? };
        request.check_load(columns)?;
        Ok(request)
    }

    /// A few bytes can ask for much, so what answering takes is counted before any of it is done.
    fn check_load(&self, columns: usize) -> Result<(), Error> {
        let period = self.queries.first().map_or(1, Query::period) as u64;
        let segment = self.batch.segment_len();
        // Otherwise every segment would be padded, and the counts below would be too low.
        require(segment.is_multiple_of(period), "its segments are no multiple of its period")?;
        let load = Load::all(self.queries.iter().map(Query::load));

        // Memory is taken for one segment at a time.
        let held_periods = segment.min(self.batch.len()).div_ceil(period);
        Limit::SegmentSymbols.check(BigUint::from(held_periods) * load.held)?;

        // Whole pages are read, whichever columns the query uses.
        let periods = BigUint::from(self.batch.len().div_ceil(period));
        let reads = period * (columns * self.queries.len()) as u64;
        Limit::Work.check(&periods * load.work.saturating_add(reads))?;

        let symbols: BigUint = self.queries.iter().map(|q| BigUint::from(q.answer_len(1))).sum();
        Limit::AnswerBytes.check(periods * symbols * WORD)?;
        Ok(())
    }

    /// The stripes that it covers.
    pub fn batch(&self) -> &Batch {
        &self.batch
    }

    /// Its query for each residue.
    pub fn queries(&self) -> &[Query<Residue>] {
        &self.queries
    }
}
