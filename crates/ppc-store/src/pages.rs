//! Reads the pages of one file. Every byte that it hands out has passed a checksum.

use std::{
    cell::RefCell,
    io::{self, ErrorKind, IoSliceMut},
    ops::Range,
    path::{Path, PathBuf},
    sync::Arc,
};

use rayon::prelude::*;

use crate::{
    error::{Error, at, damaged},
    format::{self, ENTRY_BYTES, Map, word},
    manifest::PartRecord,
    volume::{self, ReadRange},
};

/// A column of a page with fewer symbols than this is cheaper to copy than to read on its own.
const LEAST_SCATTERED: usize = 256;

thread_local! {
    /// Takes the symbols of a page that are read only for their checksum, or are copied from here.
    static SPARE: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

/// One shard's pages of one part.
#[derive(Clone, Debug)]
pub(crate) struct Pages {
    pub(crate) file: Arc<dyn ReadRange>,
    pub(crate) path: PathBuf,
    pub(crate) map: Arc<Map>,
    pub(crate) index: usize,
}

/// Attaches a path to an error in reading.
pub(crate) fn unread(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| match cause.kind() {
        ErrorKind::UnexpectedEof => damaged(path, "is cut short"),
        _ => at(path)(cause),
    }
}

/// Which stripes of a page are wanted, and where they go.
struct Window {
    page: u64,
    /// Counted from the start of the page.
    stripes: Range<usize>,
    /// Their place in each column of the result.
    target: Range<usize>,
}

impl Pages {
    /// Opens the file of a part. Its header is not read, since each page's checksum covers the same.
    pub(crate) fn of_part(
        path: PathBuf,
        part: &PartRecord,
        map: Arc<Map>,
        index: usize,
    ) -> Result<Self, Error> {
        let file = volume::of(&path)?.open(&path, Some(part.bytes)).map_err(at(&path))?;
        Ok(Self { file, path, map, index })
    }

    fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<(), Error> {
        self.file.read_range(offset, bytes).map_err(unread(&self.path))
    }

    fn damaged(&self, what: &str, page: u64) -> Error {
        self.file.forget();
        damaged(&self.path, format!("{what} page {}", page + 1))
    }

    /// Reads one residue of a page into `symbols`, column after column.
    pub(crate) fn read_page(
        &self,
        page: u64,
        residue: usize,
        symbols: &mut Vec<u32>,
    ) -> Result<(), Error> {
        symbols.resize(self.map.page_symbols(page) + 1, 0);
        self.read(self.map.page_offset(page, residue), bytemuck::cast_slice_mut(symbols))?;
        let stored = symbols.pop().map(u32::from_le);
        let bytes = bytemuck::cast_slice(symbols);
        if stored != Some(self.map.checksum([bytes], self.index, page, residue as u64)) {
            return Err(self.damaged("is damaged in", page));
        }
        symbols.iter_mut().for_each(|symbol| *symbol = u32::from_le(*symbol));
        Ok(())
    }

    /// Reads some stripes of one residue. `out[i]` gets column `columns[i]`, or zeros if the part
    /// has no such column.
    pub(crate) fn read_stripes(
        &self,
        residue: usize,
        stripes: Range<u64>,
        columns: &[usize],
        out: &mut Vec<Vec<u32>>,
    ) -> Result<(), Error> {
        if residue >= self.map.residues
            || stripes.start > stripes.end
            || stripes.end > self.map.stripes()
        {
            return Err(Error::Range);
        }
        out.resize(columns.len(), Vec::new());
        for (symbols, &column) in out.iter_mut().zip(columns) {
            // What a column of the part held before is overwritten below, and is not cleared first.
            if column >= self.map.columns {
                symbols.clear();
            }
            symbols.resize((stripes.end - stripes.start) as usize, 0);
        }
        let in_file_order = columns.is_sorted_by(|a, b| a < b) && cfg!(target_endian = "little");
        // The buffer is taken out of its cell, since a `ReadRange` may run any code.
        let mut spare = SPARE.take();
        let read = self.map.pages_of(&stripes).try_for_each(|page| {
            let own = self.map.stripes_of(page);
            let shared = stripes.start.max(own.start)..stripes.end.min(own.end);
            let from = |start: u64| (shared.start - start) as usize..(shared.end - start) as usize;
            let window = Window { page, stripes: from(own.start), target: from(stripes.start) };
            if in_file_order && window.stripes.len() >= LEAST_SCATTERED {
                self.read_in_place(&window, residue, columns, out, &mut spare)
            } else {
                self.read_and_copy(&window, residue, columns, out, &mut spare)
            }
        });
        SPARE.set(spare);
        // Symbols that failed their checksum must not reach the caller.
        read.inspect_err(|_| out.iter_mut().for_each(Vec::clear))
    }

    fn read_and_copy(
        &self,
        window: &Window,
        residue: usize,
        columns: &[usize],
        out: &mut [Vec<u32>],
        spare: &mut Vec<u32>,
    ) -> Result<(), Error> {
        self.read_page(window.page, residue, spare)?;
        let len = self.map.column_symbols(window.page);
        for (out, column) in out.iter_mut().zip(columns).filter(|(_, c)| **c < self.map.columns) {
            out[window.target.clone()]
                .copy_from_slice(&spare[column * len..][window.stripes.clone()]);
        }
        Ok(())
    }

    /// Reads the wanted symbols straight to their places, and all between them to `spare`.
    /// `columns` ascend.
    fn read_in_place(
        &self,
        window: &Window,
        residue: usize,
        columns: &[usize],
        out: &mut [Vec<u32>],
        spare: &mut Vec<u32>,
    ) -> Result<(), Error> {
        let page = window.page;
        let len = self.map.column_symbols(page);
        let total = self.map.page_symbols(page);
        spare.resize(spare.len().max(total + 1), 0);
        let (checksum, mut unused) = spare.split_at_mut(1);

        let mut pieces: Vec<&mut [u32]> = Vec::with_capacity(2 * columns.len() + 2);
        let mut covered = 0;
        for (out, column) in out.iter_mut().zip(columns).filter(|(_, c)| **c < self.map.columns) {
            let start = column * len + window.stripes.start;
            pieces.extend(unused.split_off_mut(..start - covered));
            pieces.push(&mut out[window.target.clone()]);
            covered = start + window.stripes.len();
        }
        pieces.extend(unused.split_off_mut(..total - covered));
        pieces.push(checksum);

        let pieces = pieces.into_iter().filter(|piece| !piece.is_empty());
        let mut buffers: Vec<_> =
            pieces.map(|piece| IoSliceMut::new(bytemuck::cast_slice_mut(piece))).collect();
        let offset = self.map.page_offset(page, residue);
        self.file.read_scattered(offset, &mut buffers).map_err(unread(&self.path))?;
        let stored = buffers.pop().map(|bytes| word(&bytes, 0));
        let bytes = buffers.iter().map(|buffer| &**buffer);
        if stored != Some(self.map.checksum(bytes, self.index, page, residue as u64)) {
            return Err(self.damaged("is damaged in", page));
        }
        Ok(())
    }

    /// The place and the checksum of a clear page.
    fn entry(&self, page: u64) -> Result<(Range<u64>, u32), Error> {
        let mut entry = [0; ENTRY_BYTES];
        self.read(self.map.entry_offset(page), &mut entry)?;
        let offset = u64::from_le_bytes(entry.as_chunks().0[0]);
        let len = word(&entry, 8);
        if len as usize > self.map.max_clear_bytes || offset > self.map.max_bytes() {
            return Err(self.damaged("is damaged in the index of", page));
        }
        Ok((offset..offset + u64::from(len), word(&entry, 12)))
    }

    /// Appends a clear page as it is stored. The part must have clear pages.
    pub(crate) fn read_clear(&self, page: u64, bytes: &mut Vec<u8>) -> Result<(), Error> {
        let (place, checksum) = self.entry(page)?;
        let start = bytes.len();
        bytes.resize(start + (place.end - place.start) as usize, 0);
        self.read(place.start, &mut bytes[start..])?;
        if checksum != self.map.checksum([&bytes[start..]], self.index, page, place.start) {
            return Err(self.damaged("is damaged in the empty cells or labels of", page));
        }
        Ok(())
    }

    pub(crate) fn check_length(&self) -> Result<(), Error> {
        let expected = match self.map.pages().next_back().filter(|_| self.map.has_clear_pages) {
            Some(last) => self.entry(last)?.0.end,
            None => self.map.clear_offset(),
        };
        match self.file.size().map_err(at(&self.path))? {
            len if len == expected => Ok(()),
            len => Err(damaged(&self.path, format!("has {len} bytes, but should have {expected}"))),
        }
    }

    /// Checks every byte after the header.
    pub(crate) fn verify(&self) -> Result<(), Error> {
        self.check_length()?;
        let check = |symbols: &mut Vec<u32>, page: u64| {
            (0..self.map.residues)
                .try_for_each(|residue| self.read_page(page, residue, symbols))?;
            if self.map.has_clear_pages { self.read_clear(page, &mut Vec::new()) } else { Ok(()) }
        };
        let checks = self.map.pages().into_par_iter().map_init(Vec::new, check);
        checks.find_map_first(Result::err).map_or(Ok(()), Err)
    }

    /// Checks every byte of a part's own file.
    pub(crate) fn verify_part(&self) -> Result<(), Error> {
        let expected = format::part_header(self.map.identity, self.index);
        let mut header = vec![0; expected.len()];
        self.read(0, &mut header)?;
        if header != *expected {
            return Err(damaged(&self.path, "has a damaged header, or is of another shard"));
        }
        self.verify()
    }
}
