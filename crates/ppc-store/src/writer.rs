//! Writes the pages of one part to some of its files.

use std::{ops::Range, path::PathBuf, sync::Arc};

use rayon::prelude::*;
use zeroize::Zeroizing;

use crate::{
    error::{Error, at},
    format::Map,
    volume::WriteRange,
};

/// An empty file for one shard.
#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) file: Arc<dyn WriteRange>,
    /// Where it will lie, for messages.
    pub(crate) path: PathBuf,
    pub(crate) index: usize,
}

impl Target {
    fn write(&self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        self.file.write_range(offset, bytes).map_err(at(&self.path))
    }
}

pub(crate) struct Writer<'a> {
    pub(crate) map: &'a Map,
    targets: Vec<Target>,
    /// Where the next clear page goes.
    clear_offset: u64,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(map: &'a Map, targets: Vec<Target>) -> Self {
        Self { clear_offset: map.clear_offset(), map, targets }
    }

    /// Writes one residue of a page to each file, in any order. `symbols` are left in an unknown state.
    pub(crate) fn write_page(
        &self,
        page: u64,
        residue: usize,
        symbols: &mut [Vec<u32>],
    ) -> Result<(), Error> {
        self.targets.iter().zip(symbols).try_for_each(|(target, symbols)| {
            symbols.iter_mut().for_each(|symbol| *symbol = symbol.to_le());
            let bytes = bytemuck::cast_slice(symbols);
            symbols.push(self.map.checksum([bytes], target.index, page, residue as u64).to_le());
            target.write(self.map.page_offset(page, residue), bytemuck::cast_slice(symbols))
        })
    }

    /// Has the system start on writing some finished pages to disk, so that the final sync waits less.
    pub(crate) fn start_writeback(&self, pages: Range<u64>) {
        let bytes = self.map.page_offset(pages.start, 0)..self.map.page_offset(pages.end, 0);
        if !bytes.is_empty() {
            self.targets.par_iter().for_each(|target| target.file.start_writeback(bytes.clone()));
        }
    }

    /// Writes the next clear page to each file.
    pub(crate) fn write_clear(&mut self, page: u64, bytes: &[u8]) -> Result<(), Error> {
        let offset = self.clear_offset;
        self.clear_offset += bytes.len() as u64;
        self.targets.iter().try_for_each(|target| {
            let checksum = self.map.checksum([bytes], target.index, page, offset);
            let words = [bytes.len() as u32, checksum].map(u32::to_le_bytes);
            let entry = [&offset.to_le_bytes(), words.as_flattened()].concat();
            target.write(self.map.entry_offset(page), &entry)?;
            target.write(offset, bytes)
        })
    }

    /// Writes each shard's header, and returns the files' length. The header goes last, so that a
    /// file that was cut off is never taken for a shard.
    pub(crate) fn finish(self, header: impl Fn(usize) -> Zeroizing<Vec<u8>>) -> Result<u64, Error> {
        self.targets.iter().try_for_each(|target| target.write(0, &header(target.index)))?;
        Ok(self.clear_offset)
    }
}
