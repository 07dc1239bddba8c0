//! A table as text is read twice: once to find each column's scale and size, and once for its values.
//! A sheet of a workbook is turned into text first.
//!
//! | step | modules |
//! |---|---|
//! | bytes to chunks of whole rows | `source`, `gzip`, `decode`, `lines`, `text` |
//! | text to cells | `dialect`, `split`, `aligned`, `row` |
//! | where the table lies | `sample`, `cell`, `find`, `layout`, `footer` |
//! | the role of each line in it | `role`, `remarks`, `totals`, `walk` |
//! | what the columns are | `first_pass`, `survey`, `tally`, `extent`, `marks`, `infer`, `names` |
//! | their values | `builder` |

mod aligned;
mod builder;
mod cell;
mod decode;
mod dialect;
mod extent;
mod find;
mod first_pass;
mod footer;
mod gzip;
mod infer;
mod layout;
mod lines;
mod marks;
pub(crate) mod names;
mod remarks;
mod role;
mod row;
mod sample;
mod seen;
mod source;
mod split;
mod survey;
mod tally;
mod text;
mod totals;
mod walk;
#[cfg(feature = "xlsx")]
mod workbook;

use std::{io::Read, path::Path};

use crate::{Block, Column, Error, Notice, Options, number::Plain};
use builder::{Builder, Slot};
use dialect::Separator;
use first_pass::FirstPass;
use layout::Layout;
use source::Source;
use text::{Chunk, Text};
use walk::{Visitor, walk};

/// How a zip archive starts, and so a workbook.
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// A table of text whose columns are known, ready to give its values.
pub(crate) struct Delimited {
    source: Source,
    options: Options,
    layout: Layout,
    /// The first line of the footer, or past all lines.
    end: u64,
    columns: Vec<Column>,
    rows: u64,
    /// Bare rows at the end, which are not counted in `rows`.
    dropped: u64,
    notices: Vec<Notice>,
}

