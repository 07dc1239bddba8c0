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
    Decoded, Decoder, Error, Storage,
    plan::{Estimate, Schedule},
    scheme::query_each,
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
        let cost = estimate.cost()?;
        let params = estimate.params();
        let period = cost.period as u64;
        let design = estimate.design.as_ref().map_err(Error::clone)?;
        design.require_real_list()?;
        let fields = estimate.system.fields();
        let storages: Vec<_> = fields.iter().map(|&f| Storage::new(f, params)).try_collect()?;

        let servers = estimate.servers().iter();
        let mut requests = servers.map(|&server| Requests::new(server, period)).collect_vec();
        let mut decoders = Vec::new();
        for (queries, decoder) in query_each(design, &storages, wanted, rng)? {
            requests.iter_mut().zip(queries).for_each(|(own, query)| own.push(&query));
            decoders.push(decoder);
        }
        Ok(Self {
            requests,
            decoders,
            schedule: Schedule::new(cost, params.stripes(estimate.rows)),
            rows: estimate.rows,
            data_shards: params.data_shards() as u64,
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
