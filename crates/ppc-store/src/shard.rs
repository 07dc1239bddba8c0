//! A shard file: the header that names a store, and the pages of its first part.

use std::{
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use zeroize::Zeroizing;

use crate::{
    FORMAT_VERSION,
    description::{Description, shard_index},
    error::{Error, at, damaged},
    format::{Header, MAGIC, PREFIX_BYTES, word},
    manifest::{History, Manifest},
    pages::{Pages, unread},
    seal::SealKey,
    volume::{self, ReadRange},
};

/// An open shard file. It can be read from many threads at once.
///
/// It has the rows that the store was first encoded with. A [`Shard`](crate::Shard) has those that
/// were added later too, and those of a store that was encoded in parts.
#[derive(Debug)]
pub struct ShardFile {
    pub(crate) header: Arc<Header>,
    pub(crate) pages: Pages,
    /// Whether its path leads to it, so that further parts may lie beside that.
    pub(crate) located: bool,
}

impl ShardFile {
    /// Opens a shard and checks its header. [`ShardFile::verify`] checks the rest.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is no shard, has a damaged header, or is of a newer format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = volume::of(path)?.open(path, None).map_err(at(path))?;
        Ok(Self { located: true, ..Self::read(file, path)? })
    }

    /// Opens a shard whose bytes lie anywhere. `name` stands for its path in messages.
    ///
    /// # Errors
    ///
    /// As [`ShardFile::open`].
    pub fn from_ranges(
        bytes: impl ReadRange + 'static,
        name: impl AsRef<Path>,
    ) -> Result<Self, Error> {
        Self::read(Arc::new(bytes), name.as_ref())
    }

    pub(crate) fn new(
        header: Arc<Header>,
        file: Arc<dyn ReadRange>,
        path: PathBuf,
        index: usize,
    ) -> Self {
        let pages = Pages { file, path, map: Arc::new(header.map()), index };
        Self { header, pages, located: false }
    }

    fn read(file: Arc<dyn ReadRange>, path: &Path) -> Result<Self, Error> {
        let len = file.size().map_err(at(path))?;
        let mut prefix = [0; PREFIX_BYTES];
        let present = len.min(PREFIX_BYTES as u64) as usize;
        file.read_range(0, &mut prefix[..present]).map_err(unread(path))?;
        if !prefix.starts_with(&MAGIC) {
            return Err(damaged(path, "is not a shard file"));
        }
        let version = word(&prefix, 8);
        if version > FORMAT_VERSION {
            return Err(Error::Version { found: version });
        }
        let manifest_bytes = word(&prefix, 16) as usize;
        let manifest_end = PREFIX_BYTES + manifest_bytes.min(Manifest::MAX_BYTES + 1);
        if manifest_bytes > Manifest::MAX_BYTES || manifest_end as u64 > len || version == 0 {
            return Err(damaged(path, "has a damaged header, or is cut short"));
        }

        let end = manifest_end + if version >= 2 { SealKey::BYTES } else { 0 };
        let mut bytes = Zeroizing::new(vec![0; end + 4]);
        file.read_range(0, &mut bytes).map_err(unread(path))?;
        if crc32fast::hash(&bytes[..end]) != word(&bytes, end) {
            return Err(damaged(path, format!("has a damaged header of format version {version}")));
        }
        let manifest_json = bytes[PREFIX_BYTES..manifest_end].to_vec();
        let manifest = Manifest::from_json(&manifest_json)?;
        if manifest.format() != version {
            return Err(damaged(path, "is not of the format version that its header claims"));
        }
        let key = match (&manifest.sealing, bytes[manifest_end..end].first_chunk()) {
            (Some(sealing), Some(key)) => Some(SealKey::from_bytes(key))
                .filter(|key| key.hash() == sealing.key_hash)
                .map(Some)
                .ok_or_else(|| damaged(path, "has another key than that of its seal"))?,
            _ => None,
        };
        let index = shard_index(&manifest, word(&prefix, 12) as usize)?;
        let header = Header { manifest: Arc::new(manifest), manifest_json, key };
        Ok(Self::new(Arc::new(header), file, path.into(), index))
    }

    /// The path that it was opened by.
    pub fn path(&self) -> &Path {
        &self.pages.path
    }

    /// The store that it belongs to, as it was first encoded.
    pub fn manifest(&self) -> &Manifest {
        &self.header.manifest
    }

    /// Which shard it is, from 0. Files and messages count from 1.
    pub fn index(&self) -> usize {
        self.pages.index
    }

    /// The file's length in bytes, as it is now.
    ///
    /// # Errors
    ///
    /// If the file cannot be reached.
    pub fn size(&self) -> Result<u64, Error> {
        self.pages.file.size().map_err(at(self.path()))
    }

    /// The manifest and the index together.
    pub fn description(&self) -> Description {
        Description::new(Arc::new(self.history()), self.index())
    }

    pub(crate) fn history(&self) -> History {
        History::new(self.header.manifest.clone())
    }

    /// Whether the other is a shard of the same store.
    pub(crate) fn goes_with(&self, other: &Self) -> bool {
        self.header.manifest_json == other.header.manifest_json
    }

    /// Reads some stripes of one residue. `out[i]` gets column `columns[i]`, in place of what it held.
    ///
    /// # Errors
    ///
    /// If a page is damaged, or the residue, a stripe or a column is not in the file.
    pub fn read_stripes(
        &self,
        residue: usize,
        stripes: Range<u64>,
        columns: &[usize],
        out: &mut Vec<Vec<u32>>,
    ) -> Result<(), Error> {
        if columns.iter().any(|&column| column >= self.pages.map.columns) {
            return Err(Error::Range);
        }
        self.pages.read_stripes(residue, stripes, columns, out)
    }

    /// The empty cells and labels of some pages, for [`ClearPage::parse`](crate::ClearPage::parse).
    ///
    /// # Errors
    ///
    /// If a page is damaged, or the file has no such clear page.
    pub fn read_clear(&self, mut pages: Range<u64>) -> Result<Vec<u8>, Error> {
        // The manifest decides, not the file: a store that is sealed to totals keeps its masks to itself.
        if !self.manifest().has_clear_pages() || pages.end > self.pages.map.pages().end {
            return Err(Error::Range);
        }
        let mut bytes = Vec::new();
        pages.try_for_each(|page| self.pages.read_clear(page, &mut bytes))?;
        Ok(bytes)
    }

    /// Checks that the file has the length that its manifest implies. This reads no page.
    ///
    /// # Errors
    ///
    /// If it is shorter or longer.
    pub fn check_length(&self) -> Result<(), Error> {
        self.pages.check_length()
    }

    /// Checks every byte.
    ///
    /// # Errors
    ///
    /// With the first damage.
    pub fn verify(&self) -> Result<(), Error> {
        self.pages.verify()
    }
}
