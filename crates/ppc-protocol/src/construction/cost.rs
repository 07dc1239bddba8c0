use num_bigint::BigUint;
use ppc_field::Field;

use crate::{
    Error,
    limits::Limit,
    problem::Problem,
    query::{
        Load,
        size::{HEADER_BYTES, WORD},
    },
};

/// What one period costs.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    /// Its stripes.
    pub(crate) period: usize,
    /// Its result symbols in one residue.
    pub(crate) results: u64,
    /// The symbols of each server that is asked, over all residues.
    pub(crate) symbols: Vec<u64>,
    /// The bytes of the largest request to one server, without its header.
    pub(crate) query_bytes: u64,
    /// The bytes of one request to every server, without their headers.
    pub(crate) upload_bytes: u64,
    /// The load on one server: the most held for a residue, and the work for all.
    pub(crate) load: Load,
}

impl Cost {
    /// Adds the reading of pages to the work, and checks that one period fits in a request.
    pub(crate) fn checked<F: Field>(mut self, problem: &Problem<F>) -> Result<Self, Error> {
        // A server reads and checks whole pages, whichever columns the query uses.
        let reads = self.period * problem.task.columns * problem.residues();
        self.load.work = self.load.work.saturating_add(reads as u64);
        Limit::RequestBytes.check(BigUint::from(self.query_bytes) + HEADER_BYTES)?;
        Limit::UploadBytes.check(self.upload_bytes)?;
        Limit::AnswerBytes.check(BigUint::from(self.largest_answer()) * WORD)?;
        Limit::SegmentSymbols.check(self.load.held)?;
        Limit::Work.check(self.load.work)?;
        Ok(self)
    }

    pub(crate) fn largest_answer(&self) -> u64 {
        self.symbols.iter().copied().max().unwrap_or(0)
    }
}
