//! Classes of rows: those with the same empty cells, and the same text in some labels.
//!
//! Servers and clients both know them from the clear pages, so they are public. A server keeps a total
//! for each class, and the client decides at home which of them count.

use std::{
    collections::{BTreeMap, HashMap},
    ops::Range,
};

use ppc_protocol::exchange::ClassId;
use ppc_store::{ClearPage, Manifest};

/// A class, as the bytes that a [`Classifier`] gives it.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Class(Vec<u8>);

impl Class {
    /// What stands for it in a request, so that no label's text is sent.
    pub fn id(&self) -> ClassId {
        blake3::derive_key("ppc class 1", &self.0).as_chunks().0[0]
    }
}

impl From<Vec<u8>> for Class {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl From<Class> for Vec<u8> {
    fn from(class: Class) -> Self {
        class.0
    }
}

/// What the rows of a class have in common.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traits {
    /// The columns that are empty, ascending.
    pub empty: Vec<usize>,
    /// The text of each of the classifier's labels.
    pub labels: Vec<String>,
}

/// The classes of some consecutive rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Classified {
    /// The classes that occur.
    pub classes: Vec<Class>,
    /// For each row, its place in `classes`. It is empty if the store has just one class.
    pub rows: Vec<u32>,
}

/// Tells the class of a row.
#[derive(Clone, Debug)]
pub struct Classifier {
    /// The columns that have empty cells.
    gaps: Vec<usize>,
    labels: Vec<usize>,
}

impl Classifier {
    /// For these `labels` of a store, ascending. It is `None` if the store lacks one of them.
    pub fn new(manifest: &Manifest, labels: &[usize]) -> Option<Self> {
        let columns = manifest.columns();
        let gaps = (0..columns.len()).filter(|&column| columns[column].has_empty()).collect();
        let known = labels.iter().all(|&label| label < manifest.labels().len());
        known.then(|| Self { gaps, labels: labels.to_vec() })
    }

    /// Whether all rows are of one class, so that no clear page is needed.
    pub fn has_one_class(&self) -> bool {
        self.gaps.is_empty() && self.labels.is_empty()
    }

    /// The classes of `rows`, which `pages` must hold, in order.
    pub fn classify(&self, pages: &[ClearPage], rows: Range<u64>) -> Classified {
        if self.has_one_class() {
            return Classified { classes: vec![Class::default()], rows: Vec::new() };
        }
        let mut found = Classified::default();
        let mut places: HashMap<Vec<u8>, u32> = HashMap::new();
        let mut key = Vec::new();
        for page in pages {
            for row in rows.start.max(page.rows().start)..rows.end.min(page.rows().end) {
                self.write_key(page, row, &mut key);
                // Neighbours are often alike, which saves the lookup.
                let previous =
                    found.rows.last().filter(|&&place| found.classes[place as usize].0 == key);
                let place = previous.or_else(|| places.get(&key)).copied().unwrap_or_else(|| {
                    let place = found.classes.len() as u32;
                    found.classes.push(Class(key.clone()));
                    places.insert(key.clone(), place);
                    place
                });
                found.rows.push(place);
            }
        }
        found
    }

    /// A bit for each column that has empty cells, then each label after its length.
    fn write_key(&self, page: &ClearPage, row: u64, key: &mut Vec<u8>) {
        key.clear();
        key.resize(self.gaps.len().div_ceil(8), 0);
        for (bit, &column) in self.gaps.iter().enumerate() {
            key[bit / 8] |= u8::from(page.is_empty(row, column)) << (bit % 8);
        }
        for &label in &self.labels {
            let text = page.labels(row).nth(label).unwrap_or_default();
            key.extend((text.len() as u32).to_le_bytes());
            key.extend(text.as_bytes());
        }
    }

    /// What a class stands for, or `None` if it is not one of this classifier.
    pub fn traits(&self, class: &Class) -> Option<Traits> {
        let mut rest = &class.0[..];
        let bits = rest.split_off(..self.gaps.len().div_ceil(8))?;
        let empty =
            self.gaps.iter().enumerate().filter(|(bit, _)| bits[bit / 8] >> (bit % 8) & 1 == 1);
        let empty = empty.map(|(_, &column)| column).collect();
        let label = |_| Some(str::from_utf8(take_counted(&mut rest)?).ok()?.to_owned());
        let labels = self.labels.iter().map(label).collect::<Option<_>>()?;
        rest.is_empty().then_some(Traits { empty, labels })
    }
}

fn take_counted<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = u32::from_le_bytes(bytes.split_off(..4)?.try_into().ok()?);
    bytes.split_off(..len as usize)
}

/// The classes of some rows with the size of each, unless they are too many to be of use.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Census {
    sizes: Option<BTreeMap<Class, u64>>,
    limit: usize,
    bytes: usize,
}

impl Census {
    /// The most bytes of a census.
    pub const MAX_BYTES: usize = 16 << 20;
    /// What a class takes beyond its own bytes: their number, and its size.
    const ENTRY_BYTES: usize = 4 + 8;

    /// No rows so far. Past `limit` classes, it only remembers that they were too many.
    pub fn new(limit: usize) -> Self {
        Self { sizes: Some(BTreeMap::new()), limit, bytes: 1 }
    }

    /// Counts so many more `rows` of a class.
    pub fn add(&mut self, class: Class, rows: u64) {
        let Some(sizes) = &mut self.sizes else { return };
        if !sizes.contains_key(&class) {
            self.bytes += Self::ENTRY_BYTES + class.0.len();
        }
        let size = sizes.entry(class).or_default();
        *size = size.saturating_add(rows);
        if sizes.len() > self.limit || self.bytes > Self::MAX_BYTES {
            self.sizes = None;
        }
    }

    /// Adds the census of other rows.
    pub fn merge(&mut self, other: Self) {
        match other.sizes {
            Some(sizes) => sizes.into_iter().for_each(|(class, rows)| self.add(class, rows)),
            None => self.sizes = None,
        }
    }

    /// Each class with its rows, or `None` if they are too many.
    pub fn sizes(&self) -> Option<&BTreeMap<Class, u64>> {
        self.sizes.as_ref()
    }

    /// A server's answer. Equal censuses have equal bytes, so clients can vote on them.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![u8::from(self.sizes.is_some())];
        for (class, rows) in self.sizes.iter().flatten() {
            bytes.extend((class.0.len() as u32).to_le_bytes());
            bytes.extend(&class.0);
            bytes.extend(rows.to_le_bytes());
        }
        bytes
    }

    /// Reads [`Census::to_bytes`], or gives `None`.
    pub fn from_bytes(bytes: &[u8], limit: usize) -> Option<Self> {
        let mut census = Self::new(limit);
        let mut rest = match bytes {
            [0] => return Some(Self { sizes: None, ..census }),
            [1, rest @ ..] => rest,
            _ => return None,
        };
        while !rest.is_empty() {
            let class = Class(take_counted(&mut rest)?.to_vec());
            census.add(class, u64::from_le_bytes(rest.split_off(..8)?.try_into().ok()?));
        }
        Some(census)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_census_past_its_limit_stays_too_many() {
        let mut census = Census::new(2);
        for class in [1, 2, 1] {
            census.add(Class(vec![class]), 5);
        }
        assert_eq!(census.sizes().unwrap().values().collect::<Vec<_>>(), [&10, &5]);
        assert_eq!(Census::from_bytes(&census.to_bytes(), 2), Some(census.clone()));
        census.add(Class(vec![3]), 1);
        assert_eq!(census.to_bytes(), [0]);
        assert_eq!(Census::from_bytes(&[1, 9, 0, 0, 0], 2), None);
    }
}