impl Delimited {
    /// Reads through the file at `path`, which may be gzipped or a workbook, to find its columns.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is no table, or has a row of the wrong length. A fault within a column
    /// is left to [`Column::numeric`].
    pub(crate) fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        Self::new(Source::open(path.as_ref())?, options)
    }

    /// The same from a stream, of which a copy is kept in a nameless temporary file.
    ///
    /// # Errors
    ///
    /// As [`Delimited::open`].
    pub(crate) fn from_reader(
        reader: impl Read + Send + 'static,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::new(Source::stream(Box::new(reader))?, options)
    }

    fn new(mut source: Source, options: &Options) -> Result<Self, Error> {
        let mut magic = Vec::new();
        source.restart()?.take(ZIP_MAGIC.len() as u64).read_to_end(&mut magic)?;
        if magic == ZIP_MAGIC {
            Self::from_workbook(source, options)
        } else if options.sheet.is_some() {
            Err(Error::new("this is no workbook, so it has no sheet to choose", &[]))
        } else {
            Self::from_text(source, None, options.clone())
        }
    }

    #[cfg(feature = "xlsx")]
    fn from_workbook(mut source: Source, options: &Options) -> Result<Self, Error> {
        let sheet = workbook::read(source.restart()?, options)?;
        let separator = Separator::Sheet(sheet.columns);
        let as_utf8 = options.clone().with_encoding("utf-8")?;
        let mut table = Self::from_text(Source::own(sheet.text), Some(&separator), as_utf8)
            .map_err(|error| error.within(&sheet.title))?;
        let ignored =
            options.given_for_text().map(|setting| Notice::ignored("a workbook", setting));
        table
            .notices
            .extend(sheet.merged.and_then(|merged| merged.notice(table.layout.first_line)));
        table.notices.splice(0..0, ignored.chain(sheet.notices));
        Ok(table)
    }

    #[cfg(not(feature = "xlsx"))]
    fn from_workbook(_: Source, _: &Options) -> Result<Self, Error> {
        let message = "this is a spreadsheet or an archive; to read a workbook, build ppc-table with its feature `xlsx`, or save the table as CSV";
        Err(Error::new(message, &[]))
    }

    fn from_text(
        mut source: Source,
        known: Option<&Separator>,
        mut options: Options,
    ) -> Result<Self, Error> {
        let FirstPass { layout, mut survey, mut notices, .. } =
            FirstPass::run(&mut source, known, &mut options)?;
        survey.drop_padding(layout.needed);
        let names = names::of_columns(layout.header.as_ref(), survey.tallies.len(), &mut notices)?;
        let dropped = survey.drop_bare_end(&options, &mut notices);
        notices.extend(survey.notices());
        let columns = infer::columns(&names, &survey.tallies, &layout, &options);
        let end = survey.footer.map_or(u64::MAX, |footer| footer.line);
        Ok(Self { source, options, layout, end, columns, rows: survey.rows, dropped, notices })
    }

    /// The number of rows below the header.
    pub(crate) fn rows(&self) -> u64 {
        self.rows
    }

    /// The columns, in the file's order.
    pub(crate) fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The guesses about the table as a whole. Each [`Column`] has its own as well.
    pub(crate) fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The line of the file, from 1, on which a row starts. Rows count from 0. It reads the file again.
    pub(crate) fn line_of(&mut self, row: u64) -> Result<u64, Error> {
        let parse = |chunk: &Chunk| {
            let mut lines = RowLines::default();
            walk(chunk, self.end, &self.layout, &self.options, &mut lines).map(|_| lines.0)
        };
        let mut text = Text::new(self.source.restart()?, &self.options)?;
        text.skip_to(self.layout.first_line)?;
        let mut seen = 0;
        let mut found = None;
        text.process::<_, Error>(&self.layout.dialect, parse, |lines| {
            found = found.or_else(|| lines.get((row - seen) as usize).copied());
            seen += lines.len() as u64;
            Ok(())
        })?;
        found.filter(|_| row < self.rows).ok_or_else(|| Error::new("there is no such row", &[]))
    }

    /// Hands all rows to `sink` in order, with the columns `numbers` as numbers and `texts` as text.
    ///
    /// # Errors
    ///
    /// The first error of `sink`. Also if a column is not numeric, or if the file has changed since it
    /// was opened. The caller has checked that each list has only columns that exist, and none twice.
    pub(crate) fn read<E: From<Error>>(
        &mut self,
        numbers: &[usize],
        texts: &[usize],
        mut sink: impl FnMut(Block) -> Result<(), E>,
    ) -> Result<(), E> {
        let places = Slot::all(self.layout.width, numbers, texts);
        let kinds =
            numbers.iter().map(|&i| self.columns[i].numeric()).collect::<Result<Vec<_>, _>>()?;
        let parse = |chunk: &Chunk| {
            let capacity = (chunk.breaks as usize).min(chunk.text.len() / self.layout.needed) + 1;
            let mut builder = Builder::new(&places, &kinds, texts.len(), capacity);
            walk(chunk, self.end, &self.layout, &self.options, &mut builder)?;
            builder.finish()
        };

        let mut text = Text::new(self.source.restart().map_err(Error::from)?, &self.options)?;
        text.skip_to(self.layout.first_line)?;
        let mut seen = 0;
        text.process(&self.layout.dialect, parse, |mut block: Block| {
            let wanted = self.rows.saturating_sub(seen).min(block.rows as u64) as usize;
            seen += block.rows as u64;
            block.truncate(wanted);
            if wanted > 0 { sink(block) } else { Ok(()) }
        })?;
        drop(text);
        if seen == self.rows + self.dropped && self.source.is_unchanged().map_err(Error::from)? {
            Ok(())
        } else {
            Err(Error::changed().into())
        }
    }
}

/// Collects the line of each row.
#[derive(Default)]
struct RowLines(Vec<u64>);

impl Visitor for RowLines {
    fn plain(&mut self, _: usize, _: u64, _: &[u8], _: Plain) {}

    fn empty(&mut self, _: usize, _: &str) {}

    fn other(&mut self, _: usize, _: u64, _: &str) {}

    fn end_row(&mut self, line: u64, _: bool) {
        self.0.push(line);
    }
}
