//! A table is read twice: once to find each column's scale and size, and once for its values.

use std::{fmt, io::Read, path::Path};

use encoding_rs::{UTF_8, WINDOWS_1252};
use num_bigint::BigInt;

use crate::{
    Column, Error, Notice, Numeric, Options, Setting, column,
    decimal::{Decimal, POWERS, round_quotient},
    number::{self, Plain},
    sniff::{self, Grid},
    source::Source,
    survey::{Survey, Visitor, walk},
    text::{Chunk, Text},
};

/// A CSV table whose columns are known, ready to give its values.
pub struct Table {
    source: Source,
    options: Options,
    grid: Grid,
    columns: Vec<Column>,
    rows: u64,
    /// Bare rows at the end, which are not counted in `rows`.
    dropped: u64,
    notices: Vec<Notice>,
}

/// Some consecutive rows of a table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block {
    /// How many.
    pub rows: usize,
    /// The columns that were asked for as numbers.
    pub numbers: Vec<Numbers>,
    /// The columns that were asked for as text.
    pub texts: Vec<Vec<String>>,
}

/// One numeric column of a [`Block`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Numbers {
    /// The integer of each row, or 0 for an empty cell.
    pub values: Values,
    /// The rows of the block whose cell is empty, ascending.
    pub empty: Vec<usize>,
}

/// Integers at a column's scale. All blocks of a column have the same form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Values {
    /// The column's bound fits in an `i64`.
    Narrow(Vec<i64>),
    /// It does not.
    Wide(Vec<BigInt>),
}

impl Table {
    /// Reads through the file at `path`, which may be gzipped, to find its columns.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is no table, or has a row of the wrong length. A fault within a column
    /// is left to [`Column::numeric`].
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        Self::new(Source::open(path.as_ref())?, options.clone())
    }

    /// The same from a stream, of which a copy is kept in a nameless temporary file.
    ///
    /// # Errors
    ///
    /// As [`Table::open`].
    pub fn from_reader(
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
        let columns = column::columns(&grid, &survey.tallies, &options);
        Ok(Self { source, options, grid, columns, rows: survey.rows - dropped, dropped, notices })
    }

    /// The number of rows below the header.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The columns, in the file's order.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The guesses about the table as a whole. Each [`Column`] has its own as well.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// Hands all rows to `sink` in order, with the columns `numbers` as numbers and `texts` as text.
    ///
    /// # Errors
    ///
    /// The first error of `sink`. Also if a column does not exist, is repeated in a list or is not
    /// numeric, or if the file has changed since it was opened.
    pub fn read<E: From<Error>>(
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

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table")
            .field("rows", &self.rows)
            .field("columns", &self.columns)
            .finish_non_exhaustive()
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

impl Block {
    fn truncate(&mut self, rows: usize) {
        self.rows = rows;
        self.texts.iter_mut().for_each(|texts| texts.truncate(rows));
        for Numbers { values, empty } in &mut self.numbers {
            empty.truncate(empty.partition_point(|&row| row < rows));
            match values {
                Values::Narrow(values) => values.truncate(rows),
                Values::Wide(values) => values.truncate(rows),
            }
        }
    }
}

/// The second pass, over one chunk.
struct Builder<'a> {
    /// For each column of the file, its place among the numbers and among the texts.
    places: &'a [(Option<usize>, Option<usize>)],
    kinds: &'a [&'a Numeric],
    block: Block,
    /// Whether a cell is not what the first pass saw.
    changed: bool,
}

impl<'a> Builder<'a> {
    fn new(
        places: &'a [(Option<usize>, Option<usize>)],
        kinds: &'a [&'a Numeric],
        texts: usize,
        capacity: usize,
    ) -> Self {
        let numbers = |kind: &&Numeric| {
            let values = if kind.bound().bits() < 64 {
                Values::Narrow(Vec::with_capacity(capacity))
            } else {
                Values::Wide(Vec::new())
            };
            Numbers { values, empty: Vec::new() }
        };
        let block = Block {
            rows: 0,
            numbers: kinds.iter().map(numbers).collect(),
            texts: vec![Vec::new(); texts],
        };
        Self { places, kinds, block, changed: false }
    }

    /// Keeps the cell's text if that is wanted, and returns its place among the numbers.
    #[inline(always)]
    fn cell(&mut self, column: usize, text: &[u8]) -> Option<usize> {
        let (number, place) = self.places[column];
        if let Some(place) = place {
            self.block.texts[place].push(String::from_utf8_lossy(text).into());
        }
        number
    }

    fn push(&mut self, place: usize, decimal: Option<Decimal>) {
        self.changed |= decimal.is_none();
        let value = decimal.unwrap_or_default().at_scale(self.kinds[place].scale());
        match &mut self.block.numbers[place].values {
            Values::Narrow(values) => values.push(i64::try_from(value).unwrap_or(i64::MIN)),
            Values::Wide(values) => values.push(value),
        }
    }

    fn finish(self) -> Result<Block, Error> {
        let within = |(numbers, kind): (&Numbers, &&Numeric)| match &numbers.values {
            Values::Narrow(values) => {
                *kind.bound()
                    >= values.iter().map(|value| value.unsigned_abs()).max().unwrap_or(0).into()
            }
            Values::Wide(values) => values.iter().all(|value| value.magnitude() <= kind.bound()),
        };
        if self.changed || !self.block.numbers.iter().zip(self.kinds).all(within) {
            Err(Error::changed())
        } else {
            Ok(self.block)
        }
    }
}

impl Visitor for Builder<'_> {
    #[inline(always)]
    fn plain(&mut self, column: usize, _: u64, text: &[u8], number: Plain) {
        let Some(place) = self.cell(column, text) else { return };
        let kind = self.kinds[place];
        let Some(scale) = number.scale_with(kind.mark) else { return self.push(place, None) };
        let narrow = match kind.scale().checked_sub(scale) {
            Some(more) => {
                POWERS.get(more as usize).and_then(|&power| number.digits.checked_mul(power))
            }
            None => Some(round_quotient(&number.digits, &POWERS[(scale - kind.scale()) as usize])),
        };
        match (&mut self.block.numbers[place].values, narrow) {
            (Values::Narrow(values), Some(value)) => values.push(value),
            _ => self.push(place, Some(Decimal { digits: number.digits.into(), scale })),
        }
    }

    fn empty(&mut self, column: usize, text: &str) {
        let Some(place) = self.cell(column, text.as_bytes()) else { return };
        let numbers = &mut self.block.numbers[place];
        numbers.empty.push(self.block.rows);
        match &mut numbers.values {
            Values::Narrow(values) => values.push(0),
            Values::Wide(values) => values.push(BigInt::ZERO),
        }
    }

    fn other(&mut self, column: usize, _: u64, text: &str) {
        let Some(place) = self.cell(column, text.as_bytes()) else { return };
        let truth =
            number::truth(text).map(|truth| Decimal { digits: u8::from(truth).into(), scale: 0 });
        self.push(
            place,
            truth.or_else(|| Some(number::parse(text, self.kinds[place].mark).ok()?.0)),
        );
    }

    #[inline(always)]
    fn end_row(&mut self, _: u64, _: bool) {
        self.block.rows += 1;
    }
}
