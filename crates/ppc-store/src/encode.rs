//! Streams a table into shards, a few pages at a time.

use std::{
    fmt,
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use ppc_field::{Field, Residue};
use ppc_protocol::Storage;
use ppc_protocol::rand::{RngCore, rngs::OsRng};
use ppc_table::{Block, Table, Values};
use rayon::prelude::*;

use crate::{
    Error, Manifest, ShardFile, clear,
    error::at,
    format::Map,
    publish::{self, Staging},
    writer::Writer,
};

/// Encodes a table as a [draft](Manifest::draft) describes. Each encoding gets a new identity.
pub struct Encoder<'a> {
    table: &'a mut Table,
    draft: &'a Manifest,
    overwrite: bool,
    progress: Box<dyn FnMut(u64) + 'a>,
}

impl<'a> Encoder<'a> {
    /// An encoder for `table`, of which `draft` was made.
    pub fn new(table: &'a mut Table, draft: &'a Manifest) -> Self {
        Self { table, draft, overwrite: false, progress: Box::new(drop) }
    }

    /// Whether a store in the target folder is replaced. By default it is not.
    #[must_use]
    pub fn with_overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Calls `progress` now and then with the rows done.
    #[must_use]
    pub fn with_progress(self, progress: impl FnMut(u64) + 'a) -> Self {
        Self { progress: Box::new(progress), ..self }
    }

    /// Writes `shard-1.ppc` to `shard-N.ppc` in `folder`, and returns their paths.
    ///
    /// After any failure, a folder that is new or holds only shards has a whole store or none. In a
    /// folder with other files, the finished shards are renamed into place one by one.
    ///
    /// # Errors
    ///
    /// If the folder has shards that may not be replaced, the draft is of another table, the table
    /// cannot be read, or the files cannot be written.
    pub fn write_to(self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
        let (folder, overwrite) = (folder.as_ref(), self.overwrite);
        let existing = || match publish::list(folder)?.0 {
            shards if overwrite || shards.is_empty() => Ok(shards),
            shards => Err(Error::Exists { path: shards[0].clone() }),
        };
        existing()?;
        let staging = Staging::for_store(folder)?;
        let shards =
            self.encode(true, |map| staging.create(map, 0..map.manifest.params.shards()))?;
        staging.publish(&shards, existing()?)?;
        Ok((0..shards.len()).map(|index| folder.join(publish::file_name(index))).collect())
    }

    /// Writes the shards to nameless temporary files, which vanish when they are closed.
    ///
    /// # Errors
    ///
    /// As [`Encoder::write_to`].
    pub fn write_temporary(self) -> Result<Vec<ShardFile>, Error> {
        self.encode(false, |map| {
            let file = || tempfile::tempfile().map_err(at(&std::env::temp_dir()));
            let create = |index| {
                Ok(ShardFile {
                    file: file()?,
                    path: publish::file_name(index).into(),
                    map: map.clone(),
                    index,
                })
            };
            (0..map.manifest.params.shards()).map(create).collect()
        })
    }

    fn encode(
        mut self,
        durable: bool,
        create: impl FnOnce(&Arc<Map>) -> Result<Vec<ShardFile>, Error>,
    ) -> Result<Vec<ShardFile>, Error> {
        let (draft, table) = (self.draft, &mut *self.table);
        let places: std::collections::HashMap<_, _> =
            table.columns().iter().map(|column| column.name()).zip(0..).collect();
        let find = |name: &str| places.get(name).copied().ok_or(Error::Range);
        let columns =
            draft.columns.iter().map(|column| find(&column.name)).collect::<Result<Vec<_>, _>>()?;
        let labels = draft.labels().map(find).collect::<Result<Vec<_>, _>>()?;
        let own = Manifest::draft(table, &columns, &labels, draft.params)?;
        if (own.rows, &own.columns, &own.labels) != (draft.rows, &draft.columns, &draft.labels) {
            return Err(Error::Manifest("it was drafted for another table".into()));
        }

        let mut manifest = draft.clone();
        OsRng.fill_bytes(&mut manifest.identity);
        let map = Arc::new(Map { manifest_json: manifest.to_json(), manifest });
        if map.manifest_json.len() > Manifest::MAX_BYTES - 100 {
            return Err(Error::Manifest("the names of the columns are too long".into()));
        }
        let storages = draft
            .system
            .fields()
            .iter()
            .map(|&field| Storage::new(field, draft.params))
            .collect::<Result<_, _>>()?;
        let mut pages = Pages {
            manifest: draft,
            storages,
            writer: Writer::new(map.clone(), create(&map)?),
            blocks: Vec::new(),
            read: 0,
            next: 0,
        };
        table.read(&columns, &labels, |block| {
            let first = pages.next;
            pages.push(block)?;
            if durable && pages.read < draft.rows {
                pages.writer.start_writeback(first..pages.next);
            }
            (self.progress)(pages.read);
            Ok::<(), Error>(())
        })?;
        pages.writer.finish()
    }
}

