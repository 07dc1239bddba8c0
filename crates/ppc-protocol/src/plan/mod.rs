//! What each scheme would cost on a table, from public facts alone and with no query built.
//!
//! A [`Plan`] has an [`Estimate`] for each scheme: its rate and its [`Traffic`], or why it cannot run.
//! A [`Session`](crate::wire::Session) then makes the query that one estimate describes.
//!
//! ```
//! use ppc_protocol::{Params, SchemeKind, Task, plan::Plan, ppc_field::ResidueSystem};
//!
//! let system = ResidueSystem::with_bits(50)?;
//! let best = |columns| {
//!     let plan = Plan::new(Params::new(5, 2, 2)?, &Task::new(columns), 1_000_000, &system)?;
//!     Ok::<_, ppc_protocol::Error>(plan.best()?.kind())
//! };
//! // Two columns are cheaper to fetch whole than to query.
//! assert_eq!(best(2)?, SchemeKind::Download);
//! assert_eq!(best(10)?, SchemeKind::Aligned);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod estimate;
mod schedule;

use estimate::Table;
pub use estimate::{Estimate, Traffic};
use num_rational::BigRational;
use ppc_field::{Residue, ResidueSystem};
pub(crate) use schedule::Schedule;

use crate::{
    Error, Layout, Params, Requirement, SchemeKind, Task,
    construction::{self, Construction, Design, Setting},
    error::{check_range, ensure},
    kind::Label,
    problem::Problem,
    rates,
    scheme::builtin,
};

/// The most rows in a table.
pub const MAX_ROWS: u64 = 1 << 40;

/// Every scheme, weighed for one task on one table.
#[derive(Clone, Debug)]
pub struct Plan {
    /// One for each layout that the table may have. The first is the one that was asked for.
    settings: Vec<Setting<Residue>>,
    table: Table,
    estimates: Vec<Estimate>,
    /// Stands for [`SchemeKind::Outside`] until an outside scheme is added.
    no_outside_scheme: Estimate,
    bound: BigRational,
}

/// Whether a scheme may shorten its period to the table's length.
#[derive(Clone, Copy, PartialEq)]
enum Period {
    CutToTable,
    Whole,
}

impl Plan {
    /// The plan for a table of `rows` rows that is stored with `params` in the residues of `system`.
    ///
    /// # Errors
    ///
    /// If the task does not fit the parameters, or `rows` is past [`MAX_ROWS`].
    pub fn new(
        params: Params,
        task: &Task,
        rows: u64,
        system: &ResidueSystem,
    ) -> Result<Self, Error> {
        Self::over(&[params], task, rows, system, Period::CutToTable)
    }

    /// As [`Plan::new`], but `aligned` keeps its whole period on a table that is shorter than it.
    /// So the query does not depend on the number of rows.
    pub(crate) fn uncut(
        params: Params,
        task: &Task,
        rows: u64,
        system: &ResidueSystem,
    ) -> Result<Self, Error> {
        Self::over(&[params], task, rows, system, Period::Whole)
    }

    /// The plan for a table that is still to be encoded. Each scheme gets the better of the layout
    /// of `params` and the systematic one.
    ///
    /// # Errors
    ///
    /// As [`Plan::new`].
    pub fn with_best_layouts(
        params: Params,
        task: &Task,
        rows: u64,
        system: &ResidueSystem,
    ) -> Result<Self, Error> {
        // Secure storage has no systematic form.
        let layouts: Vec<_> =
            [params].into_iter().chain(params.with_layout(Layout::Systematic)).collect();
        Self::over(&layouts, task, rows, system, Period::CutToTable)
    }

    fn over(
        layouts: &[Params],
        task: &Task,
        rows: u64,
        system: &ResidueSystem,
        period: Period,
    ) -> Result<Self, Error> {
        let max = usize::try_from(MAX_ROWS).unwrap_or(usize::MAX);
        check_range("the number of rows", usize::try_from(rows).unwrap_or(usize::MAX), 0, max)?;
        let params = layouts[0];
        // The list's rank and degrees do not depend on the layout, so all settings share them.
        let problem = Problem::new(task, params.into(), system.fields())?;
        let cut = (period == Period::CutToTable).then_some(rows);
        let setting = |&layout: &Params| Setting::planned(problem.clone(), layout, cut);
        let table = Table { rows, columns: task.columns, residues: problem.residues() };

        // The bound counts the independent linear candidates, or else the columns.
        let linear_rank = problem.profiles.iter().map(|profile| profile.basis.up_to(1)).min();
        let absent = Label::of(SchemeKind::Outside);
        let mut plan = Self {
            settings: layouts.iter().map(setting).collect(),
            table,
            estimates: Vec::new(),
            no_outside_scheme: Estimate::new(
                absent,
                params,
                table,
                Err(builtin::NO_OUTSIDE_SCHEME),
            ),
            bound: rates::outer_bound(params, linear_rank.unwrap_or(task.columns)),
        };
        for &kind in SchemeKind::ALL {
            plan.add(Label::of(kind), |setting| builtin::designs(kind, setting));
        }
        Ok(plan)
    }

