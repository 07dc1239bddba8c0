//! Bytes that can be read more than once, also if they come from a pipe.

use std::{
    fs::File,
    io::{self, Read, Seek, Write},
    path::Path,
    time::SystemTime,
};

use super::gzip::{self, Gunzip};

pub(crate) struct Source {
    /// The table itself, or a nameless temporary copy of what `stream` has given so far.
    file: File,
    stream: Option<Box<dyn Read + Send>>,
    /// When the table itself was last written, as of its opening.
    modified: Option<SystemTime>,
}

impl Source {
    pub(crate) fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file() {
            Ok(Self { file, stream: None, modified: metadata.modified().ok() })
        } else {
            Self::stream(Box::new(file))
        }
    }

    pub(crate) fn stream(stream: Box<dyn Read + Send>) -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, stream: Some(stream), modified: None })
    }

    /// A temporary file that nothing else writes to.
    #[cfg(feature = "xlsx")]
    pub(crate) fn own(file: File) -> Self {
        Self { file, stream: None, modified: None }
    }

    pub(crate) fn is_unchanged(&self) -> io::Result<bool> {
        Ok(self.modified.is_none() || self.modified == self.file.metadata()?.modified().ok())
    }

    /// The bytes from the start, with gzip undone.
    pub(crate) fn restart(&mut self) -> io::Result<Box<dyn Read + Send + '_>> {
        self.file.rewind()?;
        let mut magic = Vec::new();
        self.take(2).read_to_end(&mut magic)?;
        self.file.rewind()?;
        Ok(if magic == gzip::MAGIC { Box::new(Gunzip::new(self)) } else { Box::new(self) })
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut len = self.file.read(buffer)?;
        if len == 0
            && let Some(stream) = &mut self.stream
        {
            len = stream.read(buffer)?;
            self.file.write_all(&buffer[..len])?;
            if len == 0 && !buffer.is_empty() {
                self.stream = None;
            }
        }
        Ok(len)
    }
}
