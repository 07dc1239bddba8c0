mod show;

use clap::{Args, value_parser};
use num_bigint::BigUint;
use ppc_client::{QueryOptions, Total};
use ppc_poly::{Names, formula};
use ppc_protocol::{
    ListShape, Task,
    exchange::{Catalog, Order, Quote, Quotes},
    plan::MAX_ROWS,
    ppc_field::ResidueSystem,
};
use serde_json::Value;
use show::trade_text;

use crate::{
    failure::{Failure, Result},
    flags::{
        AnswerFlags, BitsFlag, CodeFlags, DegreeFlag, List, Monomials, QueryFlags, ServerFlags,
        range,
    },
    output::Output,
};

const DEFAULT_COLUMNS: usize = 8;
const DEFAULT_BITS: u64 = 100;

#[derive(Args)]
pub(crate) struct Plan {
    /// A URL or a shard file of a store that exists
    #[arg(conflicts_with_all = ["columns", "rows", "column_digits", "CodeFlags"])]
    server: Option<String>,
    /// The numeric columns of a table that is still to be encoded [default: those of the list, else 8]
    #[arg(long, value_name = "F", value_parser = range(1, Task::MAX_COLUMNS))]
    columns: Option<usize>,
    /// The digits in each of its numbers
    #[arg(long, value_name = "D", default_value_t = 5, value_parser = range(1, ppc_table::MAX_DIGITS))]
    column_digits: usize,
    /// Plan for a list of the F columns and MU−F others of full degree
    #[arg(long, value_name = "MU", conflicts_with_all = ["candidates", "monomials"], value_parser = range(1, ppc_poly::MAX_CANDIDATES))]
    candidate_count: Option<usize>,
    /// The rows of the table
    #[arg(long, value_name = "R", default_value_t = 1_000_000, value_parser = value_parser!(u64).range(0..=MAX_ROWS))]
    rows: u64,
    /// The results in the formula
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = range(1, formula::MAX_RESULTS))]
    results: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    answer: AnswerFlags,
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

/// What is planned for.
struct Subject {
    catalog: Catalog,
    order: Order,
    /// Whether the table is still to be encoded.
    open: bool,
}

impl Subject {
    fn quotes(&self) -> Result<Quotes> {
        let quotes = if self.open { Quotes::with_best_layouts } else { Quotes::new };
        Ok(quotes(&self.catalog, &self.order).map_err(ppc_client::Error::from)?)
    }
}

/// Every scheme for the subject, and the best for each k.
struct Comparison {
    subject: Subject,
    quotes: Quotes,
    trade: Vec<Quote>,
}

impl Plan {
    pub(super) fn run(self) -> Result {
        if self.json {
            return Output::stdout().json(&self.to_json()?);
        }
        let Comparison { subject, quotes, trade } = self.compare()?;
        Output::stdout().text(&(self.to_text(&quotes, &subject) + &trade_text(&trade)))
    }

    pub(crate) fn to_json(&self) -> Result<Value> {
        Ok(self.compare()?.to_json())
    }

    fn compare(&self) -> Result<Comparison> {
        let list = self.query.list()?;
        let exists = self.server.is_some() || self.reaching.list.is_some();
        let subject = if exists { self.existing(&list)? } else { self.future(&list, self.code)? };
        let mut trade = Vec::new();
        if let (Some(n), None, false) = (self.code.shards, self.code.data_shards, exists) {
            // Every k while they are few, and then a sample.
            for k in (1..=n).filter(|k| *k <= 16 || k % n.div_ceil(16) == 0) {
                let code = CodeFlags { data_shards: Some(k), ..self.code };
                let Ok(quotes) = self.future(&list, code).and_then(|subject| subject.quotes())
                else {
                    break;
                };
                trade.extend(quotes.choose(self.query.scheme.kind()).ok().cloned());
            }
        }
        Ok(Comparison { quotes: subject.quotes()?, subject, trade })
    }

    fn with_shape(&self, task: Task) -> Task {
        self.candidate_count.map(ListShape::Count).into_iter().fold(task, Task::with_list_shape)
    }

    fn existing(&self, list: &List) -> Result<Subject> {
        let description = self.reaching.describe(self.server.clone())?;
        let manifest = description.newest();
        let degree = self.degree.degree.unwrap_or(manifest.params().degree());
        let options = self.answer.add_to(self.query.options(self.degree.degree));
        let options = self.bits.bits.into_iter().fold(options, QueryOptions::with_bits);
        let options = list.add_to(options, &manifest.names(), degree)?;
        // A plan never depends on the polynomials, so constants stand in for them.
        let constants =
            formula::Formula::parse(&vec!["1"; self.results].join(";"), &Names::new([""; 0]))?;
        let question = self.answer.question(constants, &manifest)?;
        let order = options.order(&manifest, self.query.threats(), &question)?;
        let order = order.clone().with_task(self.with_shape(order.task().clone()));
        let outdated = manifest.format() == 1 && !description.can(ppc_server::VERSION_2);
        let order = if outdated { order.with_version_1() } else { order };
        Ok(Subject { catalog: ppc_server::catalog(&manifest)?, order, open: false })
    }

    fn future(&self, list: &List, code: CodeFlags) -> Result<Subject> {
        let candidates =
            if let List::File(file) = list { Some(file.parse(&file.names()?)?) } else { None };
        let listed =
            candidates.as_ref().and_then(|list| list.columns().last().map(|last| last + 1));
        let columns = self.columns.or(listed).unwrap_or(DEFAULT_COLUMNS);
        let listed_degree = candidates.as_ref().map(|list| list.degree());
        let degree = self.degree.degree.or(listed_degree).unwrap_or(DegreeFlag::DEFAULT);
        let task = Task::new(columns).with_threats(self.query.threats()).with_degree(degree);
        let task = match list {
            List::Monomials(Monomials::All) => task.with_list_shape(ListShape::Monomials),
            List::Monomials(Monomials::Nonparallel) => task.with_list_shape(ListShape::Nonparallel),
            _ => candidates.into_iter().fold(task, Task::with_candidates),
        };

        let total = self.answer.total();
        let results = self.results + usize::from(total == Some(Total::Mean));
        let mut order = Order::new(self.with_shape(task)).with_results(results);
        order = total.map(|_| 1).into_iter().fold(order, Order::with_totals);
        order = self.answer.digits.into_iter().fold(order, Order::with_digits);
        order = self.answer.range.clone().into_iter().fold(order, Order::with_rows);

        let system = ResidueSystem::with_bits(self.bits.bits.unwrap_or(DEFAULT_BITS))
            .map_err(Failure::usage)?;
        let bound =
            (BigUint::from(10u8).pow(self.column_digits as u32) - 1u8).min(system.capacity());
        let params = code.params(degree, self.query.threats())?;
        Ok(Subject {
            catalog: Catalog::new(params, [self.rows], system, vec![bound; columns])?,
            order,
            open: true,
        })
    }
}
