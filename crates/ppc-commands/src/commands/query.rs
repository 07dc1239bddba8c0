use std::path::PathBuf;

use clap::Args;
use ppc_client::{Client, QueryOptions, Report};
use ppc_poly::Polynomial;
use serde_json::json;

use crate::{
    failure::{Failure, Result},
    flags::{DegreeFlag, QueryFlags, ResultFlags, ServerFlags},
    formula::Formula,
    output::Output,
    shard_paths::shard_paths,
    terminal::{Terminal, bytes, numbers},
};

#[derive(Args)]
pub(crate) struct Query {
    /// The polynomial, or @FILE, which keeps it out of the shell's history
    #[arg(allow_hyphen_values = true)]
    polynomial: String,
    /// URLs, shard files or folders of shards, in any order
    #[arg(value_name = "SERVER", required_unless_present = "server_list")]
    servers: Vec<String>,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    degree: DegreeFlag,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    reaching: ServerFlags,
}

impl Query {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let inputs =
            shard_paths(self.servers.iter().map(PathBuf::from).chain(self.reaching.list.clone()))?;
        let delivery = Delivery::new(&self.result, &self.query, &self.polynomial, inputs)?;
        let (formula, list) = (Formula::new(self.polynomial)?, self.query.list()?);
        let client = Client::connect(self.reaching.servers(&self.servers)?, self.query.threats())?;
        let (params, names) = (client.manifest().params(), client.names());
        for (name, failure) in client.left_out() {
            terminal.notice(format!("{name} is left out: {failure}"));
        }
        if client.shards().len() < params.shards() {
            terminal.notice(format!(
                "planning for {} of the {} servers",
                client.shards().len(),
                params.shards()
            ));
        }

        let polynomial = formula.parse(&names)?;
        formula.check_numbers(&names, terminal);
        let options = list.add_to(
            self.query.options(self.degree.degree),
            &names,
            self.degree.degree.unwrap_or(params.degree()),
        )?;
        delivery.query(&client, &polynomial, options, terminal)
    }
}

/// Where a query's result and report go. The files are made first, so that a wrong path costs no query.
pub(super) struct Delivery {
    round: Option<u32>,
    output: Output,
    report: Option<Output>,
}

impl Delivery {
    pub(super) fn new(
        flags: &ResultFlags,
        query: &QueryFlags,
        formula: &str,
        mut inputs: Vec<PathBuf>,
    ) -> Result<Self> {
        if flags.report.is_some()
            && flags.report == flags.output
            && flags.report.as_ref().is_some_and(|path| !path.starts_with("/dev"))
        {
            return Err(Failure::usage("--output and --report name the same file"));
        }
        inputs.extend(
            query
                .candidates
                .clone()
                .into_iter()
                .chain(formula.strip_prefix('@').map(PathBuf::from)),
        );
        let report =
            flags.report.as_deref().map(|path| Output::new(Some(path), &inputs)).transpose()?;
        Ok(Self {
            round: flags.round,
            output: Output::new(flags.output.as_deref(), &inputs)?,
            report,
        })
    }

    pub(super) fn query(
        mut self,
        client: &Client,
        polynomial: &Polynomial,
        options: QueryOptions,
        terminal: &Terminal,
    ) -> Result {
        let options = self.round.into_iter().fold(options, QueryOptions::with_round);
        // A bar would tear rows that go to the same terminal.
        let bar = (!self.output.is_terminal())
            .then(|| terminal.progress("querying", Some(client.manifest().rows())));
        let report = client.query_csv(polynomial, &options, self.output.writer(), move |rows| {
            bar.iter().for_each(|bar| bar.set_position(rows))
        })?;
        self.output.finish()?;
        self.report.map_or(Ok(()), |output| output.json(&report_json(client, &report)))?;

        if report.shortened {
            terminal.notice("some divisions do not end, so those values are rounded to 20 significant digits (override with --round)");
        }
        for (shards, fault) in [(&report.offline, "offline"), (&report.faulty, "faulty")] {
            if !shards.is_empty() {
                terminal.notice(format!("{fault} shards: {:?}", numbers(shards)));
            }
        }
        let baseline = report
            .baseline_bytes
            .map(|count| format!("; download would move {}", bytes(count)))
            .unwrap_or_default();
        let (down, up) = (bytes(report.download_bytes), bytes(report.upload_bytes));
        terminal.done(format!(
            "scheme {}, rate {}, {down} down and {up} up{baseline}",
            report.scheme, report.rate
        ));
        Ok(())
    }
}

fn report_json(client: &Client, report: &Report) -> serde_json::Value {
    let (manifest, params) = (client.manifest(), client.manifest().params());
    json!({
        "scheme": report.scheme.name(),
        "n": params.shards(),
        "k": params.data_shards(),
        "degree": report.degree,
        "layout": params.layout().to_string(),
        "rows": manifest.rows(),
        "residues": manifest.system().fields().len(),
        "rate": fraction(&report.rate),
        "download_bytes": report.download_bytes,
        "upload_bytes": report.upload_bytes,
        "offline": numbers(&report.offline),
        "faulty": numbers(&report.faulty),
    })
}

/// Always with its denominator, so that scripts can split it.
pub(super) fn fraction(rate: &ppc_protocol::num_rational::BigRational) -> String {
    format!("{}/{}", rate.numer(), rate.denom())
}
