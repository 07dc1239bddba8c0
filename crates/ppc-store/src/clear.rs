//! The part of a store that is not coded: which cells are empty, and the labels.

use std::ops::Range;

use crate::{
    error::Error,
    manifest::{Label, Manifest, Masks},
};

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

/// The bytes of a page. `empty` gives a column's empty rows within the page, and `labels` come
/// row by row.
pub(crate) fn write<'a, I: Iterator<Item = usize>>(
    masks: &Masks,
    rows: usize,
    empty: impl Fn(usize) -> I,
    labels: impl Iterator<Item = &'a str>,
) -> Vec<u8> {
    let mut bytes = Vec::new();
    for column in masks.columns() {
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

/// Appends a page of `rows` rows, which has the masks `stored`, with the masks that `manifest` lists.
/// A later generation can have more than the page's own.
pub(crate) fn widen(
    page: &[u8],
    rows: usize,
    stored: &Masks,
    manifest: &Manifest,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let len = rows.div_ceil(8);
    let (masks, labels) = page.split_at_checked(len * stored.count()).ok_or(Error::ClearPage)?;
    let mut own = masks.chunks(len);
    // A blanked row is empty in every column, and so also in those that came after it.
    let blanked = masks.get(..len).filter(|_| manifest.seal().is_some());
    for (column, facts) in manifest.columns.iter().enumerate() {
        let mask = if stored.contains(column) { own.next() } else { blanked };
        match mask {
            _ if !facts.has_empty => {}
            Some(mask) => out.extend_from_slice(mask),
            None => out.resize(out.len() + len, 0),
        }
    }
    out.extend_from_slice(labels);
    Ok(())
}

impl ClearPage {
    /// Reads consecutive pages of the first part, as
    /// [`ShardFile::read_clear`](crate::ShardFile::read_clear) gives them.
    ///
    /// # Errors
    ///
    /// Unless `bytes` are exactly these pages of this store.
    pub fn parse(
        manifest: &Manifest,
        pages: Range<u64>,
        mut bytes: &[u8],
    ) -> Result<Vec<Self>, Error> {
        let all = manifest.parts[0].rows.div_ceil(manifest.page_rows());
        if !manifest.has_clear_pages() || pages.end > all {
            return Err(Error::ClearPage);
        }
        let parsed = pages.map(|page| Self::take_part(manifest, 0, page, &mut bytes));
        let parsed = parsed.collect::<Result<_, _>>()?;
        if bytes.is_empty() { Ok(parsed) } else { Err(Error::ClearPage) }
    }

    /// Reads one page of a part off the front of `bytes`, as
    /// [`Generation::read_clear`](crate::Generation::read_clear) gives it. The page counts from the
    /// start of its part.
    ///
    /// # Errors
    ///
    /// Unless `bytes` start with such a page of this store.
    pub fn take_part(
        manifest: &Manifest,
        part: usize,
        page: u64,
        bytes: &mut &[u8],
    ) -> Result<Self, Error> {
        let part = manifest.parts.get(part).filter(|_| manifest.has_clear_pages());
        let part = part.ok_or(Error::ClearPage)?;
        let start = page.checked_mul(manifest.page_rows()).filter(|&start| start < part.rows);
        let start = start.ok_or(Error::ClearPage)?;
        let end = part.rows.min(start + manifest.page_rows());
        let masked = manifest.columns.iter().map(|column| column.has_empty);
        Self::take(part.first_row + start..part.first_row + end, masked, &manifest.labels, bytes)
            .ok_or(Error::ClearPage)
    }

    /// `masked` tells for each column whether the page has a mask for it.
    pub(crate) fn take(
        rows: Range<u64>,
        masked: impl Iterator<Item = bool>,
        labels: &[Label],
        bytes: &mut &[u8],
    ) -> Option<Self> {
        let count = (rows.end - rows.start) as usize;
        let mask = |masked: bool| {
            Some(bytes.split_off(..if masked { count.div_ceil(8) } else { 0 })?.to_vec())
        };
        let masks = masked.map(mask).collect::<Option<_>>()?;
        let mut text = String::new();
        let mut ends = vec![0];
        for label in labels.iter().cycle().take(count * labels.len()) {
            let len = Some(u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?))
                .filter(|&len| len <= label.max_bytes)?;
            text += str::from_utf8(bytes.split_off(..len as usize)?).ok()?;
            ends.push(text.len() as u32);
        }
        Some(Self { rows, masks, text, ends, labels: labels.len() })
    }

    /// Its rows, counted from the top of the table and from 0.
    pub fn rows(&self) -> Range<u64> {
        self.rows.clone()
    }

    fn offset(&self, row: u64) -> Option<usize> {
        self.rows.contains(&row).then(|| (row - self.rows.start) as usize)
    }

    /// A column's empty cells: bit i mod 8 of byte ⌊i/8⌋ is set if the page's row i is empty. There
    /// are no bytes if the store has no empty cell in that column.
    pub fn mask(&self, column: usize) -> &[u8] {
        self.masks.get(column).map_or(&[], Vec::as_slice)
    }

    /// Whether the cell is on this page and is empty.
    pub fn is_empty(&self, row: u64, column: usize) -> bool {
        self.offset(row).and_then(|at| Some(self.mask(column).get(at / 8)? >> (at % 8) & 1))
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
