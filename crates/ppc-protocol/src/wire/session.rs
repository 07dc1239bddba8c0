use std::{fmt, ops::Range};

use itertools::Itertools;
use ppc_field::{
    Residue,
    rand::{CryptoRng, RngCore},
};
use ppc_poly::Polynomial;

use super::{
    batch::{Batch, pieces},
    requests::Requests,
};
use crate::{
    Coins, Decoded, Decoder, Error,
    construction::{design::Prepared, secret::Wanted},
    plan::{Estimate, Schedule},
};

/// One query over a whole table: the requests for each server, and the secret that decodes them.
pub struct Session {
    requests: Vec<Requests>,
    decoders: Vec<Decoder<Residue>>,
    schedule: Schedule,
    rows: u64,
    data_shards: u64,
    period: u64,
    /// The result symbols of one period in one residue.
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
        Self::with_coins(estimate, wanted, &mut Coins::new(rng))
    }

    /// [`Session::new`] with its draws from `coins`, as a [privacy check](crate::privacy) needs.
    ///
    /// # Errors
    ///
    /// As [`Session::new`].
    pub fn with_coins(
        estimate: &Estimate,
        wanted: &Polynomial,
        coins: &mut Coins<'_>,
    ) -> Result<Self, Error> {
        let cost = estimate.cost()?;
        let design = estimate.runnable()?;
        let period = cost.period as u64;
        let prepared = design.prepare(Wanted::rational(&design.problem, wanted)?, coins)?;

        let mut queries = Vec::new();
        let mut decoders = Vec::new();
        for Prepared { queries: residue, decoder } in prepared {
            queries.push(residue.into_iter());
            decoders.push(decoder);
        }
        // Server by server, so that each one's bytes can take the memory of the queries before it.
        let mut requests = Vec::new();
        for &server in estimate.servers() {
            let own = queries.iter_mut().filter_map(Iterator::next);
            requests.push(Requests::new(server, period, own, cost.query_bytes as usize));
        }
        Ok(Self {
            requests,
            decoders,
            schedule: estimate.schedule()?,
            rows: estimate.rows(),
            data_shards: estimate.params().data_shards() as u64,
            period,
            results: cost.results,
        })
    }

    /// The requests of each server that is asked, in the order of their numbers.
    pub fn requests(&self) -> &[Requests] {
        &self.requests
    }

    /// The stripes that the query covers. It repeats over the table.
    pub(crate) fn period(&self) -> u64 {
        self.period
    }

    /// The decoder of each residue.
    pub(crate) fn decoders(&self) -> &[Decoder<Residue>] {
        &self.decoders
    }

    /// The batches that cover the table, in order.
    pub fn batches(&self) -> impl Iterator<Item = Batch> + Clone + use<> {
        let Schedule { stripes, segment, batch } = self.schedule;
        pieces(0..stripes, batch).map(move |stripes| Batch::new(stripes, segment))
    }

    /// The rows that some stripes hold.
    pub fn rows(&self, stripes: Range<u64>) -> Range<u64> {
        let row = |stripe: u64| self.rows.min(stripe.saturating_mul(self.data_shards));
        row(stripes.start)..row(stripes.end)
    }

    /// The result symbols of a batch over all residues, padding included (L).
    pub fn result_symbols(&self, batch: &Batch) -> u64 {
        batch.len().div_ceil(self.period()) * self.results * self.decoders.len() as u64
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
        // A batch of another session could start a segment in the middle of a period.
        let own_batch = batch.segment_len() == self.schedule.segment;
        let Some(segment) = batch.segments().nth(segment).filter(|_| own_batch) else {
            return Err(Error::Mismatch("the session has no such segment"));
        };
        let mut residues = Vec::with_capacity(self.decoders.len());
        for (residue, decoder) in self.decoders().iter().enumerate() {
            let given = self.requests.iter().zip(answers).filter_map(|(own, answer)| {
                answer.map(|bytes| own.extract(batch, &segment, residue, bytes))
            });
            residues.push(decoder.decode(self.rows(segment.clone()), &given.collect_vec())?);
        }
        Ok(residues)
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session").finish_non_exhaustive()
    }
}
