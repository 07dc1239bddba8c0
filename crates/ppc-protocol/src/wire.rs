//! Queries as bytes, for a table that is stored modulo several primes.
//!
//! A [`Session`] is the client's side of one query. A [`Request`] is what a server reads. The
//! answer to a request is plain symbols, four little-endian bytes each, by segment and then by
//! residue.

use std::{fmt, ops::Range};

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_field::{
    Residue,
    rand::{CryptoRng, RngCore},
};
use ppc_poly::Polynomial;

use crate::{
    Answer, Decoded, Decoder, Error, Query, Storage,
    limits::Limit,
    plan::{Estimate, MAX_ROWS, Schedule, pieces},
    query::{
        Body, Load,
        codec::{self, Reader, require},
        size::WORD,
    },
    scheme::query_each,
};

const MAGIC: [u8; 4] = *b"PPC\x01";
pub(crate) const HEADER_BYTES: u64 = 40;
/// The most segments times residues in a request. Each costs at least a page.
const MAX_PARTS: u64 = 1 << 16;

/// A range of stripes that one request to each server covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    stripes: Range<u64>,
    segment: u64,
}

impl Batch {
    /// Its stripes.
    pub fn stripes(&self) -> Range<u64> {
        self.stripes.clone()
    }

    /// The stripes of each segment. Segments are answered and decoded independently.
    pub fn segments(&self) -> impl Iterator<Item = Range<u64>> + Clone + use<> {
        pieces(self.stripes(), self.segment)
    }
}

/// The public half of a session for one server: all that it will ever be sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Requests {
    server: usize,
    query: Vec<u8>,
    period: u64,
    /// The symbols for one period, in each residue.
    symbols: Vec<usize>,
}

impl Requests {
    /// The server that these are for, from 0. No other may see them.
    pub fn server(&self) -> usize {
        self.server
    }

    /// The request for a batch of the store with this identity.
    pub fn request(&self, store: [u8; 16], batch: &Batch) -> Vec<u8> {
        let mut bytes = [&MAGIC[..], &store].concat();
        bytes.extend((self.server as u32).to_le_bytes());
        bytes.extend(batch.stripes.start.to_le_bytes());
        bytes.extend(((batch.stripes.end - batch.stripes.start) as u32).to_le_bytes());
        bytes.extend((batch.segment as u32).to_le_bytes());
        bytes.extend_from_slice(&self.query);
        bytes
    }

    /// The length in bytes of a right answer to [`Requests::request`].
    pub fn answer_bytes(&self, batch: &Batch) -> usize {
        self.bytes_for(batch.stripes.end - batch.stripes.start, &self.symbols)
    }

    fn bytes_for(&self, stripes: u64, symbols: &[usize]) -> usize {
        (stripes.div_ceil(self.period) * WORD) as usize * symbols.iter().sum::<usize>()
    }

    /// Cuts one segment and residue out of an answer. It is malformed if the answer is.
    fn extract(
        &self,
        batch: &Batch,
        segment: &Range<u64>,
        residue: usize,
        answer: &[u8],
    ) -> Answer<Residue> {
        let stripes = segment.end - segment.start;
        let start = self.bytes_for(segment.start - batch.stripes.start, &self.symbols)
            + self.bytes_for(stripes, &self.symbols[..residue]);
        let bytes = match answer.len() == self.answer_bytes(batch) {
            true => &answer[start..][..self.bytes_for(stripes, &self.symbols[residue..=residue])],
            false => &[0xff; 4][..],
        };
        Answer::new(
            self.server,
            bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect(),
        )
    }
}

/// One query over a whole table: the requests for each server, and the secret that decodes them.
pub struct Session {
    requests: Vec<Requests>,
    decoders: Vec<Decoder<Residue>>,
    schedule: Schedule,
    rows: u64,
    data_shards: u64,
    period: u64,
    results: u64,
}

