use std::{any::Any, cmp::Ordering, fmt, panic::AssertUnwindSafe, sync::Arc};

use ppc_field::Field;

use super::{
    ask::{Ask, Asked},
    cost::Cost,
    outline::Outline,
    secret::Wanted,
    setting::Setting,
};
use crate::{
    Coins, Decoder, Error, Query, Requirement,
    error::{check_columns, ensure},
    kind::Label,
    list::List,
    problem::Problem,
    rate::Rate,
};

/// A scheme fitted to a setting, with its costs, before any query is built. Plans and real queries
/// both start from here, so they cannot disagree.
#[derive(Clone)]
pub struct Design<F: Field> {
    pub(crate) problem: Arc<Problem<F>>,
    /// The servers that are asked, ascending.
    pub(crate) servers: Vec<usize>,
    pub(crate) rate: Rate,
    /// An error if the scheme is too large to run.
    pub(crate) cost: Result<Cost, Error>,
    /// What the queries of an outside scheme are held to.
    outline: Option<Outline>,
    /// It does not change between queries, so a panic cannot leave it half changed.
    ask: Arc<AssertUnwindSafe<Box<dyn Ask<F>>>>,
}

/// The queries and the decoder over one field.
pub(crate) struct Prepared<F: Field> {
    pub(crate) queries: Vec<Query<F>>,
    pub(crate) decoder: Decoder<F>,
}

impl<F: Field> Design<F> {
    /// The design whose queries fill `outline`, and whose decoder gives every row of a period.
    ///
    /// Its rate and its bytes are counted from the outline. A query that departs from the outline is
    /// refused before it is sent.
    ///
    /// # Errors
    ///
    /// If the outline names a server or a column that the setting lacks, or if all its servers may
    /// be offline.
    pub fn outlined(
        setting: &Setting<F>,
        outline: Outline,
        ask: impl Ask<F>,
    ) -> Result<Self, Error> {
        let problem = &setting.problem;
        let servers: Vec<usize> = outline.servers().collect();
        let at_hand = servers.iter().all(|server| problem.servers.binary_search(server).is_ok());
        ensure(at_hand, "an outline asks a server that is not at hand")?;
        check_columns(&outline.columns(), problem.task.columns)?;

        let rate = outline.rate(problem)?;
        let cost = outline.cost(problem);
        Ok(Self { outline: Some(outline), ..Self::new(problem, servers, rate, cost, ask) })
    }

    /// For a scheme that counts its own costs in closed form.
    pub(crate) fn new(
        problem: &Arc<Problem<F>>,
        servers: Vec<usize>,
        rate: Rate,
        cost: Result<Cost, Error>,
        ask: impl Ask<F>,
    ) -> Self {
        let ask: Box<dyn Ask<F>> = Box::new(ask);
        let ask = Arc::new(AssertUnwindSafe(ask));
        Self { problem: problem.clone(), servers, rate, cost, outline: None, ask }
    }

    /// The fitted scheme, if it is of this type.
    pub(crate) fn fitted<T: Ask<F>>(&self) -> Option<&T> {
        let ask: &dyn Any = &*self.ask.0;
        ask.downcast_ref()
    }

    /// Its cost, if queries can be made from it.
    pub(crate) fn runnable(&self, label: Label) -> Result<&Cost, Error> {
        // A list that is known by its shape alone can be planned for, but not asked.
        let shaped = matches!(self.problem.task.list, List::Shaped(_));
        Requirement::Candidates.check(!shaped).map_err(|error| error.blaming(label))?;
        self.cost.as_ref().map_err(Error::clone)
    }

    /// Asks for `wanted` in each residue. The design must be [runnable](Design::runnable).
    pub(crate) fn prepare(
        &self,
        wanted: Wanted<F>,
        coins: &mut Coins<'_>,
    ) -> Result<Vec<Prepared<F>>, Error> {
        let problem = &self.problem;
        let asked = self.ask.query_each(&wanted.secrets, coins)?;
        ensure(asked.len() == problem.residues(), "a scheme must make queries for each field")?;

        let mut prepared = Vec::new();
        for (Asked { queries, decode }, affine, &field) in
            itertools::izip!(asked, wanted.affines, &problem.fields)
        {
            // A query of another size would show in the traffic, and the counted rate would be wrong.
            let fits = self.outline.as_ref().is_none_or(|outline| outline.fits(field, &queries));
            ensure(fits, "a scheme's queries must fill its outline, one for each server in order")?;
            let k = problem.store.data_shards;
            let decoder = Decoder::new(&queries, k, problem.task.threats, decode, affine);
            prepared.push(Prepared { queries, decoder });
        }
        Ok(prepared)
    }

    /// The better design comes first: one that can run, then the higher rate, then the shorter period.
    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        let period = |design: &Self| design.cost.as_ref().map_or(usize::MAX, |cost| cost.period);
        let runs = other.cost.is_ok().cmp(&self.cost.is_ok());
        runs.then_with(|| other.rate.compare(&self.rate)).then(period(self).cmp(&period(other)))
    }
}

impl<F: Field> fmt::Debug for Design<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Design")
            .field("servers", &self.servers)
            .field("cost", &self.cost)
            .finish_non_exhaustive()
    }
}
