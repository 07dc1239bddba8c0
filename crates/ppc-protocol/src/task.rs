use itertools::Itertools;
use num_bigint::BigUint;
use ppc_poly::{Candidates, MAX_CANDIDATES, Monomial, count};

use crate::{
    Error, Params,
    error::{check_range, ensure},
    limits::Limit,
};

/// What the servers may do during a query. By default they neither collude nor fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Threats {
    collude: usize,
    offline: usize,
    faulty: usize,
    detected: usize,
}

impl Default for Threats {
    fn default() -> Self {
        Self { collude: 1, offline: 0, faulty: 0, detected: 0 }
    }
}

impl Threats {
    /// Any `servers` may pool what they see. This is at least 1.
    #[must_use]
    pub fn with_collude(self, servers: usize) -> Self {
        Self { collude: servers.max(1), ..self }
    }

    /// Any `servers` may give no answer.
    #[must_use]
    pub fn with_offline(self, servers: usize) -> Self {
        Self { offline: servers, ..self }
    }

    /// Any further `servers` may answer wrongly, or not at all.
    #[must_use]
    pub fn with_faulty(self, servers: usize) -> Self {
        Self { faulty: servers, ..self }
    }

    /// Any `servers` beyond the faulty ones may lie too. That gives an error and never a wrong result.
    /// Each takes one spare server, where correcting it would take two.
    #[must_use]
    pub fn with_detected(self, servers: usize) -> Self {
        Self { detected: servers, ..self }
    }

    /// The further liars that are detected, but not corrected (d).
    pub fn detected(&self) -> usize {
        self.detected
    }

    /// The servers that may pool what they see (t).
    pub fn collude(&self) -> usize {
        self.collude
    }

    /// The servers that may give no answer (s).
    pub fn offline(&self) -> usize {
        self.offline
    }

    /// The servers that may answer wrongly (b).
    pub fn faulty(&self) -> usize {
        self.faulty
    }

    /// The answers that failures use up: s + 2b + d.
    pub(crate) fn redundancy(&self) -> usize {
        self.faulty.saturating_mul(2).saturating_add(self.offline).saturating_add(self.detected)
    }

    /// The answers that all threats use up in a one-shot scheme: t − 1 + s + 2b + d.
    pub(crate) fn overhead(&self) -> usize {
        self.redundancy().saturating_add(self.collude - 1)
    }
}

/// A candidate list known by its size alone, for rates and plans. No query can be made from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ListShape {
    /// μ candidates, as in the paper: the f columns and others of full degree, with rank min(μ, M).
    Count(usize),
    /// All monomials up to the degree.
    Monomials,
    /// The nonparallel monomials up to the degree.
    Nonparallel,
}

