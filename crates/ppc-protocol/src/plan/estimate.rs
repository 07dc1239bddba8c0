use num_rational::BigRational;
use ppc_field::Residue;

use super::schedule::Schedule;
use crate::{
    Error, Params, SchemeKind,
    construction::{Design, cost::Cost},
    kind::Label,
    query::size::{HEADER_BYTES, WORD},
    scheme::one_shot::{OneShot, WindowLayout},
};

/// One scheme of a [`Plan`](super::Plan).
#[derive(Clone, Debug)]
pub struct Estimate {
    label: Label,
    params: Params,
    table: Table,
    /// An error if the scheme cannot meet the task.
    design: Result<Design<Residue>, Error>,
}

/// The size of the table that a plan is for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Table {
    pub(super) rows: u64,
    pub(super) columns: usize,
    pub(super) residues: usize,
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

impl Estimate {
    pub(super) fn new(
        label: Label,
        params: Params,
        table: Table,
        design: Result<Design<Residue>, Error>,
    ) -> Self {
        Self { label, params, table, design }
    }

    /// The scheme.
    pub fn kind(&self) -> SchemeKind {
        self.label.kind
    }

    /// The name of its kind, or an outside scheme's own.
    pub fn name(&self) -> &'static str {
        self.label.name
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
        let Table { rows, columns, residues } = self.table;
        u128::from(self.params.stripes(rows)) * (columns * residues) as u128 * u128::from(WORD)
    }

    /// Its traffic.
    ///
    /// # Errors
    ///
    /// With the reason, if it cannot run.
    pub fn traffic(&self) -> Result<Traffic, Error> {
        let cost = self.cost()?;
        let schedule = self.schedule()?;
        // Every batch repeats the query, and every period, the padded last one too, is answered whole.
        let batches = schedule.stripes.div_ceil(schedule.batch);
        let periods = schedule.stripes.div_ceil(cost.period as u64);
        let upload = HEADER_BYTES * cost.symbols.len() as u64 + cost.upload_bytes;
        let download = WORD * cost.symbols.iter().sum::<u64>();
        Ok(Traffic {
            upload_bytes: u128::from(batches) * u128::from(upload),
            download_bytes: u128::from(periods) * u128::from(download),
            padding_rows: periods * cost.results - self.table.rows,
        })
    }

    pub(crate) fn rows(&self) -> u64 {
        self.table.rows
    }

    /// The servers that are asked, ascending. There are none if the scheme cannot meet the task.
    pub(crate) fn servers(&self) -> &[usize] {
        self.design.as_ref().map_or(&[], |design| &design.servers)
    }

    /// The windows of a one-shot scheme.
    pub(crate) fn window_layout(&self) -> Option<WindowLayout> {
        self.design.as_ref().ok()?.fitted().map(OneShot::layout)
    }

    pub(crate) fn cost(&self) -> Result<&Cost, Error> {
        self.design.as_ref().and_then(|design| design.cost.as_ref()).map_err(Error::clone)
    }

    pub(crate) fn schedule(&self) -> Result<Schedule, Error> {
        Ok(Schedule::new(self.cost()?, self.params.stripes(self.table.rows)))
    }

    /// Its design, if queries can be made from it.
    pub(crate) fn runnable(&self) -> Result<&Design<Residue>, Error> {
        let design = self.design.as_ref().map_err(Error::clone)?;
        design.runnable(self.label)?;
        Ok(design)
    }
}
