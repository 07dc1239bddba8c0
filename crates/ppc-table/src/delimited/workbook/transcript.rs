//! Writes the cells of a sheet as text, a line for each row, and keeps it within the limits.

use std::{
    fmt,
    fs::File,
    io::{BufWriter, Write},
    ops::Range,
};

use calamine::{CellErrorType, DataRef, XlsxCellFormulaMetadataRecord};

use super::{damaged, value};
use crate::{
    DecimalMark, Error, MAX_COLUMNS, Notice, Options,
    delimited::{
        dialect::{SHEET_BREAK, SHEET_SEPARATOR},
        seen::Seen,
    },
};

/// The most cells from A1 to the last row and column in use, be they empty.
const MAX_CELLS: u64 = 1 << 25;
/// Many cells can share one long text, so the size of the workbook does not bound this.
const MAX_TEXT_BYTES: u64 = 512 << 20;

/// A cell's place, from 0. It is shown as `B7`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Address {
    pub(super) row: u32,
    pub(super) column: u32,
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = std::iter::successors(Some(self.column), |rest| (rest / 26).checked_sub(1));
        let letters: Vec<_> = places.map(|place| char::from(b'A' + (place % 26) as u8)).collect();
        write!(f, "{}{}", letters.iter().rev().collect::<String>(), u64::from(self.row) + 1)
    }
}

pub(super) struct Transcript {
    out: BufWriter<File>,
    mark: DecimalMark,
    /// The last cell that was written, and the columns so far.
    last: Option<Address>,
    columns: Range<usize>,
    text_bytes: u64,
    errors: Seen,
    not_available: Seen,
    uncomputed: Seen,
    zero_formulas: Seen,
    has_other_formula: bool,
}

impl Transcript {
    pub(super) fn new(options: &Options) -> Result<Self, Error> {
        Ok(Self {
            out: BufWriter::new(tempfile::tempfile()?),
            mark: options.decimal_mark.unwrap_or(DecimalMark::Point),
            last: None,
            columns: 0..0,
            text_bytes: 0,
            errors: Seen::default(),
            not_available: Seen::default(),
            uncomputed: Seen::default(),
            zero_formulas: Seen::default(),
            has_other_formula: false,
        })
    }

    pub(super) fn push(&mut self, cell: &XlsxCellFormulaMetadataRecord<'_>) -> Result<(), Error> {
        let address = Address { row: cell.pos.0, column: cell.pos.1 };
        let text = match (&cell.value, &cell.formula) {
            (DataRef::Empty, Some(formula)) => value::formula(formula).into(),
            (value, _) => value::text(value, self.mark),
        };
        let remarkable = match (&cell.value, cell.formula.is_some()) {
            (DataRef::Error(CellErrorType::NA), _) => Some(&mut self.not_available),
            (DataRef::Error(_), _) => Some(&mut self.errors),
            (DataRef::Empty, true) => Some(&mut self.uncomputed),
            (DataRef::Float(0.0), true) => Some(&mut self.zero_formulas),
            (_, is_formula) => {
                self.has_other_formula |= is_formula;
                None
            }
        };
        if let Some(seen) = remarkable {
            seen.add(u64::from(address.row) + 1, format!("{address} ({text:.60})").as_bytes());
        }
        // A cell with only a style may lie anywhere, and widens nothing.
        if text.is_empty() {
            return Ok(());
        }
        self.check(address, &text)?;
        self.move_to(address)?;
        self.write(&text)
    }

    fn check(&mut self, address: Address, text: &str) -> Result<(), Error> {
        if self.last.is_some_and(|last| last >= address) {
            return Err(damaged(format!("cell {address} is out of order")));
        }
        let column = address.column as usize;
        let start = if self.last.is_some() { self.columns.start.min(column) } else { column };
        self.columns = start..self.columns.end.max(column + 1);
        self.text_bytes += text.len() as u64;
        let limit = if self.columns.end > MAX_COLUMNS {
            format!("{MAX_COLUMNS} columns")
        } else if (u64::from(address.row) + 1) * self.columns.end as u64 > MAX_CELLS {
            format!("{MAX_CELLS} cells, counting the empty ones from A1 on")
        } else if self.text_bytes > MAX_TEXT_BYTES {
            format!("{} MiB of text", MAX_TEXT_BYTES >> 20)
        } else {
            return Ok(());
        };
        let message = format!(
            "cell {address} takes it past the limit of {limit}; delete stray cells, or save the table as CSV"
        );
        Err(Error::new(message, &[]))
    }

    fn move_to(&mut self, address: Address) -> Result<(), Error> {
        let last = self.last.replace(address).unwrap_or_default();
        let column = if address.row > last.row { 0 } else { last.column };
        (last.row..address.row).try_for_each(|_| self.out.write_all(b"\n"))?;
        (column..address.column).try_for_each(|_| self.out.write_all(&[SHEET_SEPARATOR as u8]))?;
        Ok(())
    }

    fn write(&mut self, text: &str) -> Result<(), Error> {
        if text.bytes().all(|byte| byte >= b' ') {
            return Ok(self.out.write_all(text.as_bytes())?);
        }
        let tame = |c: char| match c {
            '\n' | '\r' => SHEET_BREAK,
            '\0' | SHEET_BREAK | SHEET_SEPARATOR => char::REPLACEMENT_CHARACTER,
            _ => c,
        };
        let text: String = text.replace("\r\n", "\n").chars().map(tame).collect();
        Ok(self.out.write_all(text.as_bytes())?)
    }

    /// They name cells by their addresses, which the errors of columns cannot.
    pub(super) fn notices(&self) -> Vec<Notice> {
        let notice = |seen: &Seen, fault: &str| {
            let first = crate::printable(&seen.first.as_ref()?.text).into_owned();
            let message = match seen.count - 1 {
                0 => format!("cell {first} {fault}"),
                more => format!("cell {first}, like {more} more, {fault}"),
            };
            Some(Notice::new(message, None))
        };
        let remedy = "open the workbook in a spreadsheet, recalculate and save it";
        [
            notice(&self.errors, "holds an error"),
            notice(&self.not_available, "is read as empty"),
            notice(&self.uncomputed, &format!("has a formula with no stored value; {remedy}")),
            // Some libraries store 0 for every formula, since they cannot compute.
            notice(&self.zero_formulas, &format!("has a formula that may never have been computed, as every formula here gives 0; {remedy}"))
                .filter(|_| !self.has_other_formula),
        ]
        .into_iter()
        .flatten()
        .collect()
    }

    /// The text and the columns in use, if there was any cell.
    pub(super) fn finish(mut self) -> Result<Option<(File, Range<usize>)>, Error> {
        self.out.write_all(b"\n")?;
        let file = self.out.into_inner().map_err(|error| error.into_error())?;
        Ok(self.last.map(|_| (file, self.columns)))
    }
}
