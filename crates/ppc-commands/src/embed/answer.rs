//! A query's result, kept in memory unless the keywords name a file for it.

use std::{fmt, io, path::PathBuf};

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use ppc_client::{Query, Report};
use ppc_table::BatchBuilder;
use serde_json::Value;

use crate::{
    delivery::{self, Delivery, Ready},
    failure::Result,
    flags::{QueryFlags, ResultFlags},
    output::Output,
    terminal::Terminal,
};

/// What a query gave.
#[derive(Debug)]
#[non_exhaustive]
pub struct Answer {
    /// There are none if they went to the file in the keyword `output`.
    pub rows: Option<Rows>,
    /// What `--report` writes.
    pub report: Value,
}

/// The lines of a result, with the columns and types of the command's Arrow output.
#[non_exhaustive]
pub struct Rows {
    /// The columns.
    pub schema: SchemaRef,
    /// The lines, in order.
    pub batches: Vec<RecordBatch>,
    /// The columns that are results of the formula. One that is too wide for a decimal holds text.
    pub results: Vec<usize>,
}

impl Rows {
    /// The columns of a query, with no line yet.
    pub(super) fn new(query: &Query<'_>, builder: &BatchBuilder) -> Self {
        let schema = builder.schema();
        let columns = query.columns();
        let is_result = |&place: &usize| {
            schema.field(place).data_type().is_decimal() || columns[place].is_too_wide()
        };
        let results = (0..columns.len()).filter(is_result).collect();
        Self { schema, batches: Vec::new(), results }
    }

    /// Keeps a batch that a [`BatchBuilder`] has made.
    pub(super) fn push(&mut self, batch: Result<RecordBatch, ppc_table::Error>) -> io::Result<()> {
        self.batches.push(batch.map_err(io::Error::other)?);
        Ok(())
    }
}

/// Leaves out the values, which tell of the formula.
impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").finish_non_exhaustive()
    }
}

/// Where the result goes. Files are made first, so that a wrong path costs no query.
pub(super) enum Destination {
    File(Box<Delivery>),
    Memory(Box<ReportFile>),
}

impl Destination {
    pub(super) fn new(
        flags: &ResultFlags,
        query: &QueryFlags,
        inputs: Vec<PathBuf>,
    ) -> Result<Self> {
        Ok(match flags.output {
            // A formula's file is among the inputs already.
            Some(_) => Self::File(Delivery::new(flags, query, "", inputs)?.into()),
            None => Self::Memory(ReportFile::new(flags, query, inputs)?.into()),
        })
    }

    /// Runs the query.
    pub(super) fn fill(self, ready: &Ready, terminal: &Terminal) -> Result<Answer> {
        match self {
            Self::File(delivery) => {
                Ok(Answer { rows: None, report: delivery.write(ready, terminal)? })
            }
            Self::Memory(file) => collect(ready, *file, terminal),
        }
    }
}

fn collect(ready: &Ready, file: ReportFile, terminal: &Terminal) -> Result<Answer> {
    let query = ready.prepare(terminal)?;
    let builder = delivery::batch_builder(&query, terminal)?;
    let mut rows = Rows::new(&query, &builder);
    let bar = terminal.progress("querying", Some(query.rows().end - query.rows().start));
    let report = delivery::write_batches(query, &builder, |batch, done| {
        bar.set_position(done);
        rows.push(Ok(batch))
    })?;
    drop(bar);
    file.close(ready, rows, &report, terminal)
}

/// The file in the keyword `report`, if there is one.
pub(super) struct ReportFile(Option<Output>);

impl ReportFile {
    pub(super) fn new(
        flags: &ResultFlags,
        query: &QueryFlags,
        mut inputs: Vec<PathBuf>,
    ) -> Result<Self> {
        inputs.extend(query.candidates.clone());
        let create = |path| Output::new(Some(path), &inputs);
        Ok(Self(flags.report.as_deref().map(create).transpose()?))
    }

    /// Writes the report, and says what a finished query has to say.
    pub(super) fn close(
        self,
        ready: &Ready,
        rows: Rows,
        report: &Report,
        terminal: &Terminal,
    ) -> Result<Answer> {
        let json = ready.report_json(report);
        self.0.map_or(Ok(()), |output| output.json(&json))?;
        delivery::close(report, terminal);
        Ok(Answer { rows: Some(rows), report: json })
    }
}
