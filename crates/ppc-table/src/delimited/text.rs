//! Decodes bytes to UTF-8, and cuts the text into chunks of whole rows that threads can share out.

use std::io::Read;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};
use rayon::prelude::*;

use crate::{Error, MAX_ROW_BYTES, Setting, delimited::split::Splitter};

const READ_BYTES: u64 = 1 << 16;
const CHUNK_BYTES: usize = 1 << 19;

/// Whole rows, with the line number of the first.
pub(crate) struct Chunk {
    pub(crate) text: String,
    pub(crate) line: u64,
}

pub(crate) struct Text<'a> {
    reader: Box<dyn Read + Send + 'a>,
    decoder: Decoder,
    /// Read and not yet decoded.
    bytes: Vec<u8>,
    /// Decoded and not yet handed out. It starts at `line`.
    buffer: String,
    line: u64,
    ended: bool,
    /// Whether reading failed on bytes that the encoding does not allow.
    pub(crate) malformed: bool,
}

pub(crate) fn line_breaks(text: &str) -> u64 {
    let bytes = text.as_bytes();
    let lone_returns =
        memchr::memchr_iter(b'\r', bytes).filter(|&at| bytes.get(at + 1) != Some(&b'\n'));
    (memchr::memchr_iter(b'\n', bytes).count() + lone_returns.count()) as u64
}

/// The encoding that the first bytes show.
fn detect(bytes: &[u8]) -> Result<Option<&'static Encoding>, Error> {
    let refuse = |what: &str| {
        Err(Error::new(format!("this is {what}; save the table as CSV in UTF-8"), &[]))
    };
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return refuse("UTF-32 text"),
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            return refuse("a spreadsheet or an archive");
        }
        _ => {}
    }
    let zeros =
        |parity: usize| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    Ok(match (Encoding::for_bom(bytes), zeros(0) * 4 > bytes.len(), zeros(1) * 4 > bytes.len()) {
        (Some((encoding, _)), ..) => Some(encoding),
        (None, false, true) => Some(UTF_16LE),
        (None, true, false) => Some(UTF_16BE),
        _ => None,
    })
}

impl<'a> Text<'a> {
    pub(crate) fn new(
        mut reader: Box<dyn Read + Send + 'a>,
        encoding: Option<&'static Encoding>,
    ) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        reader.by_ref().take(4096).read_to_end(&mut bytes)?;
        let decoder = encoding.or(detect(&bytes)?).unwrap_or(UTF_8).new_decoder();
        Ok(Self {
            reader,
            decoder,
            bytes,
            buffer: String::new(),
            line: 1,
            ended: false,
            malformed: false,
        })
    }

    pub(crate) fn encoding(&self) -> &'static Encoding {
        self.decoder.encoding()
    }

    /// Decodes until the buffer has `len` bytes or the input ends.
    fn fill(&mut self, len: usize) -> Result<(), Error> {
        while self.buffer.len() < len && !self.ended {
            self.ended = self.reader.by_ref().take(READ_BYTES).read_to_end(&mut self.bytes)? == 0;
            let before = self.buffer.len();
            self.buffer.reserve(3 * self.bytes.len() + 16);
            let (result, _) = self.decoder.decode_to_string_without_replacement(
                &self.bytes,
                &mut self.buffer,
                self.ended,
            );
            self.bytes.clear();
            if let Some(at) = memchr::memchr(0, &self.buffer.as_bytes()[before..]) {
                let line = self.line + line_breaks(&self.buffer[..before + at]);
                return Err(Error::at(
                    line,
                    "a zero byte shows that this is not text, or is in another encoding",
                    &[Setting::Encoding],
                ));
            }
            if result != DecoderResult::InputEmpty {
                self.malformed = true;
                let message = format!("this is not valid {} text", self.encoding().name());
                return Err(Error::at(
                    self.line + line_breaks(&self.buffer),
                    message,
                    &[Setting::Encoding],
                ));
            }
        }
        Ok(())
    }

    /// Fills the buffer until `cut` finds a place to end it, and returns that place.
    fn find_end(&mut self, cut: impl Fn(&str) -> Option<usize>) -> Result<usize, Error> {
        let mut len = CHUNK_BYTES;
        loop {
            self.fill(len)?;
            if self.ended {
                return Ok(self.buffer.len());
            }
            // A final CR may be the first half of a line break.
            let lines = self.buffer.strip_suffix('\r').unwrap_or(&self.buffer);
            if let Some(end) = memchr::memrchr2(b'\n', b'\r', lines.as_bytes())
                .and_then(|last| cut(&lines[..=last]))
            {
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
        let chunk = Chunk { text: std::mem::replace(&mut self.buffer, rest), line: self.line };
        self.line += line_breaks(&chunk.text);
        chunk
    }

    /// Drops all that comes before `line`.
    pub(crate) fn skip_to(&mut self, line: u64) -> Result<(), Error> {
        while self.line < line && !(self.ended && self.buffer.is_empty()) {
            let end = self.find_end(|lines| Some(lines.len()))?;
            let bytes = &self.buffer.as_bytes()[..end];
            let mut breaks = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| !bytes[at..].starts_with(b"\r\n"));
            let end = breaks
                .nth(usize::try_from(line - self.line - 1).unwrap_or(usize::MAX))
                .map_or(end, |at| at + 1);
            self.take(end);
        }
        Ok(())
    }

    /// Enough chunks to keep all threads busy. There are none at the end.
    fn chunks(&mut self, delimiter: u8) -> Result<Vec<Chunk>, Error> {
        let mut chunks = Vec::new();
        while chunks.len() < (4 * rayon::current_num_threads()).min(32) {
            match self.find_end(|lines| Splitter::whole_rows(lines, delimiter))? {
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
        delimiter: u8,
        parse: impl Fn(&Chunk) -> Result<T, Error> + Sync,
        mut sink: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut chunks = self.chunks(delimiter)?;
        while !chunks.is_empty() {
            let (next, parsed) = rayon::join(
                || self.chunks(delimiter),
                || chunks.par_iter().map(&parse).collect::<Vec<_>>(),
            );
            parsed.into_iter().try_for_each(|result| sink(result?))?;
            chunks = next?;
        }
        Ok(())
    }
}
