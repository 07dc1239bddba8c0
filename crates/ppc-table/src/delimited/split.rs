//! Splits text into rows and cells.
//!
//! The `csv` crate cannot serve here: it skips blank lines, which are cells in a table of one column,
//! takes a quote that is never closed as the rest of the file, and knows no quote after a space.

use std::{borrow::Cow, ops::Range};

use super::{
    aligned,
    dialect::{Dialect, SHEET_BREAK, SHEET_SEPARATOR, Separator},
    lines,
    row::Row,
};
use crate::{Error, MAX_COLUMNS, Quotes, Setting};

/// A spreadsheet saves this without quotes, and only its padding tells it from a dash for no value.
const ACCOUNTING_ZERO: &str = " -   ";

pub(crate) struct Splitter<'a, 'd> {
    text: &'a str,
    at: usize,
    /// The line of the next row.
    pub(crate) line: u64,
    dialect: &'d Dialect,
    /// The bytes that end a cell, beside line breaks.
    delimiters: [u8; 2],
    /// Whether the file goes on after `text`, so that an open quote may yet be closed.
    partial: bool,
    /// Whether the last row ran into the end of `text` within quotes.
    unclosed: bool,
}

/// A cell, and the place of the delimiter or line break after it.
struct Cell<'a> {
    text: Cow<'a, str>,
    end: usize,
}

impl<'a, 'd> Splitter<'a, 'd> {
    pub(crate) fn new(text: &'a str, line: u64, dialect: &'d Dialect) -> Self {
        let delimiters =
            if dialect.splits_at_blanks() { [b' ', b'\t'] } else { [dialect.delimiter(); 2] };
        Self { text, at: 0, line, dialect, delimiters, partial: false, unclosed: false }
    }

    /// Where the last whole row of some whole lines ends, if there is one.
    pub(crate) fn whole_rows(text: &'a str, dialect: &'d Dialect) -> Option<usize> {
        let mut splitter = Self { partial: true, ..Self::new(text, 1, dialect) };
        let mut row = Row::default();
        // Only a line with a double quote can start a row of several lines.
        while let Some(offset) = memchr::memchr(b'"', splitter.rest().as_bytes()) {
            let start = lines::start(text, splitter.at + offset);
            splitter.at = start;
            match splitter.next_row(&mut row) {
                Ok(_) => {}
                Err(_) if splitter.unclosed => return (start > 0).then_some(start),
                // Any other fault is for the parser to report.
                Err(_) => break,
            }
        }
        Some(text.len())
    }

    /// The text from the next row on.
    #[inline(always)]
    pub(crate) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Passes `len` bytes of whole `lines` that were read elsewhere.
    pub(crate) fn pass(&mut self, len: usize, lines: u64) {
        self.at += len;
        self.line += lines;
    }

    /// Reads the next row, if there is one. After an error the splitter still stands at its start.
    pub(crate) fn next_row(&mut self, row: &mut Row<'a>) -> Result<bool, Error> {
        if self.at >= self.text.len() {
            return Ok(false);
        }
        let start = self.at;
        let result = self.split(row, self.dialect.quotes);
        if result.is_err() || self.line > row.line + 1 {
            let is_comment = self.is_comment(start, result.is_err());
            if is_comment || result.is_err() {
                self.at = start;
                self.line = row.line;
            }
            if is_comment {
                return self.next_line(row).map(|()| true);
            }
        }
        result?;
        match &self.dialect.separator {
            Separator::Blanks(spans) if !spans.is_empty() && !row.quoted => self.align(row, spans),
            _ if self.dialect.quotes == Quotes::Lines => self.unwrap(row)?,
            _ => {}
        }
        Ok(true)
    }

    /// Reads the next line as a row in which quotes are text.
    pub(crate) fn next_line(&mut self, row: &mut Row<'a>) -> Result<(), Error> {
        self.split(row, Quotes::None)
    }

    /// Whether the line at `start`, which leaves a quote open, is a comment and so ends all the same.
    /// A label such as `#12` may start a proper row of several lines.
    fn is_comment(&self, start: usize, failed: bool) -> bool {
        self.dialect.after_mark(&self.text[start..]).is_some_and(|rest| {
            self.dialect.comment.is_some()
                || rest.starts_with([' ', '#'])
                || failed && !(self.partial && self.unclosed)
        })
    }

