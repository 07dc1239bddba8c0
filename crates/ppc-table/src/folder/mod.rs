//! A folder of parts, as Spark and Dask write it, is one table.
//!
//! Each part is read as a file of its own, with its own types and scales. Its values are then
//! brought to the largest scale of their column.

mod keys;
mod listing;
mod merge;
mod part;

use std::path::Path;

use self::{merge::Merged, part::Part};
use crate::{
    MAX_COLUMNS,
    column::Column,
    error::{Error, Notice},
    options::Options,
    place::Place,
    rows::{Rows, Sink},
};

/// So many parts stay open. The others are surveyed again when their turn comes, because a process
/// may hold as few as 256 files.
const OPEN_PARTS: usize = 64;

/// The parts whose notices are passed on one by one.
const NOTED_PARTS: usize = 10;

pub(crate) struct Folder {
    parts: Vec<Part>,
    columns: Vec<Column>,
    notices: Vec<Notice>,
    options: Options,
}

impl Folder {
    pub(crate) fn open(path: &Path, options: &Options) -> Result<Self, Error> {
        let mut notices = Vec::new();
        let mut parts: Vec<Part> = Vec::new();
        let mut merged = Vec::new();
        let mut remarks = Remarks::default();
        for entry in listing::parts(path, &mut notices)? {
            options.check_stop()?;
            let mut part = Part::open(entry, options)?;
            let survey = part.survey(options)?;
            if parts.is_empty() {
                merged = survey.columns.iter().map(Merged::new).collect();
            }
            survey.add_to(&mut merged, parts.first().unwrap_or(&part).name())?;
            remarks.add(part.name(), &survey.notices);
            if parts.len() >= OPEN_PARTS {
                part.close();
            }
            parts.push(part);
        }
        if parts.is_empty() {
            let message = "the folder has no parts; names that start with . or _ do not count";
            return Err(Error::new(message, &[]));
        }
        if merged.len() > MAX_COLUMNS {
            return Err(Error::new(
                format!("the table is past the limit of {MAX_COLUMNS} columns"),
                &[],
            ));
        }
        notices.extend(remarks.finish());
        let columns = merged.into_iter().map(Merged::finish).collect();
        Ok(Self { parts, columns, notices, options: options.clone() })
    }
}

impl Rows for Folder {
    fn rows(&self) -> u64 {
        self.parts.iter().map(Part::rows).sum()
    }

    fn columns(&self) -> &[Column] {
        &self.columns
    }

    fn notices(&self) -> &[Notice] {
        &self.notices
    }

    fn read(&mut self, numbers: &[usize], texts: &[usize], sink: Sink<'_>) -> Result<(), Error> {
        let pick = |places: &[usize]| places.iter().map(|&i| &self.columns[i]).collect::<Vec<_>>();
        let numbers = pick(numbers);
        let texts = pick(texts);
        self.parts.iter_mut().try_for_each(|part| part.read(&numbers, &texts, &self.options, sink))
    }

    fn line_of(&mut self, mut row: u64) -> Result<Place, Error> {
        for part in &mut self.parts {
            if row < part.rows() {
                return part.line_of(row, &self.options);
            }
            row -= part.rows();
        }
        Err(Error::changed())
    }
}

/// The notices of the parts, without repeats and without a flood.
#[derive(Default)]
struct Remarks {
    distinct: Vec<Remark>,
    noted_parts: usize,
}

struct Remark {
    notice: Notice,
    first_part: String,
    other_parts: usize,
}

impl Remarks {
    fn add(&mut self, part: &str, notices: &[Notice]) {
        let mut is_noted = false;
        for notice in notices {
            match self.distinct.iter_mut().find(|remark| remark.notice == *notice) {
                Some(remark) => remark.other_parts += 1,
                None => {
                    is_noted = true;
                    if self.noted_parts < NOTED_PARTS {
                        let first_part = part.into();
                        self.distinct.push(Remark {
                            notice: notice.clone(),
                            first_part,
                            other_parts: 0,
                        });
                    }
                }
            }
        }
        self.noted_parts += usize::from(is_noted);
    }

    fn finish(self) -> impl Iterator<Item = Notice> {
        let worded = self.distinct.into_iter().map(|Remark { notice, first_part, other_parts }| {
            let message = match other_parts {
                0 => format!("{first_part}: {notice}"),
                _ => format!("{first_part} and {other_parts} more: {notice}"),
            };
            Notice::new(message, notice.setting())
        });
        let unheard = self.noted_parts.saturating_sub(NOTED_PARTS);
        let rest = format!("{unheard} more part(s) have notices; read one alone to see its own");
        worded.chain((unheard > 0).then(|| Notice::new(rest, None)))
    }
}
