//! Where a query's result and report go, and what the user is told of it.

use std::{io, path::PathBuf};

use itertools::Itertools;
use num_rational::BigRational;
use num_traits::Zero;
use ppc_client::{Client, FailureKind, Fault, Incident, Query, QueryOptions, Question, Report};
use ppc_table::{BatchBuilder, BatchWriter, Formatter, arrow_array::RecordBatch};
use serde_json::{Value, json};

use crate::{
    failure::Result,
    flags::{QueryFlags, ResultFlags},
    output::Output,
    terminal::{Terminal, bytes, numbers},
};

/// Servers that agree on a store, and what they are to be asked.
pub(crate) struct Ready {
    pub(crate) client: Client,
    pub(crate) question: Question,
    pub(crate) options: QueryOptions,
}

/// The files are made first, so that a wrong path costs no query.
pub(crate) struct Delivery {
    output: Output,
    report: Option<Output>,
}

impl Delivery {
    pub(crate) fn new(
        flags: &ResultFlags,
        query: &QueryFlags,
        formula: &str,
        mut inputs: Vec<PathBuf>,
    ) -> Result<Self> {
        inputs.extend(query.candidates.clone());
        inputs.extend(formula.strip_prefix('@').map(PathBuf::from));
        let (output, report) =
            Output::with_report(flags.output.as_deref(), flags.report.as_deref(), &inputs)?;
        Ok(Self { output, report })
    }

    /// Runs the query, and returns its report.
    pub(crate) fn write(mut self, ready: &Ready, terminal: &Terminal) -> Result<Value> {
        let query = ready.prepare(terminal)?;
        let rows = query.rows();
        // A bar would tear rows that go to the same terminal.
        let bar = (!self.output.is_terminal())
            .then(|| terminal.progress("querying", Some(rows.end - rows.start)));
        let progress = move |rows| bar.iter().for_each(|bar| bar.set_position(rows));
        let report = match self.output.table_format(terminal) {
            None => query.write_csv(self.output.writer(), progress)?,
            Some(format) => {
                let builder = batch_builder(&query, terminal)?;
                let mut writer = BatchWriter::new(self.output.writer(), format, builder.schema())?;
                let report = write_batches(query, &builder, |batch, rows| {
                    writer.write(&batch).map(|()| progress(rows))
                })?;
                writer.finish()?;
                report
            }
        };
        self.output.finish()?;
        let json = ready.report_json(&report);
        self.report.map_or(Ok(()), |output| output.json(&json))?;
        close(&report, terminal);
        Ok(json)
    }

    pub(crate) fn deliver(self, ready: &Ready, terminal: &Terminal) -> Result {
        self.write(ready, terminal).map(drop)
    }
}

/// What turns the query's cells into Arrow batches.
pub(crate) fn batch_builder(query: &Query<'_>, terminal: &Terminal) -> Result<BatchBuilder> {
    let columns = query.columns();
    for column in columns.iter().filter(|column| column.is_too_wide()) {
        terminal.notice(format!(
            "{:?} may pass 76 digits, so it is written as exact text (--round or --digits may shorten it)",
            column.name()
        ));
    }
    Ok(BatchBuilder::new(&columns)?)
}

/// Runs the query. `sink` gets each batch in order, with the rows done.
pub(crate) fn write_batches(
    query: Query<'_>,
    builder: &BatchBuilder,
    mut sink: impl FnMut(RecordBatch, u64) -> io::Result<()>,
) -> Result<Report> {
    let sink =
        |batch: Result<_, ppc_table::Error>, rows| sink(batch.map_err(io::Error::other)?, rows);
    Ok(query.write_cells(|cells| builder.batch(cells), sink, || builder.shortened())?)
}

