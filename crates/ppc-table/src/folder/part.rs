//! One file of a folder, with the columns that its subfolders add.

use std::collections::{HashMap, HashSet};

use super::{
    keys::Key,
    listing::Entry,
    merge::{Merged, Share, rescale},
};
use crate::{
    block::{Block, Numbers, Values},
    column::{Column, Numeric},
    error::{Error, Notice, quote},
    file,
    options::Options,
    place::Place,
    rows::{Rows, Sink},
};

pub(super) struct Part {
    entry: Entry,
    /// The entry's name, quoted for messages.
    name: String,
    rows: u64,
    /// `None` while it is closed.
    file: Option<Box<dyn Rows>>,
}

/// What the first pass found in a part.
pub(super) struct Survey {
    part: String,
    rows: u64,
    has_decimal_marks: bool,
    as_written: bool,
    pub(super) columns: Vec<Column>,
    pub(super) notices: Vec<Notice>,
}

/// Where a part has a column.
#[derive(Clone, Copy)]
enum Origin<'a> {
    File(usize),
    Folder(&'a Key),
}

impl Part {
    pub(super) fn open(entry: Entry, options: &Options) -> Result<Self, Error> {
        let name = quote(&entry.name);
        let file = file::open(&entry.path, options).map_err(|error| error.within(&name))?;
        Ok(Self { entry, name, rows: file.rows(), file: Some(file) })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn rows(&self) -> u64 {
        self.rows
    }

    pub(super) fn close(&mut self) {
        self.file = None;
    }

    /// Runs `work` on the file, which is opened for the while if it is closed.
    fn with_file<T>(
        &mut self,
        options: &Options,
        work: impl FnOnce(&mut dyn Rows, &Entry) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let outcome = match &mut self.file {
            Some(file) => work(file.as_mut(), &self.entry),
            None => file::open(&self.entry.path, options).and_then(|mut file| {
                if file.rows() != self.rows {
                    return Err(Error::changed());
                }
                work(file.as_mut(), &self.entry)
            }),
        };
        outcome.map_err(|error| error.within(&self.name))
    }

    pub(super) fn survey(&mut self, options: &Options) -> Result<Survey, Error> {
        let part = self.name.clone();
        self.with_file(options, |file, entry| {
            let mut columns = file.columns().to_vec();
            for key in &entry.keys {
                // Some writers keep the key's column in the files too.
                if columns.iter().all(|column| column.name() != key.name) {
                    columns.push(key.column(file.rows(), options));
                }
            }
            Ok(Survey {
                part,
                rows: file.rows(),
                has_decimal_marks: file.has_decimal_marks(),
                as_written: options.as_written,
                columns,
                notices: file.notices().to_vec(),
            })
        })
    }

    pub(super) fn line_of(&mut self, row: u64, options: &Options) -> Result<Place, Error> {
        self.with_file(options, |file, entry| Ok(file.line_of(row)?.in_part(&entry.name)))
    }

    /// Hands its rows to `sink`, in the terms of the folder's columns `numbers` and `texts`.
    pub(super) fn read(
        &mut self,
        numbers: &[&Column],
        texts: &[&Column],
        options: &Options,
        sink: Sink<'_>,
    ) -> Result<(), Error> {
        self.with_file(options, |file, entry| {
            let columns = file.columns().to_vec();
            let number_origins = origins(numbers, &columns, &entry.keys)?;
            let text_origins = origins(texts, &columns, &entry.keys)?;
            file.read(&in_file(&number_origins), &in_file(&text_origins), &mut |own| {
                let mut block = Block::new(own.rows, Vec::new(), Vec::new());
                let mut own_numbers = own.numbers.into_iter();
                for (origin, whole) in number_origins.iter().zip(numbers) {
                    block.numbers.push(match *origin {
                        Origin::File(place) => {
                            let own = own_numbers.next().ok_or_else(Error::changed)?;
                            let scale = columns[place].numeric()?.scale;
                            Numbers::new(rescale(own.values, scale, whole.numeric()?)?, own.empty)
                        }
                        Origin::Folder(key) => {
                            repeated(key, block.rows, whole.numeric()?, options)?
                        }
                    });
                }
                let mut own_texts = own.texts.into_iter();
                for origin in &text_origins {
                    block.texts.push(match origin {
                        Origin::File(_) => own_texts.next().ok_or_else(Error::changed)?,
                        Origin::Folder(key) => vec![key.value.clone(); block.rows],
                    });
                }
                sink(block)
            })
        })
    }
}

impl Survey {
    /// Adds each column to its namesake in `merged`, which has the columns of the part `first`.
    pub(super) fn add_to(&self, merged: &mut [Merged], first: &str) -> Result<(), Error> {
        let refuse = |difference: String| {
            let message = format!(
                "{} has other columns than {first}: {difference}; move one of them out of the folder",
                self.part
            );
            Err(Error::new(message, &[]))
        };
        let known: HashSet<_> = merged.iter().map(Merged::name).collect();
        if let Some(extra) = self.columns.iter().find(|own| !known.contains(own.name())) {
            return refuse(format!("only it has {}", quote(extra.name())));
        }
        let own: HashMap<_, _> = self.columns.iter().map(|own| (own.name(), own)).collect();
        for whole in merged {
            let Some(column) = own.get(whole.name()) else {
                return refuse(format!("it lacks {}", quote(whole.name())));
            };
            whole.add(&Share {
                column,
                part: &self.part,
                rows: self.rows,
                has_decimal_marks: self.has_decimal_marks,
                as_written: self.as_written,
            });
        }
        Ok(())
    }
}

/// Finds each of `wanted` by its name, since parts may have their columns in another order.
fn origins<'a>(
    wanted: &[&Column],
    own: &[Column],
    keys: &'a [Key],
) -> Result<Vec<Origin<'a>>, Error> {
    let places: HashMap<_, _> = own.iter().map(Column::name).zip(0..).collect();
    let origin = |column: &&Column| match places.get(column.name()) {
        Some(&place) => Some(Origin::File(place)),
        None => keys.iter().find(|key| key.name == column.name()).map(Origin::Folder),
    };
    wanted.iter().map(origin).collect::<Option<_>>().ok_or_else(Error::changed)
}

fn in_file(origins: &[Origin<'_>]) -> Vec<usize> {
    let place = |origin: &Origin<'_>| match *origin {
        Origin::File(place) => Some(place),
        Origin::Folder(_) => None,
    };
    origins.iter().filter_map(place).collect()
}

/// The number of `key` for each of `rows` rows.
fn repeated(key: &Key, rows: usize, whole: &Numeric, options: &Options) -> Result<Numbers, Error> {
    let number = key.number(options)?;
    let empty = if number.is_none() { (0..rows).collect() } else { Vec::new() };
    let value = number.unwrap_or_default().at_scale(whole.scale);
    let values = match i64::try_from(&value) {
        Ok(narrow) if whole.is_narrow() => Values::Narrow(vec![narrow; rows]),
        _ => Values::Wide(vec![value; rows]),
    };
    Ok(Numbers::new(values, empty))
}
