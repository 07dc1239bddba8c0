//! Feeds pages to the Parquet decoders, after checking the sizes that they allocate on trust.
//!
//! A failed allocation ends the process and cannot be caught, so a damaged size must not get there.

use std::{io::BufReader, ops::Range, sync::Arc};

use bytes::Bytes;
use parquet::{
    arrow::arrow_reader::RowGroups,
    basic::Encoding,
    column::page::{Page, PageIterator, PageMetadata, PageReader},
    errors::{ParquetError, Result},
    file::{
        metadata::{ParquetMetaData, RowGroupMetaData},
        reader::{ChunkReader, Length},
        serialized_reader::SerializedPageReader,
    },
};

use crate::typed::shared_file::{Section, SharedFile};

/// A page may always be this large, since some writers understate the size of a column chunk.
const SMALL_PAGE_BYTES: u64 = 16 << 20;

/// All row groups of a file.
#[derive(Clone)]
pub(super) struct Groups {
    pub(super) file: SharedFile,
    pub(super) metadata: Arc<ParquetMetaData>,
}

impl RowGroups for Groups {
    fn num_rows(&self) -> usize {
        self.metadata.file_metadata().num_rows() as usize
    }

    fn column_chunks(&self, leaf: usize) -> Result<Box<dyn PageIterator>> {
        Ok(Box::new(Chunks { groups: self.clone(), leaf, left: 0..self.metadata.num_row_groups() }))
    }

    fn row_groups(&self) -> Box<dyn Iterator<Item = &RowGroupMetaData> + '_> {
        Box::new(self.metadata.row_groups().iter())
    }

    fn metadata(&self) -> &ParquetMetaData {
        &self.metadata
    }
}

/// One column's chunk in each row group.
struct Chunks {
    groups: Groups,
    leaf: usize,
    left: Range<usize>,
}

impl Chunks {
    fn open(&self, group: &RowGroupMetaData) -> Result<Box<dyn PageReader>> {
        let chunk = group.column(self.leaf);
        let (start, len) = chunk.byte_range();
        let bytes = ChunkBytes {
            file: self.groups.file.clone(),
            end: start.saturating_add(len),
            largest_page: SMALL_PAGE_BYTES.max(chunk.uncompressed_size().try_into().unwrap_or(0)),
        };
        bytes.check_header(start)?;
        let rows = group.num_rows() as usize;
        Ok(Box::new(Pages {
            pages: SerializedPageReader::new(Arc::new(bytes), chunk, rows, None)?,
            has_levels: chunk.column_descr().max_def_level() > 0,
            rows_left: rows,
        }))
    }
}

impl Iterator for Chunks {
    type Item = Result<Box<dyn PageReader>>;

    fn next(&mut self) -> Option<Self::Item> {
        let groups = self.groups.metadata.row_groups();
        // The offsets of a chunk without rows are often meaningless.
        let group = self.left.find(|&group| groups[group].num_rows() > 0)?;
        Some(self.open(&groups[group]))
    }
}

impl PageIterator for Chunks {}

/// The file, as the reader of one column chunk sees it.
struct ChunkBytes {
    file: SharedFile,
    end: u64,
    largest_page: u64,
}

impl ChunkBytes {
    /// Checks the size that the page at `start` claims to have when it is decompressed.
    fn check_header(&self, start: u64) -> Result<()> {
        if start >= self.end {
            return Ok(());
        }
        // In Thrift's compact form, a header starts with the page's type and then that size, each
        // as the byte 0x15 and a zigzag varint.
        let head: [u8; 13] = self.file.array(start).map_err(|_| past_the_end())?;
        if let [0x15, _, 0x15, size @ ..] = &head
            && varint(&mut &size[..]).is_none_or(|zigzag| zigzag / 2 > self.largest_page)
        {
            return Err(fault("a page claims to be larger than its column"));
        }
        Ok(())
    }
}

impl Length for ChunkBytes {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for ChunkBytes {
    type T = BufReader<Section>;

    fn get_read(&self, start: u64) -> Result<Self::T> {
        let rest = self.file.section(start, self.len().saturating_sub(start));
        Ok(BufReader::with_capacity(512, rest.map_err(|_| past_the_end())?))
    }

    /// This reads the body of a page, so the next header follows it.
    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        let bytes = self.file.bytes(start, length as u64).map_err(|_| past_the_end())?;
        self.check_header(start + length as u64)?;
        Ok(bytes.into())
    }
}

/// The pages of one chunk of a column that is not nested.
struct Pages {
    pages: SerializedPageReader<ChunkBytes>,
    has_levels: bool,
    rows_left: usize,
}

impl Pages {
    fn check(&mut self, page: &Page) -> Option<()> {
        let count = page.num_values() as usize;
        let values = match page {
            // No entry of a dictionary takes less than a byte.
            Page::DictionaryPage { buf, .. } => return (count <= buf.len()).then_some(()),
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                buf.get(*def_levels_byte_len as usize + *rep_levels_byte_len as usize..)
            }
            Page::DataPage { buf, .. } if self.has_levels => buf
                .split_first_chunk()
                .and_then(|(len, rest)| rest.get(u32::from_le_bytes(*len) as usize..)),
            Page::DataPage { buf, .. } => Some(&buf[..]),
        };
        self.rows_left = self.rows_left.checked_sub(count)?;
        if matches!(page.encoding(), Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY)
            && let Some(mut header) = values.filter(|values| !values.is_empty())
        {
            // The lengths are unpacked all at once. Their number follows two sizes of blocks.
            varint(&mut header)?;
            varint(&mut header)?;
            return (varint(&mut header)? <= count as u64).then_some(());
        }
        Some(())
    }
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let page = self.pages.get_next_page()?;
        match &page {
            Some(page) => self.check(page).ok_or_else(|| fault("a page claims too many values"))?,
            // Otherwise the next group's values would slide into these rows.
            None if self.rows_left > 0 => return Err(fault("a column has too few values")),
            None => {}
        }
        Ok(page)
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.get_next_page().map(drop)
    }

    /// Without nesting, every value is a row.
    fn at_record_boundary(&mut self) -> Result<bool> {
        Ok(true)
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}

/// Takes a number in base 128, lowest digit first, off the front of `bytes`.
fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let len = bytes.iter().take(9).position(|byte| byte & 0x80 == 0)? + 1;
    let (digits, rest) = bytes.split_at(len);
    *bytes = rest;
    Some(digits.iter().rev().fold(0, |number, digit| number << 7 | u64::from(digit & 0x7f)))
}

fn past_the_end() -> ParquetError {
    fault("a page cannot be read or lies past the end")
}

fn fault(message: &str) -> ParquetError {
    ParquetError::General(message.into())
}
