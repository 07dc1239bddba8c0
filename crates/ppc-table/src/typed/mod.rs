//! Tables whose columns have types: Parquet, Arrow IPC, and record batches in memory.
//!
//! Like text, they are read twice: once to find each column's scale and size, and once for the
//! values. Each format only has to give [`Batches`]; what a type means is the same for all.

mod batches;
mod floats;
mod guard;
mod ipc;
mod kind;
mod labels;
mod numbers;
#[cfg(feature = "parquet")]
mod parquet;
mod schema;
mod shared_file;
mod spool;
mod survey;

#[cfg(feature = "parquet")]
pub(crate) use self::parquet::open as parquet;
use self::{
    batches::{Batch, Batches},
    kind::Kind,
    numbers::{EmptyWords, Exact},
};
pub(crate) use self::{ipc::open as ipc, spool::spool};
use crate::{
    block::{Block, Numbers},
    column::Column,
    error::{Error, Notice, quote},
    options::Options,
    place::Place,
    rows::{Rows, Sink},
};

/// A typed table whose columns are known, ready to give its values.
pub(crate) struct Typed {
    source: Box<dyn Batches>,
    kinds: Vec<Kind>,
    columns: Vec<Column>,
    rows: u64,
    notices: Vec<Notice>,
    empty_words: EmptyWords,
    options: Options,
}

impl Typed {
    /// Makes the first pass.
    pub(crate) fn new(source: Box<dyn Batches>, options: &Options) -> Result<Self, Error> {
        let mut notices = Vec::new();
        check_text_settings(options, &mut notices)?;
        let headings = schema::headings(source.schema(), &mut notices)?;
        let kinds: Vec<_> = headings.iter().map(|heading| heading.kind).collect();
        let empty_words = EmptyWords::new(options);
        let survey = survey::survey(source.as_ref(), &kinds, &empty_words, options)?;
        let tallies = survey.tallies.into_iter().zip(headings);
        let columns = tallies.map(|(tally, heading)| tally.column(heading, options)).collect();
        let options = options.clone();
        Ok(Self { source, kinds, columns, rows: survey.rows, notices, empty_words, options })
    }

    fn numbers(&self, batch: &Batch, column: usize) -> Result<Numbers, Error> {
        let numeric = self.columns[column].numeric()?;
        let exact = Exact::new(&batch.array(column)?)?.without(&self.empty_words);
        exact.into_numbers(numeric)
    }

    fn texts(&self, batch: &Batch, column: usize) -> Result<Vec<String>, Error> {
        let known = &self.columns[column];
        let texts = labels::labels(&batch.array(column)?, self.kinds[column])
            .map_err(|fault| fault.in_column(known.name(), batch.first_row))?;
        // A store sizes its pages by the longest label.
        if texts.iter().any(|text| text.len() > known.longest) {
            return Err(Error::changed());
        }
        Ok(texts)
    }
}

impl Rows for Typed {
    fn rows(&self) -> u64 {
        self.rows
    }

    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }

    fn read(&mut self, numbers: &[usize], texts: &[usize], sink: Sink<'_>) -> Result<(), Error> {
        for &column in texts {
            if let Kind::Opaque(what) = self.kinds[column] {
                let name = quote(self.columns[column].name());
                return Err(Error::new(
                    format!("column {name} holds {what}, which cannot be labels"),
                    &[],
                ));
            }
        }
        let mut wanted = [numbers, texts].concat();
        wanted.sort_unstable();
        wanted.dedup();
        let block = |batch: &Batch| {
            let numbers = numbers.iter().map(|&column| self.numbers(batch, column));
            let texts = texts.iter().map(|&column| self.texts(batch, column));
            Ok(Block::new(
                batch.rows,
                numbers.collect::<Result<_, _>>()?,
                texts.collect::<Result<_, _>>()?,
            ))
        };
        let mut left = self.rows;
        batches::process(self.source.as_ref(), &wanted, &self.options, block, |block: Block| {
            left = left.checked_sub(block.rows as u64).ok_or_else(Error::changed)?;
            sink(block)
        })?;
        if left == 0 && self.source.file().is_unchanged()? { Ok(()) } else { Err(Error::changed()) }
    }

    fn line_of(&mut self, row: u64) -> Result<Place, Error> {
        Ok(Place::row(row + 1))
    }
}

/// Settings for text have no meaning here. To ignore one that picks rows would give other rows
/// than were asked for, so those are refused.
fn check_text_settings(options: &Options, notices: &mut Vec<Notice>) -> Result<(), Error> {
    let refuse = |wish: &str| {
        let message = format!("a Parquet or Arrow table has names and rows of its own, so {wish}");
        Err(Error::new(message, &[]))
    };
    if options.skip_rows.into_iter().chain(options.skip_footer).any(|lines| lines > 0) {
        return refuse("no lines can be skipped; leave that setting out");
    }
    if options.header == Some(false) {
        return refuse("it cannot be read without a header; leave that setting out");
    }
    if options.header_rows.is_some_and(|rows| rows != 1) {
        return refuse("its header is always one row; leave that setting out");
    }
    if options.empty_rows == Some(false) {
        return refuse("its empty rows cannot be skipped; leave that setting out");
    }
    let others = [
        options.decimal_mark.map(|_| "decimal mark"),
        options.comment.as_ref().map(|_| "comments"),
        options.short_rows.then_some("short rows"),
        options.sheet.as_ref().map(|_| "sheets"),
    ];
    let ignored = options.given_for_text().chain(others.into_iter().flatten());
    notices.extend(ignored.map(|setting| Notice::ignored("a Parquet or Arrow table", setting)));
    Ok(())
}
