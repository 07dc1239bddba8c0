//! Turns rows into the pages of one part, a few at a time.

use std::{
    collections::HashMap,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use ppc_field::{Field, Residue};
use ppc_protocol::{Storage, rand::rngs::OsRng};
use ppc_table::Values;
use rayon::prelude::*;

use crate::{
    clear,
    error::{Error, Misfit},
    manifest::Manifest,
    rows::{Dictionary, Rows},
    writer::Writer,
};

/// The caller's hold on a long piece of work.
pub(crate) struct Control<'a> {
    pub(crate) progress: Box<dyn FnMut(u64) + 'a>,
    pub(crate) stop: Arc<AtomicBool>,
}

impl Default for Control<'_> {
    fn default() -> Self {
        Self { progress: Box::new(drop), stop: Arc::default() }
    }
}

impl Control<'_> {
    pub(crate) fn check_stop(&self) -> Result<(), Error> {
        if self.stop.load(Ordering::Relaxed) { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Reports the rows done, unless the work is to stop.
    pub(crate) fn advance(&mut self, rows: u64) -> Result<(), Error> {
        (self.progress)(rows);
        self.check_stop()
    }
}

/// The code of a store for each of its primes.
pub(crate) fn storages(manifest: &Manifest) -> Result<Vec<Storage<Residue>>, Error> {
    let storage = |&field| Ok(Storage::new(field, manifest.params)?);
    manifest.system.fields().iter().map(storage).collect()
}

pub(crate) struct Coder<'a> {
    schema: &'a Manifest,
    storages: Vec<Storage<Residue>>,
    writer: Writer<'a>,
    /// For each category, the column of each value.
    columns_of_values: Vec<HashMap<&'a str, usize>>,
    /// For each indicator column, its category.
    category_of_column: Vec<usize>,
    /// The rows that are not yet written. Their categories' codes are columns of the store.
    waiting: Vec<Rows>,
    next_page: u64,
}

/// The rows that one block has on one page.
struct Piece<'a> {
    block: &'a Rows,
    rows: Range<usize>,
    /// Where on the page they start.
    start: usize,
}

impl<'a> Coder<'a> {
    pub(crate) fn new(schema: &'a Manifest, writer: Writer<'a>) -> Result<Self, Error> {
        Ok(Self {
            schema,
            storages: storages(schema)?,
            writer,
            columns_of_values: schema.categories.iter().map(|c| c.values().collect()).collect(),
            category_of_column: schema.indicators().iter().map(|value| value.category).collect(),
            waiting: Vec::new(),
            next_page: 0,
        })
    }

    /// Takes the next rows, and returns how many it has had.
    pub(crate) fn push(&mut self, mut rows: Rows) -> Result<u64, Error> {
        self.number_values(&mut rows)?;
        let map = self.writer.map;
        let read = rows.first + rows.len as u64;
        self.waiting.push(rows);
        let end = match read == map.rows {
            true => map.pages().end,
            // Wait until there is enough to share out among threads.
            false if self.waiting.len() < (4 * rayon::current_num_threads()).min(32) => {
                return Ok(read);
            }
            false => read / map.page_rows(),
        };
        let pages = self.next_page..end;
        let coded = pages.clone().into_par_iter();
        coded.try_for_each_init(Vec::new, |symbols, page| self.write_coded(page, symbols))?;
        for page in pages.clone().filter(|_| map.has_clear_pages) {
            self.writer.write_clear(page, &self.clear_page(page))?;
        }
        if read < map.rows {
            self.writer.start_writeback(pages);
        }
        self.next_page = end;
        self.waiting.retain(|rows| rows.first + rows.len as u64 > end * map.page_rows());
        Ok(read)
    }

