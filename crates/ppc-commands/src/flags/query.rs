use std::path::PathBuf;

use clap::{
    Args, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
    value_parser,
};
use ppc_client::QueryOptions;
use ppc_poly::{Candidates, Names};
use ppc_protocol::{Params, SchemeKind, Threats};

use super::range;
use crate::{failure::Result, formula::ListFile, terminal::Terminal};

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Monomials {
    All,
    Nonparallel,
}

/// A scheme, or `None` for `auto`.
#[derive(Clone, Copy)]
struct Choice(Option<SchemeKind>);

#[derive(Args, Clone, Copy)]
pub(crate) struct SchemeFlag {
    /// The scheme; `auto` moves the fewest bytes, and in `explain` is the paper's scheme for the layout
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = schemes())]
    scheme: Choice,
}

fn schemes() -> impl TypedValueParser<Value = Choice> {
    PossibleValuesParser::new(
        ["auto"].into_iter().chain(SchemeKind::ALL.iter().map(|kind| kind.name())),
    )
    .map(|name| Choice(name.parse().ok()))
}

impl SchemeFlag {
    pub(crate) fn kind(self) -> Option<SchemeKind> {
        self.scheme.0
    }
}

#[derive(Args)]
#[command(next_help_heading = "Query")]
pub(crate) struct QueryFlags {
    /// The public list, with a polynomial on each line [default: every polynomial up to the degree]
    #[arg(long, value_name = "FILE")]
    pub(crate) candidates: Option<PathBuf>,
    /// Take the monomials up to the degree as the public list
    #[arg(long, value_name = "WHICH", conflicts_with = "candidates")]
    monomials: Option<Monomials>,
    #[command(flatten)]
    pub(crate) scheme: SchemeFlag,
    /// The servers that may pool what they see
    #[arg(long, value_name = "T", default_value_t = 1, value_parser = range(1, Params::MAX_SHARDS))]
    collude: usize,
    /// The servers that may fall silent during the query
    #[arg(long, value_name = "S", default_value_t = 0, value_parser = range(0, Params::MAX_SHARDS))]
    offline: usize,
    /// Further servers that may answer wrongly, or not at all
    #[arg(long, value_name = "B", default_value_t = 0, value_parser = range(0, Params::MAX_SHARDS))]
    faulty: usize,
}

/// The public list that the flags ask for.
pub(crate) enum List {
    None,
    File(ListFile),
    Monomials(Monomials),
}

impl List {
    /// Warns of each place in a file's list that may not say what was meant.
    pub(crate) fn check_numbers(&self, names: &Names, terminal: &Terminal) {
        if let Self::File(file) = self {
            file.check_numbers(names, terminal);
        }
    }

    /// The options with this list. `degree` is that of the monomials.
    pub(crate) fn add_to(
        &self,
        options: QueryOptions,
        names: &Names,
        degree: usize,
    ) -> Result<QueryOptions> {
        let columns = names.as_slice().len();
        Ok(match self {
            Self::None => options,
            Self::File(file) => options.with_candidates(file.parse(names)?),
            Self::Monomials(Monomials::All) => {
                options.with_candidates(Candidates::monomials(columns, degree)?)
            }
            Self::Monomials(Monomials::Nonparallel) => {
                options.with_candidates(Candidates::nonparallel_monomials(columns, degree)?)
            }
        })
    }
}

impl QueryFlags {
    pub(crate) fn threats(&self) -> Threats {
        Threats::default()
            .with_collude(self.collude)
            .with_offline(self.offline)
            .with_faulty(self.faulty)
    }

    pub(crate) fn list(&self) -> Result<List> {
        Ok(match (&self.candidates, self.monomials) {
            (Some(path), _) => List::File(ListFile::read(path)?),
            (None, monomials) => monomials.map_or(List::None, List::Monomials),
        })
    }

    /// The options, but for the list.
    pub(crate) fn options(&self, degree: Option<usize>) -> QueryOptions {
        let options =
            self.scheme.kind().into_iter().fold(QueryOptions::default(), QueryOptions::with_scheme);
        degree.into_iter().fold(options, QueryOptions::with_degree)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Result")]
pub(crate) struct ResultFlags {
    /// Round results to D decimals, half to even
    #[arg(long, value_name = "D", value_parser = value_parser!(u32).range(0..=1000))]
    pub(crate) round: Option<u32>,
    /// Write the result to FILE, whole or not at all; as Parquet or Arrow if it ends in .parquet or .arrow
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Write the scheme, the rate, the bytes moved and the failed servers to FILE, as JSON
    #[arg(long, value_name = "FILE")]
    pub(crate) report: Option<PathBuf>,
}

impl ResultFlags {
    pub(crate) fn add_to(&self, options: QueryOptions) -> QueryOptions {
        self.round.into_iter().fold(options, QueryOptions::with_round)
    }
}
