//! What each scheme would cost on a table, from public facts alone and with no query built.

use num_bigint::BigUint;
use num_rational::BigRational;
use ppc_field::ResidueSystem;

use crate::{
    Error, Layout, Params, SchemeKind, Task,
    error::check_range,
    limits::Limit,
    profile::Profile,
    query::size::{HEADER_BYTES, WORD},
    rates,
    scheme::design::{self, Cost, Design, Input},
};

pub(crate) use crate::scheme::one_shot::WindowLayout;

/// The most rows in a table.
pub const MAX_ROWS: u64 = 1 << 40;

/// Every scheme, weighed for one task on one table.
#[derive(Clone, Debug)]
pub struct Plan {
    estimates: Vec<Estimate>,
    bound: BigRational,
}

/// One scheme of a [`Plan`].
#[derive(Clone, Debug)]
pub struct Estimate {
    kind: SchemeKind,
    params: Params,
    pub(crate) design: Result<Design, Error>,
    columns: usize,
    pub(crate) rows: u64,
    pub(crate) system: ResidueSystem,
}

/// The bytes of one query over a whole table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The bytes of all requests.
    pub upload_bytes: u128,
    /// The bytes of all answers, if every server that is asked gives one.
    pub download_bytes: u128,
    /// The results that are computed past the table's end.
    pub padding_rows: u64,
}

impl Traffic {
    /// The bytes in both directions.
    pub fn total_bytes(&self) -> u128 {
        self.upload_bytes + self.download_bytes
    }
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
        Self::over(&[params], task, rows, system, true)
    }

    /// As [`Plan::new`], but `aligned` keeps its whole period on a table that is shorter than it.
    /// So the query does not depend on the number of rows.
    ///
    /// # Errors
    ///
    /// As [`Plan::new`].
    pub fn uncut(
        params: Params,
        task: &Task,
        rows: u64,
        system: &ResidueSystem,
    ) -> Result<Self, Error> {
        Self::over(&[params], task, rows, system, false)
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
        let layouts: Vec<_> =
            [params].into_iter().chain(params.with_layout(Layout::Systematic)).collect();
        Self::over(&layouts, task, rows, system, true)
    }

    fn over(
        layouts: &[Params],
        task: &Task,
        rows: u64,
        system: &ResidueSystem,
        cut: bool,
    ) -> Result<Self, Error> {
        let max = usize::try_from(MAX_ROWS).unwrap_or(usize::MAX);
        check_range("the number of rows", usize::try_from(rows).unwrap_or(usize::MAX), 0, max)?;
        let settings =
            layouts.iter().map(|&params| task.on(params)).collect::<Result<Vec<_>, _>>()?;
        let profiles = Profile::each(&settings[0], system.fields())?;
        let estimate = |&kind: &SchemeKind| {
            let (mut designs, mut refusal) = (Vec::new(), None);
            for setting in &settings {
                match kind.designs(&Input {
                    setting,
                    profiles: &profiles,
                    residues: system.fields().len(),
                    rows: cut.then_some(rows),
                }) {
                    Ok(found) => designs.extend(found),
                    // The wrong layout is the reason only if no other one is at hand.
                    Err(error) => {
                        refusal =
                            [refusal, Some(error)].into_iter().flatten().min_by_key(blames_layout)
                    }
                }
            }
            let design = refusal
                .filter(|_| designs.is_empty())
                .map_or_else(|| Ok(design::best(designs)), Err);
            let params = design.as_ref().map_or(layouts[0], |design| design.setting.params);
            Estimate { kind, params, design, columns: task.columns, rows, system: system.clone() }
        };
        let linear =
            profiles.iter().map(|profile| profile.basis.up_to(1)).min().unwrap_or(task.columns);
        Ok(Self {
            estimates: SchemeKind::ALL.iter().map(estimate).collect(),
            bound: rates::outer_bound(layouts[0], linear),
        })
    }

    /// An estimate for each scheme, in the order of [`SchemeKind::ALL`].
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// The estimate for one scheme.
    pub fn estimate(&self, kind: SchemeKind) -> &Estimate {
        &self.estimates[kind as usize]
    }

    /// The scheme that moves the fewest bytes, upload and padding included. The earlier wins a tie.
    ///
    /// # Errors
    ///
    /// If none can run, with each one's reason.
    pub fn best(&self) -> Result<&Estimate, Error> {
        let runnable = self
            .estimates
            .iter()
            .filter_map(|estimate| Some((estimate.traffic().ok()?.total_bytes(), estimate)));
        let reasons = || {
            self.estimates
                .iter()
                .filter_map(|estimate| Some((estimate.kind, estimate.traffic().err()?)))
                .collect()
        };
        runnable
            .min_by_key(|pair| pair.0)
            .map(|pair| pair.1)
            .ok_or_else(|| Error::NoScheme { reasons: reasons() })
    }

    /// The estimate for `kind` if one is given, or else the best.
    ///
    /// # Errors
    ///
    /// With the reason, if that scheme cannot run.
    pub fn choose(&self, kind: Option<SchemeKind>) -> Result<&Estimate, Error> {
        kind.map_or_else(
            || self.best(),
            |kind| self.estimate(kind).cost().map(|_| self.estimate(kind)),
        )
    }

    /// The [outer bound](rates::outer_bound) on the rate.
    pub fn bound(&self) -> &BigRational {
        &self.bound
    }
}