    /// Gives the writer back, once all rows are in.
    pub(crate) fn finish(self) -> Writer<'a> {
        self.writer
    }

    /// Turns the codes of a block's own dictionaries into the store's columns.
    fn number_values(&self, rows: &mut Rows) -> Result<(), Error> {
        for (category, dictionary) in rows.categories.iter_mut().enumerate() {
            let columns = dictionary.values.iter().map(|value| {
                self.columns_of_values[category].get(value.text.as_str()).ok_or_else(|| {
                    let name = self.schema.categories[category].name();
                    Error::misfit(name, rows.first + value.row as u64, Misfit::UnknownValue)
                })
            });
            let columns = columns.collect::<Result<Vec<_>, _>>()?;
            for code in dictionary.codes.iter_mut().filter(|code| **code != Dictionary::BLANK) {
                *code = *columns[*code as usize] as u32;
            }
        }
        Ok(())
    }

    fn pieces(&self, page: u64) -> impl Iterator<Item = Piece<'_>> {
        let on_page = self.writer.map.rows_of(page);
        self.waiting.iter().filter_map(move |block| {
            let start = on_page.start.max(block.first);
            let end = on_page.end.min(block.first + block.len as u64);
            (start < end).then(|| Piece {
                block,
                rows: (start - block.first) as usize..(end - block.first) as usize,
                start: (start - on_page.start) as usize,
            })
        })
    }

    /// Writes a piece's cells of one column, modulo a prime, to their place in `page`.
    fn reduce(&self, piece: &Piece<'_>, column: usize, field: Residue, page: &mut [u32]) {
        let Piece { block, rows, start } = piece;
        let out = &mut page[*start..][..rows.len()];
        match block.numbers.get(column).map(|numbers| &numbers.values) {
            Some(Values::Narrow(values)) => field.reduce_slice(out, &values[rows.clone()]),
            Some(Values::Wide(values)) => {
                let cells = out.iter_mut().zip(&values[rows.clone()]);
                cells.for_each(|(slot, value)| *slot = field.reduce(value));
            }
            None => {
                let category = self.category_of_column[column - block.numbers.len()];
                let cells = out.iter_mut().zip(&block.categories[category].codes[rows.clone()]);
                cells.for_each(|(slot, &code)| *slot = u32::from(code == column as u32));
            }
        }
    }

    fn write_coded(&self, page: u64, symbols: &mut Vec<Vec<u32>>) -> Result<(), Error> {
        let map = self.writer.map;
        let pieces: Vec<_> = self.pieces(page).collect();
        let len = map.column_symbols(page);
        let mut rows = vec![0; pieces.iter().map(|piece| piece.rows.len()).sum()];
        symbols.resize(self.schema.params.shards(), Vec::new());
        for (residue, storage) in self.storages.iter().enumerate() {
            symbols.iter_mut().for_each(|symbols| symbols.resize(len * map.columns, 0));
            for column in 0..map.columns {
                for piece in &pieces {
                    self.reduce(piece, column, storage.field(), &mut rows);
                }
                let mut shards: Vec<_> =
                    symbols.iter_mut().map(|symbols| &mut symbols[column * len..][..len]).collect();
                // Each call draws its pads afresh. Two that shared any would cancel in a difference.
                storage.encode_column(
                    map.stripes_of(page).start,
                    &rows,
                    &mut shards,
                    &mut OsRng,
                )?;
            }
            self.writer.write_page(page, residue, symbols)?;
        }
        Ok(())
    }

    fn clear_page(&self, page: u64) -> Vec<u8> {
        let sealed = self.schema.sealing.is_some();
        let empty = |column: usize| {
            self.pieces(page).flat_map(move |Piece { block, rows, start }| {
                // A seal shows which rows are blanked, but not which of their cells was empty.
                let empty = if sealed { &block.blanked } else { &block.numbers[column].empty };
                let from = |row: usize| empty.partition_point(|&other| other < row);
                let own = &empty[from(rows.start)..from(rows.end)];
                own.iter().map(move |row| row - rows.start + start)
            })
        };
        let labels = self.pieces(page).flat_map(|Piece { block, rows, .. }| {
            rows.flat_map(|row| block.labels.iter().map(move |label| label[row].as_str()))
        });
        let rows = self.pieces(page).map(|piece| piece.rows.len()).sum();
        clear::write(&self.writer.map.masks, rows, empty, labels)
    }
}
