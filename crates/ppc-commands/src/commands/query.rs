use clap::Args;
use ppc_client::{Client, QueryOptions};

use crate::{
    delivery::{Delivery, Ready},
    failure::Result,
    flags::{AnswerFlags, DegreeFlag, List, QueryBitsFlag, QueryFlags, ResultFlags, ServerFlags},
    formula::Formula,
    terminal::Terminal,
};

#[derive(Args)]
pub(crate) struct Query {
    /// The formula, or @FILE, which keeps it out of the shell's history
    #[arg(allow_hyphen_values = true)]
    polynomial: String,
    /// URLs, shard files or folders of shards, in any order
    #[arg(value_name = "SERVER", required_unless_present = "server_list")]
    pub(crate) servers: Vec<String>,
    #[command(flatten)]
    answer: AnswerFlags,
    #[command(flatten)]
    bits: QueryBitsFlag,
    #[command(flatten)]
    pub(crate) query: QueryFlags,
    #[command(flatten)]
    degree: DegreeFlag,
    #[command(flatten)]
    pub(crate) result: ResultFlags,
    #[command(flatten)]
    pub(crate) reaching: ServerFlags,
}

impl Query {
    pub(super) fn run(mut self, terminal: &Terminal) -> Result {
        let inputs = self.reaching.inputs(&self.servers)?;
        let delivery = Delivery::new(&self.result, &self.query, &self.polynomial, inputs)?;
        let formula = self.formula()?;
        delivery.deliver(&self.ready(&formula, terminal)?, terminal)
    }

    /// Takes the formula out of the flags, so that it is overwritten when it is dropped.
    pub(crate) fn formula(&mut self) -> Result<Formula> {
        Formula::new(std::mem::take(&mut self.polynomial))
    }

    /// Connects to the servers, and reads the formula against their store.
    pub(crate) fn ready(&self, formula: &Formula, terminal: &Terminal) -> Result<Ready> {
        let list = self.query.list()?;
        let client = Client::connect(self.reaching.servers(&self.servers)?, self.query.threats())?;
        self.ready_on(client, formula, &list, terminal)
    }

    pub(crate) fn ready_on(
        &self,
        mut client: Client,
        formula: &Formula,
        list: &List,
        terminal: &Terminal,
    ) -> Result<Ready> {
        // The generation is settled before the formula is read, so it cannot depend on it.
        let mut options = self.options(&client, list, terminal)?;
        while client.can_step_back() && !client.has_enough_servers(&options) && client.step_back() {
            options = self.options(&client, list, terminal)?;
        }
        announce(&client, terminal);

        let names = client.names();
        let results = formula.results(&names)?;
        formula.check_numbers(&names, terminal);
        list.check_numbers(&names, terminal);
        Ok(Ready { question: self.answer.question(results, client.manifest())?, client, options })
    }

    fn options(&self, client: &Client, list: &List, terminal: &Terminal) -> Result<QueryOptions> {
        let options = self.answer.add_to(self.query.options(self.degree.degree));
        let options = self.bits.bits.into_iter().fold(options, QueryOptions::with_bits);
        let options = self.result.add_to(options).with_stop(terminal.stop());
        let degree = self.degree.degree.unwrap_or(client.manifest().params().degree());
        list.add_to(options, &client.names(), degree)
    }
}

/// Says which servers and which generation the query will use.
fn announce(client: &Client, terminal: &Terminal) {
    for (name, failure) in client.left_out() {
        terminal.notice(format!("{name} is left out: {failure}"));
    }
    let manifest = client.manifest();
    let shards = manifest.params().shards();
    if client.shards().len() < shards {
        terminal.notice(format!("planning for {} of the {shards} servers", client.shards().len()));
    }
    let taken =
        format!("generation {}, with {} rows", manifest.generation_number(), manifest.rows());
    if client.has_newer_generation() {
        terminal
            .warning(format!("taking {taken}; a newer one exists, but too few servers hold it"));
    } else if manifest.generation_number() > 1 {
        terminal.notice(format!("taking {taken}, the newest"));
    }
}
