//! Writes the pages of some shards of one store.

use std::{fs::File, num::NonZeroU64, ops::Range, os::unix::fs::FileExt, sync::Arc};

use rayon::prelude::*;

use crate::{
    Error, ShardFile,
    error::at,
    format::{self, Map},
};

pub(crate) struct Writer {
    map: Arc<Map>,
    pub(crate) shards: Vec<ShardFile>,
    /// Where the next clear page goes.
    clear_offset: u64,
}

impl Writer {
    /// `shards` are empty files.
    pub(crate) fn new(map: Arc<Map>, shards: Vec<ShardFile>) -> Self {
        Self { clear_offset: map.clear_offset(), map, shards }
    }

    fn write(shard: &ShardFile, bytes: &[u8], offset: u64) -> Result<(), Error> {
        shard.file.write_all_at(bytes, offset).map_err(at(&shard.path))
    }

    /// Writes one residue of a page to each shard, in any order. `symbols` are left in an unknown state.
    pub(crate) fn write_page(
        &self,
        page: u64,
        residue: usize,
        symbols: &mut [Vec<u32>],
    ) -> Result<(), Error> {
        self.shards.iter().zip(symbols).try_for_each(|(shard, symbols)| {
            symbols.iter_mut().for_each(|symbol| *symbol = symbol.to_le());
            symbols.push(
                self.map
                    .checksum(bytemuck::cast_slice(symbols), shard.index, page, residue as u64)
                    .to_le(),
            );
            Self::write(shard, bytemuck::cast_slice(symbols), self.map.page_offset(page, residue))
        })
    }

    /// Has the system start on writing some finished pages to disk, so that the final sync waits less.
    pub(crate) fn start_writeback(&self, pages: Range<u64>) {
        let offset = |page| self.map.page_offset(page, 0);
        if let Some(len) = NonZeroU64::new(offset(pages.end) - offset(pages.start)) {
            self.shards
                .par_iter()
                .for_each(|shard| advise_written(&shard.file, offset(pages.start), len));
        }
    }

    /// Writes the next clear page to each shard.
    pub(crate) fn write_clear(&mut self, page: u64, bytes: &[u8]) -> Result<(), Error> {
        let offset = self.clear_offset;
        self.clear_offset += bytes.len() as u64;
        self.shards.iter().try_for_each(|shard| {
            let words = [bytes.len() as u32, self.map.checksum(bytes, shard.index, page, offset)]
                .map(u32::to_le_bytes);
            Self::write(
                shard,
                &[&offset.to_le_bytes(), words.as_flattened()].concat(),
                self.map.entry_offset(page),
            )?;
            Self::write(shard, bytes, offset)
        })
    }

    /// The header goes last, so that a file that was cut off is never taken for a shard.
    pub(crate) fn finish(self) -> Result<Vec<ShardFile>, Error> {
        self.shards.iter().try_for_each(|shard| {
            Self::write(shard, &format::header(&self.map.manifest_json, shard.index), 0)
        })?;
        Ok(self.shards)
    }
}

/// Linux takes this advice as a cue to write dirty pages. It is only a hint, so a failure is no matter.
#[cfg(target_os = "linux")]
fn advise_written(file: &File, offset: u64, len: NonZeroU64) {
    let _ = rustix::fs::fadvise(file, offset, Some(len), rustix::fs::Advice::DontNeed);
}

#[cfg(not(target_os = "linux"))]
fn advise_written(_: &File, _: u64, _: NonZeroU64) {}
