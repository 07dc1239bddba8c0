use std::ops::Range;

use ppc_field::Residue;

use super::{
    batch::Batch,
    header::{self, Address},
};
use crate::{
    Answer, Query,
    query::{
        codec,
        size::{HEADER_BYTES, WORD},
    },
};

/// The public half of a session for one server: all that it will ever be sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Requests {
    server: usize,
    query: Vec<u8>,
    period: u64,
    symbols: Vec<usize>,
}

impl Requests {
    /// From the server's query for each residue, which take at most `bytes` together.
    pub(super) fn new(
        server: usize,
        period: u64,
        queries: impl Iterator<Item = Query<Residue>>,
        bytes: usize,
    ) -> Self {
        let mut own =
            Self { server, query: Vec::with_capacity(bytes), period, symbols: Vec::new() };
        for (residue, query) in queries.enumerate() {
            // The part that all residues share is written with the first alone.
            codec::write(&mut own.query, &query, residue == 0);
            own.symbols.push(query.answer_len(1));
        }
        own
    }

    /// The server that these are for, from 0. No other may see them.
    pub fn server(&self) -> usize {
        self.server
    }

    /// All of a request that follows its header. It is the same for every batch.
    pub(crate) fn query_bytes(&self) -> &[u8] {
        &self.query
    }

    /// The symbols in the answer for one period, by residue.
    pub(crate) fn symbols(&self) -> &[usize] {
        &self.symbols
    }

    /// The request for a batch of the store with this identity.
    pub fn request(&self, store: [u8; 16], batch: &Batch) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(HEADER_BYTES as usize + self.query.len());
        header::write(&mut bytes, Address { store, server: self.server }, batch);
        bytes.extend_from_slice(self.query_bytes());
        bytes
    }

    /// The length in bytes of a right answer to [`Requests::request`].
    pub fn answer_bytes(&self, batch: &Batch) -> usize {
        self.bytes_for(batch.len(), self.symbols())
    }

    /// The bytes that some residues, with these symbols for a period, take for so many stripes.
    fn bytes_for(&self, stripes: u64, symbols: &[usize]) -> usize {
        (stripes.div_ceil(self.period) * WORD) as usize * symbols.iter().sum::<usize>()
    }

    /// Cuts one segment and residue out of an answer. It is malformed if the answer is.
    pub(super) fn extract(
        &self,
        batch: &Batch,
        segment: &Range<u64>,
        residue: usize,
        answer: &[u8],
    ) -> Answer<Residue> {
        if answer.len() != self.answer_bytes(batch) {
            // No residue has this symbol, so the decoder names the server as faulty.
            return Answer::new(self.server, vec![u32::MAX]);
        }
        // Earlier segments are whole periods, so their bytes can be counted as one range.
        let stripes = segment.end - segment.start;
        let earlier_segments = self.bytes_for(segment.start - batch.stripes().start, &self.symbols);
        let earlier_residues = self.bytes_for(stripes, &self.symbols[..residue]);
        let len = self.bytes_for(stripes, &self.symbols[residue..=residue]);
        let words = answer[earlier_segments + earlier_residues..][..len].as_chunks().0;
        Answer::new(self.server, words.iter().map(|&word| u32::from_le_bytes(word)).collect())
    }
}
