use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use encoding_rs::Encoding;

use crate::{
    Error, MAX_DIGITS, Setting,
    error::quote,
    number::{self, Plain},
};

/// What separates a number's whole part from its fraction. The other mark may group thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// How quotes are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Quotes {
    /// Double or single quotes, and a quote within them is written twice.
    #[default]
    Standard,
    /// The same, but an apostrophe is always text.
    Double,
    /// A backslash shields a quote or a delimiter.
    Backslash,
    /// As is standard, but a `"` that is alone in its cell is a ditto mark.
    Ditto,
    /// Whole lines are in quotes, with their cells inside.
    Lines,
    /// Every quote is text.
    None,
}

/// Overrides for the reader's guesses. By default all is guessed.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) delimiter: Option<u8>,
    pub(crate) decimal_mark: Option<DecimalMark>,
    pub(crate) encoding: Option<&'static Encoding>,
    pub(crate) empty_words: Vec<String>,
    pub(crate) skip_rows: Option<u64>,
    pub(crate) header: Option<bool>,
    pub(crate) empty_rows: Option<bool>,
    pub(crate) decimals: Option<u32>,
    pub(crate) header_rows: Option<u64>,
    pub(crate) skip_footer: Option<u64>,
    pub(crate) comment: Option<String>,
    pub(crate) quotes: Option<Quotes>,
    pub(crate) short_rows: bool,
    pub(crate) as_written: bool,
    pub(crate) sheet: Option<String>,
    stop: Option<Arc<AtomicBool>>,
}

impl Options {
    /// The character between cells.
    ///
    /// # Errors
    ///
    /// Unless it is a tab, a space or ASCII punctuation other than a quote.
    pub fn with_delimiter(self, delimiter: char) -> Result<Self, Error> {
        if matches!(delimiter, '\t' | ' ')
            || delimiter.is_ascii_punctuation() && !matches!(delimiter, '"' | '\'')
        {
            return Ok(Self { delimiter: Some(delimiter as u8), ..self });
        }
        Err(Error::new(
            format!("{delimiter:?} cannot separate cells; use a tab, a space or punctuation"),
            &[],
        ))
    }

    /// The decimal mark of every column.
    #[must_use]
    pub fn with_decimal_mark(self, mark: DecimalMark) -> Self {
        Self { decimal_mark: Some(mark), ..self }
    }

    /// The text encoding, by its label in the WHATWG Encoding Standard. A byte-order mark wins over it.
    ///
    /// # Errors
    ///
    /// If the label is unknown.
    pub fn with_encoding(self, label: &str) -> Result<Self, Error> {
        let labels = [
            label.to_owned(),
            label.replace(['-', '_'], ""),
            label.replace("16", "-16").replace("--", "-"),
            label.replace("-sig", ""),
        ];
        match labels.iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes())) {
            Some(encoding) => Ok(Self { encoding: Some(encoding), ..self }),
            None => Err(Error::new(
                format!(
                    "{} is no known encoding; try utf-8, utf-16le or windows-1252",
                    quote(label)
                ),
                &[Setting::Encoding],
            )),
        }
    }

    /// One more word that stands for an empty cell, in any letter case. It may be a number, which then
    /// counts with any zeros at the end of its fraction.
    #[must_use]
    pub fn with_empty_word(mut self, word: &str) -> Self {
        self.empty_words.push(word.trim().into());
        self
    }

    /// Skips exactly this many lines at the top, in place of looking for a title.
    #[must_use]
    pub fn with_skip_rows(self, lines: u64) -> Self {
        Self { skip_rows: Some(lines), ..self }
    }

    /// Whether the first row holds the names. Without a header they are `c1`, `c2`, ….
    #[must_use]
    pub fn with_header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }

    /// Whether rows of nothing but delimiters are kept. By default they are, except at the end.
    #[must_use]
    pub fn with_empty_rows(self, keep: bool) -> Self {
        Self { empty_rows: Some(keep), ..self }
    }

    /// The header has exactly this many rows, of which the first holds the names. With 0 there is none.
    #[must_use]
    pub fn with_header_rows(self, rows: u64) -> Self {
        Self { header: Some(rows > 0), header_rows: Some(rows.max(1)), ..self }
    }

    /// Skips exactly this many lines at the end, in place of looking for a footer.
    #[must_use]
    pub fn with_skip_footer(self, lines: u64) -> Self {
        Self { skip_footer: Some(lines), ..self }
    }

    /// Every line that starts with `mark` is a comment, and no other. With an empty mark, none is.
    #[must_use]
    pub fn with_comment(self, mark: &str) -> Self {
        Self { comment: Some(mark.trim().into()), ..self }
    }

    /// How quotes are written.
    #[must_use]
    pub fn with_quotes(self, quotes: Quotes) -> Self {
        Self { quotes: Some(quotes), ..self }
    }

    /// Whether a row with too few cells is filled with empty ones. By default it is an error, since
    /// the file may have been cut off.
    #[must_use]
    pub fn with_short_rows(self, fill: bool) -> Self {
        Self { short_rows: fill, ..self }
    }

    /// Whether to take as they stand what is otherwise mended or doubted: a repeated header, a ruled
    /// line, row names, a sign such as `-` for an empty cell, and a number without `%` among others.
    #[must_use]
    pub fn with_as_written(self, as_written: bool) -> Self {
        Self { as_written, ..self }
    }

    /// The sheet of a workbook, by its name or else by its number from 1.
    #[must_use]
    pub fn with_sheet(self, sheet: &str) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// Rounds each number to this many decimals, half to even.
    #[must_use]
    pub fn with_decimals(self, decimals: u32) -> Self {
        Self { decimals: Some(decimals.min(4 * MAX_DIGITS as u32)), ..self }
    }

    /// Once another thread sets `stop`, opening or reading the table soon ends with an error.
    #[must_use]
    pub fn with_stop(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop: Some(stop), ..self }
    }

    /// Whether a cell is blank, or has one of the usual words or the user's words for that.
    #[inline]
    pub(crate) fn calls_empty(&self, cell: &str) -> bool {
        let is_cell = |word: &String| {
            word.eq_ignore_ascii_case(cell.trim())
                || self
                    .plain_value(word)
                    .is_some_and(|own| self.plain_value(cell.trim()) == Some(own))
        };
        number::is_empty(cell) || self.empty_words.iter().any(is_cell)
    }

    /// A plain number without the zeros that end its fraction. One like `1,000` has no sure value.
    fn plain_value<'t>(&self, text: &'t str) -> Option<&'t str> {
        let plain = Plain::parse(text)?;
        match plain.mark {
            None => Some(text),
            Some(mark)
                if plain.may_group && mark != self.decimal_mark.unwrap_or(DecimalMark::Point) =>
            {
                None
            }
            Some(_) => Some(text.trim_end_matches('0').trim_end_matches(['.', ','])),
        }
    }

    /// The names of the settings that were given for how text is cut into cells.
    #[cfg(any(feature = "arrow", feature = "xlsx"))]
    pub(crate) fn given_for_text(&self) -> impl Iterator<Item = &'static str> {
        let settings = [
            self.delimiter.map(|_| "delimiter"),
            self.encoding.map(|_| "encoding"),
            self.quotes.map(|_| "quotes"),
        ];
        settings.into_iter().flatten()
    }

    /// Fails if the caller has asked to stop. Every long loop calls it now and then.
    pub(crate) fn check_stop(&self) -> Result<(), Error> {
        match &self.stop {
            Some(stop) if stop.load(Ordering::Relaxed) => {
                Err(Error::new("reading the table was interrupted", &[]))
            }
            _ => Ok(()),
        }
    }
}
