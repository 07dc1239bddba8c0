//! The part of a store that is not coded: which cells are empty, and the labels.

use std::ops::Range;

use crate::{Error, Manifest};

/// The empty cells and the labels of the rows of one page.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClearPage {
    rows: Range<u64>,
    /// A bit for each row, for each column. Empty for a column without empty cells.
    masks: Vec<Vec<u8>>,
    /// The text of all labels, by row and then by label, and where each starts and ends.
    text: String,
    ends: Vec<u32>,
    labels: usize,
}

impl Manifest {
    /// Whether the store has any empty cell or label.
    pub fn has_clear_pages(&self) -> bool {
        !self.labels.is_empty() || self.columns.iter().any(|column| column.has_empty)
    }

    pub(crate) fn clear_bytes(&self) -> u128 {
        let masks = self.columns.iter().filter(|column| column.has_empty).count() as u128;
        let rows = u128::from(self.page_stripes) * self.params.data_shards() as u128;
        masks * rows.div_ceil(8)
            + rows * self.labels.iter().map(|label| u128::from(label.max_bytes) + 4).sum::<u128>()
    }

    /// The most bytes in one clear page.
    pub fn max_clear_page_bytes(&self) -> usize {
        self.clear_bytes() as usize
    }
}

/// The bytes of a page. `empty` gives a column's empty rows within the page, and `labels` come
/// row by row.
pub(crate) fn write<'a, I: Iterator<Item = usize>>(
    manifest: &Manifest,
    rows: usize,
    empty: impl Fn(usize) -> I,
    labels: impl Iterator<Item = &'a str>,
) -> Vec<u8> {
    let mut bytes = Vec::new();
    for column in (0..manifest.columns.len()).filter(|&i| manifest.columns[i].has_empty) {
        let start = bytes.len();
        bytes.resize(start + rows.div_ceil(8), 0);
        empty(column).for_each(|row| bytes[start + row / 8] |= 1 << (row % 8));
    }
    for text in labels {
        bytes.extend((text.len() as u32).to_le_bytes());
        bytes.extend(text.as_bytes());
    }
    bytes
}

impl ClearPage {
    /// Reads consecutive pages, as [`ShardFile::read_clear`](crate::ShardFile::read_clear) gives them.
    ///
    /// # Errors
    ///
    /// Unless `bytes` are exactly these pages of this store.
    pub fn parse(
        manifest: &Manifest,
        pages: Range<u64>,
        mut bytes: &[u8],
    ) -> Result<Vec<Self>, Error> {
        let valid = manifest.has_clear_pages() && pages.end <= manifest.all_pages().end;
        let parsed = valid.then(|| {
            pages.map(|page| Self::take(manifest, page, &mut bytes)).collect::<Option<Vec<_>>>()
        });
        parsed.flatten().filter(|_| bytes.is_empty()).ok_or(Error::ClearPage)
    }

    fn take(manifest: &Manifest, page: u64, bytes: &mut &[u8]) -> Option<Self> {
        let rows = manifest.rows_of(page);
        let count = (rows.end - rows.start) as usize;
        let mask = |column: &crate::StoredColumn| {
            Some(bytes.split_off(..if column.has_empty { count.div_ceil(8) } else { 0 })?.to_vec())
        };
        let masks = manifest.columns.iter().map(mask).collect::<Option<_>>()?;
        let (mut text, mut ends) = (String::new(), vec![0]);
        for label in manifest.labels.iter().cycle().take(count * manifest.labels.len()) {
            let len = Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?))
                .filter(|&len| len <= label.max_bytes)?;
            text += str::from_utf8(bytes.split_off(..len as usize)?).ok()?;
            ends.push(text.len() as u32);
        }
        Some(Self { rows, masks, text, ends, labels: manifest.labels.len() })
    }

    /// Its rows, counted from the top of the table and from 0.
    pub fn rows(&self) -> Range<u64> {
        self.rows.clone()
    }

    fn offset(&self, row: u64) -> Option<usize> {
        self.rows.contains(&row).then(|| (row - self.rows.start) as usize)
    }

    /// Whether the cell is on this page and is empty.
    pub fn is_empty(&self, row: u64, column: usize) -> bool {
        self.offset(row).and_then(|at| Some(self.masks.get(column)?.get(at / 8)? >> (at % 8) & 1))
            == Some(1)
    }

    /// The labels of a row. There are none if the row is on another page.
    pub fn labels(&self, row: u64) -> impl Iterator<Item = &str> {
        let ends = self
            .offset(row)
            .map_or(&[][..], |at| &self.ends[at * self.labels..=(at + 1) * self.labels]);
        ends.windows(2).map(|pair| &self.text[pair[0] as usize..pair[1] as usize])
    }
}
