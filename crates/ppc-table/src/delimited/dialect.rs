//! The conventions by which a file's text stands for cells.

use std::ops::Range;

use super::cell;
use crate::Quotes;

/// In the text that a sheet is turned into, what stands between cells.
pub(crate) const SHEET_SEPARATOR: char = '\x1f';
/// There, a line break within a cell. So each row is one line, and keeps its number.
pub(crate) const SHEET_BREAK: char = '\x1e';

/// A byte that UTF-8 never has.
const NO_DELIMITER: u8 = 0xff;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Separator {
    /// The table has one column.
    None,
    Byte(u8),
    /// Any run of spaces and tabs. If the columns are aligned, these are the characters that each spans.
    Blanks(Vec<Range<usize>>),
    /// The text of a sheet, of which these columns are in use.
    #[cfg_attr(not(feature = "xlsx"), expect(dead_code))]
    Sheet(Range<usize>),
}

#[derive(Clone, Debug)]
pub(crate) struct Dialect {
    pub(crate) separator: Separator,
    pub(crate) quotes: Quotes,
    /// What starts a comment, if the user has said so. Nothing does if it is empty.
    pub(crate) comment: Option<String>,
}

impl Dialect {
    pub(crate) fn with_quotes(&self, quotes: Quotes) -> Self {
        Self { quotes, ..self.clone() }
    }

    /// The one byte between cells, or a byte that no text has.
    pub(crate) fn delimiter(&self) -> u8 {
        match self.separator {
            Separator::Byte(byte) => byte,
            _ => NO_DELIMITER,
        }
    }

    pub(crate) fn splits_at_blanks(&self) -> bool {
        matches!(self.separator, Separator::Blanks(_))
    }

    pub(crate) fn is_sheet(&self) -> bool {
        matches!(self.separator, Separator::Sheet(_))
    }

    /// What follows the comment mark, if `line` starts with one.
    pub(crate) fn after_mark<'a>(&self, line: &'a str) -> Option<&'a str> {
        let line = line.trim_start_matches([' ', '\u{feff}', SHEET_SEPARATOR]);
        if let Some(mark) = &self.comment {
            return line.strip_prefix(mark.as_str()).filter(|_| !mark.is_empty());
        }
        if line.as_bytes().first() == Some(&self.delimiter()) || cell::starts_with_error(line) {
            return None;
        }
        // The rarer marks also start numbers and placeholders, so they count only before a word.
        let before_word = |mark: &&str| {
            let rest = line.strip_prefix(mark)?.trim_start_matches(|c| mark.contains(c));
            rest.trim_start_matches(' ').starts_with(char::is_alphabetic).then_some(rest)
        };
        line.strip_prefix('#')
            .or_else(|| line.strip_prefix("//"))
            .or_else(|| ["%", ";", "!", "--"].iter().find_map(before_word))
    }
}
