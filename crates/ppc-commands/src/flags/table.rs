use std::path::Path;

use clap::{Args, ValueEnum, value_parser};
use ppc_table::{DecimalMark, Options, Table};

use crate::{
    failure::{Failure, Result},
    selection,
    terminal::Terminal,
};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum EmptyRows {
    Keep,
    Skip,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the table")]
pub(crate) struct TableFlags {
    /// Round the input to D decimals, half to even
    #[arg(long, value_name = "D", value_parser = value_parser!(u32).range(0..=1000))]
    decimals: Option<u32>,
    /// The character between cells, or `tab`
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,
    /// Read 1.234,5
    #[arg(long, conflicts_with = "decimal_point")]
    decimal_comma: bool,
    /// Read 1,234.5
    #[arg(long)]
    decimal_point: bool,
    /// The text encoding, such as utf-16le or windows-1252
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// One more word that stands for an empty cell; may be repeated
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    empty: Vec<String>,
    /// What to do with rows of nothing but delimiters [default: keep, except at the end]
    #[arg(long, value_name = "HOW")]
    empty_rows: Option<EmptyRows>,
    /// Skip exactly N lines at the top
    #[arg(long, value_name = "N")]
    skip_rows: Option<u64>,
    /// The first row holds the names
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data, and the columns are c1, c2, …
    #[arg(long)]
    no_header: bool,
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        _ => text.parse().map_err(|_| "give one character, or `tab`"),
    }
}

impl TableFlags {
    pub(crate) fn options(&self) -> Result<Options, ppc_table::Error> {
        let mark =
            [(self.decimal_comma, DecimalMark::Comma), (self.decimal_point, DecimalMark::Point)];
        let mut options =
            self.delimiter.into_iter().try_fold(Options::default(), Options::with_delimiter)?;
        options = self.encoding.as_deref().into_iter().try_fold(options, Options::with_encoding)?;
        options = self.empty.iter().map(String::as_str).fold(options, Options::with_empty_word);
        options = mark
            .into_iter()
            .filter_map(|(given, mark)| given.then_some(mark))
            .fold(options, Options::with_decimal_mark);
        options = self.decimals.into_iter().fold(options, Options::with_decimals);
        options = self.skip_rows.into_iter().fold(options, Options::with_skip_rows);
        options = self
            .empty_rows
            .map(|how| how == EmptyRows::Keep)
            .into_iter()
            .fold(options, Options::with_empty_rows);
        Ok(if self.header || self.no_header { options.with_header(self.header) } else { options })
    }

    /// Makes the first pass over the table at `path`, or over stdin for `-`.
    pub(crate) fn open(&self, path: &Path, terminal: &Terminal) -> Result<Table> {
        let options = self.options().map_err(Failure::usage)?;
        let spinner = terminal.progress("reading", None);
        let table = if path == Path::new("-") {
            Table::from_reader(std::io::stdin(), &options)
        } else {
            Table::open(path, &options)
        };
        drop(spinner);
        let table = table.map_err(|error| Failure::from(error).within(path.display()))?;
        selection::announce(table.notices(), terminal);
        Ok(table)
    }
}
