use clap::{Args, value_parser};
use num_traits::ToPrimitive;
use ppc_protocol::{
    Layout, ListShape, Params, Task,
    num_rational::BigRational,
    plan::{self, Estimate, MAX_ROWS},
    ppc_field::ResidueSystem,
};
use serde_json::{Value, json};

use super::query::fraction;
use crate::{
    failure::{Failure, Result, protocol_help},
    flags::{BitsFlag, CodeFlags, DegreeFlag, List, Monomials, QueryFlags, ServerFlags, range},
    output::Output,
    terminal::{bytes, columns},
};

const DEFAULT_COLUMNS: usize = 8;

#[derive(Args)]
pub(crate) struct Plan {
    /// A URL or a shard file of a store that exists
    #[arg(conflicts_with_all = ["columns", "rows", "bits", "CodeFlags"])]
    server: Option<String>,
    /// The numeric columns of a table that is still to be encoded [default: those of the list, else 8]
    #[arg(long, value_name = "F", value_parser = range(1, Task::MAX_COLUMNS))]
    columns: Option<usize>,
    /// Plan for a list of the F columns and MU−F others of full degree
    #[arg(long, value_name = "MU", conflicts_with_all = ["candidates", "monomials"], value_parser = range(1, ppc_poly::MAX_CANDIDATES))]
    candidate_count: Option<usize>,
    /// The rows of the table
    #[arg(long, value_name = "R", default_value_t = 1_000_000, value_parser = value_parser!(u64).range(0..=MAX_ROWS))]
    rows: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    degree: DegreeFlag,
    #[command(flatten)]
    bits: BitsFlag,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    reaching: ServerFlags,
}

/// What is planned for, apart from the code.
struct Subject {
    task: Task,
    columns: usize,
    rows: u64,
    system: ResidueSystem,
    /// Whether the table is still to be encoded.
    open: bool,
}

impl Subject {
    fn plan(&self, params: Params) -> Result<plan::Plan> {
        let plan = if self.open { plan::Plan::with_best_layouts } else { plan::Plan::new };
        Ok(plan(params, &self.task, self.rows, &self.system)?)
    }
}

impl Plan {
    pub(super) fn run(self) -> Result {
        let (mut subject, params) = if self.server.is_some() || self.reaching.list.is_some() {
            self.existing()?
        } else {
            self.future()?
        };
        subject.task = self
            .candidate_count
            .map(ListShape::Count)
            .into_iter()
            .fold(subject.task, Task::with_list_shape);
        let plan = subject.plan(params)?;
        let mut trade = Vec::new();
        if let (Some(n), None) = (self.code.shards, self.code.data_shards) {
            // Every k while they are few, and then a sample.
            let choices = (1..=n)
                .filter(|k| *k <= 16 || k % n.div_ceil(16) == 0)
                .map(|k| CodeFlags { data_shards: Some(k), ..self.code });
            let plans = choices.map_while(|code| {
                subject.plan(code.params(params.degree(), self.query.threats()).ok()?).ok()
            });
            trade.extend(
                plans.filter_map(|plan| plan.choose(self.query.scheme.kind()).ok().cloned()),
            );
        }
        if self.json {
            let each = |estimates: &[Estimate]| estimates.iter().map(to_json).collect::<Vec<_>>();
            let best = plan.best().ok().map(|best| best.kind().name());
            return Output::stdout().json(&json!({"best": best, "bound": fraction(plan.bound()), "schemes": each(plan.estimates()), "trade": each(&trade)}));
        }
        Output::stdout().text(&(self.to_text(&plan, &subject, params) + &trade_text(&trade)))
    }

    fn existing(&self) -> Result<(Subject, Params)> {
        let description = self.reaching.describe(self.server.clone())?;
        let (manifest, params) = (description.manifest(), description.manifest().params());
        let options = self.query.list()?.add_to(
            self.query.options(self.degree.degree),
            &manifest.names(),
            self.degree.degree.unwrap_or(params.degree()),
        )?;
        let (task, columns) =
            (options.task(manifest, self.query.threats()), manifest.columns().len());
        Ok((
            Subject {
                task,
                columns,
                rows: manifest.rows(),
                system: manifest.system().clone(),
                open: false,
            },
            params,
        ))
    }

    fn future(&self) -> Result<(Subject, Params)> {
        let list = self.query.list()?;
        let candidates =
            if let List::File(file) = &list { Some(file.parse(&file.names()?)?) } else { None };
        let listed =
            candidates.as_ref().and_then(|list| list.columns().last().map(|last| last + 1));
        let columns = self.columns.or(listed).unwrap_or(DEFAULT_COLUMNS);
        let degree = self
            .degree
            .degree
            .or(candidates.as_ref().map(|list| list.degree()))
            .unwrap_or(DegreeFlag::DEFAULT);
        let task = Task::new(columns).with_threats(self.query.threats()).with_degree(degree);
        let task = match list {
            List::Monomials(Monomials::All) => task.with_list_shape(ListShape::Monomials),
            List::Monomials(Monomials::Nonparallel) => task.with_list_shape(ListShape::Nonparallel),
            _ => candidates.into_iter().fold(task, Task::with_candidates),
        };
        let system =
            ResidueSystem::with_bits(self.bits.bits.unwrap_or(100)).map_err(Failure::usage)?;
        Ok((
            Subject { task, columns, rows: self.rows, system, open: true },
            self.code.params(degree, self.query.threats())?,
        ))
    }