impl ListShape {
    /// The number of candidates (μ).
    pub fn count(self, columns: usize, degree: usize) -> BigUint {
        match self {
            Self::Count(count) => count.into(),
            Self::Monomials => count::monomials(columns, degree),
            Self::Nonparallel => count::nonparallel_monomials(columns, degree),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum List {
    None,
    Given(Candidates),
    Shaped(ListShape),
}

/// All that is public about a query. Every choice that a server can see follows from it.
#[derive(Clone, Debug)]
pub struct Task {
    pub(crate) columns: usize,
    pub(crate) list: List,
    pub(crate) threats: Threats,
    degree: Option<usize>,
    servers: Option<Vec<usize>>,
}

impl Task {
    /// The most columns.
    pub const MAX_COLUMNS: usize = 1 << 14;

    /// Any polynomial of f `columns` up to the store's degree, from all servers.
    pub fn new(columns: usize) -> Self {
        Self { columns, list: List::None, threats: Threats::default(), degree: None, servers: None }
    }

    /// The polynomial is one of a public list.
    #[must_use]
    pub fn with_candidates(self, candidates: Candidates) -> Self {
        Self { list: List::Given(candidates), ..self }
    }

    /// The polynomial is one of a list of this shape.
    #[must_use]
    pub fn with_list_shape(self, shape: ListShape) -> Self {
        Self { list: List::Shaped(shape), ..self }
    }

    /// The public degree. By default it is the list's, or else the store's.
    #[must_use]
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// The servers may collude or fail.
    #[must_use]
    pub fn with_threats(self, threats: Threats) -> Self {
        Self { threats, ..self }
    }

    /// Only these servers, numbered from 0, can be asked.
    #[must_use]
    pub fn with_servers(self, servers: impl IntoIterator<Item = usize>) -> Self {
        Self { servers: Some(servers.into_iter().sorted().dedup().collect()), ..self }
    }

    /// The public degree on a store with these parameters.
    pub fn degree(&self, params: Params) -> usize {
        self.degree.or(self.candidates().map(Candidates::degree)).unwrap_or(params.degree())
    }

    /// The list, if one is given in full.
    pub fn candidates(&self) -> Option<&Candidates> {
        match &self.list {
            List::Given(candidates) => Some(candidates),
            _ => None,
        }
    }

    /// What the servers may do.
    pub fn threats(&self) -> Threats {
        self.threats
    }

    /// The servers that can be asked, ascending.
    pub(crate) fn servers(&self, params: Params) -> Vec<usize> {
        self.servers.clone().unwrap_or_else(|| (0..params.shards()).collect())
    }

    /// The public monomials of a one-shot scheme, ascending: those that the list has, or else all up
    /// to the degree.
    #[allow(dead_code)]
    pub(crate) fn monomials(&self, params: Params) -> Result<Vec<Monomial>, Error> {
        if let Some(list) = self.candidates() {
            let support = crate::profile::support(list);
            Limit::Monomials.check(support.len())?;
            return Ok(support);
        }
        let degree = self.on(params)?.degree;
        Limit::Monomials.check(count::monomials(self.columns, degree))?;
        Ok(Monomial::all(self.columns, degree).collect())
    }

    /// Checks the task against a store.
    pub(crate) fn on(&self, params: Params) -> Result<Setting, Error> {
        check_range("the number of columns", self.columns, 1, Self::MAX_COLUMNS)?;
        let degree = self.degree(params);
        check_range("the degree", degree, 1, ppc_poly::MAX_DEGREE)?;
        check_degree(degree, params.degree())?;
        match &self.list {
            List::None => {}
            List::Given(candidates) => {
                check_degree(candidates.degree(), degree)?;
                check_columns(&candidates.columns(), self.columns)?;
            }
            List::Shaped(shape) => {
                let count =
                    usize::try_from(shape.count(self.columns, degree)).unwrap_or(usize::MAX);
                check_range("the number of candidates", count, self.columns, MAX_CANDIDATES)?;
            }
        }
        let servers = self.servers(params);
        ensure(servers.iter().all(|&j| j < params.shards()), "a server's number must be below n")?;
        Ok(Setting { params, task: self.clone(), degree, servers })
    }
}

pub(crate) fn check_degree(degree: usize, limit: usize) -> Result<(), Error> {
    if degree <= limit { Ok(()) } else { Err(Error::Degree { degree, limit }) }
}

pub(crate) fn check_columns(used: &[usize], columns: usize) -> Result<(), Error> {
    ensure(
        used.iter().all(|&column| column < columns),
        "a polynomial uses a column that the table lacks",
    )
}

/// A task that is valid on a store, with its defaults filled in.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    pub(crate) params: Params,
    pub(crate) task: Task,
    pub(crate) degree: usize,
    /// The servers at hand, ascending.
    pub(crate) servers: Vec<usize>,
}

impl Setting {
    /// k̃ at the public degree.
    pub(crate) fn decoding_dimension(&self) -> usize {
        self.params.dimension_at(self.degree)
    }

    /// Whether the first k servers at hand hold plain rows.
    pub(crate) fn has_systematic_servers(&self) -> bool {
        let k = self.params.data_shards();
        self.params.layout() == crate::Layout::Systematic
            && self.servers.get(k - 1) == Some(&(k - 1))
    }
}
