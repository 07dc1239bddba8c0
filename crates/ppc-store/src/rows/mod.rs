//! Reads a source as a store wants it: by names, at the store's scales, with incomplete rows blanked
//! and categories numbered. Surveys and encoders both read through here, so they cannot disagree.

mod cells;
mod dictionary;

use std::collections::HashMap;

use ppc_table::{Block, Numbers};
use serde::{Deserialize, Serialize};

pub(crate) use cells::{first_above, largest, power_of_ten};
pub(crate) use dictionary::Dictionary;

use crate::{
    error::{Error, Misfit},
    manifest::{Manifest, StoredCategory, StoredColumn},
    seal::Seal,
    source::{Extent, Source, SourceColumn},
};

/// What a store takes from a table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fields {
    pub(crate) numbers: Vec<NumberField>,
    pub(crate) labels: Vec<String>,
    pub(crate) categories: Vec<CategoryField>,
    pub(crate) seal: Option<Seal>,
    pub(crate) blank_incomplete: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct NumberField {
    pub(crate) name: String,
    pub(crate) scale: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CategoryField {
    pub(crate) name: String,
    /// Then its values are those of the number field of its name.
    pub(crate) numeric: bool,
}

impl Fields {
    pub(crate) fn of(manifest: &Manifest) -> Self {
        let number = |c: &StoredColumn| NumberField { name: c.name.clone(), scale: c.scale };
        let category =
            |c: &StoredCategory| CategoryField { name: c.name.clone(), numeric: c.numeric };
        Self {
            numbers: manifest.own_columns().iter().map(number).collect(),
            labels: manifest.labels().map(String::from).collect(),
            categories: manifest.categories.iter().map(category).collect(),
            seal: manifest.seal(),
            blank_incomplete: manifest.sealing.as_ref().is_some_and(|seal| seal.blank_incomplete),
        }
    }

    /// The names of all columns that are read. Some may come twice.
    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let numbers = self.numbers.iter().map(|field| &field.name);
        let categories = self.categories.iter().map(|field| &field.name);
        numbers.chain(&self.labels).chain(categories).map(String::as_str)
    }
}

/// Some consecutive rows, with one entry in each list for each of the [`Fields`].
pub(crate) struct Rows {
    /// The number of the first one in its source, from 0.
    pub(crate) first: u64,
    pub(crate) len: usize,
    /// A blanked row is 0 in these. Their lists of empty cells are then no longer used.
    pub(crate) numbers: Vec<Numbers>,
    pub(crate) labels: Vec<Vec<String>>,
    pub(crate) categories: Vec<Dictionary>,
    /// The blanked rows, ascending.
    pub(crate) blanked: Vec<usize>,
}

/// Where a category's cells are in a block.
enum Cells {
    Number(usize),
    Text(usize),
}