    fn align(&self, row: &mut Row<'a>, spans: &[Range<usize>]) {
        if self.dialect.after_mark(row.text).is_none()
            && !row.text.contains('\t')
            && let Some(cells) = aligned::cells(row.text, spans)
        {
            row.cells.clear();
            row.cells.extend(cells.into_iter().map(Cow::Borrowed));
        }
    }

    /// Splits a row that is all in one pair of quotes.
    fn unwrap(&self, row: &mut Row<'a>) -> Result<(), Error> {
        if row.quoted && row.filled() == 1 {
            let mut inner = Row::default();
            let mut splitter = Splitter::new(&row.cells[0], row.line, self.dialect);
            splitter.split(&mut inner, Quotes::Standard)?;
            if splitter.rest().is_empty() {
                row.cells = inner.cells.into_iter().map(|cell| cell.into_owned().into()).collect();
            }
        }
        Ok(())
    }

    fn split(&mut self, row: &mut Row<'a>, quotes: Quotes) -> Result<(), Error> {
        row.cells.clear();
        row.line = self.line;
        row.quoted = false;
        self.unclosed = false;
        let end = match &self.dialect.separator {
            Separator::Sheet(columns) => self.sheet_cells(row, columns),
            _ => self.text_cells(row, quotes)?,
        };
        row.text = &self.text[self.at..end];
        self.at = end + lines::break_len(&self.text.as_bytes()[end..]);
        self.line += 1;
        row.next_line = self.line;
        Ok(())
    }

