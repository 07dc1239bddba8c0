//! Turns one sheet of an xlsx workbook into text, so that its table is found as in any other file.

mod archive;
mod transcript;
mod value;

use std::{
    fmt::Display,
    fs::File,
    io::{BufReader, Read},
    ops::Range,
    panic::{self, AssertUnwindSafe},
};

use calamine::{Dimensions, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use crate::{Error, Notice, Options, Setting, error::quote};
use transcript::{Address, Transcript};

/// The most names of sheets in a message.
const MAX_LISTED: usize = 12;

type Workbook = Xlsx<BufReader<File>>;

pub(crate) struct Sheet {
    /// What messages call it.
    pub(crate) title: String,
    /// A line for each row, in the dialect of sheets.
    pub(crate) text: File,
    /// The columns that have any cell.
    pub(crate) columns: Range<usize>,
    pub(crate) notices: Vec<Notice>,
    pub(crate) merged: Option<LowestMerge>,
}

/// The lowest of the cells that are merged over several rows.
pub(crate) struct LowestMerge(Dimensions);

impl LowestMerge {
    /// Tells of merged cells from the line `first_row` on. Those above it are part of the header.
    pub(crate) fn notice(&self, first_row: u64) -> Option<Notice> {
        let Dimensions { start, end } = self.0;
        let [start, end] = [start, end].map(|(row, column)| Address { row, column });
        let message = format!(
            "merged cells such as {start}:{end} count in their first row alone, and are empty in the others; \
             to group by them, unmerge and fill them"
        );
        (u64::from(start.row) + 1 >= first_row).then(|| Notice::new(message, None))
    }
}

fn damaged(cause: impl Display) -> Error {
    Error::new(format!("this workbook is damaged or cut off: {}", quote(&cause.to_string())), &[])
}

/// The sheet that `options` name, or else the first that is visible and has cells.
pub(crate) fn read(bytes: impl Read, options: &Options) -> Result<Sheet, Error> {
    let file = archive::checked_copy(bytes, options)?;
    // No panic of the parser is known, but a damaged file must not take the caller down.
    panic::catch_unwind(AssertUnwindSafe(|| choose(file, options)))
        .unwrap_or_else(|_| Err(damaged("it cannot be parsed")))
}

fn choose(file: File, options: &Options) -> Result<Sheet, Error> {
    let mut workbook = Workbook::new(BufReader::new(file)).map_err(damaged)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
    if let Some(wanted) = &options.sheet {
        let name = find(&names, wanted)?;
        let empty = || Error::new(format!("sheet {} is empty", quote(name)), &[Setting::Sheet]);
        return transcribe(&mut workbook, name, options)?.ok_or_else(empty);
    }

    sheets.sort_by_key(|sheet| sheet.visible != SheetVisible::Visible);
    for name in sheets.iter().map(|sheet| &sheet.name) {
        let Some(mut sheet) = transcribe(&mut workbook, name, options)? else { continue };
        if names.len() > 1 {
            let message = format!("{} is read, of the sheets {}", sheet.title, list(&names));
            sheet.notices.insert(0, Notice::new(message, Setting::Sheet));
        }
        return Ok(sheet);
    }
    Err(Error::new("the workbook is empty: no sheet has a cell", &[]))
}

/// A name comes before a number, since sheets are often named for years.
fn find<'a>(names: &'a [String], wanted: &str) -> Result<&'a String, Error> {
    let loosely = |name: &str| name.trim().to_lowercase();
    let found = (names.iter().find(|name| *name == wanted))
        .or_else(|| names.iter().find(|name| loosely(name) == loosely(wanted)))
        .or_else(|| names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?));
    found.ok_or_else(|| {
        let message =
            format!("there is no sheet {}; the sheets are {}", quote(wanted), list(names));
        Error::new(message, &[Setting::Sheet])
    })
}

fn list(names: &[String]) -> String {
    let listed: Vec<_> = names.iter().take(MAX_LISTED).map(|name| quote(name)).collect();
    match names.len() - listed.len() {
        0 => listed.join(", "),
        more => format!("{} and {more} more", listed.join(", ")),
    }
}

/// `None` if the sheet has no cells.
fn transcribe(
    workbook: &mut Workbook,
    name: &str,
    options: &Options,
) -> Result<Option<Sheet>, Error> {
    let title = format!("sheet {}", quote(name));
    // Cell by cell, since a whole range would take memory for all that lies between the cells.
    let mut cells = match workbook.worksheet_cells_reader(name) {
        Err(XlsxError::NotAWorksheet(_)) => return Ok(None),
        cells => cells.map_err(damaged)?,
    };
    let mut transcript = Transcript::new(options)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        options.check_stop()?;
        transcript.push(&cell).map_err(|error| error.within(&title))?;
    }
    drop(cells);
    let merged = workbook.merge_cells_by_sheet_name(name).into_iter().flatten();
    let merged = merged
        .filter(|range| range.end.0 > range.start.0)
        .max_by_key(|range| range.start)
        .map(LowestMerge);
    let notices = transcript.notices();
    Ok(transcript.finish()?.map(|(text, columns)| Sheet { title, text, columns, notices, merged }))
}
