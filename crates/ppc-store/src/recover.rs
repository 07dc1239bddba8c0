//! Gets a table or its lost shards back from the pages that are whole.

use std::{
    fs::File,
    io::Write,
    path::{Path, PathBuf},
    sync::Arc,
};

use ppc_field::{Integers, Residue};
use ppc_protocol::Storage;
use ppc_table::{Formatter, write_text};
use rayon::prelude::*;

use crate::{
    ClearPage, Error, Manifest, ShardFile,
    format::Map,
    publish::{self, Staging},
    writer::Writer,
};

/// Some shard files of one store, any of which may be damaged.
#[derive(Debug)]
pub struct Store {
    map: Arc<Map>,
    storages: Vec<Storage<Residue>>,
    /// Those with a whole header come first.
    shards: Vec<ShardFile>,
    whole_headers: usize,
    unusable: Vec<(PathBuf, Error)>,
}

impl Store {
    /// Opens shard files in any order. One with a damaged header still gives its whole pages.
    ///
    /// # Errors
    ///
    /// If they belong to different stores, or fewer than k + X different shards are usable.
    pub fn open(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let (mut shards, mut failed) = (Vec::new(), Vec::new());
        for path in paths {
            match ShardFile::open(&path) {
                Ok(shard) => shards.push(shard),
                Err(error) => failed.push((path.as_ref().to_owned(), error)),
            }
        }
        let Some(first) = shards.first() else {
            return Err(failed
                .into_iter()
                .next()
                .map_or(Error::TooFewShards { needed: 1, found: 0, page: None }, |failure| {
                    failure.1
                }));
        };
        if let Some(other) =
            shards.iter().find(|shard| shard.map.manifest_json != first.map.manifest_json)
        {
            return Err(Error::MixedStores {
                first: first.path.clone(),
                second: other.path.clone(),
            });
        }
        let (map, whole_headers) = (first.map.clone(), shards.len());
        failed.retain(|(path, _)| salvage(&map, path).map(|shard| shards.push(shard)).is_none());

        let params = map.manifest.params;
        let found =
            shards.iter().map(|shard| shard.index).collect::<std::collections::HashSet<_>>().len();
        if found < params.dimension() {
            return Err(Error::TooFewShards { needed: params.dimension(), found, page: None });
        }
        let storages = map
            .manifest
            .system
            .fields()
            .iter()
            .map(|&field| Storage::new(field, params))
            .collect::<Result<_, _>>()?;
        Ok(Self { map, storages, shards, whole_headers, unusable: failed })
    }

    /// The store's manifest.
    pub fn manifest(&self) -> &Manifest {
        &self.map.manifest
    }

    /// The files that gave nothing, each with the reason.
    pub fn unusable(&self) -> &[(PathBuf, Error)] {
        &self.unusable
    }

    /// One residue of a page, from each shard that has it whole.
    fn copies(&self, page: u64, residue: usize) -> Result<Vec<(usize, Vec<u32>)>, Error> {
        let mut copies: Vec<(usize, Vec<u32>)> = Vec::new();
        for shard in &self.shards {
            let mut symbols = Vec::new();
            if copies.iter().all(|copy| copy.0 != shard.index)
                && shard.read_page(page, residue, &mut symbols).is_ok()
            {
                copies.push((shard.index, symbols));
            }
        }
        match (self.manifest().params.dimension(), copies.len()) {
            (needed, found) if found < needed => {
                Err(Error::TooFewShards { needed, found, page: Some(page) })
            }
            _ => Ok(copies),
        }
    }

    fn clear_page(&self, page: u64) -> Result<Vec<u8>, Error> {
        let mut copies =
            self.shards.iter().filter_map(|shard| shard.read_clear(page..page + 1).ok());
        let first =
            copies.next().ok_or(Error::TooFewShards { needed: 1, found: 0, page: Some(page) })?;
        if copies.all(|copy| copy == first) { Ok(first) } else { Err(Error::Inconsistent { page }) }
    }