    fn to_text(&self, plan: &plan::Plan, subject: &Subject, params: Params) -> String {
        let best = plan.best().ok().map(Estimate::kind);
        let mut rows = vec![
            ["", "scheme", "layout", "rate", "of bound", "up", "down", "each shard", "padding"]
                .map(String::from)
                .to_vec(),
        ];
        for estimate in plan.estimates() {
            let mut row = vec![
                if best == Some(estimate.kind()) { "*" } else { "" }.into(),
                estimate.kind().to_string(),
            ];
            if let Some(rate) = estimate.rate() {
                let share = format!("{:.0}%", 100.0 * float(&rate) / float(plan.bound()));
                row.extend([estimate.params().layout().to_string(), short(&rate), share]);
            }
            match estimate.traffic() {
                Ok(traffic) => row.extend([
                    bytes(traffic.upload_bytes),
                    bytes(traffic.download_bytes),
                    bytes(estimate.shard_bytes()),
                    format!("{} rows", traffic.padding_rows),
                ]),
                Err(error) => row.push(reason(&error)),
            }
            rows.push(row);
        }
        let advice = match plan.choose(self.query.scheme.kind()) {
            Ok(chosen) if subject.open => format!(
                "For {}: ppc encode TABLE --out DIR {}\n",
                chosen.kind(),
                self.encode_flags(chosen.params())
            ),
            Ok(_) => String::new(),
            Err(_) => "There is nothing to run with these flags.\n".into(),
        };
        format!(
            "{} rows of {} columns in {} residues; n = {}, k = {}, degree {}\n\n{}\n* moves the fewest bytes. The outer bound on the rate is {}.\n{advice}",
            subject.rows,
            subject.columns,
            subject.system.fields().len(),
            params.shards(),
            params.data_shards(),
            subject.task.degree(params),
            columns(&rows),
            short(plan.bound()),
        )
    }

    fn encode_flags(&self, params: Params) -> String {
        let optional = [
            (params.layout() == Layout::Systematic).then(|| " --systematic".into()),
            (params.secure() > 0).then(|| format!(" --secure {}", params.secure())),
            self.bits.bits.map(|bits| format!(" --bits {bits}")),
        ];
        format!(
            "-n {} -k {} --degree {}{}",
            params.shards(),
            params.data_shards(),
            params.degree(),
            optional.into_iter().flatten().collect::<String>()
        )
    }
}

fn trade_text(trade: &[Estimate]) -> String {
    let row = |estimate: &Estimate| {
        let (params, shard) = (estimate.params(), estimate.shard_bytes());
        Some(vec![
            params.data_shards().to_string(),
            estimate.kind().to_string(),
            short(&estimate.rate()?),
            bytes(estimate.traffic().ok()?.download_bytes),
            bytes(shard),
            bytes(shard * params.shards() as u128),
            (params.shards() - params.dimension()).to_string(),
        ])
    };
    let header = ["k", "scheme", "rate", "down", "each shard", "all shards", "shards to spare"]
        .map(String::from)
        .to_vec();
    let rows: Vec<_> = [header].into_iter().chain(trade.iter().filter_map(row)).collect();
    if trade.is_empty() {
        String::new()
    } else {
        format!("\nStorage against download, for each k:\n\n{}", columns(&rows))
    }
}

fn float(rate: &BigRational) -> f64 {
    rate.to_f64().unwrap_or(f64::NAN)
}

/// A decimal, with the fraction where that is short.
fn short(rate: &BigRational) -> String {
    if rate.denom().bits() <= 17 {
        format!("{:.3} = {}", float(rate), fraction(rate))
    } else {
        format!("{:.3}", float(rate))
    }
}

fn reason(error: &ppc_protocol::Error) -> String {
    let cause = if let ppc_protocol::Error::Unsupported { requirement, .. } = error {
        requirement.to_string()
    } else {
        error.to_string()
    };
    [Some(cause), protocol_help(error)].into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn to_json(estimate: &Estimate) -> Value {
    let count =
        |count: u128| u64::try_from(count).map_or_else(|_| json!(count as f64), Value::from);
    let mut entry = json!({"scheme": estimate.kind().name()});
    if let Some(rate) = estimate.rate() {
        entry["rate"] = fraction(&rate).into();
        entry["k"] = estimate.params().data_shards().into();
        entry["layout"] = estimate.params().layout().to_string().into();
    }
    match estimate.traffic() {
        Ok(traffic) => {
            entry["upload_bytes"] = count(traffic.upload_bytes);
            entry["download_bytes"] = count(traffic.download_bytes);
            entry["shard_bytes"] = count(estimate.shard_bytes());
            entry["padding_rows"] = traffic.padding_rows.into();
        }
        Err(error) => entry["unavailable"] = reason(&error).into(),
    }
    entry
}