fn blames_layout(error: &Error) -> bool {
    use crate::Requirement::{StaggeredLayout, SystematicLayout};
    matches!(error, Error::Unsupported { requirement: SystematicLayout | StaggeredLayout, .. })
}

impl Estimate {
    /// The scheme.
    pub fn kind(&self) -> SchemeKind {
        self.kind
    }

    /// The parameters that it is counted on, with its layout.
    pub fn params(&self) -> Params {
        self.params
    }

    /// Its rate, also if it is too large to run. It is `None` if the scheme cannot meet the task.
    pub fn rate(&self) -> Option<BigRational> {
        self.design.as_ref().ok().map(|design| design.rate.reduced())
    }

    /// The bytes of symbols that each server stores.
    pub fn shard_bytes(&self) -> u128 {
        u128::from(self.params.stripes(self.rows))
            * (self.columns * self.system.fields().len()) as u128
            * u128::from(WORD)
    }

    /// Its traffic.
    ///
    /// # Errors
    ///
    /// With the reason, if it cannot run.
    pub fn traffic(&self) -> Result<Traffic, Error> {
        let cost = self.cost()?;
        let schedule = Schedule::new(cost, self.params.stripes(self.rows));
        let periods = schedule.stripes.div_ceil(cost.period as u64);
        let requests =
            u128::from(schedule.stripes.div_ceil(schedule.batch)) * cost.symbols.len() as u128;
        Ok(Traffic {
            upload_bytes: requests * u128::from(HEADER_BYTES + cost.query_bytes),
            download_bytes: u128::from(periods)
                * u128::from(cost.symbols.iter().sum::<u64>() * WORD),
            padding_rows: periods * cost.results - self.rows,
        })
    }

    /// The servers that are asked, ascending. There are none if the scheme cannot meet the task.
    pub(crate) fn servers(&self) -> &[usize] {
        self.design.as_ref().map_or(&[], |design| &design.servers)
    }

    /// The windows of a one-shot scheme.
    #[allow(dead_code)]
    pub(crate) fn window_layout(&self) -> Option<WindowLayout> {
        match &self.design.as_ref().ok()?.family {
            design::Family::OneShot(one_shot) => Some(one_shot.layout()),
            _ => None,
        }
    }

    pub(crate) fn cost(&self) -> Result<&Cost, Error> {
        self.design.as_ref().and_then(|design| design.cost.as_ref()).map_err(Error::clone)
    }
}

/// How a table is cut up: a request covers a *batch* of stripes, which is answered and decoded in
/// *segments*. Both are multiples of the period, so only the last segment has padding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub(crate) stripes: u64,
    pub(crate) segment: u64,
    pub(crate) batch: u64,
}

impl Schedule {
    pub(crate) fn new(cost: &Cost, stripes: u64) -> Self {
        let (period, largest) = (cost.period as u64, cost.largest_answer() * WORD);
        let all = cost.symbols.iter().sum::<u64>() * WORD;
        // The periods in a request. Its answers come to about 8 MiB, unless its query is so large
        // that repeating it would show, and its work to a small share of the limit.
        let wished = ((8 << 20) / all)
            .min((1 << 18) / period)
            .max((8 * cost.query_bytes / largest).min((32 << 20) / all));
        let periods = wished
            .min(Limit::Work.max() / 16 / cost.load.work)
            .min(Limit::AnswerBytes.max() / largest)
            .max(1);
        // The periods in a segment: enough to fill vectors, and few enough to stay in cache.
        let run = ((1 << 17) / cost.load.held)
            .max(((1 << 22) / cost.load.held).min(256))
            .clamp(1, periods);
        let run = 1 << run.ilog2();
        Self { stripes, segment: run * period, batch: periods / run * run * period }
    }
}

pub(crate) fn ratio(numerator: impl Into<BigUint>, denominator: impl Into<BigUint>) -> BigRational {
    design::Rate::new(numerator, denominator).reduced()
}