    /// The plan with a scheme of your own beside the others. [`construction`] shows how to write one.
    ///
    /// If it cannot meet the task, its estimate says why, as those of the others do.
    ///
    /// # Errors
    ///
    /// If the plan has a scheme of that name.
    pub fn with_scheme(mut self, scheme: &dyn Construction<Residue>) -> Result<Self, Error> {
        let label = Label::outside(scheme.name());
        ensure(self.named(label.name).is_none(), "the plan has a scheme of that name")?;
        self.add(label, |setting| construction::designs(scheme, label, setting));
        Ok(self)
    }

    /// Adds a scheme with its best design on any of the layouts.
    fn add(
        &mut self,
        label: Label,
        designs: impl Fn(&Setting<Residue>) -> Result<Vec<Design<Residue>>, Error>,
    ) {
        let mut options = Vec::new();
        let mut refusals = Vec::new();
        for setting in &self.settings {
            match designs(setting) {
                Ok(found) => options.extend(found.into_iter().map(|d| (setting.params(), d))),
                Err(refusal) => refusals.push(refusal),
            }
        }
        let estimate = match options.into_iter().min_by(|(_, a), (_, b)| a.compare(b)) {
            Some((params, design)) => Estimate::new(label, params, self.table, Ok(design)),
            None => {
                // Every layout refused. The layout itself is the reason only if there is no other.
                refusals.sort_by_key(blames_layout);
                let params = self.settings[0].params();
                Estimate::new(label, params, self.table, Err(refusals.swap_remove(0)))
            }
        };
        self.estimates.push(estimate);
    }

    /// An estimate for each scheme: in the order of [`SchemeKind::ALL`], then any outside ones.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// The estimate for one scheme. [`SchemeKind::Outside`] stands for the first that was added.
    pub fn estimate(&self, kind: SchemeKind) -> &Estimate {
        let found = self.estimates.iter().find(|estimate| estimate.kind() == kind);
        found.unwrap_or(&self.no_outside_scheme)
    }

    /// The estimate for the scheme of this name, of this crate or not.
    pub fn named(&self, name: &str) -> Option<&Estimate> {
        self.estimates.iter().find(|estimate| estimate.name() == name)
    }

    /// The scheme that moves the fewest bytes, upload and padding included. The earlier wins a tie.
    ///
    /// # Errors
    ///
    /// If none can run, with each one's reason.
    pub fn best(&self) -> Result<&Estimate, Error> {
        let mut runnable = Vec::new();
        let mut reasons = Vec::new();
        for estimate in &self.estimates {
            match estimate.traffic() {
                Ok(traffic) => runnable.push((traffic.total_bytes(), estimate)),
                Err(reason) => reasons.push((estimate.kind(), reason)),
            }
        }
        let cheapest = runnable.into_iter().min_by_key(|&(bytes, _)| bytes);
        cheapest.map(|(_, estimate)| estimate).ok_or(Error::NoScheme { reasons })
    }

    /// The estimate for `kind` if one is given, or else the best.
    ///
    /// # Errors
    ///
    /// With the reason, if that scheme cannot run.
    pub fn choose(&self, kind: Option<SchemeKind>) -> Result<&Estimate, Error> {
        let Some(kind) = kind else { return self.best() };
        let estimate = self.estimate(kind);
        // A scheme may meet the task and still be too large to run. Only its cost tells.
        estimate.cost()?;
        Ok(estimate)
    }

    /// The [outer bound](rates::outer_bound) on the rate.
    pub fn bound(&self) -> &BigRational {
        &self.bound
    }
}

fn blames_layout(error: &Error) -> bool {
    use Requirement::{StaggeredLayout, SystematicLayout};
    matches!(error, Error::Unsupported { requirement: SystematicLayout | StaggeredLayout, .. })
}