    /// Writes the shards that are missing or damaged to `folder`, bit for bit as they were encoded,
    /// and returns their paths. A damaged shard of this store that is in the way is replaced.
    ///
    /// # Errors
    ///
    /// If some page has too few whole copies, the copies disagree, another file is in the way, or
    /// the files cannot be written. Then nothing has changed.
    pub fn repair(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
        let (folder, manifest) = (folder.as_ref(), self.manifest());
        let whole: Vec<_> = self.shards[..self.whole_headers]
            .iter()
            .filter(|shard| shard.verify().is_ok())
            .map(|shard| shard.index)
            .collect();
        let lost: Vec<_> =
            (0..manifest.params.shards()).filter(|index| !whole.contains(index)).collect();
        if lost.is_empty() {
            return Ok(Vec::new());
        }
        lost.iter().try_for_each(|&index| {
            self.check_replaceable(&folder.join(publish::file_name(index)), index)
        })?;

        let staging = Staging::for_files(folder)?;
        let mut writer =
            Writer::new(self.map.clone(), staging.create(&self.map, lost.iter().copied())?);
        let rebuild = |page: u64| {
            self.storages.iter().enumerate().try_for_each(|(residue, storage)| {
                let copies = self.copies(page, residue)?;
                let copies: Vec<_> =
                    copies.iter().map(|(index, symbols)| (*index, symbols.as_slice())).collect();
                // All stripes have the same code. Only their message points differ.
                let mut rebuilt = storage
                    .code(0)
                    .rebuild_shards(&copies, 0, &lost)
                    .map_err(|_| Error::Inconsistent { page })?;
                writer.write_page(page, residue, &mut rebuilt)
            })
        };
        manifest.all_pages().into_par_iter().try_for_each(rebuild)?;
        for page in manifest.all_pages().filter(|_| manifest.has_clear_pages()) {
            writer.write_clear(page, &self.clear_page(page)?)?;
        }
        let shards = writer.finish()?;
        staging.publish(&shards, Vec::new())?;
        Ok(shards.into_iter().map(|shard| shard.path).collect())
    }

    /// A file may go if it is this very shard, or was given as a shard and is beyond use.
    fn check_replaceable(&self, path: &Path, index: usize) -> Result<(), Error> {
        let Ok(real) = path.canonicalize() else { return Ok(()) };
        let replaceable = match ShardFile::open(path) {
            Ok(shard) => shard.index == index && shard.manifest() == self.manifest(),
            Err(error) => match salvage(&self.map, path) {
                Some(shard) => shard.index == index,
                None => {
                    !matches!(error, Error::Version { .. })
                        && self
                            .unusable
                            .iter()
                            .any(|given| given.0.canonicalize().is_ok_and(|given| given == real))
                }
            },
        };
        if replaceable { Ok(()) } else { Err(Error::Exists { path: path.into() }) }
    }

    /// Writes the stored table as CSV: the labels, then the numeric columns that are not also labels.
    ///
    /// # Errors
    ///
    /// If some page has too few whole copies, the copies disagree, or `out` fails.
    pub fn export(&self, mut out: impl Write) -> Result<(), Error> {
        let manifest = self.manifest();
        let columns: Vec<_> = (0..manifest.columns.len())
            .filter(|&i| manifest.labels().all(|label| label != manifest.columns[i].name))
            .collect();
        let mut header = Vec::new();
        for name in manifest.labels().chain(columns.iter().map(|&i| manifest.columns[i].name())) {
            write_text(&mut header, name);
            header.push(b',');
        }
        end_row(&mut header, 0);
        out.write_all(&header).map_err(Error::Output)?;

        let (pages, group) = (manifest.all_pages(), 4 * rayon::current_num_threads());
        for start in pages.clone().step_by(group) {
            let texts: Vec<_> = (start..pages.end.min(start + group as u64))
                .into_par_iter()
                .map(|page| self.page_csv(page, &columns))
                .collect();
            texts.into_iter().try_for_each(|text| out.write_all(&text?).map_err(Error::Output))?;
        }
        out.flush().map_err(Error::Output)
    }

