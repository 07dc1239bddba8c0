//! Gives the stored table back.

use std::{io::Write, sync::Arc};

use num_bigint::BigInt;
use ppc_field::Integers;
use ppc_table::{Block, Formatter, Numbers, Values, write_text};
use rayon::prelude::*;

use super::store::{Copies, Store, Symbols};
use crate::{
    clear::ClearPage,
    error::Error,
    format::Map,
    manifest::{Part, StoredCategory},
    source::{Source, SourceColumn},
};

/// Where a column of the table lies in the store.
#[derive(Clone, Copy)]
enum Origin<'a> {
    Label(usize),
    Category(&'a StoredCategory),
    Number(usize),
}

impl Store {
    /// The labels, then the categories of text and the numeric columns that are not also labels.
    fn origins(&self) -> Vec<Origin<'_>> {
        let manifest = self.manifest();
        let unlabelled = |name: &str| manifest.labels().all(|label| label != name);
        let categories = manifest.categories.iter().filter(|c| !c.numeric && unlabelled(&c.name));
        let own = manifest.own_columns();
        let numbers = (0..own.len()).filter(|&column| unlabelled(&own[column].name));
        let labels = (0..manifest.labels.len()).map(Origin::Label);
        labels.chain(categories.map(Origin::Category)).chain(numbers.map(Origin::Number)).collect()
    }

    /// Writes the stored table as CSV: the labels, then the categories of text and the numeric columns
    /// that are not also labels. As a [`Source`], a store gives the same columns as values.
    ///
    /// # Errors
    ///
    /// If some page has too few whole copies, the copies disagree, or `out` fails.
    pub fn export(&self, mut out: impl Write) -> Result<(), Error> {
        let columns = self.columns();
        let mut header = Vec::new();
        for column in &columns {
            write_text(&mut header, column.name());
            header.push(b',');
        }
        end_row(&mut header, 0);
        out.write_all(&header).map_err(Error::Output)?;

        let origins = self.origins();
        let (texts, numbers) = origins.split_at(columns.partition_point(|c| c.scale().is_none()));
        let scales = columns.iter().filter_map(SourceColumn::scale);
        let formatters: Vec<_> = scales.map(Formatter::with_scale).collect();
        self.each_page(
            |page| Ok(csv(&page.block(numbers, texts)?, &formatters)),
            |text| out.write_all(&text).map_err(Error::Output),
        )?;
        out.flush().map_err(Error::Output)
    }

    /// Works on a few pages at a time side by side, and hands the results to `sink` in order.
    fn each_page<T: Send>(
        &self,
        work: impl Fn(Page<'_>) -> Result<T, Error> + Sync,
        mut sink: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut pages = self.manifest().parts.iter().flat_map(|part| {
            let map = self.map_of(part);
            map.pages().map(move |page| (part, map.clone(), page))
        });
        loop {
            let group: Vec<_> = pages.by_ref().take(4 * rayon::current_num_threads()).collect();
            if group.is_empty() {
                return Ok(());
            }
            let read = |(part, map, page)| work(Page::read(self, part, map, page)?);
            let results: Vec<_> = group.into_par_iter().map(read).collect();
            results.into_iter().try_for_each(|result| sink(result?))?;
        }
    }
}

/// A store is a table too, so it can be exported in any format, or be encoded again.
impl Source for Store {
    fn rows(&self) -> u64 {
        self.manifest().rows
    }

    fn columns(&self) -> Vec<SourceColumn> {
        let manifest = self.manifest();
        let has_blanks = manifest.complete_rows().is_some_and(|complete| complete < manifest.rows);
        let column = |origin| match origin {
            Origin::Label(label) => {
                let label = &manifest.labels[label];
                SourceColumn::text(&label.name, label.max_bytes as usize)
            }
            Origin::Category(category) => {
                let longest = category.values().map(|(value, _)| value.len()).max();
                SourceColumn::text(&category.name, longest.unwrap_or(0))
            }
            Origin::Number(column) => {
                let column = &manifest.columns[column];
                let has_empty = column.has_empty || has_blanks;
                SourceColumn::numbers(&column.name, column.scale, column.bound.clone(), has_empty)
            }
        };
        self.origins().into_iter().map(column).collect()
    }

    fn read(
        &mut self,
        numbers: &[usize],
        texts: &[usize],
        sink: &mut dyn FnMut(Block) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let origins = self.origins();
        let pick = |columns: &[usize]| {
            let picked = columns.iter().map(|&column| origins.get(column).copied());
            picked.collect::<Option<Vec<_>>>().ok_or(Error::Range)
        };
        let numbers = pick(numbers)?;
        let texts = pick(texts)?;
        self.each_page(|page| page.block(&numbers, &texts), sink)
    }
}

/// The whole copies of one page.
struct Page<'a> {
    store: &'a Store,
    copies: Copies<'a>,
    map: Arc<Map>,
    page: u64,
    rows: usize,
    /// For each residue.
    coded: Vec<Vec<Symbols>>,
    /// Its rows count from the start of the page.
    clear: ClearPage,
}

impl<'a> Page<'a> {
    fn read(store: &'a Store, part: &Part, map: Arc<Map>, page: u64) -> Result<Self, Error> {
        let copies = store.copies(part, &map);
        let coded = (0..map.residues).map(|residue| copies.coded(page, residue));
        let coded = coded.collect::<Result<_, _>>()?;
        let rows = map.rows_of(page).end - map.rows_of(page).start;

        let stored = if map.has_clear_pages { copies.clear(page)? } else { Vec::new() };
        let mut bytes = &stored[..];
        let masked = (0..map.columns).map(|column| map.masks.contains(column));
        let clear = ClearPage::take(0..rows, masked, &store.manifest().labels, &mut bytes);
        let clear = clear.filter(|_| bytes.is_empty()).ok_or(Error::ClearPage)?;
        Ok(Self { store, copies, map, page, rows: rows as usize, coded, clear })
    }

