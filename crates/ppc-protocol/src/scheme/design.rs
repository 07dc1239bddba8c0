//! A scheme fitted to a setting, with its costs, before any field arithmetic. Plans and real
//! queries both start from here, so they cannot disagree.

use std::cmp::Ordering;

use num_bigint::BigUint;
use num_rational::BigRational;

use super::{SchemeKind, download, one_shot, rounds};
use crate::{
    Error, Requirement,
    limits::Limit,
    profile::Profile,
    query::{
        Load,
        size::{HEADER_BYTES, WORD},
    },
    task::{List, Setting},
};

pub(crate) struct Input<'a> {
    pub(crate) setting: &'a Setting,
    /// One for each residue, or none without a list.
    pub(crate) profiles: &'a [Profile],
    pub(crate) residues: usize,
    /// The length of the table, where the query is for that table alone.
    pub(crate) rows: Option<u64>,
}

#[derive(Clone, Debug)]
pub(crate) enum Family {
    Rounds(rounds::Rounds),
    OneShot(one_shot::OneShot),
    Download(download::Download),
}

#[derive(Clone, Debug)]
pub(crate) struct Design {
    pub(crate) kind: SchemeKind,
    pub(crate) setting: Setting,
    pub(crate) family: Family,
    /// The servers that are asked, ascending.
    pub(crate) servers: Vec<usize>,
    pub(crate) rate: Rate,
    /// An error if the scheme is too large to run.
    pub(crate) cost: Result<Cost, Error>,
}

impl Design {
    /// A list that is known by its shape alone can be planned for, but not asked.
    pub(crate) fn require_real_list(&self) -> Result<(), Error> {
        self.kind
            .require(!matches!(self.setting.task.list, List::Shaped(_)), Requirement::Candidates)
    }
}

/// A fraction that is reduced only on demand, since its parts can have 100,000 digits.
#[derive(Clone, Debug)]
pub(crate) struct Rate {
    pub(crate) results: BigUint,
    pub(crate) download: BigUint,
}

impl Rate {
    pub(crate) fn new(results: impl Into<BigUint>, download: impl Into<BigUint>) -> Self {
        Self { results: results.into(), download: download.into() }
    }

    pub(crate) fn reduced(&self) -> BigRational {
        BigRational::new(self.results.clone().into(), self.download.clone().into())
    }

    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        (&self.results * &other.download).cmp(&(&other.results * &self.download))
    }
}

/// What one period costs.
#[derive(Clone, Debug)]
pub(crate) struct Cost {
    /// Its stripes.
    pub(crate) period: usize,
    /// Its result symbols in one residue.
    pub(crate) results: u64,
    /// The symbols of each server that is asked, over all residues.
    pub(crate) symbols: Vec<u64>,
    /// The bytes of a request to one server, without its header.
    pub(crate) query_bytes: u64,
    /// The load on one server: the most held for a residue, and the work for all.
    pub(crate) load: Load,
}

impl Cost {
    /// Adds the reading of pages to the work, and checks that one period fits in a request.
    pub(crate) fn checked(mut self, input: &Input<'_>) -> Result<Self, Error> {
        self.load.work = self
            .load
            .work
            .saturating_add((self.period * input.setting.task.columns * input.residues) as u64);
        Limit::RequestBytes.check(BigUint::from(self.query_bytes) + HEADER_BYTES)?;
        Limit::UploadBytes.check(self.query_bytes * self.symbols.len() as u64)?;
        Limit::AnswerBytes.check(BigUint::from(self.largest_answer()) * WORD)?;
        Limit::SegmentSymbols.check(self.load.held)?;
        Limit::Work.check(self.load.work)?;
        Ok(self)
    }

    pub(crate) fn largest_answer(&self) -> u64 {
        self.symbols.iter().copied().max().unwrap_or(0)
    }
}

/// Of designs that can run, the one with the highest rate; then the shortest period; then the first.
pub(crate) fn best(designs: Vec<Design>) -> Design {
    let period = |design: &Design| design.cost.as_ref().map_or(usize::MAX, |cost| cost.period);
    let order = |a: &Design, b: &Design| {
        a.cost
            .is_err()
            .cmp(&b.cost.is_err())
            .then_with(|| b.rate.compare(&a.rate))
            .then(period(a).cmp(&period(b)))
    };
    designs.into_iter().min_by(order).expect("every scheme gives a design or an error")
}
