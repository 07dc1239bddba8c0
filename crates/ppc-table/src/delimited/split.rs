//! Splits text into rows and cells.
//!
//! The `csv` crate cannot serve here: it skips blank lines, which are cells in a table of one column,
//! takes a quote that is never closed as the rest of the file, and knows no quote after a space.

use std::borrow::Cow;

use crate::{Error, MAX_COLUMNS, Setting, delimited::text::line_breaks};

/// A byte that UTF-8 never has, for a table of one column.
pub(crate) const NO_DELIMITER: u8 = 0xff;

pub(crate) type Cells<'a> = Vec<Cow<'a, str>>;

pub(crate) struct Splitter<'a> {
    text: &'a str,
    at: usize,
    /// The line of the next row.
    pub(crate) line: u64,
    delimiter: u8,
    /// Whether the last row had a quoted cell.
    pub(crate) quoted: bool,
    unclosed: bool,
}

impl<'a> Splitter<'a> {
    pub(crate) fn new(text: &'a str, line: u64, delimiter: u8) -> Self {
        Self { text, at: 0, line, delimiter, quoted: false, unclosed: false }
    }

    /// Where the last whole row of some whole lines ends, if there is one.
    pub(crate) fn whole_rows(lines: &str, delimiter: u8) -> Option<usize> {
        if memchr::memchr(b'"', lines.as_bytes()).is_none() {
            return Some(lines.len());
        }
        let (mut splitter, mut cells, mut end) =
            (Splitter::new(lines, 1, delimiter), Vec::new(), 0);
        while let Ok(Some(_)) = splitter.next_row(&mut cells) {
            end = splitter.at;
        }
        // Any other fault is for the parser to report.
        if splitter.unclosed { (end > 0).then_some(end) } else { Some(lines.len()) }
    }

    /// The text from the next row on.
    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    /// Passes a row of one line and `len` bytes, its line break included, that was read elsewhere.
    pub(crate) fn pass(&mut self, len: usize) {
        self.at += len;
        self.line += 1;
    }

    fn byte(&self, at: usize) -> u8 {
        self.text.as_bytes().get(at).copied().unwrap_or(b'\n')
    }

    fn ends_cell(&self, at: usize) -> bool {
        let byte = self.byte(at);
        byte == self.delimiter || byte == b'\n' || byte == b'\r'
    }

    fn is_blank(&self, at: usize) -> bool {
        matches!(self.byte(at), b' ' | b'\t') && self.byte(at) != self.delimiter
    }

    fn past_blanks(&self, mut at: usize) -> usize {
        while self.is_blank(at) {
            at += 1;
        }
        at
    }

    /// Reads the next row into `cells`, and returns its line.
    pub(crate) fn next_row(&mut self, cells: &mut Cells<'a>) -> Result<Option<u64>, Error> {
        if self.at >= self.text.len() {
            return Ok(None);
        }
        let line = self.line;
        cells.clear();
        self.quoted = false;
        loop {
            let start = self.past_blanks(self.at);
            let end = match self.quoted_cell(start)? {
                Some((cell, end)) => {
                    cells.push(cell);
                    end
                }
                None => {
                    let end = (start..).find(|&at| self.ends_cell(at)).unwrap_or(start);
                    let last =
                        (start..end).rfind(|&at| !self.is_blank(at)).map_or(start, |at| at + 1);
                    cells.push(Cow::Borrowed(&self.text[start..last]));
                    end
                }
            };
            if self.byte(end) != self.delimiter {
                self.at = self
                    .text
                    .len()
                    .min(end + if self.text[end..].starts_with("\r\n") { 2 } else { 1 });
                self.line += 1;
                return Ok(Some(line));
            }
            if cells.len() > MAX_COLUMNS {
                return Err(Error::at(
                    line,
                    format!("this row is past the limit of {MAX_COLUMNS} columns"),
                    &[Setting::Delimiter],
                ));
            }
            self.at = end + 1;
        }
    }

    /// The cell at `start` and its end, if it is in quotes. A single quote is too common in plain text
    /// to count unless it closes a cell on the same line.
    fn quoted_cell(&mut self, start: usize) -> Result<Option<(Cow<'a, str>, usize)>, Error> {
        let (quote, doubled) = match self.byte(start) {
            b'"' => (b'"', "\"\""),
            b'\'' => (b'\'', "''"),
            _ => return Ok(None),
        };
        let (mut close, mut escapes) = (start + 1, false);
        loop {
            let rest = &self.text.as_bytes()[close..];
            let found = if quote == b'"' {
                memchr::memchr(quote, rest)
            } else {
                memchr::memchr3(quote, b'\n', b'\r', rest)
            };
            match found {
                Some(offset) if rest[offset] == quote => close += offset,
                _ if quote == b'\'' => return Ok(None),
                _ => {
                    self.unclosed = true;
                    return Err(Error::at(
                        self.line,
                        "a quote is opened here and never closed",
                        &[],
                    ));
                }
            }
            if self.byte(close + 1) != quote {
                break;
            }
            (close, escapes) = (close + 2, true);
        }
        let (inner, end) = (&self.text[start + 1..close], self.past_blanks(close + 1));
        let breaks = if inner.bytes().any(|byte| byte == b'\n' || byte == b'\r') {
            line_breaks(inner)
        } else {
            0
        };
        match (self.ends_cell(end), breaks) {
            (false, 0) => Ok(None),
            (false, _) => Err(Error::at(
                self.line,
                "a quote is opened here and not closed at the end of its cell",
                &[],
            )),
            (true, _) => {
                self.line += breaks;
                self.quoted = true;
                Ok(Some((
                    if escapes {
                        inner.replace(doubled, &doubled[1..]).into()
                    } else {
                        inner.into()
                    },
                    end,
                )))
            }
        }
    }
}

/// The number of cells up to the last one that has text.
pub(crate) fn filled(cells: &[Cow<'_, str>]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}
