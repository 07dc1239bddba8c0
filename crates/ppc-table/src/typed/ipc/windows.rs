//! Reads a long record batch a few rows at a time.
//!
//! A whole table is often written as one batch, which Arrow's reader would hold in memory. But the
//! buffers of the common types lie in the order of the rows, so each can be read as a stream.

use std::{
    collections::HashMap,
    io::{self, BufReader, Read},
};

use arrow_array::{ArrayRef, make_array};
use arrow_buffer::Buffer;
use arrow_data::ArrayData;
use arrow_ipc::{CompressionType, MetadataVersion};
use arrow_schema::{DataType, Field, Schema, UnionMode};

use super::messages::Envelope;
use crate::{
    error::Error,
    typed::{batches::Run, guard::damaged, shared_file::SharedFile},
};

/// The rows of a batch that are still to be read.
pub(super) struct Windows {
    rows: usize,
    columns: Vec<ColumnStream>,
}

/// One buffer, decompressed.
type Stream = Box<dyn Read + Send>;

struct ColumnStream {
    data_type: DataType,
    /// `None` if no cell is null.
    validity: Option<Stream>,
    values: ValueStream,
    dictionary: Option<ArrayRef>,
}

enum ValueStream {
    Nothing,
    Bits(Stream),
    Fixed { width: usize, bytes: Stream },
    Strings(Strings),
}

/// Strings as offsets of `width` bytes into a run of bytes.
struct Strings {
    width: usize,
    offsets: Stream,
    bytes: Stream,
    /// The offset up to which `bytes` is read.
    position: i64,
}

impl Windows {
    /// `None` if one of `columns` cannot be read in order, as string views and run ends cannot.
    pub(super) fn new(
        file: &SharedFile,
        envelope: &Envelope,
        schema: &Schema,
        columns: &[usize],
        dictionaries: &HashMap<i64, ArrayRef>,
    ) -> Result<Option<Self>, Error> {
        let message = envelope.message()?;
        let Some(batch) = message.header_as_record_batch() else { return Ok(None) };
        if message.version() < MetadataVersion::V5 {
            return Ok(None);
        }
        let body = Body { file, envelope, batch };
        let mut cursor = Cursor::default();
        let mut streams = Vec::new();
        for (column, field) in schema.fields().iter().enumerate() {
            if columns.binary_search(&column).is_ok() {
                let Some(stream) = body.column(field, cursor, dictionaries)? else {
                    return Ok(None);
                };
                streams.push(stream);
            }
            cursor.skip(field.data_type(), &batch)?;
        }
        Ok(Some(Self { rows: batch.length() as usize, columns: streams }))
    }

    /// The next `rows` rows or so.
    pub(super) fn next(&mut self, rows: usize) -> Result<Option<Run>, Error> {
        // Windows of whole bytes keep the bitmaps simple.
        let rows = rows.next_multiple_of(8).min(self.rows);
        if rows == 0 {
            return Ok(None);
        }
        self.rows -= rows;
        let arrays = self.columns.iter_mut().map(|column| column.next(rows));
        Ok(Some(Run { rows, arrays: arrays.collect::<Result<_, _>>()? }))
    }
}

/// Where a column starts in a batch's flat lists.
#[derive(Clone, Copy, Default)]
struct Cursor {
    node: usize,
    buffer: usize,
    variadic: usize,
}

impl Cursor {
    /// Moves past a column, by the layouts of the Arrow format.
    fn skip(
        &mut self,
        data_type: &DataType,
        batch: &arrow_ipc::RecordBatch<'_>,
    ) -> Result<(), Error> {
        use DataType::*;
        self.node += 1;
        self.buffer += match data_type {
            Null | RunEndEncoded(..) => 0,
            Struct(_) | FixedSizeList(..) | Union(_, UnionMode::Sparse) => 1,
            Utf8 | LargeUtf8 | Binary | LargeBinary | ListView(_) | LargeListView(_) => 3,
            Utf8View | BinaryView => {
                let count =
                    batch.variadicBufferCounts().and_then(|all| all.iter().nth(self.variadic));
                self.variadic += 1;
                2 + count.and_then(|count| u32::try_from(count).ok()).ok_or_else(missing)? as usize
            }
            _ => 2,
        };
        let mut skip = |field: &Field| self.skip(field.data_type(), batch);
        match data_type {
            List(item) | LargeList(item) | ListView(item) | LargeListView(item) => skip(item),
            FixedSizeList(item, _) | Map(item, _) => skip(item),
            RunEndEncoded(ends, values) => skip(ends).and_then(|()| skip(values)),
            Struct(fields) => fields.iter().try_for_each(|field| skip(field)),
            Union(fields, _) => fields.iter().try_for_each(|(_, field)| skip(field)),
            _ => Ok(()),
        }
    }
}

struct Body<'a> {
    file: &'a SharedFile,
    envelope: &'a Envelope,
    batch: arrow_ipc::RecordBatch<'a>,
}