/// The [`Fields`] as one source has them.
pub(crate) struct Reader<'a> {
    pub(crate) fields: &'a Fields,
    /// What the source says of each number field, at its own scale.
    pub(crate) extents: Vec<Extent>,
    /// What it says of each label's longest cell.
    pub(crate) longest: Vec<usize>,
    numbers: Vec<usize>,
    /// The labels, then the categories of text that are no labels.
    texts: Vec<usize>,
    categories: Vec<Cells>,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(all: &[SourceColumn], fields: &'a Fields) -> Result<Self, Error> {
        let places: HashMap<_, _> = all.iter().map(SourceColumn::name).zip(0usize..).collect();
        let find = |name: &str| {
            places.get(name).copied().ok_or_else(|| Error::MissingColumn { column: name.into() })
        };
        let numbers = fields.numbers.iter().map(|field| find(&field.name));
        let numbers = numbers.collect::<Result<Vec<_>, _>>()?;
        let extents = numbers.iter().map(|&column| all[column].extent().cloned());
        let extents = extents.collect::<Result<_, _>>()?;
        let mut texts =
            fields.labels.iter().map(|name| find(name)).collect::<Result<Vec<_>, _>>()?;
        let longest = texts.iter().map(|&column| all[column].longest_cell).collect();

        let mut categories = Vec::new();
        for field in &fields.categories {
            let column = find(&field.name)?;
            let among = |list: &[usize]| list.iter().position(|&other| other == column);
            categories.push(match (among(&numbers), among(&texts)) {
                (Some(place), _) => Cells::Number(place),
                (None, Some(place)) => Cells::Text(place),
                (None, None) => {
                    texts.push(column);
                    Cells::Text(texts.len() - 1)
                }
            });
        }
        Ok(Self { fields, extents, longest, numbers, texts, categories })
    }

    /// Hands all rows to `sink`. An [`Error::Misfit`], the sink's too, gets its place in the source.
    pub(crate) fn read(
        &self,
        source: &mut dyn Source,
        mut sink: impl FnMut(Rows) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let expected = source.rows();
        let miscounted = || Error::Mismatch("the table has not as many rows as it says".into());
        let mut seen = 0;
        let read = source.read(&self.numbers, &self.texts, &mut |block| {
            let rows = self.shape(block, seen)?;
            seen += rows.len as u64;
            match rows.len {
                0 => Ok(()),
                _ if seen > expected => Err(miscounted()),
                _ => sink(rows),
            }
        });
        match read {
            Err(Error::Misfit { column, row, misfit, .. }) => {
                Err(Error::Misfit { column, row, misfit, place: source.place(row) })
            }
            Ok(()) if seen != expected => Err(miscounted()),
            read => read,
        }
    }

    fn shape(&self, block: Block, first: u64) -> Result<Rows, Error> {
        let Block { rows: len, mut numbers, mut texts, .. } = block;
        let well_formed = numbers.len() == self.numbers.len()
            && texts.len() == self.texts.len()
            && numbers.iter().all(|numbers| cells::is_well_formed(numbers, len))
            && texts.iter().all(|texts| texts.len() == len);
        if !well_formed {
            return Err(Error::Mismatch("the table gave a malformed block of rows".into()));
        }
        let misfit =
            |name: &str, row: usize, misfit| Error::misfit(name, first + row as u64, misfit);

        let blanked = self.incomplete(&numbers, first)?;
        let columns = numbers.iter_mut().zip(&self.fields.numbers).zip(&self.extents);
        for ((numbers, field), extent) in columns {
            cells::blank(&mut numbers.values, &blanked);
            cells::rescale(&mut numbers.values, extent.scale, field.scale).map_err(|row| {
                misfit(&field.name, row, Misfit::Decimals { stored: field.scale })
            })?;
        }

        let dictionary = |cells: &Cells| match *cells {
            Cells::Text(place) => Dictionary::of_texts(&texts[place], &blanked),
            Cells::Number(place) => {
                Dictionary::of_numbers(&numbers[place], self.fields.numbers[place].scale, &blanked)
            }
        };
        let categories = self.categories.iter().map(dictionary).collect();
        texts.truncate(self.fields.labels.len());
        Ok(Rows { first, len, numbers, labels: texts, categories, blanked })
    }

    /// The rows that a sealed store blanks: those with an empty cell in a numeric column.
    fn incomplete(&self, numbers: &[Numbers], first: u64) -> Result<Vec<usize>, Error> {
        if self.fields.seal.is_none() {
            return Ok(Vec::new());
        }
        let columns = numbers.iter().zip(&self.fields.numbers);
        let firsts = columns.filter_map(|(numbers, field)| Some((*numbers.empty.first()?, field)));
        if let Some((row, field)) = firsts.min_by_key(|&(row, _)| row)
            && !self.fields.blank_incomplete
        {
            return Err(Error::misfit(&field.name, first + row as u64, Misfit::Empty));
        }
        let mut rows: Vec<_> = numbers.iter().flat_map(|numbers| numbers.empty.clone()).collect();
        rows.sort_unstable();
        rows.dedup();
        Ok(rows)
    }
}
