//! One module for each command.

pub(crate) mod append;
pub(crate) mod encode;
mod explain;
pub(crate) mod inspect;
mod plan;
mod query;
mod rates;
mod run;
mod serve;
mod shards;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use clap_complete::Shell;

use crate::{failure::Result, output::Output, terminal::Terminal};

/// Private polynomial computation: get a polynomial of a table's columns, exactly, from servers that
/// never learn which polynomial it was.
#[derive(Parser)]
#[command(name = "ppc", version, max_term_width = 100)]
#[command(after_help = "Example:\n  ppc run table.csv 'mass/1000 - 0.0042*length*depth'")]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Print no notices and no progress
    #[arg(short, long, global = true)]
    pub(crate) quiet: bool,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Encode a table and query it, in one process
    #[command(
        after_help = "Example:\n  ppc run table.csv 'x*y - 2.5*z' --collude 2 --output result.csv"
    )]
    Run(run::Run),
    /// Write one shard file for each server
    #[command(after_help = "Example:\n  ppc encode table.csv --out store -n 7 --label id")]
    Encode(encode::Encode),
    /// Add a table's rows to a store, without rewriting the old ones
    #[command(after_help = "Example:\n  ppc append today.csv store")]
    Append(append::Append),
    /// Answer queries on one shard, over HTTP or HTTPS
    #[command(after_help = "Example:\n  ppc serve store/shard-1.ppc --listen 127.0.0.1:7001")]
    Serve(serve::Serve),
    /// Get a polynomial of the stored columns, privately
    #[command(after_help = "Example:\n  ppc query @secret.txt --servers servers.txt --offline 1")]
    Query(query::Query),
    /// Show a store's columns, rows, code and width
    #[command(after_help = "Example:\n  ppc inspect http://127.0.0.1:7001 --json")]
    Inspect(inspect::Inspect),
    /// Check every byte of some shards
    #[command(after_help = "Example:\n  ppc verify store/*.ppc")]
    Verify(shards::Verify),
    /// Rebuild the missing and damaged shards
    #[command(after_help = "Example:\n  ppc repair store/*.ppc --out store")]
    Repair(shards::Repair),
    /// Give the stored table back, as CSV, Parquet or Arrow
    #[command(after_help = "Example:\n  ppc export store/shard-2.ppc store/shard-5.ppc")]
    Export(shards::Export),
    /// Compare the schemes, before or after encoding
    #[command(
        after_help = "Examples:\n  ppc plan --columns 8 -n 10 --collude 2\n  ppc plan store/shard-1.ppc --faulty 1"
    )]
    Plan(plan::Plan),
    /// Print each scheme's rate against the number of columns
    #[command(after_help = "Example:\n  ppc rates -n 7 -k 2 --degree 3 --svg rates.svg")]
    Rates(rates::Rates),
    /// Show each server's sums in a multi-round scheme, without the secret shuffle
    #[command(
        after_help = "Example:\n  ppc explain x --candidates list.txt -n 4 --scheme systematic"
    )]
    Explain(explain::Explain),
    /// Print shell completions
    #[command(after_help = "Example:\n  source <(ppc completions bash)")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

impl Cli {
    /// Reads a command line. `-h` shows the usual flags, and `--help` all of them.
    pub(crate) fn read(arguments: Vec<OsString>) -> Result<Self, clap::Error> {
        let mut cli = Self::command();
        // Once a flag is hidden from `-h`, clap spreads each over three lines in `--help`.
        if arguments.iter().any(|argument| argument == "--help" || argument == "help") {
            cli =
                cli.mut_subcommands(|command| command.mut_args(|flag| flag.hide_short_help(false)));
        }
        Self::from_arg_matches(&cli.try_get_matches_from(arguments)?)
    }
}

impl Command {
    pub(crate) fn run(self, terminal: &Terminal) -> Result {
        match self {
            Self::Run(command) => command.run(terminal),
            Self::Encode(command) => command.run(terminal),
            Self::Append(command) => command.run(terminal),
            Self::Serve(command) => command.run(terminal),
            Self::Query(command) => command.run(terminal),
            Self::Inspect(command) => command.run(),
            Self::Verify(command) => command.run(terminal),
            Self::Repair(command) => command.run(terminal),
            Self::Export(command) => command.run(terminal),
            Self::Plan(command) => command.run(),
            Self::Rates(command) => command.run(terminal),
            Self::Explain(command) => command.run(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "ppc", &mut script);
                Output::stdout().text(&String::from_utf8_lossy(&script))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn help(flag: &str) -> String {
        Cli::read(["ppc", "run", flag].map(OsString::from).into()).err().unwrap().to_string()
    }

    #[test]
    fn rare_flags_are_only_in_the_long_help() {
        for rare in ["--skip-footer", "--data-shards"] {
            assert!(help("--help").contains(rare) && !help("-h").contains(rare), "{rare}");
        }
        assert!(help("-h").contains("--sum"));
    }
}
