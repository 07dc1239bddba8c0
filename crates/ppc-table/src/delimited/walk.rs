//! Walks the cells of a chunk, in the same way for both passes.

use super::{
    dialect::Separator,
    layout::Layout,
    lines,
    remarks::Remarks,
    role::{Judge, Role},
    row::Row,
    split::Splitter,
    text::Chunk,
};
use crate::{Error, Options, Quotes, number::Plain};

/// Takes the cells of a chunk, row by row.
pub(crate) trait Visitor {
    /// A cell whose `text` is a plain number.
    fn plain(&mut self, column: usize, line: u64, text: &[u8], number: Plain);
    fn empty(&mut self, column: usize, text: &str);
    fn other(&mut self, column: usize, line: u64, text: &str);
    /// `bare` tells a row of nothing but delimiters.
    fn end_row(&mut self, line: u64, bare: bool);
}

/// Shows `visitor` the rows of `chunk` that start before the line `end`.
pub(crate) fn walk(
    chunk: &Chunk,
    end: u64,
    layout: &Layout,
    options: &Options,
    visitor: &mut impl Visitor,
) -> Result<Remarks, Error> {
    options.check_stop()?;
    let mut splitter = Splitter::new(&chunk.text, chunk.line, &layout.dialect);
    let mut judge = Judge::new(layout, options);
    let shortcut = Shortcut::new(layout, options).filter(|_| judge.goes_by_first_cell());
    let mut row = Row::default();
    loop {
        let visited = match &shortcut {
            Some(shortcut) => shortcut.run(&mut splitter, end, &judge, visitor),
            None => 0,
        };
        if splitter.line >= end || !splitter.next_row(&mut row)? {
            return Ok(judge.remarks);
        }
        let role = match visited {
            0 => judge.role(&mut row)?,
            _ => judge.fit(&mut row).map(|()| Role::Data)?,
        };
        if role != Role::Skipped {
            for (column, cell) in row.cells.iter().enumerate().skip(visited) {
                visit(visitor, options, column, row.line, cell);
            }
            visitor.end_row(row.line, role == Role::Bare);
        }
    }
}

#[inline(always)]
fn visit(visitor: &mut impl Visitor, options: &Options, column: usize, line: u64, cell: &str) {
    if options.calls_empty(cell) {
        visitor.empty(column, cell);
    } else if let Some(number) = Plain::parse(cell) {
        visitor.plain(column, line, cell.as_bytes(), number);
    } else {
        visitor.other(column, line, cell);
    }
}

/// Reads the common cells, which need no unescaping and no trimming, straight from the text.
///
/// A row that starts with such a cell is data or a fault, so no visit ever has to be taken back.
struct Shortcut<'a> {
    delimiter: u8,
    width: usize,
    takes_quotes: bool,
    options: &'a Options,
}

impl<'a> Shortcut<'a> {
    fn new(layout: &Layout, options: &'a Options) -> Option<Self> {
        let dialect = &layout.dialect;
        let starts_like_data =
            |mark: &str| mark.starts_with(|c: char| c.is_alphanumeric() || c == '-');
        let applies = matches!(dialect.separator, Separator::None | Separator::Byte(_))
            && !matches!(dialect.delimiter(), b'.' | b'-')
            && dialect.quotes != Quotes::Backslash
            && !dialect.comment.as_deref().is_some_and(starts_like_data)
            && !options.empty_words.iter().any(|word| Plain::parse(word).is_some());
        let takes_quotes = matches!(dialect.quotes, Quotes::Standard | Quotes::Double);
        applies.then_some(Self {
            delimiter: dialect.delimiter(),
            width: layout.width,
            takes_quotes,
            options,
        })
    }

    /// Visits rows until a cell needs the splitter, and returns how many cells of its row are done.
    #[inline(never)]
    fn run(
        &self,
        splitter: &mut Splitter<'_, '_>,
        end: u64,
        judge: &Judge<'_>,
        visitor: &mut impl Visitor,
    ) -> usize {
        let text = splitter.rest();
        let commas = self.delimiter != b',';
        let mut row_start = text.as_bytes();
        let mut line = splitter.line;
        let mut column = 0;
        let mut rest = row_start;
        while line < end {
            let is_last = column + 1 == self.width;
            if let Some((number, len)) = Plain::prefix(rest, commas)
                && let Some(next) = self.past_end(&rest[len..], is_last)
            {
                visitor.plain(column, line, &rest[..len], number);
                rest = next;
            } else if let Some((cell, len)) = self.word(&text[text.len() - rest.len()..])
                && (column > 0 || !cell.is_empty() && judge.starts_data(cell))
                && let Some(next) = self.past_end(&rest[len..], is_last)
            {
                visit(visitor, self.options, column, line, cell);
                rest = next;
            } else {
                break;
            }
            column += 1;
            if is_last {
                visitor.end_row(line, false);
                row_start = rest;
                line += 1;
                column = 0;
            }
        }
        splitter.pass(text.len() - row_start.len(), line - splitter.line);
        column
    }

    /// What follows the delimiter, or for the last cell the line break, that `bytes` start with.
    #[inline(always)]
    fn past_end<'t>(&self, bytes: &'t [u8], is_last: bool) -> Option<&'t [u8]> {
        if is_last {
            let len = lines::break_len(bytes);
            (len > 0).then(|| &bytes[len..])
        } else {
            bytes.strip_prefix(&[self.delimiter])
        }
    }

    /// The cell that `text` starts with, and the bytes that it takes. It must be empty or start with a
    /// letter or digit, and can hold no padding, no quote and no comment.
    #[inline]
    fn word<'t>(&self, text: &'t str) -> Option<(&'t str, usize)> {
        let (cell, len) = match text.strip_prefix('"').filter(|_| self.takes_quotes) {
            Some(inner) => {
                let end = inner.bytes().position(|byte| matches!(byte, b'"' | b'\n' | b'\r'))?;
                (inner[end..].starts_with('"').then(|| &inner[..end])?, end + 2)
            }
            None => {
                let ends =
                    |byte: u8| byte == self.delimiter || matches!(byte, b'\n' | b'\r' | b'#');
                let end = text.bytes().position(ends)?;
                (&text[..end], end)
            }
        };
        let is_plain = cell.as_bytes().first().is_none_or(u8::is_ascii_alphanumeric)
            && !matches!(cell.as_bytes().last(), Some(b' ' | b'\t'))
            && self.options.comment.is_none();
        is_plain.then_some((cell, len))
    }
}
