use std::sync::Arc;

use ppc_field::Field;
use ppc_poly::{FieldCandidates, Monomial};

use crate::{Error, Layout, Params, Requirement, Storage, Task, Threats, problem::Problem};

/// All that a scheme may look at before it is given the secret: a task, on a Reed–Solomon store that
/// it is valid on. A clone is cheap.
#[derive(Clone, Debug)]
pub struct Setting<F: Field> {
    pub(crate) problem: Arc<Problem<F>>,
    params: Params,
    /// A plan has none: it counts without evaluation points, and its queries use the standard ones.
    storage: Option<Storage<F>>,
    /// The length of the table, where the query is for that table alone.
    pub(crate) rows: Option<u64>,
}

impl<F: Field> Setting<F> {
    pub(crate) fn planned(problem: Arc<Problem<F>>, params: Params, rows: Option<u64>) -> Self {
        Self { problem, params, storage: None, rows }
    }

    pub(crate) fn on(storage: &Storage<F>, task: &Task) -> Result<Self, Error> {
        let params = storage.params();
        let problem = Problem::new(task, params.into(), &[storage.field()])?;
        Ok(Self { problem, params, storage: Some(storage.clone()), rows: None })
    }

    /// How the table is coded.
    pub fn params(&self) -> Params {
        self.params
    }

    /// The columns of the table (f).
    pub fn columns(&self) -> usize {
        self.problem.task.columns
    }

    /// The public degree, which may be below the store's.
    pub fn degree(&self) -> usize {
        self.problem.degree
    }

    /// The servers that determine a polynomial of the public degree (k̃).
    pub fn decoding_dimension(&self) -> usize {
        self.params.dimension_at(self.degree())
    }

    /// What the servers may do.
    pub fn threats(&self) -> Threats {
        self.problem.task.threats
    }

    /// The servers at hand, ascending.
    pub fn servers(&self) -> &[usize] {
        &self.problem.servers
    }

    /// The fields that the table is stored in: one, or for a plan one for each residue.
    pub fn fields(&self) -> &[F] {
        &self.problem.fields
    }

    /// The length of the candidate list (μ), if there is one.
    pub fn candidate_count(&self) -> Option<usize> {
        self.problem.profiles.first().map(|profile| profile.candidates.count())
    }

    /// The candidates with their coefficients in `field`, if the list is given in full.
    ///
    /// # Errors
    ///
    /// If they have no value in that field.
    pub fn candidates(&self, field: F) -> Result<Option<FieldCandidates<F>>, Error> {
        self.problem.task.list.over(field)
    }

    /// The monomials that the secret may have, ascending: those of a list that is given in full, or
    /// else all from degree 1 to the public degree.
    ///
    /// # Errors
    ///
    /// If they are past their limit.
    pub fn monomials(&self) -> Result<Vec<Monomial>, Error> {
        self.problem.task.monomials(self.params)
    }

    /// The code of the table in one of [`Setting::fields`].
    ///
    /// # Errors
    ///
    /// If the field has too few elements for the code.
    pub fn storage(&self, field: F) -> Result<Storage<F>, Error> {
        match &self.storage {
            Some(storage) if storage.field() == field => Ok(storage.clone()),
            _ => Storage::new(field, self.params),
        }
    }

    /// Refuses the setting unless a requirement `holds`.
    ///
    /// # Errors
    ///
    /// [`Error::Unsupported`], which reaches the user with the scheme's name.
    pub fn require(&self, holds: bool, requirement: Requirement) -> Result<(), Error> {
        requirement.check(holds)
    }

    /// Refuses servers that may be silent or lie.
    ///
    /// # Errors
    ///
    /// As [`Setting::require`].
    pub fn require_honest_servers(&self) -> Result<(), Error> {
        self.require(self.threats().redundancy() == 0, Requirement::NoFailures)
    }

    /// The first `needed` servers at hand.
    ///
    /// # Errors
    ///
    /// As [`Setting::require`], if there are fewer.
    pub fn first_servers(&self, needed: usize) -> Result<&[usize], Error> {
        let available = self.servers().len();
        self.require(available >= needed, Requirement::Servers { needed, available })?;
        Ok(&self.servers()[..needed])
    }

    /// Whether the first k servers at hand hold plain rows.
    pub(crate) fn has_systematic_servers(&self) -> bool {
        let last = self.params.data_shards() - 1;
        self.params.layout() == Layout::Systematic && self.servers().get(last) == Some(&last)
    }

    pub(crate) fn require_systematic_servers(&self) -> Result<(), Error> {
        self.require(self.params.layout() == Layout::Systematic, Requirement::SystematicLayout)?;
        self.require(self.has_systematic_servers(), Requirement::SystematicServers)
    }

    pub(crate) fn require_plain_storage(&self) -> Result<(), Error> {
        self.require(self.params.secure() == 0, Requirement::PlainStorage)
    }
}
