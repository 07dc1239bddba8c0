use std::path::PathBuf;

use clap::Args;
use ppc_client::{Client, LocalServer, Server};
use ppc_protocol::plan::Plan;
use ppc_store::{Encoder, Manifest};

use super::query::Delivery;
use crate::{
    failure::Result,
    flags::{
        BitsFlag, CodeFlags, ColumnFlags, DegreeFlag, List, QueryFlags, ResultFlags, TableFlags,
    },
    formula::Formula,
    selection::{self, Selection},
    terminal::Terminal,
};

#[derive(Args)]
pub(crate) struct Run {
    /// A CSV file, or - for standard input
    table: PathBuf,
    /// The polynomial, or @FILE
    #[arg(allow_hyphen_values = true)]
    polynomial: String,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    degree: DegreeFlag,
    #[command(flatten)]
    bits: BitsFlag,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    query: QueryFlags,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    reading: TableFlags,
}

impl Run {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let inputs = vec![self.table.clone()];
        let delivery = Delivery::new(&self.result, &self.query, &self.polynomial, inputs)?;
        let (formula, list, threats) =
            (Formula::new(self.polynomial)?, self.query.list()?, self.query.threats());
        let mut table = self.reading.open(&self.table, terminal)?;

        // Formulas are first read against all columns, so that a faulty one is named with its fault.
        let all = selection::names(&table);
        let wanted = formula.parse(&all)?;
        formula.check_numbers(&all, terminal);
        let (mut used, mut degree) = (wanted.columns(), wanted.degree().max(DegreeFlag::DEFAULT));
        if let List::File(file) = &list {
            let candidates = file.parse(&all)?;
            used.extend(candidates.columns());
            degree = candidates.degree();
        }
        let degree = self.degree.degree.unwrap_or(degree);
        let params = self.code.params(degree, threats)?;
        let Selection { columns, labels } = Selection::new(&table, &self.columns, &used, terminal)?;

        let draft = Manifest::draft(&table, &columns, &labels, params)?;
        let polynomial = wanted.renumber_columns(|column| {
            columns.iter().take_while(|&&stored| stored != column).count()
        });
        let options = list.add_to(self.query.options(Some(degree)), &draft.names(), degree)?;
        let bits = self
            .bits
            .bits
            .unwrap_or(options.bits_needed(&draft, &polynomial)?.max(draft.system().bits()));
        let draft = draft.with_bits(bits)?;

        let plan = Plan::with_best_layouts(
            params,
            &options.task(&draft, threats),
            draft.rows(),
            draft.system(),
        )?;
        let estimate = plan.choose(self.query.scheme.kind())?;
        let draft =
            Manifest::draft(&table, &columns, &labels, estimate.params())?.with_bits(bits)?;
        let bar = terminal.progress("encoding", Some(table.rows()));
        let shards = Encoder::new(&mut table, &draft)
            .with_progress(move |rows| bar.set_position(rows))
            .write_temporary()?;

        let servers =
            shards.into_iter().map(|shard| Box::new(LocalServer::new(shard)) as Box<dyn Server>);
        delivery.query(
            &Client::connect(servers, threats)?,
            &polynomial,
            options.with_scheme(estimate.kind()),
            terminal,
        )
    }
}