impl Body<'_> {
    fn column(
        &self,
        field: &Field,
        at: Cursor,
        dictionaries: &HashMap<i64, ArrayRef>,
    ) -> Result<Option<ColumnStream>, Error> {
        let node = self.batch.nodes().and_then(|nodes| nodes.iter().nth(at.node));
        let node = node.filter(|node| node.length() == self.batch.length()).ok_or_else(missing)?;
        let mut dictionary = None;
        let mut stored = field.data_type();
        if let DataType::Dictionary(keys, _) = stored {
            #[expect(deprecated, reason = "Arrow's own reader finds dictionaries by it, too")]
            let Some(values) = field.dict_id().and_then(|id| dictionaries.get(&id)) else {
                return Ok(None);
            };
            dictionary = Some(values.clone());
            stored = keys;
        }
        let second = || self.stream(at.buffer + 1);
        let strings = |width| Strings::new(width, second()?, self.stream(at.buffer + 2)?);
        let values = match (stored, stored.primitive_width()) {
            (_, Some(width)) => ValueStream::Fixed { width, bytes: second()? },
            (&DataType::FixedSizeBinary(width), _) => {
                ValueStream::Fixed { width: width as usize, bytes: second()? }
            }
            (DataType::Null, _) => ValueStream::Nothing,
            (DataType::Boolean, _) => ValueStream::Bits(second()?),
            (DataType::Utf8 | DataType::Binary, _) => ValueStream::Strings(strings(4)?),
            (DataType::LargeUtf8 | DataType::LargeBinary, _) => ValueStream::Strings(strings(8)?),
            _ => return Ok(None),
        };
        let has_bitmap = node.null_count() > 0 && !stored.is_null();
        let validity = has_bitmap.then(|| self.stream(at.buffer)).transpose()?;
        Ok(Some(ColumnStream {
            data_type: field.data_type().clone(),
            validity,
            values,
            dictionary,
        }))
    }

    fn stream(&self, buffer: usize) -> Result<Stream, Error> {
        let place =
            self.batch.buffers().and_then(|all| all.iter().nth(buffer)).ok_or_else(missing)?;
        let offset = place.offset() as u64;
        let len = place.length() as u64;
        if offset.checked_add(len).is_none_or(|end| end > self.envelope.body_len) {
            return Err(missing());
        }
        let mut bytes = self.file.section(self.envelope.body_start + offset, len)?;
        let Some(compression) = self.batch.compression().filter(|_| len > 0) else {
            return Ok(Box::new(bytes));
        };
        // The length before compression comes first, or −1 where compressing did not pay.
        let mut plain_len = [0; 8];
        bytes.read_exact(&mut plain_len).map_err(damaged)?;
        Ok(match compression.codec() {
            _ if i64::from_le_bytes(plain_len) == -1 => Box::new(bytes),
            CompressionType::LZ4_FRAME => {
                Box::new(lz4_flex::frame::FrameDecoder::new(BufReader::new(bytes)))
            }
            CompressionType::ZSTD => Box::new(zstd::Decoder::new(bytes)?),
            _ => return Err(damaged("its compression is unknown")),
        })
    }
}

impl ColumnStream {
    fn next(&mut self, rows: usize) -> Result<ArrayRef, Error> {
        let bitmap = |stream: &mut Stream| take(stream, rows.div_ceil(8) as u64).map(Buffer::from);
        let buffers = match &mut self.values {
            ValueStream::Nothing => Vec::new(),
            ValueStream::Bits(bits) => vec![bitmap(bits)?],
            ValueStream::Fixed { width, bytes } => {
                vec![take(bytes, (*width * rows) as u64)?.into()]
            }
            ValueStream::Strings(strings) => strings.next(rows)?,
        };
        // Building checks all that Arrow's reader checks: offsets, UTF-8 and dictionary keys.
        let data = ArrayData::builder(self.data_type.clone())
            .len(rows)
            .null_bit_buffer(self.validity.as_mut().map(bitmap).transpose()?)
            .buffers(buffers)
            .child_data(self.dictionary.iter().map(|values| values.to_data()).collect())
            .align_buffers(true)
            .build();
        Ok(make_array(data.map_err(damaged)?))
    }
}

impl Strings {
    fn new(width: usize, offsets: Stream, bytes: Stream) -> Result<Self, Error> {
        let mut strings = Self { width, offsets, bytes, position: 0 };
        strings.position = strings.offsets(1)?[0];
        let mut unused = strings.bytes.by_ref().take(strings.position as u64);
        io::copy(&mut unused, &mut io::sink()).map_err(damaged)?;
        Ok(strings)
    }

    fn offsets(&mut self, count: usize) -> Result<Vec<i64>, Error> {
        let bytes = take(&mut self.offsets, (count * self.width) as u64)?;
        Ok(match self.width {
            4 => bytes
                .as_chunks()
                .0
                .iter()
                .map(|&offset| i32::from_ne_bytes(offset).into())
                .collect(),
            _ => bytes.as_chunks().0.iter().map(|&offset| i64::from_ne_bytes(offset)).collect(),
        })
    }

    /// The offsets, from 0, and the bytes of the next `rows` strings.
    fn next(&mut self, rows: usize) -> Result<Vec<Buffer>, Error> {
        let start = self.position;
        let ends = self.offsets(rows)?;
        self.position = ends[rows - 1];
        let bytes = take(&mut self.bytes, self.position.wrapping_sub(start) as u64)?;
        let offsets = [0].into_iter().chain(ends.iter().map(|end| end.wrapping_sub(start)));
        let offsets = match self.width {
            4 => Buffer::from_iter(offsets.map(|offset| offset as i32)),
            _ => Buffer::from_iter(offsets),
        };
        Ok(vec![offsets, bytes.into()])
    }
}

/// The next `len` bytes. Room grows only as they arrive, since `len` may be damaged.
fn take(stream: &mut Stream, len: u64) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::with_capacity(len.min(4 << 20) as usize);
    stream.take(len).read_to_end(&mut bytes).map_err(damaged)?;
    if bytes.len() as u64 == len { Ok(bytes) } else { Err(missing()) }
}

fn missing() -> Error {
    damaged("a column has fewer values than its batch")
}
