//! Finds the notes below a table.
//!
//! The danger is a last row that was cut off, or that has a label and no numbers. So a footer must
//! open with a line that no row of this table would start like.

use super::{
    cell::{self, Kind},
    layout::{Layout, Lead},
    lines,
    sample::{Line, Lines},
    split::Splitter,
    text::{Chunk, TAIL_BYTES},
};
use crate::{Error, Notice, Options, Setting, error::quote, number};

/// Words that open a note if a colon follows them.
const HEADINGS: &str = "contact disclaimer footnote footnotes key legend nb note notes quelle remark \
    remarks source sources";
/// Words that open a note if any word follows them.
const OPENINGS: &str = "copyright downloaded exported extracted generated printed retrieved";
/// What `End of` is followed by.
const ENDED: &str = "data export file list report table";
/// What a database says that it has counted.
const COUNTED: &str = "line lines record records row rows row(s)";

#[derive(Clone, Debug)]
pub(crate) struct Footer {
    /// The first line that is not part of the table.
    pub(crate) line: u64,
    pub(crate) notice: Option<Notice>,
}

/// The footer in the last chunk of a file.
pub(crate) fn find(
    chunk: &Chunk,
    layout: &Layout,
    options: &Options,
) -> Result<Option<Footer>, Error> {
    match options.skip_footer {
        None => Ok(guess(chunk, layout, options)),
        Some(0) => Ok(None),
        Some(count) => {
            let last = chunk.line + lines::count(chunk.text.trim_end());
            let line = (last + 1).saturating_sub(count);
            if line < chunk.line && chunk.line > layout.first_line {
                let message = format!("the footer is past the limit of {TAIL_BYTES} bytes");
                return Err(Error::new(message, &[Setting::SkipFooter]));
            }
            Ok(Some(Footer { line, notice: None }))
        }
    }
}

fn guess(chunk: &Chunk, layout: &Layout, options: &Options) -> Option<Footer> {
    let cut = lines::ends(&chunk.text).take_while(|end| end + TAIL_BYTES < chunk.text.len()).last();
    let start = cut.and_then(|cut| Splitter::whole_rows(&chunk.text[..cut], &layout.dialect));
    let (before, tail) = chunk.text.split_at(start.unwrap_or(0));
    let first_line = chunk.line + lines::count(before);

    let open_line = (!tail.ends_with(['\n', '\r'])).then(|| first_line + lines::count(tail));
    let mut footer = None;
    let mut table_end = first_line;
    let mut tail = Lines::new(tail, first_line, &layout.dialect, options);
    for line in &mut tail {
        let may_be_short = options.short_rows || open_line == Some(line.line);
        let note = Note::new(&line, layout, may_be_short);
        if footer.is_none() && note.opens_footer() {
            let message = format!(
                "line {} and all below it are skipped as a footer: {}",
                line.line,
                quote(&note.text)
            );
            // In one column, the blank lines above the footer would pass for empty cells.
            let start = if layout.needed == 1 { table_end } else { line.line };
            footer = Some(Footer {
                line: start,
                notice: Some(Notice::new(message, Setting::SkipFooter)),
            });
        } else if note.may_be_data() {
            footer = None;
        }
        table_end = line.next_line;
    }
    footer.filter(|_| tail.fault.is_none())
}

/// A line near the end, as a candidate for a note.
struct Note<'a> {
    line: &'a Line<'a>,
    layout: &'a Layout,
    /// What it opens with: its first cell, or all of it where spaces separate cells.
    text: String,
    fits: bool,
    /// Whether it has a number, or a failed attempt at one, in a column of numbers.
    has_value: bool,
    /// Whether a short row is to be expected here, as where the file ends in mid-line.
    may_be_short: bool,
}

impl<'a> Note<'a> {
    fn new(line: &'a Line<'a>, layout: &'a Layout, may_be_short: bool) -> Self {
        let text = if layout.dialect.splits_at_blanks() { line.text.trim() } else { line.lead() };
        let is_value = |column: usize| match line.kinds[column] {
            Kind::Value => true,
            Kind::Word => cell::is_failed_value(&line.cells[column]),
            Kind::Empty | Kind::Missing => false,
        };
        let has_value = !counts_rows(text)
            && (0..line.cells.len())
                .any(|column| layout.profile.is_numeric(column) && is_value(column));
        Self { line, layout, text: text.into(), fits: layout.fits(line), has_value, may_be_short }
    }