impl Session {
    /// Starts the query that `estimate` describes, with fresh randomness.
    ///
    /// # Errors
    ///
    /// If the scheme cannot run, or as [`Scheme::query`](crate::Scheme::query).
    pub fn new<R: RngCore + CryptoRng + ?Sized>(
        estimate: &Estimate,
        wanted: &Polynomial,
        rng: &mut R,
    ) -> Result<Self, Error> {
        let (cost, params) = (estimate.cost()?, estimate.params());
        let design = estimate.design.as_ref().map_err(Error::clone)?;
        design.require_real_list()?;
        let storages: Vec<_> = estimate
            .system
            .fields()
            .iter()
            .map(|&field| Storage::new(field, params))
            .try_collect()?;
        let period = cost.period as u64;
        let empty =
            |&server: &usize| Requests { server, query: Vec::new(), period, symbols: Vec::new() };
        let (mut requests, mut decoders) =
            (design.servers.iter().map(empty).collect_vec(), Vec::new());
        for (queries, decoder) in query_each(design, &storages, wanted, rng)? {
            for (own, query) in requests.iter_mut().zip(queries) {
                codec::write(&mut own.query, &query, decoders.is_empty());
                own.symbols.push(query.answer_len(1));
            }
            decoders.push(decoder);
        }
        let (schedule, data_shards) =
            (Schedule::new(cost, params.stripes(estimate.rows)), params.data_shards() as u64);
        Ok(Self {
            requests,
            decoders,
            schedule,
            rows: estimate.rows,
            data_shards,
            period,
            results: cost.results,
        })
    }

    /// The requests of each server that is asked, in the order of their numbers.
    pub fn requests(&self) -> &[Requests] {
        &self.requests
    }

    /// The batches that cover the table, in order.
    pub fn batches(&self) -> impl Iterator<Item = Batch> + Clone + use<> {
        let Schedule { stripes, segment, batch } = self.schedule;
        pieces(0..stripes, batch).map(move |stripes| Batch { stripes, segment })
    }

    /// The rows that some stripes hold.
    pub fn rows(&self, stripes: Range<u64>) -> Range<u64> {
        let row = |stripe: u64| self.rows.min(stripe.saturating_mul(self.data_shards));
        row(stripes.start)..row(stripes.end)
    }

    /// The result symbols of a batch over all residues, padding included (L).
    pub fn result_symbols(&self, batch: &Batch) -> u64 {
        (batch.stripes.end - batch.stripes.start).div_ceil(self.period)
            * self.results
            * self.decoders.len() as u64
    }

    /// Decodes the segment with this number in `batch`, for each residue.
    ///
    /// `answers` are in the order of [`Session::requests`], with `None` for a silent server.
    ///
    /// # Errors
    ///
    /// If there is no such segment, or as [`Decoder::decode`].
    pub fn decode(
        &self,
        batch: &Batch,
        segment: usize,
        answers: &[Option<&[u8]>],
    ) -> Result<Vec<Decoded<Residue>>, Error> {
        let segment =
            batch.segments().nth(segment).filter(|_| batch.segment == self.schedule.segment);
        let segment = segment.ok_or(Error::Mismatch("the session has no such segment"))?;
        let decode = |(residue, decoder): (usize, &Decoder<Residue>)| {
            let given = self.requests.iter().zip(answers).filter_map(|(own, answer)| {
                Some(own.extract(batch, &segment, residue, (*answer)?))
            });
            decoder.decode(self.rows(segment.clone()), &given.collect_vec())
        };
        self.decoders.iter().enumerate().map(decode).collect()
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").finish_non_exhaustive()
    }
}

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
        require(reader.array()? == MAGIC, "it is not a query of version 1")?;
        require(
            (reader.array()?, reader.count()?) == (store, server),
            "it is for another store or another shard",
        )?;
        let (start, len, segment) =
            (u64::from_le_bytes(reader.array()?), reader.count()? as u64, reader.count()? as u64);
        require(
            start <= MAX_ROWS
                && len > 0
                && segment > 0
                && len.div_ceil(segment) * fields.len() as u64 <= MAX_PARTS,
            "its range is empty or too long",
        )?;
        let (batch, queries) =
            (Batch { stripes: start..start + len, segment }, reader.queries(server, fields)?);

        let period = queries.first().map_or(1, Query::period) as u64;
        require(segment.is_multiple_of(period), "its segments are no multiple of its period")?;
        let load = Load::all(queries.iter().map(|query| match &query.body {
            Body::Sums(sums) => sums.load(),
            Body::Windows(windows) => windows.load(),
        }));
        let (periods, reads) =
            (BigUint::from(len.div_ceil(period)), period * (columns * fields.len()) as u64);
        Limit::SegmentSymbols
            .check(BigUint::from(segment.min(len).div_ceil(period)) * load.held)?;
        Limit::Work.check(&periods * load.work.saturating_add(reads))?;
        Limit::AnswerBytes.check(
            periods
                * WORD
                * queries.iter().map(|query| BigUint::from(query.answer_len(1))).sum::<BigUint>(),
        )?;
        Ok(Self { batch, queries })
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