impl fmt::Debug for Encoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("draft", &self.draft).finish_non_exhaustive()
    }
}

/// Turns blocks of rows into pages.
struct Pages<'a> {
    manifest: &'a Manifest,
    storages: Vec<Storage<Residue>>,
    writer: Writer,
    /// The blocks with rows that are not yet written, each with its first row.
    blocks: Vec<(u64, Block)>,
    /// The rows so far, and the next page to write.
    read: u64,
    next: u64,
}

impl Pages<'_> {
    fn push(&mut self, block: Block) -> Result<(), Error> {
        let (manifest, first) = (self.manifest, self.read);
        self.read += block.rows as u64;
        self.blocks.push((first, block));
        let end = match self.read == manifest.rows {
            true => manifest.all_pages().end,
            // Wait until there is enough to share out among threads.
            false if self.blocks.len() < (4 * rayon::current_num_threads()).min(32) => {
                return Ok(());
            }
            false => self.read / manifest.page_rows(),
        };
        (self.next..end)
            .into_par_iter()
            .try_for_each_init(Vec::new, |symbols, page| self.write_coded(page, symbols))?;
        for page in (self.next..end).filter(|_| manifest.has_clear_pages()) {
            self.writer.write_clear(page, &self.clear_page(page))?;
        }
        self.next = end;
        self.blocks.retain(|(first, block)| first + block.rows as u64 > end * manifest.page_rows());
        Ok(())
    }

    /// The pieces of a page: each block, its rows on the page, and where on the page they start.
    fn pieces(&self, page: u64) -> impl Iterator<Item = (&Block, Range<usize>, usize)> {
        let rows = self.manifest.rows_of(page);
        self.blocks.iter().filter_map(move |(first, block)| {
            let (start, end) = (rows.start.max(*first), rows.end.min(first + block.rows as u64));
            (start < end).then(|| {
                (
                    block,
                    (start - first) as usize..(end - first) as usize,
                    (start - rows.start) as usize,
                )
            })
        })
    }

    fn write_coded(&self, page: u64, symbols: &mut Vec<Vec<u32>>) -> Result<(), Error> {
        let (stripes, pieces) =
            (self.manifest.stripes_of(page), self.pieces(page).collect::<Vec<_>>());
        let (len, columns) = ((stripes.end - stripes.start) as usize, self.manifest.columns.len());
        let mut rows = vec![0; pieces.iter().map(|piece| piece.1.len()).sum()];
        symbols.resize(self.writer.shards.len(), Vec::new());
        for (residue, storage) in self.storages.iter().enumerate() {
            symbols.iter_mut().for_each(|symbols| symbols.resize(len * columns, 0));
            for column in 0..columns {
                for (block, range, start) in &pieces {
                    let (field, out) = (storage.field(), &mut rows[*start..][..range.len()]);
                    match &block.numbers[column].values {
                        Values::Narrow(values) => field.reduce_slice(out, &values[range.clone()]),
                        Values::Wide(values) => out
                            .iter_mut()
                            .zip(&values[range.clone()])
                            .for_each(|(slot, value)| *slot = field.reduce(value)),
                    }
                }
                let mut shards: Vec<_> =
                    symbols.iter_mut().map(|symbols| &mut symbols[column * len..][..len]).collect();
                storage.encode_column(stripes.start, &rows, &mut shards, &mut OsRng)?;
            }
            self.writer.write_page(page, residue, symbols)?;
        }
        Ok(())
    }

    fn clear_page(&self, page: u64) -> Vec<u8> {
        let empty = |column: usize| {
            self.pieces(page).flat_map(move |(block, range, start)| {
                let empty = &block.numbers[column].empty;
                let own = &empty[empty.partition_point(|&row| row < range.start)
                    ..empty.partition_point(|&row| row < range.end)];
                own.iter().map(move |row| row - range.start + start)
            })
        };
        let labels = self.pieces(page).flat_map(|(block, range, _)| {
            range.flat_map(|row| block.texts.iter().map(move |label| label[row].as_str()))
        });
        clear::write(
            self.manifest,
            self.pieces(page).map(|piece| piece.1.len()).sum(),
            empty,
            labels,
        )
    }
}