    /// Whether it keeps the lines above it from being a footer.
    fn may_be_data(&self) -> bool {
        // A note may have a number, as in `Rows,12` or `1 Not yet final`. A second table has more.
        let is_remark = self.text.starts_with(char::is_alphabetic) && self.line.filled() <= 2
            || self.words() >= 3
            || !self.line.has(Kind::Value);
        self.has_value
            && !self.opens_footer()
            && !self.is_key_and_value()
            && (self.fits || !is_remark)
    }

    /// Whether it is like `Mean,4.5`, below rows that start with figures.
    fn is_key_and_value(&self) -> bool {
        let key = &self.line.cells[0];
        self.layout.profile.lead == Lead::Figures
            && self.line.filled() == 2
            && self.line.kinds[0] == Kind::Word
            && !cell::is_failed_value(key)
            && !key.contains(|c: char| c.is_ascii_digit())
    }

    fn words(&self) -> usize {
        self.text.split_whitespace().filter(|word| word.contains(char::is_alphabetic)).count()
    }

    /// Whether its one number is a year at its end, as in `Source: the census, 2021`.
    fn cites_year(&self) -> bool {
        let is_year = |cell: &str| cell.parse().is_ok_and(|year: u16| (1900..2200).contains(&year));
        let first = self.line.cells_of(Kind::Value).next();
        first.is_some_and(|(column, cell)| column + 1 == self.line.filled() && is_year(cell.trim()))
    }

    fn opens_footer(&self) -> bool {
        let profile = &self.layout.profile;
        if self.line.is_rule() {
            return !self.fits
                || self.layout.dialect.splits_at_blanks()
                || self.text.starts_with("```");
        }
        // Comments have their own rule, and a table without numbers gives nothing to go by.
        if self.line.marked || self.words() == 0 || self.fits && !profile.has_numbers() {
            return false;
        }
        let apart = self.line.apart && !self.layout.double_spaced;
        let starts_with_word =
            self.line.kinds[0] == Kind::Word && !cell::is_failed_value(&self.line.cells[0]);
        let foreign = profile.lead == Lead::Figures && starts_with_word;
        // A row may end in a year too, but then it is punctuated like the others. A star also marks labels.
        let stands_out = self.line.is_prose() && !profile.has_prose && !self.text.starts_with('*');
        let is_credit = self.cites_year() && stands_out;
        let announced = announces_note(&self.text)
            || is_credit && self.text.to_ascii_lowercase().starts_with("copyright");
        // Three words may be a label such as `Rio de Janeiro`.
        let fewest_words = if self.may_be_short { 4 } else { 3 };
        let is_sentence =
            self.words() >= (profile.most_words + 2).max(fewest_words) || self.text.contains(": ");
        let is_alone = self.line.cells.iter().filter(|cell| !cell.is_empty()).count() == 1;
        match (self.has_value, self.fits) {
            (false, false) => apart || foreign || announced || is_sentence && starts_with_word,
            (false, true) if self.layout.needed == 1 => announced || apart && self.words() > 1,
            (false, true) if foreign => announced || apart || self.words() > 1,
            (false, true) => {
                announced || apart && is_alone && self.words() > profile.most_words.max(1)
            }
            (true, false) => {
                announced || apart && starts_with_word && (foreign || self.words() > 1)
            }
            (true, true) => {
                announced && (apart || foreign || is_credit)
                    || apart && (foreign && is_sentence || self.is_key_and_value())
            }
        }
    }
}

/// Whether `text` is like `(3 rows)` or `12 records selected`.
fn counts_rows(text: &str) -> bool {
    let mut words = text.trim_matches(['(', ')', '[', ']']).split_whitespace();
    words.next().is_some_and(number::is_number)
        && words.next().is_some_and(|word| cell::is_among(word.trim_end_matches('.'), COUNTED))
}

/// Whether `text` starts as notes do, and labels hardly ever.
fn announces_note(text: &str) -> bool {
    let starts = |ending: char, list: &str| {
        text.split_once(ending).is_some_and(|(first, _)| cell::is_among(first.trim(), list))
    };
    text.starts_with(['©', '†'])
        || text.starts_with('*') && text.contains(' ')
        || text
            .to_ascii_lowercase()
            .strip_prefix("end of ")
            .is_some_and(|what| cell::is_among(what.trim_end_matches('.'), ENDED))
        || starts(':', HEADINGS)
        || starts(':', OPENINGS)
        || starts(' ', OPENINGS) && text.split(' ').count() > 2
        || counts_rows(text)
}