    /// Returns the end of the row.
    fn sheet_cells(&self, row: &mut Row<'a>, columns: &Range<usize>) -> usize {
        let line = lines::first(self.rest());
        let restore = |cell: &'a str| match cell.contains(SHEET_BREAK) {
            true => cell.replace(SHEET_BREAK, "\n").into(),
            false => Cow::Borrowed(cell),
        };
        row.cells.extend(line.split(SHEET_SEPARATOR).skip(columns.start).map(restore));
        row.cells.resize(columns.len(), Cow::Borrowed(""));
        self.at + line.len()
    }

    /// Returns the end of the row.
    fn text_cells(&mut self, row: &mut Row<'a>, quotes: Quotes) -> Result<usize, Error> {
        let at_blanks = self.dialect.splits_at_blanks();
        let mut padded_start = self.at;
        let mut start = self.past_blanks(padded_start);
        loop {
            let quoted = self.quoted_cell(start, quotes)?;
            row.quoted |= quoted.is_some();
            let cell = quoted.unwrap_or_else(|| self.bare_cell(start, quotes));
            let is_zero = self.text.get(padded_start..cell.end) == Some(ACCOUNTING_ZERO);
            row.cells.push(if is_zero { ACCOUNTING_ZERO.into() } else { cell.text });
            if self.ends_line(cell.end) {
                return Ok(cell.end);
            }
            padded_start = cell.end + 1;
            start = self.past_blanks(padded_start);
            if at_blanks && self.ends_line(start) {
                return Ok(start);
            }
            if row.cells.len() > MAX_COLUMNS {
                let message = format!("this row is past the limit of {MAX_COLUMNS} columns");
                return Err(Error::at(row.line, message, &[Setting::Delimiter]));
            }
        }
    }

    #[inline(always)]
    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(b'\n')
    }

    #[inline(always)]
    fn ends_line(&self, at: usize) -> bool {
        matches!(self.byte(at), b'\n' | b'\r')
    }

    #[inline(always)]
    fn ends_cell(&self, at: usize) -> bool {
        let byte = self.byte(at);
        byte == self.delimiters[0] || byte == self.delimiters[1] || self.ends_line(at)
    }

    /// Whether the byte at `at` is padding.
    #[inline(always)]
    fn is_blank(&self, at: usize) -> bool {
        matches!(self.byte(at), b' ' | b'\t') && self.byte(at) != self.dialect.delimiter()
    }

    #[inline(always)]
    fn past_blanks(&self, mut at: usize) -> usize {
        while self.is_blank(at) {
            at += 1;
        }
        at
    }

    /// The end of the cell, if nothing but padding lies between `at` and there.
    #[inline(always)]
    fn cell_end(&self, at: usize) -> Option<usize> {
        let end = if self.ends_cell(at) { at } else { self.past_blanks(at) };
        self.ends_cell(end).then_some(end)
    }

    #[inline(always)]
    fn bare_cell(&self, start: usize, quotes: Quotes) -> Cell<'a> {
        let escapes = quotes == Quotes::Backslash;
        let mut end = start;
        while !self.ends_cell(end) {
            end +=
                if escapes && self.byte(end) == b'\\' && !self.ends_line(end + 1) { 2 } else { 1 };
        }
        let last = (start..end).rfind(|&at| !self.is_blank(at)).map_or(start, |at| at + 1);
        let text = &self.text[start..last];
        Cell { text: if escapes { self.unescape(text) } else { text.into() }, end }
    }

    /// The cell at `start`, if it is in quotes.
    #[inline(always)]
    fn quoted_cell(&mut self, start: usize, quotes: Quotes) -> Result<Option<Cell<'a>>, Error> {
        // A quote as the very last byte is more likely the start of a cell that was cut off.
        let stands_alone = || self.cell_end(start + 1).is_some_and(|end| end < self.text.len());
        match (self.byte(start), quotes) {
            (_, Quotes::None) | (b'\'', Quotes::Double) => Ok(None),
            (b'"', Quotes::Ditto) if stands_alone() => Ok(None),
            (b'"' | b'\'', _) => self.within_quotes(start, quotes == Quotes::Backslash),
            _ => Ok(None),
        }
    }

    /// The place of the quote that closes the one at `start`. A single quote is too common in plain
    /// text to count unless it is closed on the same line.
    fn closing_quote(&self, start: usize, escapes: bool) -> Option<usize> {
        let quote = self.byte(start);
        let mut at = start + 1;
        loop {
            let rest = self.text.as_bytes().get(at..)?;
            at += match quote {
                b'"' => memchr::memchr(quote, rest)?,
                _ => memchr::memchr3(quote, b'\n', b'\r', rest).filter(|&i| rest[i] == quote)?,
            };
            let before = self.text.as_bytes()[..at].iter().rev();
            if escapes && before.take_while(|&&byte| byte == b'\\').count() % 2 == 1 {
                at += 1;
            } else if self.byte(at + 1) == quote {
                at += 2;
            } else {
                return Some(at);
            }
        }
    }

    fn within_quotes(&mut self, start: usize, escapes: bool) -> Result<Option<Cell<'a>>, Error> {
        let doubled = if self.byte(start) == b'"' { "\"\"" } else { "''" };
        let Some(close) = self.closing_quote(start, escapes) else {
            self.unclosed = self.byte(start) == b'"';
            return if self.unclosed { Err(self.open_quote("never closed")) } else { Ok(None) };
        };
        let inner = &self.text[start + 1..close];
        let is_plain = !inner.bytes().any(|byte| matches!(byte, b'\n' | b'\r' | b'"' | b'\''));
        let breaks = if is_plain { 0 } else { lines::count(inner) };
        let Some(end) = self.cell_end(close + 1) else {
            return match breaks {
                0 => Ok(None),
                _ => Err(self.open_quote("not closed at the end of its cell")),
            };
        };
        self.line += breaks;
        let text = if escapes {
            self.unescape(inner)
        } else if !is_plain && inner.contains(doubled) {
            inner.replace(doubled, &doubled[1..]).into()
        } else {
            inner.into()
        };
        Ok(Some(Cell { text, end }))
    }

    fn open_quote(&self, fault: &str) -> Error {
        Error::at(self.line, format!("a quote is opened here and {fault}"), &[Setting::Quotes])
    }

    /// Drops each backslash that shields a quote, a delimiter or another backslash.
    fn unescape(&self, text: &'a str) -> Cow<'a, str> {
        if !text.contains('\\') {
            return text.into();
        }
        let is_shielded = |c: &char| {
            matches!(c, '"' | '\'' | '\\') || c.is_ascii() && self.delimiters.contains(&(*c as u8))
        };
        let mut plain = String::new();
        let mut chars = text.chars().peekable();
        while let Some(c) = chars.next() {
            plain.push(if c == '\\' { chars.next_if(is_shielded).unwrap_or(c) } else { c });
        }
        plain.into()
    }
}
