//! Finds the messages of an Arrow file or stream.
//!
//! Arrow's own readers allocate whatever a length claims, and take a stream that stops between two
//! messages for a whole one. Here every length is checked against the file first.

use arrow_buffer::Buffer;
use arrow_ipc::{Message, convert::try_fb_to_schema, root_as_footer, root_as_message};
use arrow_schema::Schema;

use crate::{
    error::Error,
    typed::{guard::damaged, shared_file::SharedFile},
};

const MAGIC: &[u8; 6] = b"ARROW1";
const CONTINUATION: [u8; 4] = [0xff; 4];

/// The schema, and where each dictionary and batch starts, in the order in which they apply.
pub(super) struct Contents {
    pub(super) schema: Schema,
    pub(super) offsets: Vec<u64>,
}

impl Contents {
    pub(super) fn read(file: &SharedFile) -> Result<Self, Error> {
        if file.array(0)? == CONTINUATION { Self::of_stream(file) } else { Self::of_file(file) }
    }

    fn of_file(file: &SharedFile) -> Result<Self, Error> {
        if !file.ends_with(MAGIC)? {
            return Err(damaged("it starts as an Arrow file, but does not end as one"));
        }
        let footer_end = file.len() - MAGIC.len() as u64 - 4;
        let footer_len = u32::from_le_bytes(file.array(footer_end)?).into();
        let footer_start = footer_end
            .checked_sub(footer_len)
            .ok_or_else(|| damaged("its footer is longer than it"))?;
        let bytes = file.bytes(footer_start, footer_len)?;
        let footer = root_as_footer(&bytes).map_err(damaged)?;
        let batches = footer.recordBatches().ok_or_else(|| damaged("it has no list of batches"))?;
        let blocks = footer.dictionaries().into_iter().flatten().chain(batches);
        let offsets = blocks.map(|block| block.offset() as u64).collect();
        Ok(Self { schema: schema(footer.schema())?, offsets })
    }

    fn of_stream(file: &SharedFile) -> Result<Self, Error> {
        let first = Envelope::read(file, 0)?.ok_or_else(|| damaged("it has no schema"))?;
        let schema = schema(first.message()?.header_as_schema())?;
        let mut offsets = Vec::new();
        let mut offset = first.end();
        while let Some(envelope) = Envelope::read(file, offset)? {
            offsets.push(offset);
            offset = envelope.end();
        }
        // Joined streams would otherwise lose all rows but those of the first.
        if file.len() > offset + 8 {
            return Err(damaged("bytes follow the end of its stream"));
        }
        Ok(Self { schema, offsets })
    }
}

fn schema(stored: Option<arrow_ipc::Schema<'_>>) -> Result<Schema, Error> {
    let stored = stored.ok_or_else(|| damaged("it has no schema"))?;
    if !stored.endianness().equals_to_target_endianness() {
        let message =
            "this Arrow file has another byte order than this machine; save it as Parquet";
        return Err(Error::new(message, &[]));
    }
    try_fb_to_schema(stored).map_err(damaged)
}

/// A message's header, and the place of its body.
pub(super) struct Envelope {
    header: Vec<u8>,
    pub(super) body_start: u64,
    pub(super) body_len: u64,
}

impl Envelope {
    /// The message at `offset`, or `None` for the mark that ends a stream.
    pub(super) fn read(file: &SharedFile, offset: u64) -> Result<Option<Self>, Error> {
        if offset == file.len() {
            return Err(damaged("the mark that ends a stream is missing"));
        }
        // Files from before Arrow 0.15 have only the length.
        let len_at = if file.array(offset)? == CONTINUATION { offset + 4 } else { offset };
        let len = u32::from_le_bytes(file.array(len_at)?).into();
        if len == 0 {
            return Ok(None);
        }
        let header = file.bytes(len_at + 4, len)?;
        let body_start = len_at + 4 + len;
        let body_len = root_as_message(&header).map_err(damaged)?.bodyLength() as u64;
        file.section(body_start, body_len)?;
        Ok(Some(Self { header, body_start, body_len }))
    }

    pub(super) fn message(&self) -> Result<Message<'_>, Error> {
        root_as_message(&self.header).map_err(damaged)
    }

    pub(super) fn body(&self, file: &SharedFile) -> Result<Buffer, Error> {
        Ok(file.bytes(self.body_start, self.body_len)?.into())
    }

    fn end(&self) -> u64 {
        self.body_start + self.body_len
    }
}