    /// The integers of some columns on a page.
    fn integers(&self, page: u64, columns: &[usize]) -> Result<Vec<Integers>, Error> {
        let (manifest, stripes) = (self.manifest(), self.manifest().stripes_of(page));
        let len = (stripes.end - stripes.start) as usize;
        let copies = (0..self.storages.len())
            .map(|residue| self.copies(page, residue))
            .collect::<Result<Vec<_>, _>>()?;
        let column = |&column: &usize| {
            let decode = |(storage, copies): (&Storage<Residue>, &Vec<(usize, Vec<u32>)>)| {
                let parts: Vec<_> = copies
                    .iter()
                    .map(|(index, symbols)| (*index, &symbols[column * len..][..len]))
                    .collect();
                storage.decode_column(stripes.start, &parts).ok()
            };
            let residues =
                self.storages.iter().zip(&copies).map(decode).collect::<Option<Vec<_>>>()?;
            let integers =
                manifest.system.recombine(&residues.iter().map(Vec::as_slice).collect::<Vec<_>>());
            integers.are_within(&manifest.columns[column].bound).then_some(integers)
        };
        columns.iter().map(column).collect::<Option<_>>().ok_or(Error::Inconsistent { page })
    }

    fn page_csv(&self, page: u64, columns: &[usize]) -> Result<Vec<u8>, Error> {
        let (manifest, integers) = (self.manifest(), self.integers(page, columns)?);
        let clear = if manifest.has_clear_pages() {
            ClearPage::parse(manifest, page..page + 1, &self.clear_page(page)?)?.pop()
        } else {
            None
        };
        let formatters: Vec<_> =
            columns.iter().map(|&i| Formatter::with_scale(manifest.columns[i].scale)).collect();
        let mut text = Vec::new();
        for (offset, row) in manifest.rows_of(page).enumerate() {
            let start = text.len();
            for label in clear.iter().flat_map(|clear| clear.labels(row)) {
                write_text(&mut text, label);
                text.push(b',');
            }
            for ((&column, integers), formatter) in columns.iter().zip(&integers).zip(&formatters) {
                match integers {
                    _ if clear.as_ref().is_some_and(|clear| clear.is_empty(row, column)) => {}
                    Integers::Narrow(values) => _ = formatter.write(&mut text, values[offset]),
                    Integers::Wide(values) => _ = formatter.write_wide(&mut text, &values[offset]),
                }
                text.push(b',');
            }
            end_row(&mut text, start);
        }
        Ok(text)
    }
}

/// Turns the last comma into a line break. A row of empty cells gets quotes, so that no reader skips it.
fn end_row(text: &mut Vec<u8>, start: usize) {
    text.pop();
    if text[start..].iter().all(|&byte| byte == b',') {
        text.extend(b"\"\"");
    }
    text.push(b'\n');
}

/// Finds which shard a file without a usable header is: checksums cover the shard's number.
fn salvage(map: &Arc<Map>, path: &Path) -> Option<ShardFile> {
    let mut shard =
        ShardFile { file: File::open(path).ok()?, path: path.into(), map: map.clone(), index: 0 };
    let (pages, last_residue) =
        (map.manifest.all_pages().end, map.manifest.system.fields().len() - 1);
    for page in (0..pages).step_by(1 + pages as usize / 16) {
        for index in 0..map.manifest.params.shards() {
            shard.index = index;
            if [0, last_residue]
                .into_iter()
                .any(|residue| shard.read_page(page, residue, &mut Vec::new()).is_ok())
            {
                return Some(shard);
            }
        }
    }
    None
}