impl Ready {
    /// Plans the query, and says where it falls short of the flags before anything of it is sent.
    pub(crate) fn prepare(&self, terminal: &Terminal) -> Result<Query<'_>> {
        let query = self.client.prepare(&self.question, &self.options)?;
        self.announce(&query, terminal);
        Ok(query)
    }

    pub(crate) fn announce(&self, query: &Query<'_>, terminal: &Terminal) {
        let allowed = self.client.threats().faulty();
        let planned = query.threats();
        let caught = planned.faulty() + planned.detected();
        if caught < allowed {
            let way_out = match (self.options.scheme(), planned.offline()) {
                (Some(_), _) => ", or use --scheme auto",
                (None, 0) => "",
                (None, _) => ", or lower --offline",
            };
            terminal.warning(format!(
                "too few servers remain to check {} against --faulty {allowed}: it can detect {caught} lying \
                 server(s), so a lie may give a wrong result. Mend the servers that were left out{way_out}",
                query.quote().kind()
            ));
        } else if planned.faulty() < allowed {
            terminal.notice(format!(
                "too few servers remain to correct {allowed} lying server(s); the spare ones correct {} and \
                 detect {allowed}, so a lie may end the query, but gives no wrong result",
                planned.faulty()
            ));
        }
        let outdated = self.client.outdated().collect_vec();
        if !outdated.is_empty() {
            let instead = if query.is_total() {
                "rows are fetched and added up here"
            } else {
                "answers come in all residues"
            };
            terminal.notice(format!(
                "{} run(s) an older version of ppc, so {instead}",
                outdated.join(", ")
            ));
        }
    }

    pub(crate) fn report_json(&self, report: &Report) -> Value {
        let manifest = self.client.manifest();
        let params = manifest.params();
        let incident = |incident: &Incident| {
            json!({
                "address": incident.server,
                "shard": incident.shard.map(|shard| shard + 1),
                "fault": incident.fault.to_string(),
                "cause": incident.cause.to_string(),
            })
        };
        json!({
            "scheme": report.scheme.name(),
            "n": params.shards(),
            "k": params.data_shards(),
            "degree": report.degree,
            "layout": params.layout().to_string(),
            "rows": manifest.rows(),
            "range": [report.rows.start + 1, report.rows.end],
            "generation": manifest.generation_number(),
            "newer_generation": self.client.has_newer_generation(),
            "results": report.results,
            "residues": report.residues,
            "rate": fraction(&report.rate),
            "download_bytes": report.download_bytes,
            "upload_bytes": report.upload_bytes,
            "clear_bytes": report.clear_bytes,
            "max_error": decimal(&report.max_error),
            "offline": numbers(&report.offline),
            "faulty": numbers(&report.faulty),
            "failed_servers": report.incidents.iter().map(incident).collect_vec(),
            "liars_corrected": report.liars_corrected,
            "liars_detected": report.liars_detected,
            "unguarded": report.unguarded,
        })
    }
}

/// The notices that a finished query leaves, and its closing line.
pub(crate) fn close(report: &Report, terminal: &Terminal) {
    if report.shortened {
        terminal.notice("some divisions do not end, so those values are rounded to 20 significant digits (override with --round)");
    }
    report.unmatched.iter().for_each(|error| terminal.warning(format!("--where: {error}")));
    for Incident { server, shard, fault, cause, .. } in &report.incidents {
        let shard = shard.map_or(0, |shard| shard + 1);
        match fault {
            // The user's next query will be refused too, so `--quiet` does not hide it.
            Fault::Silent if matches!(cause.kind(), FailureKind::Quota | FailureKind::Refused) => {
                terminal.warning(format!("{server} (shard {shard}) refused the query: {cause}"))
            }
            Fault::Silent => {
                terminal.notice(format!("{server} (shard {shard}) stopped answering: {cause}"))
            }
            Fault::Lied => terminal
                .notice(format!("{server} (shard {shard}) answered wrongly, and was outvoted")),
            // The others were named when they were left out.
            _ => {}
        }
    }
    for (shards, fault) in [(&report.offline, "offline"), (&report.faulty, "faulty")] {
        if !shards.is_empty() {
            terminal.notice(format!("{fault} shards: {:?}", numbers(shards)));
        }
    }

    let mut line = format!(
        "scheme {}, rate {}, {} down and {} up",
        report.scheme,
        report.rate,
        bytes(report.download_bytes),
        bytes(report.upload_bytes)
    );
    if !report.max_error.is_zero() {
        line += &format!("; each value is within {}", decimal(&report.max_error));
    }
    let moved = u128::from(report.download_bytes + report.upload_bytes);
    match report.baseline_bytes {
        _ if report.scheme == ppc_protocol::SchemeKind::Download => {
            line += "; the columns were fetched, and computed on here"
        }
        Some(baseline) if baseline < moved => {
            line += &format!("; download would have been cheaper, at {}", bytes(baseline))
        }
        Some(baseline) => line += &format!("; download would move {}", bytes(baseline)),
        None => {}
    }
    terminal.done(line);
}

/// Always with its denominator, so that scripts can split it.
pub(crate) fn fraction(rate: &BigRational) -> String {
    format!("{}/{}", rate.numer(), rate.denom())
}

fn decimal(value: &BigRational) -> String {
    let mut text = Vec::new();
    Formatter::new(&BigRational::zero(), value, None).write(&mut text, 0);
    String::from_utf8_lossy(&text).into()
}
