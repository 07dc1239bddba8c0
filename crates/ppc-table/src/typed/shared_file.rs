//! A file that many readers share, and that never gives more bytes than it has.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::SystemTime,
};

use super::guard::damaged;
use crate::error::Error;

#[derive(Clone)]
pub(crate) struct SharedFile {
    file: Arc<Mutex<File>>,
    len: u64,
    /// When it was last written, as of its opening.
    modified: Option<SystemTime>,
}

impl SharedFile {
    pub(super) fn new(file: File) -> io::Result<Self> {
        let metadata = file.metadata()?;
        Ok(Self {
            file: Arc::new(file.into()),
            len: metadata.len(),
            modified: metadata.modified().ok(),
        })
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn is_unchanged(&self) -> io::Result<bool> {
        let metadata = self.lock().metadata()?;
        Ok(metadata.len() == self.len && metadata.modified().ok() == self.modified)
    }

    /// A reader of the `len` bytes at `start`, if the file has them.
    pub(super) fn section(&self, start: u64, len: u64) -> Result<Section, Error> {
        match start.checked_add(len) {
            Some(end) if end <= self.len => Ok(Section { file: self.clone(), rest: start..end }),
            _ => Err(damaged("it refers to bytes past its end")),
        }
    }

    /// The `len` bytes at `start`. A damaged length cannot allocate more than the file's size.
    pub(super) fn bytes(&self, start: u64, len: u64) -> Result<Vec<u8>, Error> {
        let mut section = self.section(start, len)?;
        let mut bytes = vec![0; usize::try_from(len).map_err(damaged)?];
        section.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    /// The `N` bytes at `start`.
    pub(super) fn array<const N: usize>(&self, start: u64) -> Result<[u8; N], Error> {
        let mut bytes = [0; N];
        self.section(start, N as u64)?.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    pub(super) fn ends_with(&self, magic: &[u8]) -> Result<bool, Error> {
        let len = magic.len() as u64;
        Ok(self.len >= 2 * len && self.bytes(self.len - len, len)? == magic)
    }

    fn lock(&self) -> MutexGuard<'_, File> {
        // Every read seeks first, so a panic leaves no state behind.
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Some bytes of a [`SharedFile`].
pub(crate) struct Section {
    file: SharedFile,
    rest: Range<u64>,
}

impl Read for Section {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = (self.rest.end - self.rest.start).min(buffer.len() as u64) as usize;
        let mut file = self.file.lock();
        file.seek(SeekFrom::Start(self.rest.start))?;
        let len = file.read(&mut buffer[..wanted])?;
        self.rest.start += len as u64;
        Ok(len)
    }
}
