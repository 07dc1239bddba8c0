//! A table as text is read twice: once to find each column's scale and size, and once for its values.

mod builder;
mod infer;
mod sniff;
mod source;
pub(crate) mod split;
mod survey;
mod text;
mod walk;

use std::{io::Read, path::Path};

use encoding_rs::{UTF_8, WINDOWS_1252};

use crate::{
    Block, Column, Error, Notice, Options, Setting,
    delimited::builder::Builder,
    delimited::sniff::Grid,
    delimited::source::Source,
    delimited::survey::Survey,
    delimited::text::{Chunk, Text},
    delimited::walk::walk,
};

/// A CSV table whose columns are known, ready to give its values.
pub(crate) struct Delimited {
    source: Source,
    options: Options,
    grid: Grid,
    columns: Vec<Column>,
    rows: u64,
    /// Bare rows at the end, which are not counted in `rows`.
    dropped: u64,
    notices: Vec<Notice>,
}

impl Delimited {
    /// Reads through the file at `path`, which may be gzipped, to find its columns.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is no table, or has a row of the wrong length. A fault within a column
    /// is left to [`Column::numeric`].
    pub(crate) fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        Self::new(Source::open(path.as_ref())?, options.clone())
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
        Self::new(Source::stream(Box::new(reader))?, options.clone())
    }

    fn new(mut source: Source, mut options: Options) -> Result<Self, Error> {
        let mut notices = Vec::new();
        let (grid, mut survey) = loop {
            let mut text = Text::new(source.restart()?, options.encoding)?;
            let earlier = notices.len();
            match survey(&mut text, &options, &mut notices) {
                Err(error)
                    if text.malformed && options.encoding.is_none() && text.encoding() == UTF_8 =>
                {
                    notices.truncate(earlier);
                    notices.push(Notice::new(
                        format!("{error}, so the table is read as Windows-1252"),
                        Setting::Encoding,
                    ));
                    options.encoding = Some(WINDOWS_1252);
                }
                result => break result?,
            }
        };
        let dropped = if options.empty_rows.is_none() { survey.bare_at_end } else { 0 };
        survey.tallies.iter_mut().for_each(|tally| tally.empty -= dropped);
        if let (None, Some((line, _))) = (options.empty_rows, &survey.bare.first) {
            let kept = (survey.bare.count > dropped).then(|| {
                format!(
                    "a row of only delimiters, as on line {line}, counts as a row of empty cells"
                )
            });
            let ignored = (dropped > 0)
                .then(|| format!("{dropped} row(s) of only delimiters at the end are ignored"));
            notices.extend(
                kept.into_iter()
                    .chain(ignored)
                    .map(|message| Notice::new(message, Setting::EmptyRows)),
            );
        }
        if let Some((line, _)) = survey.totals.first {
            notices.push(Notice::new(
                format!("line {line} looks like a total, and is read as a row like any other"),
                None,
            ));
        }
        let columns = infer::columns(&grid, &survey.tallies, &options);
        Ok(Self { source, options, grid, columns, rows: survey.rows - dropped, dropped, notices })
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
    #[allow(dead_code)]
    pub(crate) fn line_of(&mut self, row: u64) -> Result<u64, Error> {
        let parse = |chunk: &Chunk| {
            let mut lines: Vec<u64> = Vec::new();
            walk(chunk, &self.grid, &self.options, &mut lines).map(|()| lines)
        };
        let mut text = Text::new(self.source.restart()?, self.options.encoding)?;
        text.skip_to(self.grid.first_line)?;
        let mut seen = 0;
        let mut found = None;
        text.process::<_, Error>(self.grid.delimiter, parse, |lines| {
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
    /// The first error of `sink`. Also if a column does not exist, is repeated in a list or is not
    /// numeric, or if the file has changed since it was opened.
    pub(crate) fn read<E: From<Error>>(
        &mut self,
        numbers: &[usize],
        texts: &[usize],
        mut sink: impl FnMut(Block) -> Result<(), E>,
    ) -> Result<(), E> {
        let places = |wanted: &[usize]| {
            let mut places = vec![None; self.columns.len()];
            let valid = wanted.iter().enumerate().all(|(place, &column)| {
                places.get_mut(column).is_some_and(|slot| slot.replace(place).is_none())
            });
            if valid {
                Ok(places)
            } else {
                Err(Error::new("a column is asked for twice or does not exist", &[]))
            }
        };
        let places: Vec<_> = places(numbers)?.into_iter().zip(places(texts)?).collect();
        let kinds =
            numbers.iter().map(|&i| self.columns[i].numeric()).collect::<Result<Vec<_>, _>>()?;
        let parse = |chunk: &Chunk| {
            let capacity = memchr::memchr_iter(b'\n', chunk.text.as_bytes())
                .count()
                .min(chunk.text.len() / places.len())
                + 1;
            let mut builder = Builder::new(&places, &kinds, texts.len(), capacity);
            walk(chunk, &self.grid, &self.options, &mut builder)?;
            builder.finish()
        };

        let mut text =
            Text::new(self.source.restart().map_err(Error::from)?, self.options.encoding)?;
        text.skip_to(self.grid.first_line)?;
        let mut seen = 0;
        text.process(self.grid.delimiter, parse, |mut block: Block| {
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

/// The first pass.
fn survey(
    text: &mut Text<'_>,
    options: &Options,
    notices: &mut Vec<Notice>,
) -> Result<(Grid, Survey), Error> {
    text.skip_to(options.skip_rows.unwrap_or(0).saturating_add(1))?;
    let (sample, line) = text.sample()?;
    let grid = sniff::grid(sample, line, options, notices)?;
    text.skip_to(grid.first_line)?;
    let mut whole = Survey::new(grid.names.len());
    let parse = |chunk: &Chunk| {
        let mut part = Survey::new(grid.names.len());
        walk(chunk, &grid, options, &mut part).map(|()| part)
    };
    text.process::<_, Error>(grid.delimiter, parse, |part| {
        whole.merge(part);
        Ok(())
    })?;
    Ok((grid, whole))
}
