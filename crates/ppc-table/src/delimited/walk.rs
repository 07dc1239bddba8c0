//! Walks the cells of a chunk, in the same way for both passes.

use crate::{
    Error, Options, Setting,
    delimited::sniff::Grid,
    delimited::split::{Splitter, filled},
    delimited::text::Chunk,
    number::{self, Plain},
};

/// Takes the cells of a chunk, row by row.
pub(crate) trait Visitor {
    /// A cell whose `text` is a plain number.
    fn plain(&mut self, column: usize, line: u64, text: &[u8], number: Plain);
    fn empty(&mut self, column: usize, text: &str);
    fn other(&mut self, column: usize, line: u64, text: &str);
    /// `bare` tells a row of nothing but delimiters.
    fn end_row(&mut self, line: u64, bare: bool);
}

/// Reads a line of just plain numbers, and returns its length with its line break.
#[inline(always)]
fn plain_line(bytes: &[u8], delimiter: u8, numbers: &mut [(Plain, usize)]) -> Option<usize> {
    let (mut at, last) = (0, numbers.len() - 1);
    for (column, slot) in numbers.iter_mut().enumerate() {
        let (number, len) = Plain::prefix(&bytes[at..], delimiter != b',')?;
        *slot = (number, len);
        at += len + 1;
        match bytes.get(at - 1) {
            Some(&byte) if column < last && byte == delimiter => {}
            Some(b'\n') if column == last => {}
            Some(b'\r') if column == last => at += usize::from(bytes.get(at) == Some(&b'\n')),
            _ => return None,
        }
    }
    Some(at)
}

pub(crate) fn walk(
    chunk: &Chunk,
    grid: &Grid,
    options: &Options,
    visitor: &mut impl Visitor,
) -> Result<(), Error> {
    options.check_stop()?;
    let width = grid.names.len();
    let mut cells = Vec::new();
    let mut splitter = Splitter::new(&chunk.text, chunk.line, grid.delimiter);
    let mut numbers = vec![(Plain { digits: 0, scale: 0, mark: None, may_group: false }, 0); width];
    let quick = !matches!(grid.delimiter, b'.' | b'-')
        && !options.empty_words.iter().any(|word| Plain::parse(word).is_some());
    loop {
        let (mut bytes, line) = (splitter.rest(), splitter.line);
        if quick && let Some(len) = plain_line(bytes, grid.delimiter, &mut numbers) {
            for (column, &(number, len)) in numbers.iter().enumerate() {
                visitor.plain(column, line, &bytes[..len], number);
                bytes = &bytes[len + 1..];
            }
            visitor.end_row(line, false);
            splitter.pass(len);
            continue;
        }
        if splitter.next_row(&mut cells)?.is_none() {
            return Ok(());
        }
        let bare = width > 1 && filled(&cells) == 0 && !splitter.quoted;
        // A blank line, or the end-of-file mark of DOS.
        if bare && (cells.len() < width || options.empty_rows == Some(false)) || cells == ["\x1a"] {
            continue;
        }
        if cells.len() < width || filled(&cells) > width {
            let message = format!(
                "this row has {} cell(s), but the table has {width} column(s)",
                cells.len()
            );
            return Err(Error::at(line, message, &[Setting::Delimiter, Setting::SkipRows]));
        }
        for (column, cell) in cells[..width].iter().enumerate() {
            if number::is_empty(cell)
                || options.empty_words.iter().any(|word| word.eq_ignore_ascii_case(cell.trim()))
            {
                visitor.empty(column, cell);
            } else if let Some(number) = Plain::parse(cell) {
                visitor.plain(column, line, cell.as_bytes(), number);
            } else {
                visitor.other(column, line, cell);
            }
        }
        visitor.end_row(line, bare);
    }
}

/// Collects the line of each row.
impl Visitor for Vec<u64> {
    fn plain(&mut self, _: usize, _: u64, _: &[u8], _: Plain) {}

    fn empty(&mut self, _: usize, _: &str) {}

    fn other(&mut self, _: usize, _: u64, _: &str) {}

    fn end_row(&mut self, line: u64, _: bool) {
        self.push(line);
    }
}
