//! Where each byte of a shard file lies. `docs/shard-format.md` describes the same.

use crc32fast::Hasher;

use crate::Manifest;

/// The version of the shard format that this release writes. It reads all up to this one.
pub const FORMAT_VERSION: u32 = 1;

pub(crate) const MAGIC: [u8; 8] = *b"PPCSHARD";
/// The magic, the version, the shard's number and the manifest's length.
pub(crate) const PREFIX_BYTES: usize = 20;
/// An index entry: the offset, the length and the checksum of a clear page.
pub(crate) const ENTRY_BYTES: usize = 16;

pub(crate) fn header(manifest_json: &[u8], index: usize) -> Vec<u8> {
    let words = [FORMAT_VERSION, index as u32 + 1, manifest_json.len() as u32];
    let mut header = [&MAGIC, words.map(u32::to_le_bytes).as_flattened(), manifest_json].concat();
    header.extend(crc32fast::hash(&header).to_le_bytes());
    header
}

/// The offsets in the shard files of one store.
#[derive(Clone, Debug)]
pub(crate) struct Map {
    pub(crate) manifest: Manifest,
    /// As stored, so that a rebuilt shard has the same bytes.
    pub(crate) manifest_json: Vec<u8>,
}

impl Map {
    fn residues(&self) -> u64 {
        self.manifest.system.fields().len() as u64
    }

    /// The symbols in one residue of a page.
    pub(crate) fn page_symbols(&self, page: u64) -> usize {
        let stripes = self.manifest.stripes_of(page);
        (stripes.end - stripes.start) as usize * self.manifest.columns.len()
    }

    /// The offset after `pages` pages of `stripes` stripes in all.
    fn after(&self, pages: u64, stripes: u64) -> u64 {
        let header = (PREFIX_BYTES + self.manifest_json.len() + 4) as u64;
        header + 4 * self.residues() * (stripes * self.manifest.columns.len() as u64 + pages)
    }

    pub(crate) fn page_offset(&self, page: u64, residue: usize) -> u64 {
        self.after(page, page * self.manifest.page_stripes)
            + (4 * residue * (self.page_symbols(page) + 1)) as u64
    }

    pub(crate) fn entry_offset(&self, page: u64) -> u64 {
        self.after(self.manifest.all_pages().end, self.manifest.stripes())
            + page * ENTRY_BYTES as u64
    }

    /// Where the clear pages start, or the file ends if there are none.
    pub(crate) fn clear_offset(&self) -> u64 {
        self.entry_offset(if self.manifest.has_clear_pages() {
            self.manifest.all_pages().end
        } else {
            0
        })
    }

    /// A checksum also covers where its bytes belong, so that a page in the wrong place fails.
    pub(crate) fn checksum(&self, bytes: &[u8], index: usize, page: u64, part: u64) -> u32 {
        let mut hasher = Hasher::new();
        hasher.update(bytes);
        hasher.update(&self.manifest.identity);
        hasher.update([index as u64 + 1, page, part].map(u64::to_le_bytes).as_flattened());
        hasher.finalize()
    }
}
