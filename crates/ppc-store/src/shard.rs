//! Reads one shard file. Every byte that it hands out has passed a checksum.

use std::{
    fs::File,
    io::ErrorKind,
    ops::Range,
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use rayon::prelude::*;

use crate::{
    Description, Error, FORMAT_VERSION, Manifest,
    error::at,
    format::{ENTRY_BYTES, MAGIC, Map, PREFIX_BYTES},
};

/// An open shard file. It can be read from many threads at once.
#[derive(Debug)]
pub struct ShardFile {
    pub(crate) file: File,
    pub(crate) path: PathBuf,
    pub(crate) map: Arc<Map>,
    pub(crate) index: usize,
}

fn damaged(path: &Path, fault: impl Into<String>) -> Error {
    Error::Damaged { path: path.into(), fault: fault.into() }
}

fn read_at(file: &File, path: &Path, bytes: &mut [u8], offset: u64) -> Result<(), Error> {
    file.read_exact_at(bytes, offset).map_err(|cause| match cause.kind() {
        ErrorKind::UnexpectedEof => damaged(path, "is cut short"),
        _ => at(path)(cause),
    })
}

fn word(bytes: &[u8], offset: usize) -> u32 {
    u32::from_le_bytes(bytes[offset..].as_chunks().0[0])
}

impl ShardFile {
    /// Opens a shard and checks its header. [`ShardFile::verify`] checks the rest.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is no shard, has a damaged header, or is of a newer format.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let file = File::open(path).map_err(at(path))?;
        let len = file.metadata().map_err(at(path))?.len();
        let mut header = vec![0; PREFIX_BYTES];
        read_at(&file, path, &mut header[..len.min(PREFIX_BYTES as u64) as usize], 0)?;
        if !header.starts_with(&MAGIC) {
            return Err(damaged(path, "is not a shard file"));
        }
        let (version, number, manifest_bytes) =
            (word(&header, 8), word(&header, 12) as usize, word(&header, 16) as usize);
        if version > FORMAT_VERSION {
            return Err(Error::Version { found: version });
        }
        let end = PREFIX_BYTES + manifest_bytes.min(Manifest::MAX_BYTES + 1);
        if manifest_bytes > Manifest::MAX_BYTES || end as u64 > len || version == 0 {
            return Err(damaged(path, "has a damaged header, or is cut short"));
        }
        header.resize(end + 4, 0);
        read_at(&file, path, &mut header, 0)?;
        if crc32fast::hash(&header[..end]) != word(&header, end) {
            return Err(damaged(path, "has a damaged header"));
        }
        let manifest_json = header[PREFIX_BYTES..end].to_vec();
        let Description { manifest, index } =
            Description::new(Manifest::from_json(&manifest_json)?, number)?;
        Ok(Self { file, path: path.into(), map: Arc::new(Map { manifest, manifest_json }), index })
    }

    /// The path that it was opened by.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The store that it belongs to.
    pub fn manifest(&self) -> &Manifest {
        &self.map.manifest
    }

    /// Which shard it is, from 0. Files and messages count from 1.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The manifest and the index together.
    pub fn description(&self) -> Description {
        Description { manifest: self.manifest().clone(), index: self.index }
    }

    /// Reads one residue of a page into `symbols`, column after column.
    pub(crate) fn read_page(
        &self,
        page: u64,
        residue: usize,
        symbols: &mut Vec<u32>,
    ) -> Result<(), Error> {
        symbols.resize(self.map.page_symbols(page) + 1, 0);
        read_at(
            &self.file,
            &self.path,
            bytemuck::cast_slice_mut(symbols),
            self.map.page_offset(page, residue),
        )?;
        let stored = symbols.pop().map(u32::from_le);
        if stored
            != Some(self.map.checksum(
                bytemuck::cast_slice(symbols),
                self.index,
                page,
                residue as u64,
            ))
        {
            return Err(damaged(&self.path, format!("is damaged in page {}", page + 1)));
        }
        symbols.iter_mut().for_each(|symbol| *symbol = u32::from_le(*symbol));
        Ok(())
    }

    /// Reads some stripes of one residue. `out[i]` gets column `columns[i]`, in place of what it held.
    ///
    /// # Errors
    ///
    /// If a page is damaged, or the residue, a stripe or a column is not in the store.
    pub fn read_stripes(
        &self,
        residue: usize,
        stripes: Range<u64>,
        columns: &[usize],
        out: &mut Vec<Vec<u32>>,
    ) -> Result<(), Error> {
        let manifest = self.manifest();
        let in_store = residue < manifest.system.fields().len()
            && stripes.start <= stripes.end
            && stripes.end <= manifest.stripes();
        if !in_store || columns.iter().any(|&column| column >= manifest.columns.len()) {
            return Err(Error::Range);
        }
        out.resize(columns.len(), Vec::new());
        out.iter_mut().for_each(Vec::clear);
        let mut symbols = Vec::new();
        for page in manifest.pages(stripes.clone()) {
            self.read_page(page, residue, &mut symbols)?;
            let own = manifest.stripes_of(page);
            let within = |stripe: u64| (stripe.clamp(own.start, own.end) - own.start) as usize;
            for (out, column) in out.iter_mut().zip(columns) {
                out.extend_from_slice(
                    &symbols[column * within(own.end)..]
                        [within(stripes.start)..within(stripes.end)],
                );
            }
        }
        Ok(())
    }

    /// The place and the checksum of a clear page.
    fn entry(&self, page: u64) -> Result<(Range<u64>, u32), Error> {
        let mut entry = [0; ENTRY_BYTES];
        read_at(&self.file, &self.path, &mut entry, self.map.entry_offset(page))?;
        let (offset, len) = (u64::from_le_bytes(entry.as_chunks().0[0]), word(&entry, 8));
        if len as usize > self.manifest().max_clear_page_bytes()
            || offset > self.len()?.saturating_sub(len.into())
        {
            return Err(damaged(
                &self.path,
                format!("is cut short, or is damaged in the index of page {}", page + 1),
            ));
        }
        Ok((offset..offset + u64::from(len), word(&entry, 12)))
    }

    fn len(&self) -> Result<u64, Error> {
        Ok(self.file.metadata().map_err(at(&self.path))?.len())
    }

    /// The empty cells and labels of some pages, for [`ClearPage::parse`](crate::ClearPage::parse).
    ///
    /// # Errors
    ///
    /// If a page is damaged, or the store has no such clear page.
    pub fn read_clear(&self, pages: Range<u64>) -> Result<Vec<u8>, Error> {
        if !self.manifest().has_clear_pages() || pages.end > self.manifest().all_pages().end {
            return Err(Error::Range);
        }
        let mut bytes = Vec::new();
        for page in pages {
            let ((place, checksum), start) = (self.entry(page)?, bytes.len());
            bytes.resize(start + (place.end - place.start) as usize, 0);
            read_at(&self.file, &self.path, &mut bytes[start..], place.start)?;
            if checksum != self.map.checksum(&bytes[start..], self.index, page, place.start) {
                return Err(damaged(
                    &self.path,
                    format!("is damaged in the empty cells or labels of page {}", page + 1),
                ));
            }
        }
        Ok(bytes)
    }

    /// Checks that the file has the length that its manifest implies. This reads no page.
    ///
    /// # Errors
    ///
    /// If it is shorter or longer.
    pub fn check_length(&self) -> Result<(), Error> {
        let last =
            self.manifest().all_pages().next_back().filter(|_| self.manifest().has_clear_pages());
        let expected = last.map_or(Ok(self.map.clear_offset()), |page| {
            self.entry(page).map(|entry| entry.0.end)
        })?;
        match self.len()? {
            len if len == expected => Ok(()),
            len => Err(damaged(&self.path, format!("has {len} bytes, but should have {expected}"))),
        }
    }

    /// Checks every byte.
    ///
    /// # Errors
    ///
    /// With the first damage.
    pub fn verify(&self) -> Result<(), Error> {
        self.check_length()?;
        let check = |symbols: &mut Vec<u32>, page: u64| {
            (0..self.manifest().system.fields().len())
                .try_for_each(|residue| self.read_page(page, residue, symbols))?;
            if self.manifest().has_clear_pages() {
                self.read_clear(page..page + 1).map(drop)
            } else {
                Ok(())
            }
        };
        self.manifest()
            .all_pages()
            .into_par_iter()
            .map_init(Vec::new, check)
            .find_map_first(Result::err)
            .map_or(Ok(()), Err)
    }
}