    fn block(&self, numbers: &[Origin<'_>], texts: &[Origin<'_>]) -> Result<Block, Error> {
        let number = |origin: &Origin<'_>| match *origin {
            Origin::Number(column) => self.numbers(column),
            _ => Err(Error::Range),
        };
        let text = |origin: &Origin<'_>| match *origin {
            Origin::Label(label) => Ok(self.label(label)),
            Origin::Category(category) => self.category(category),
            Origin::Number(_) => Err(Error::Range),
        };
        let numbers = numbers.iter().map(number).collect::<Result<_, _>>()?;
        Ok(Block::new(self.rows, numbers, texts.iter().map(text).collect::<Result<_, _>>()?))
    }

    fn is_empty(&self, row: usize, column: usize) -> bool {
        // In a sealed store, the first mask stands for whole rows.
        let column = if self.store.manifest().seal().is_some() { 0 } else { column };
        self.clear.is_empty(row as u64, column)
    }

    /// The integers of a column, in the form that its bound calls for.
    fn values(&self, column: usize) -> Result<Values, Error> {
        let manifest = self.store.manifest();
        let len = self.map.column_symbols(self.page);
        let inconsistent = || self.copies.inconsistent(self.page);
        let mut residues = Vec::new();
        for (storage, copies) in self.store.storages.iter().zip(&self.coded) {
            let copies =
                copies.iter().map(|copy| (copy.index, &copy.symbols[column * len..][..len]));
            let first_stripe = self.map.stripes_of(self.page).start;
            let rows = storage.decode_column(first_stripe, &copies.collect::<Vec<_>>());
            residues.push(rows.map_err(|_| inconsistent())?);
        }
        let residues: Vec<_> = residues.iter().map(|rows| &rows[..self.rows]).collect();
        let bound = &manifest.columns[column].bound;
        match manifest.system.recombine(&residues) {
            integers if !integers.are_within(bound) => Err(inconsistent()),
            Integers::Narrow(values) if bound.bits() < 64 => {
                Ok(Values::Narrow(values.into_iter().map(|value| value as i64).collect()))
            }
            integers => Ok(Values::Wide(integers.into_wide())),
        }
    }

    fn numbers(&self, column: usize) -> Result<Numbers, Error> {
        let candidates = if self.map.masks.is_empty() { 0 } else { self.rows };
        let empty = (0..candidates).filter(|&row| self.is_empty(row, column));
        Ok(Numbers::new(self.values(column)?, empty.collect()))
    }

    fn label(&self, label: usize) -> Vec<String> {
        let cell = |row| self.clear.labels(row).nth(label).unwrap_or_default().into();
        (0..self.rows as u64).map(cell).collect()
    }

    /// Each row has the one value whose indicator is set. A blanked row has none, and is empty.
    fn category(&self, category: &StoredCategory) -> Result<Vec<String>, Error> {
        let mut cells = vec![None; self.rows];
        let mut clashes = false;
        for (value, column) in category.values().filter(|&(_, column)| column < self.map.columns) {
            let Values::Narrow(set) = self.values(column)? else { return Err(Error::Range) };
            for (cell, set) in cells.iter_mut().zip(set).filter(|&(_, set)| set != 0) {
                clashes |= set != 1 || cell.replace(value).is_some();
            }
        }
        let sealed = self.store.manifest().seal().is_some();
        let is_blanked = |row| sealed && self.is_empty(row, 0);
        if clashes || cells.iter().enumerate().any(|(row, cell)| cell.is_none() != is_blanked(row))
        {
            return Err(self.copies.inconsistent(self.page));
        }
        Ok(cells.into_iter().map(|cell| cell.unwrap_or_default().into()).collect())
    }
}

/// The lines of a block: its texts, then its numbers.
fn csv(block: &Block, formatters: &[Formatter]) -> Vec<u8> {
    let mut text = Vec::new();
    let mut empty: Vec<_> = block.numbers.iter().map(|n| n.empty.iter().peekable()).collect();
    for row in 0..block.rows {
        let start = text.len();
        for cells in &block.texts {
            write_text(&mut text, &cells[row]);
            text.push(b',');
        }
        for ((numbers, empty), formatter) in block.numbers.iter().zip(&mut empty).zip(formatters) {
            match &numbers.values {
                _ if empty.next_if_eq(&&row).is_some() => {}
                Values::Narrow(values) => _ = formatter.write(&mut text, values[row].into()),
                Values::Wide(values) => write_wide(&mut text, &values[row], formatter),
            }
            text.push(b',');
        }
        end_row(&mut text, start);
    }
    text
}

fn write_wide(text: &mut Vec<u8>, value: &BigInt, formatter: &Formatter) {
    match i128::try_from(value) {
        Ok(narrow) => formatter.write(text, narrow),
        Err(_) => formatter.write_wide(text, value),
    };
}

/// Turns the last comma into a line break. A row of empty cells gets quotes, so that no reader skips it.
fn end_row(text: &mut Vec<u8>, start: usize) {
    text.pop();
    if text[start..].iter().all(|&byte| byte == b',') {
        text.extend(b"\"\"");
    }
    text.push(b'\n');
}
