use std::path::PathBuf;

use clap::{Arg, Args};
use itertools::Itertools;
use ppc_client::{Client, LocalServer, Server};
use ppc_poly::{Names, formula::Outline};
use ppc_protocol::exchange::Quotes;
use ppc_store::{Encoder, Manifest};
use ppc_table::{Column, Table};

use crate::{
    delivery::{Delivery, Ready},
    failure::{Failure, Result},
    flags::{
        AnswerFlags, BitsFlag, CodeFlags, ColumnFlags, DegreeFlag, List, QueryFlags, ResultFlags,
        TableFlags, split_names,
    },
    formula::Formula,
    selection::{self, Needs},
    terminal::Terminal,
};

#[derive(Args)]
#[command(mut_args = hide_if_rare)]
pub(crate) struct Run {
    /// A CSV, Parquet, Arrow or xlsx file, a folder of parts, or - for standard input
    pub(crate) table: PathBuf,
    /// The formula, or @FILE
    #[arg(allow_hyphen_values = true)]
    polynomial: String,
    #[command(flatten)]
    answer: AnswerFlags,
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    degree: DegreeFlag,
    #[command(flatten)]
    bits: BitsFlag,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    pub(crate) query: QueryFlags,
    #[command(flatten)]
    pub(crate) result: ResultFlags,
    #[command(flatten)]
    pub(crate) reading: TableFlags,
}

/// The store of `run` is temporary and fitted to the formula, so `-h` leaves out its finer points.
fn hide_if_rare(flag: Arg) -> Arg {
    match flag.get_long() {
        Some("data-shards" | "systematic" | "secure" | "degree" | "bits" | "monomials") => {
            flag.hide_short_help(true)
        }
        _ => flag,
    }
}

/// What a store must have for the question.
struct Demands {
    needs: Needs,
    degree: usize,
}

impl Run {
    pub(super) fn run(mut self, terminal: &Terminal) -> Result {
        let inputs = vec![self.table.clone()];
        let delivery = Delivery::new(&self.result, &self.query, &self.polynomial, inputs)?;
        let formula = self.formula()?;
        let list = self.query.list()?;
        let mut table = self.reading.open(&self.table, terminal)?;
        delivery.deliver(&self.ready(&mut table, &formula, &list, terminal)?, terminal)
    }

    /// Takes the formula out of the flags, so that it is overwritten when it is dropped.
    pub(crate) fn formula(&mut self) -> Result<Formula> {
        Formula::new(std::mem::take(&mut self.polynomial))
    }

    /// Encodes the table to fit the question, in nameless files, and connects to servers on them.
    pub(crate) fn ready(
        &self,
        table: &mut Table,
        formula: &Formula,
        list: &List,
        terminal: &Terminal,
    ) -> Result<Ready> {
        // Formulas are first read against all columns, so that a faulty one is named with its fault.
        let all = selection::names(table);
        let outline = formula.outline(&all)?;
        formula.check_numbers(&all, terminal);
        list.check_numbers(&all, terminal);
        let Demands { mut needs, degree } = self.demands(&all, &outline, list)?;
        // A store needs a coded column. To count the rows of a table of text, a group becomes one.
        if needs.categories.is_empty() && table.columns().iter().all(Column::is_text) {
            needs.categories.extend(needs.labels.pop());
        }
        let threats = self.query.threats();
        let params = self.code.params(degree, threats)?;
        let survey = selection::survey(table, &self.columns, &needs, terminal)?;
        let draft = survey.draft(params)?;

        let names = with_unstored(&draft, &all);
        let question = self.answer.question(formula.results(&names)?, &draft)?;
        let options = self.answer.add_to(self.result.add_to(self.query.options(Some(degree))));
        let options = list.add_to(options, &draft.names(), degree)?.with_stop(terminal.stop());
        let needed = options.bits_needed_for(&draft, &question)?;
        let bits = self.bits.bits.unwrap_or(needed.max(draft.system().bits()));
        let draft = draft.with_bits(bits)?;

        let order = options.order(&draft, threats, &question)?;
        let quotes = Quotes::with_best_layouts(&ppc_server::catalog(&draft)?, &order);
        let best = quotes.and_then(|quotes| Ok(quotes.choose(self.query.scheme.kind())?.params()));
        let draft = survey.draft(best.map_err(ppc_client::Error::from)?)?.with_bits(bits)?;
        let bar = terminal.progress("encoding", Some(table.rows()));
        let shards = Encoder::new(table, &draft)
            .with_stop(terminal.stop())
            .with_progress(move |rows| bar.set_position(rows))
            .write_temporary()?;

        let servers =
            shards.into_iter().map(|shard| Box::new(LocalServer::new(shard)) as Box<dyn Server>);
        Ok(Ready { client: Client::connect(servers, threats)?, question, options })
    }

    /// A column that a bracket or `--where` names becomes a category, and one that only `--by` names a
    /// label. `--label` and `--category` have their way.
    fn demands(&self, all: &Names, outline: &Outline, list: &List) -> Result<Demands> {
        let is_known = |name: &str| all.find(name).is_ok();
        let find = |flag: &str, names: Vec<String>| -> Result<Vec<usize>> {
            let find =
                |name: &String| all.find(name).map_err(|error| Failure::from(error).within(flag));
            names.iter().map(find).collect()
        };
        let groups = find("--by", self.answer.groups(is_known))?;
        let filters = find(
            "--where",
            self.answer.filters()?.iter().map(|one| one.column().into()).collect(),
        )?;
        let labels = find("--label", split_names(&self.columns.label, is_known))?;
        let mut categories = find("--category", split_names(&self.columns.category, is_known))?;

        let mut used = outline.columns().to_vec();
        let mut listed_degree = None;
        categories.extend(outline.categories());
        if let List::File(file) = list {
            let candidates = file.outline(all)?;
            used.extend(candidates.columns());
            categories.extend(candidates.categories());
            listed_degree = Some(candidates.degree().max(1));
        }
        categories.extend(filters.iter().filter(|column| !labels.contains(column)));
        let categories = categories.into_iter().unique().collect_vec();

        // Each category that multiplies the results costs a degree.
        let grouped = groups.iter().filter(|column| !labels.contains(column));
        let multiplied =
            grouped.chain(&filters).filter(|column| categories.contains(column)).unique().count();
        let own_degree = (outline.degree() + multiplied).max(DegreeFlag::DEFAULT);
        let labels = groups.iter().copied().filter(|column| !categories.contains(column)).collect();
        Ok(Demands {
            needs: Needs { used, categories, labels },
            degree: self.degree.degree.or(listed_degree).unwrap_or(own_degree),
        })
    }
}

/// The names of the store, and after them the table's others. A formula may mention those where they
/// cancel, as in `t - t`.
fn with_unstored(draft: &Manifest, all: &Names) -> Names {
    let stored = draft.names();
    let is_category =
        |name: &String| stored.categories().iter().any(|category| category.name() == name);
    let others = all.as_slice().iter().filter(|name| !is_category(name));
    Names::new(stored.as_slice().iter().chain(others).unique())
        .with_categories(stored.categories().to_vec())
}
