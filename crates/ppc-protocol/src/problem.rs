//! A task on a store, with all that can be worked out before a scheme or a polynomial is chosen.

use std::sync::Arc;

use ppc_field::Field;
use ppc_poly::{Basis, Monomial};

use crate::{Error, Params, Task, field_list::FieldList, list::List, profile::Profile};

/// What a task needs to know of a store, whatever its code.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Dimensions {
    /// n.
    pub(crate) shards: usize,
    /// k.
    pub(crate) data_shards: usize,
    /// g.
    pub(crate) degree: usize,
}

impl From<Params> for Dimensions {
    fn from(params: Params) -> Self {
        Self { shards: params.shards(), data_shards: params.data_shards(), degree: params.degree() }
    }
}

/// A task that is valid on a store, with its defaults filled in. All schemes of a plan, and the query
/// that follows, share one.
#[derive(Debug)]
pub(crate) struct Problem<F: Field> {
    pub(crate) task: Task,
    pub(crate) store: Dimensions,
    /// The public degree.
    pub(crate) degree: usize,
    /// The servers at hand, ascending.
    pub(crate) servers: Vec<usize>,
    /// One for each residue.
    pub(crate) fields: Vec<F>,
    /// One for each residue, or none without a list.
    pub(crate) profiles: Vec<Profile>,
    /// The columns that a query may need, ascending.
    pub(crate) columns: Vec<usize>,
    /// The monomials of a list that is given.
    pub(crate) support: Option<Vec<Monomial>>,
    /// Its basis in each residue. Elimination is slow, so it is done once. The reduced candidates are
    /// quick to make and large, so they are not kept.
    bases: Vec<Arc<Basis<F>>>,
}

impl<F: Field> Problem<F> {
    pub(crate) fn new(task: &Task, store: Dimensions, fields: &[F]) -> Result<Arc<Self>, Error> {
        task.check(store.shards, store.degree)?;
        let degree = task.degree_or(store.degree);
        let columns = task.list.columns().unwrap_or_else(|| (0..task.columns).collect());
        let support = task.list.support();

        let mut profiles = Vec::new();
        let mut bases = Vec::new();
        // A shape has no coefficients, so it counts the same in every field.
        if let List::Shaped(shape) = task.list {
            profiles = vec![Profile::of_shape(shape, task.columns, degree); fields.len()];
        }
        // A real list may lose rank modulo one prime alone, so each residue is counted by itself.
        for &field in fields {
            let Some(list) = task.list.over(field)? else { break };
            let basis = Arc::new(Basis::new(field, list.as_slice())?);
            let list = FieldList { list, basis, columns: columns.clone() };
            profiles.push(Profile::of_list(&list, support.as_deref().unwrap_or_default()));
            bases.push(list.basis);
        }
        Ok(Arc::new(Self {
            task: task.clone(),
            store,
            degree,
            servers: task.servers_among(store.shards),
            fields: fields.to_vec(),
            profiles,
            columns,
            support,
            bases,
        }))
    }

    pub(crate) fn residues(&self) -> usize {
        self.fields.len()
    }

    /// The candidates in one residue. They must be given.
    pub(crate) fn list(&self, residue: usize) -> Result<FieldList<F>, Error> {
        let list = self.task.list.over(self.fields[residue])?.ok_or(Error::NotCandidate)?;
        Ok(FieldList { list, basis: self.bases[residue].clone(), columns: self.columns.clone() })
    }

    /// A server's place among those at hand, which is its column in a rate matrix.
    pub(crate) fn column_of(&self, server: usize) -> usize {
        self.servers.partition_point(|&other| other < server)
    }
}
