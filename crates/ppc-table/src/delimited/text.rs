//! Cuts decoded text into chunks of whole rows that threads can share out.

use std::io::Read;

use rayon::prelude::*;

use super::{
    decode::{Decoder, Strays},
    dialect::Dialect,
    lines,
    split::Splitter,
};
use crate::{Error, MAX_ROW_BYTES, Options, Setting};

const READ_BYTES: u64 = 1 << 16;
const CHUNK_BYTES: usize = 1 << 19;
/// The last chunk holds at least this much of the file, so that a footer lies within it.
pub(crate) const TAIL_BYTES: usize = 1 << 15;

/// Whole rows, with the line number of the first.
pub(crate) struct Chunk {
    pub(crate) text: String,
    pub(crate) line: u64,
    /// The number of its line breaks.
    pub(crate) breaks: u64,
    pub(crate) is_last: bool,
}

pub(crate) struct Text<'a> {
    reader: Box<dyn Read + Send + 'a>,
    options: &'a Options,
    decoder: Decoder,
    /// Read and not yet decoded.
    bytes: Vec<u8>,
    /// Decoded and not yet handed out. It starts at `line`.
    buffer: String,
    line: u64,
    ended: bool,
}

impl<'a> Text<'a> {
    pub(crate) fn new(
        mut reader: Box<dyn Read + Send + 'a>,
        options: &'a Options,
    ) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        reader.by_ref().take(4096).read_to_end(&mut bytes)?;
        let decoder = Decoder::new(&mut bytes, options.encoding)?;
        Ok(Self { reader, options, decoder, bytes, buffer: String::new(), line: 1, ended: false })
    }

    /// The bytes so far that were not UTF-8.
    pub(crate) fn strays(&self) -> Strays {
        self.decoder.strays()
    }

    /// Decodes until the buffer has `len` bytes or the input ends.
    fn fill(&mut self, len: usize) -> Result<(), Error> {
        while self.buffer.len() < len && !self.ended {
            self.options.check_stop()?;
            self.ended = self.reader.by_ref().take(READ_BYTES).read_to_end(&mut self.bytes)? == 0;
            let before = self.buffer.len();
            let decoded =
                self.decoder.decode(&mut self.bytes, &mut self.buffer, self.line, self.ended);
            if let Some(at) = memchr::memchr(0, &self.buffer.as_bytes()[before..]) {
                return Err(Error::at(
                    self.line + lines::count(&self.buffer[..before + at]),
                    "a zero byte shows that this is not text, or is in another encoding",
                    &[Setting::Encoding],
                ));
            }
            decoded?;
        }
        Ok(())
    }

    /// Fills the buffer until `cut` finds a place to end it among its whole lines.
    fn find_end(&mut self, cut: impl Fn(&str) -> Option<usize>) -> Result<usize, Error> {
        let mut len = CHUNK_BYTES;
        loop {
            self.fill(len + TAIL_BYTES)?;
            if self.ended {
                return Ok(self.buffer.len());
            }
            let bytes = self.buffer.as_bytes();
            let last = memchr::memrchr2(b'\n', b'\r', &bytes[..bytes.len() - TAIL_BYTES]);
            let whole = last.map(|last| &self.buffer[..last + lines::break_len(&bytes[last..])]);
            if let Some(end) = whole.and_then(&cut) {
                return Ok(end);
            }
            if len > MAX_ROW_BYTES {
                let message = format!(
                    "this row is past the limit of {MAX_ROW_BYTES} bytes; a line break or a closing quote may be missing"
                );
                return Err(Error::at(self.line, message, &[]));
            }
            len = (2 * len).min(MAX_ROW_BYTES + 2);
        }
    }

    /// Some whole lines from here on, and the number of the first. They stay to be read.
    pub(crate) fn sample(&mut self) -> Result<(&str, u64), Error> {
        self.fill(4 * CHUNK_BYTES)?;
        let end = self.find_end(|lines| Some(lines.len()))?;
        Ok((&self.buffer[..end], self.line))
    }

    fn take(&mut self, end: usize) -> Chunk {
        let mut rest = String::with_capacity(if self.ended { 0 } else { 2 * CHUNK_BYTES });
        rest.push_str(&self.buffer[end..]);
        self.buffer.truncate(end);
        let text = std::mem::replace(&mut self.buffer, rest);
        let breaks = lines::count(&text);
        let chunk = Chunk { text, line: self.line, breaks, is_last: self.is_spent() };
        self.line += breaks;
        chunk
    }

    fn is_spent(&self) -> bool {
        self.ended && self.buffer.is_empty()
    }

    /// Drops all that comes before `line`.
    pub(crate) fn skip_to(&mut self, line: u64) -> Result<(), Error> {
        while self.line < line && !self.is_spent() {
            let end = self.find_end(|lines| Some(lines.len()))?;
            let before = usize::try_from(line - self.line - 1).unwrap_or(usize::MAX);
            let end = lines::ends(&self.buffer[..end]).nth(before).unwrap_or(end);
            self.take(end);
        }
        Ok(())
    }

    /// Enough chunks to keep all threads busy. There are none at the end.
    fn chunks(&mut self, dialect: &Dialect) -> Result<Vec<Chunk>, Error> {
        let mut chunks = Vec::new();
        while chunks.len() < (4 * rayon::current_num_threads()).min(32) {
            match self.find_end(|lines| Splitter::whole_rows(lines, dialect))? {
                0 => break,
                end => chunks.push(self.take(end)),
            }
            if chunks.iter().map(|chunk| chunk.text.len()).sum::<usize>() > MAX_ROW_BYTES {
                break;
            }
        }
        Ok(chunks)
    }

    /// Runs `parse` on all chunks in parallel, and hands the results to `sink` in order.
    pub(crate) fn process<T: Send, E: From<Error>>(
        &mut self,
        dialect: &Dialect,
        parse: impl Fn(&Chunk) -> Result<T, Error> + Sync,
        mut sink: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut chunks = self.chunks(dialect)?;
        while !chunks.is_empty() {
            let (next, parsed) = rayon::join(
                || self.chunks(dialect),
                || chunks.par_iter().map(&parse).collect::<Vec<_>>(),
            );
            for result in parsed {
                self.options.check_stop()?;
                sink(result?)?;
            }
            chunks = next?;
        }
        Ok(())
    }
}
