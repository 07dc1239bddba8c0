use itertools::Itertools;
use ppc_field::Field;
use ppc_poly::{Candidates, FieldCandidates, MAX_CANDIDATES, Monomial, count};

use crate::{
    Error, ListShape, Params, Threats,
    error::{check_columns, check_degree, check_range, ensure},
    limits::Limit,
    list::List,
};

/// All that is public about a query. Every choice that a server can see follows from it.
///
/// ```
/// use ppc_protocol::{Params, Task, ppc_poly::{Candidates, Names}};
///
/// let store = Params::new(7, 2, 3)?;
/// assert_eq!(Task::new(2).degree(store), 3);
///
/// // A list lowers the public degree to its own.
/// let list = Candidates::parse("x\nx*y", &Names::new(["x", "y"]))?;
/// assert_eq!(Task::new(2).with_candidates(list).degree(store), 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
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
        Self { list: List::Rational(candidates), ..self }
    }

    /// The polynomial is one of a public list with coefficients from the whole of a field. The task
    /// then fits only storage over that field.
    #[must_use]
    pub fn with_field_candidates<F: Field>(self, candidates: FieldCandidates<F>) -> Self {
        Self { list: List::in_field(candidates), ..self }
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
        self.degree_or(params.degree())
    }

    /// The list, if one is given in full and with rational coefficients.
    pub fn candidates(&self) -> Option<&Candidates> {
        match &self.list {
            List::Rational(candidates) => Some(candidates),
            _ => None,
        }
    }

    /// What the servers may do.
    pub fn threats(&self) -> Threats {
        self.threats
    }

    pub(crate) fn degree_or(&self, stored: usize) -> usize {
        self.degree.or_else(|| self.list.degree()).unwrap_or(stored)
    }

    /// The servers that can be asked, ascending.
    pub(crate) fn servers(&self, params: Params) -> Vec<usize> {
        self.servers_among(params.shards())
    }

    pub(crate) fn servers_among(&self, shards: usize) -> Vec<usize> {
        self.servers.clone().unwrap_or_else(|| (0..shards).collect())
    }

    /// The public monomials of a one-shot scheme, ascending: those that the list has, or else all up
    /// to the degree.
    pub(crate) fn monomials(&self, params: Params) -> Result<Vec<Monomial>, Error> {
        self.check(params.shards(), params.degree())?;
        if let Some(support) = self.list.support() {
            Limit::Monomials.check(support.len())?;
            return Ok(support);
        }
        let degree = self.degree(params);
        Limit::Monomials.check(count::monomials(self.columns, degree))?;
        Ok(Monomial::all(self.columns, degree).collect())
    }

    /// Checks the task against a store of so many shards, made for degrees up to `stored`.
    pub(crate) fn check(&self, shards: usize, stored: usize) -> Result<(), Error> {
        check_range("the number of columns", self.columns, 1, Self::MAX_COLUMNS)?;
        let degree = self.degree_or(stored);
        check_range("the degree", degree, 1, ppc_poly::MAX_DEGREE)?;
        check_degree(degree, stored)?;
        // Servers see the public degree, so it must cover every candidate and not just the wanted one.
        check_degree(self.list.degree().unwrap_or(0), degree)?;
        check_columns(&self.list.columns().unwrap_or_default(), self.columns)?;
        // A shape stands for the paper's kind of list, which starts with the columns.
        if let List::Shaped(shape) = self.list {
            let count = usize::try_from(shape.count(self.columns, degree)).unwrap_or(usize::MAX);
            check_range("the number of candidates", count, self.columns, MAX_CANDIDATES)?;
        }
        let mut servers = self.servers.iter().flatten();
        ensure(servers.all(|&server| server < shards), "a server's number must be below n")
    }
}
