//! Where each byte of a shard file or a part file lies. `docs/shard-format.md` describes the same.

use std::{ops::Range, sync::Arc};

use crc32fast::Hasher;
use zeroize::Zeroizing;

use crate::{
    manifest::{Manifest, Masks, PartRecord},
    seal::SealKey,
};

pub(crate) const MAGIC: [u8; 8] = *b"PPCSHARD";
const PART_MAGIC: [u8; 8] = *b"PPCSPART";
/// The magic, the version, the shard's number and the manifest's length.
pub(crate) const PREFIX_BYTES: usize = 20;
/// The magic, the version, the shard's number, the part's identity and a checksum.
const PART_HEADER_BYTES: u64 = 36;
/// An index entry: the offset, the length and the checksum of a clear page.
pub(crate) const ENTRY_BYTES: usize = 16;

pub(crate) fn word(bytes: &[u8], offset: usize) -> u32 {
    u32::from_le_bytes(bytes[offset..].as_chunks().0[0])
}

/// Some pieces one after the other, and their checksum.
pub(crate) fn checksummed(pieces: &[&[u8]]) -> Zeroizing<Vec<u8>> {
    // A vector that grew would leave a copy of a key behind.
    let len = pieces.iter().map(|piece| piece.len()).sum::<usize>() + 4;
    let mut bytes = Zeroizing::new(Vec::with_capacity(len));
    pieces.iter().for_each(|piece| bytes.extend_from_slice(piece));
    let checksum = crc32fast::hash(&bytes);
    bytes.extend(checksum.to_le_bytes());
    bytes
}

/// What the headers of a store's shard files have in common.
#[derive(Debug)]
pub(crate) struct Header {
    pub(crate) manifest: Arc<Manifest>,
    /// As stored, so that a rebuilt shard has the same bytes.
    pub(crate) manifest_json: Vec<u8>,
    pub(crate) key: Option<SealKey>,
}

impl Header {
    /// Format 2 always has the place for a key, so that a header is checked before it is parsed.
    fn key_bytes(&self) -> &[u8] {
        match &self.key {
            Some(key) => key.as_bytes(),
            None if self.manifest.format() == 1 => &[],
            None => &[0; SealKey::BYTES],
        }
    }

    pub(crate) fn to_bytes(&self, index: usize) -> Zeroizing<Vec<u8>> {
        let words = [self.manifest.format(), index as u32 + 1, self.manifest_json.len() as u32];
        let words = words.map(u32::to_le_bytes);
        checksummed(&[&MAGIC, words.as_flattened(), &self.manifest_json, self.key_bytes()])
    }

    /// The map of the shard file itself. It has no pages if all parts have files of their own.
    pub(crate) fn map(&self) -> Map {
        let manifest = &*self.manifest;
        let has_empty: Vec<_> = manifest.own_columns().iter().map(|c| c.has_empty).collect();
        let own = PartRecord {
            part: manifest.identity,
            rows: if manifest.parts[0].file.is_none() { manifest.rows } else { 0 },
            columns: manifest.columns.len(),
            bytes: 0,
            masks: manifest.stored_masks(&has_empty),
        };
        let header_bytes = PREFIX_BYTES + self.manifest_json.len() + self.key_bytes().len() + 4;
        Map { header_bytes: header_bytes as u64, ..Map::of_part(manifest, &own) }
    }
}

pub(crate) fn part_header(identity: [u8; 16], index: usize) -> Zeroizing<Vec<u8>> {
    let words = [2, index as u32 + 1].map(u32::to_le_bytes);
    checksummed(&[&PART_MAGIC, words.as_flattened(), &identity])
}

/// The offsets in the files of one part, which are the same for all shards.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub(crate) identity: [u8; 16],
    pub(crate) rows: u64,
    pub(crate) columns: usize,
    pub(crate) residues: usize,
    pub(crate) masks: Masks,
    pub(crate) has_clear_pages: bool,
    pub(crate) max_clear_bytes: usize,
    header_bytes: u64,
    data_shards: u64,
    page_stripes: u64,
}

impl Map {
    pub(crate) fn of_part(manifest: &Manifest, part: &PartRecord) -> Self {
        Self {
            identity: part.part,
            rows: part.rows,
            columns: part.columns,
            residues: manifest.system.fields().len(),
            masks: part.masks.clone(),
            has_clear_pages: !part.masks.is_empty() || !manifest.labels.is_empty(),
            max_clear_bytes: manifest.clear_bytes(part.masks.count()) as usize,
            header_bytes: PART_HEADER_BYTES,
            data_shards: manifest.params.data_shards() as u64,
            page_stripes: manifest.page_stripes,
        }
    }

    pub(crate) fn stripes(&self) -> u64 {
        self.rows.div_ceil(self.data_shards)
    }

    pub(crate) fn pages_of(&self, stripes: &Range<u64>) -> Range<u64> {
        stripes.start / self.page_stripes..stripes.end.div_ceil(self.page_stripes)
    }

    pub(crate) fn pages(&self) -> Range<u64> {
        self.pages_of(&(0..self.stripes()))
    }

    pub(crate) fn stripes_of(&self, page: u64) -> Range<u64> {
        page * self.page_stripes..self.stripes().min((page + 1) * self.page_stripes)
    }

    pub(crate) fn page_rows(&self) -> u64 {
        self.page_stripes * self.data_shards
    }

    /// The rows of a page, counted from the start of the part.
    pub(crate) fn rows_of(&self, page: u64) -> Range<u64> {
        page * self.page_rows()..self.rows.min((page + 1) * self.page_rows())
    }

    /// The symbols of one column in one residue of a page.
    pub(crate) fn column_symbols(&self, page: u64) -> usize {
        let stripes = self.stripes_of(page);
        (stripes.end - stripes.start) as usize
    }

    /// The symbols in one residue of a page.
    pub(crate) fn page_symbols(&self, page: u64) -> usize {
        self.column_symbols(page) * self.columns
    }

    /// The offset after `pages` pages of `stripes` stripes in all.
    fn after(&self, pages: u64, stripes: u64) -> u64 {
        self.header_bytes + 4 * self.residues as u64 * (stripes * self.columns as u64 + pages)
    }

    pub(crate) fn page_offset(&self, page: u64, residue: usize) -> u64 {
        self.after(page, page * self.page_stripes)
            + (4 * residue * (self.page_symbols(page) + 1)) as u64
    }

    pub(crate) fn entry_offset(&self, page: u64) -> u64 {
        self.after(self.pages().end, self.stripes()) + page * ENTRY_BYTES as u64
    }

    /// Where the clear pages start, or the file ends if there are none.
    pub(crate) fn clear_offset(&self) -> u64 {
        self.entry_offset(if self.has_clear_pages { self.pages().end } else { 0 })
    }

    /// No file of this part is longer.
    pub(crate) fn max_bytes(&self) -> u64 {
        let clear = self.pages().end.saturating_mul(self.max_clear_bytes as u64);
        self.clear_offset().saturating_add(clear)
    }

    /// A checksum also covers where its bytes belong, so that a page in the wrong place fails.
    /// `slot` is the residue of a coded page, or the offset of a clear one.
    pub(crate) fn checksum<'a>(
        &self,
        pieces: impl IntoIterator<Item = &'a [u8]>,
        index: usize,
        page: u64,
        slot: u64,
    ) -> u32 {
        let mut hasher = Hasher::new();
        pieces.into_iter().for_each(|bytes| hasher.update(bytes));
        hasher.update(&self.identity);
        hasher.update([index as u64 + 1, page, slot].map(u64::to_le_bytes).as_flattened());
        hasher.finalize()
    }
}
