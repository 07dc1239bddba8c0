use std::path::Path;

use clap::{Args, ValueEnum, value_parser};
use ppc_table::{DecimalMark, Options, Quotes, Table};

use crate::{
    failure::{Failure, Result},
    notices,
    terminal::Terminal,
};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum EmptyRows {
    Keep,
    Skip,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ShortRows {
    Error,
    Empty,
}

#[derive(Clone, Copy, ValueEnum)]
enum QuoteStyle {
    Standard,
    Double,
    Backslash,
    Ditto,
    Lines,
    None,
}

impl From<QuoteStyle> for Quotes {
    fn from(style: QuoteStyle) -> Self {
        match style {
            QuoteStyle::Standard => Self::Standard,
            QuoteStyle::Double => Self::Double,
            QuoteStyle::Backslash => Self::Backslash,
            QuoteStyle::Ditto => Self::Ditto,
            QuoteStyle::Lines => Self::Lines,
            QuoteStyle::None => Self::None,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Reading the table")]
pub(crate) struct TableFlags {
    /// Round the input to D decimals, half to even
    #[arg(long, value_name = "D", value_parser = value_parser!(u32).range(0..=1000))]
    decimals: Option<u32>,
    /// The sheet of a workbook, by name or number [default: the first]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The character between cells, or `tab` or `space`
    #[arg(long, value_name = "CHAR", value_parser = delimiter)]
    delimiter: Option<char>,
    /// How quotes are written
    #[arg(long, value_name = "HOW", hide_short_help = true)]
    quotes: Option<QuoteStyle>,
    /// What starts a comment line, or `none`
    #[arg(long, value_name = "MARK", allow_hyphen_values = true, hide_short_help = true)]
    comment: Option<String>,
    /// Read 1.234,5
    #[arg(long, conflicts_with = "decimal_point", hide_short_help = true)]
    decimal_comma: bool,
    /// Read 1,234.5
    #[arg(long, hide_short_help = true)]
    decimal_point: bool,
    /// The text encoding, such as utf-16le or windows-1252
    #[arg(long, value_name = "NAME", hide_short_help = true)]
    encoding: Option<String>,
    /// One more word that stands for an empty cell; may be repeated
    #[arg(long, value_name = "WORD", allow_hyphen_values = true, hide_short_help = true)]
    empty: Vec<String>,
    /// What to do with rows of nothing but delimiters [default: keep, except at the end]
    #[arg(long, value_name = "HOW", hide_short_help = true)]
    empty_rows: Option<EmptyRows>,
    /// What to do with a row that has too few cells [default: error]
    #[arg(long, value_name = "HOW", hide_short_help = true)]
    short_rows: Option<ShortRows>,
    /// Skip exactly N lines at the top
    #[arg(long, value_name = "N", hide_short_help = true)]
    skip_rows: Option<u64>,
    /// Skip exactly N lines at the end
    #[arg(long, value_name = "N", hide_short_help = true)]
    skip_footer: Option<u64>,
    /// The first row holds the names
    #[arg(long, conflicts_with = "no_header", hide_short_help = true)]
    header: bool,
    /// The first row is data, and the columns are c1, c2, …
    #[arg(long)]
    no_header: bool,
    /// The header has exactly N rows, and the first holds the names
    #[arg(long, value_name = "N", conflicts_with = "no_header", hide_short_help = true)]
    header_rows: Option<u64>,
    /// Make no guess about repeated headers, row names, `-` for an empty cell, or mixed percentages
    #[arg(long, hide_short_help = true)]
    as_written: bool,
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "give one character, `tab` or `space`"),
    }
}

/// Applies a setting for each value that was given.
fn set<T>(
    options: Options,
    given: impl IntoIterator<Item = T>,
    with: fn(Options, T) -> Options,
) -> Options {
    given.into_iter().fold(options, with)
}

impl TableFlags {
    pub(crate) fn options(&self) -> Result<Options, ppc_table::Error> {
        let mut options = Options::default()
            .with_short_rows(self.short_rows == Some(ShortRows::Empty))
            .with_as_written(self.as_written);
        if let Some(delimiter) = self.delimiter {
            options = options.with_delimiter(delimiter)?;
        }
        if let Some(label) = &self.encoding {
            options = options.with_encoding(label)?;
        }
        let mark = (self.decimal_comma.then_some(DecimalMark::Comma))
            .or(self.decimal_point.then_some(DecimalMark::Point));
        let header = (self.header || self.no_header).then_some(self.header);
        let keep_empty_rows = self.empty_rows.map(|how| how == EmptyRows::Keep);
        let comment = self.comment.as_deref().map(|mark| if mark == "none" { "" } else { mark });

        options = set(options, self.sheet.as_deref(), Options::with_sheet);
        options = set(options, self.quotes.map(Quotes::from), Options::with_quotes);
        options = set(options, comment, Options::with_comment);
        options = set(options, mark, Options::with_decimal_mark);
        options = set(options, self.decimals, Options::with_decimals);
        options = set(options, self.empty.iter().map(String::as_str), Options::with_empty_word);
        options = set(options, keep_empty_rows, Options::with_empty_rows);
        options = set(options, self.skip_rows, Options::with_skip_rows);
        options = set(options, self.skip_footer, Options::with_skip_footer);
        options = set(options, header, Options::with_header);
        Ok(set(options, self.header_rows, Options::with_header_rows))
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
        notices::announce(table.notices(), terminal);
        Ok(table)
    }
}
