//! The public half of an exchange. Nothing here can reach the secret.

use std::ops::Range;

use super::{
    envelope::{self, Address, put_count},
    rounding::packed_len,
};
use crate::wire::Batch;

/// One request, and the length of a right answer to it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The bytes to send.
    pub request: Vec<u8>,
    /// The bytes to expect.
    pub answer_bytes: usize,
}

/// All that one server will be sent in an exchange.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outbox {
    pub(super) address: Address,
    pub(super) server: usize,
    pub(super) contents: Contents,
    pub(super) size: AnswerSize,
    /// What ends each request to a sealed store.
    pub(super) seal: Vec<u8>,
}

/// The part of the requests that is the same for every batch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Contents {
    /// A query for each result, each in a request of its own.
    Version1(Vec<Vec<u8>>),
    Rows(Vec<u8>),
    /// A total covers just these rows of the padded table, which has k rows in a stripe.
    Totals {
        body: Vec<u8>,
        rows: Range<u64>,
        data_shards: u64,
    },
}

/// The size of an answer: by result, then by segment, then by residue.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct AnswerSize {
    pub(super) results: usize,
    /// The stripes that `symbols` stand for, or `None` for a whole batch.
    pub(super) period: Option<u64>,
    /// By residue. Rounded symbols have no residues, so there is one entry.
    pub(super) symbols: Vec<usize>,
    pub(super) rounded_bits: Option<u32>,
}

impl AnswerSize {
    pub(super) fn periods(&self, stripes: &Range<u64>) -> usize {
        self.period.map_or(1, |period| (stripes.end - stripes.start).div_ceil(period) as usize)
    }

    fn segment_bytes(&self, stripes: &Range<u64>) -> usize {
        let symbols = self.periods(stripes) * self.symbols.iter().sum::<usize>();
        packed_len(symbols, self.rounded_bits.unwrap_or(u32::BITS))
    }

    fn result_bytes(&self, batch: &Batch) -> usize {
        batch.segments().map(|stripes| self.segment_bytes(&stripes)).sum()
    }

    /// One result's part of a segment, or `None` if the answer has the wrong length.
    pub(super) fn extract<'a>(
        &self,
        answer: &'a [u8],
        batch: &Batch,
        result: usize,
        segment: &Range<u64>,
    ) -> Option<&'a [u8]> {
        let first = batch.stripes().start;
        // All segments but the last are equally long.
        let whole = self.segment_bytes(&(0..batch.segment_len()));
        let count = |stripes: u64| (stripes / batch.segment_len()) as usize;
        let len = batch.stripes().end - first;
        let each = count(len) * whole + self.segment_bytes(&(0..len % batch.segment_len()));
        let start = result * each + count(segment.start - first) * whole;
        (answer.len() == self.results * each)
            .then(|| &answer[start..][..self.segment_bytes(segment)])
    }

    /// One residue's part of what [`AnswerSize::extract`] gave.
    pub(super) fn residue<'a>(
        &self,
        part: &'a [u8],
        segment: &Range<u64>,
        residue: usize,
    ) -> &'a [u8] {
        let bytes = |symbols: &[usize]| 4 * self.periods(segment) * symbols.iter().sum::<usize>();
        &part[bytes(&self.symbols[..residue])..][..bytes(&self.symbols[residue..=residue])]
    }
}

impl Outbox {
    /// The server that this is for, from 0. No other may see it.
    pub fn server(&self) -> usize {
        self.server
    }

    /// The requests for a batch. Their answers, end to end, are the server's answer to the batch.
    pub fn calls(&self, batch: &Batch) -> Vec<Call> {
        let stripes = batch.stripes();
        let each = self.size.result_bytes(batch);
        let version_2 = |mut request: Vec<u8>, body: &[u8]| {
            request.extend_from_slice(body);
            request.extend_from_slice(&self.seal);
            vec![Call { request, answer_bytes: self.size.results * each }]
        };
        match &self.contents {
            Contents::Version1(queries) => {
                let header = self.address.header_of_version_1(self.server, batch);
                let call = |query: &Vec<u8>| Call {
                    request: [&header[..], query].concat(),
                    answer_bytes: each,
                };
                queries.iter().map(call).collect()
            }
            Contents::Rows(body) => {
                let mut header = self.address.header(self.server, envelope::ROWS, stripes);
                put_count(&mut header, batch.segment_len() as usize);
                version_2(header, body)
            }
            Contents::Totals { body, rows, data_shards } => {
                // A batch is whole stripes. The client cannot take extra rows out of a sum, so the
                // server must leave them out.
                let own = rows.start.max(stripes.start * data_shards)
                    ..rows.end.min(stripes.end * data_shards);
                version_2(self.address.header(self.server, envelope::TOTALS, own), body)
            }
        }
    }

    /// The symbols in an answer to a batch that has `bytes` bytes.
    #[doc(hidden)]
    pub fn symbols_in(&self, batch: &Batch, bytes: usize) -> u64 {
        let size = &self.size;
        let symbols = match size.rounded_bits {
            // The bits that fill a segment's last byte are no symbols.
            Some(_) if bytes == size.results * size.result_bytes(batch) => {
                size.results * size.periods(&batch.stripes()) * size.symbols[0]
            }
            bits => bytes * 8 / bits.unwrap_or(u32::BITS) as usize,
        };
        symbols as u64
    }
}
