//! What a manifest must know of some rows, and what a store has room for.

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

use crate::{
    error::{Error, Misfit},
    json::Bound,
    manifest::{MAX_PAGE_BYTES, Manifest},
    rows::{Fields, Reader, Rows, first_above, largest, power_of_ten},
};

/// The sizes of some rows, with one entry in each list for each of the [`Fields`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Facts {
    pub(crate) rows: u64,
    pub(crate) blanked: u64,
    /// Not yet rounded up.
    pub(crate) bounds: Vec<Bound>,
    pub(crate) has_empty: Vec<bool>,
    pub(crate) label_bytes: Vec<u32>,
}

fn length(bytes: usize) -> u32 {
    bytes.try_into().unwrap_or(u32::MAX)
}

impl Facts {
    /// Of no rows at all.
    pub(crate) fn empty(fields: &Fields) -> Self {
        Self {
            rows: 0,
            blanked: 0,
            bounds: vec![Bound::default(); fields.numbers.len()],
            has_empty: vec![false; fields.numbers.len()],
            label_bytes: vec![0; fields.labels.len()],
        }
    }

    /// What a source says of its `rows` rows, or `None` if only reading them can tell.
    pub(crate) fn claimed(reader: &Reader<'_>, rows: u64) -> Option<Self> {
        let has_empty: Vec<_> = reader.extents.iter().map(|extent| extent.has_empty).collect();
        if reader.fields.seal.is_some() && has_empty.contains(&true) {
            return None;
        }
        let bounds = reader.extents.iter().zip(&reader.fields.numbers).map(|(extent, field)| {
            Some(Bound(&extent.bound * power_of_ten(field.scale.checked_sub(extent.scale)?)))
        });
        let bounds = bounds.collect::<Option<_>>()?;
        let label_bytes = reader.longest.iter().copied().map(length).collect();
        Some(Self { rows, blanked: 0, bounds, has_empty, label_bytes })
    }

    pub(crate) fn of(rows: &Rows) -> Self {
        let longest =
            |texts: &Vec<String>| length(texts.iter().map(String::len).max().unwrap_or(0));
        Self {
            rows: rows.len as u64,
            blanked: rows.blanked.len() as u64,
            bounds: rows.numbers.iter().map(|numbers| Bound(largest(&numbers.values))).collect(),
            has_empty: rows.numbers.iter().map(|numbers| !numbers.empty.is_empty()).collect(),
            label_bytes: rows.labels.iter().map(longest).collect(),
        }
    }

    /// Whether these can be facts about such fields. Those that were read from JSON need not be.
    pub(crate) fn are_of(&self, fields: &Fields) -> bool {
        self.bounds.len() == fields.numbers.len()
            && self.has_empty.len() == fields.numbers.len()
            && self.label_bytes.len() == fields.labels.len()
            && self.blanked <= self.rows
    }

    /// Takes in further rows.
    pub(crate) fn add(&mut self, more: &Self) {
        self.rows = self.rows.saturating_add(more.rows);
        self.blanked = self.blanked.saturating_add(more.blanked);
        for (own, other) in self.bounds.iter_mut().zip(&more.bounds) {
            *own = other.max(own).clone();
        }
        self.has_empty.iter_mut().zip(&more.has_empty).for_each(|(own, other)| *own |= other);
        for (own, &other) in self.label_bytes.iter_mut().zip(&more.label_bytes) {
            *own = other.max(*own);
        }
    }

    /// Whether a manifest tells the truth about these rows.
    pub(crate) fn agree_with(&self, manifest: &Manifest) -> bool {
        let columns = manifest.own_columns();
        let empty_cells = match manifest.complete_rows() {
            Some(complete) => complete == self.rows - self.blanked,
            None => columns.iter().zip(&self.has_empty).all(|(c, &empty)| c.has_empty || !empty),
        };
        self.rows == manifest.rows
            && empty_cells
            && columns.iter().zip(&self.bounds).all(|(column, bound)| bound.0 <= column.bound)
            && manifest.labels.iter().zip(&self.label_bytes).all(|(l, &bytes)| bytes <= l.max_bytes)
    }
}

/// The most that a store can take, now that its width and its pages are fixed.
pub(crate) struct Room {
    bits: u64,
    magnitude: BigUint,
    label_bytes: Vec<usize>,
}

impl Room {
    pub(crate) fn of(manifest: &Manifest) -> Self {
        let capacity = manifest.system.capacity();
        // A bound that is rounded up must still fit.
        let magnitude = match manifest.public_bound(&capacity) {
            rounded if rounded > capacity => rounded >> 1,
            _ => capacity,
        };
        // The labels share what a clear page has to spare, once every column has a mask.
        let spare = MAX_PAGE_BYTES.saturating_sub(manifest.clear_bytes(manifest.columns.len()));
        let share = spare / u128::from(manifest.page_rows()) / manifest.labels.len().max(1) as u128;
        let limits = manifest.labels.iter().map(|label| label.max_bytes as usize + share as usize);
        Self { bits: manifest.system.bits(), magnitude, label_bytes: limits.collect() }
    }

    pub(crate) fn holds(&self, facts: &Facts) -> bool {
        facts.bounds.iter().all(|bound| bound.0 <= self.magnitude)
            && facts.label_bytes.iter().zip(&self.label_bytes).all(|(&b, &room)| b as usize <= room)
    }

    /// The facts of some rows, or the first cell for which there is no room.
    pub(crate) fn admit(&self, rows: &Rows, fields: &Fields) -> Result<Facts, Error> {
        let facts = Facts::of(rows);
        if self.holds(&facts) {
            return Ok(facts);
        }
        let refuse = |name: &str, row: Option<usize>, misfit| match row {
            Some(row) => Err(Error::misfit(name, rows.first + row as u64, misfit)),
            None => Ok(()),
        };
        for (numbers, field) in rows.numbers.iter().zip(&fields.numbers) {
            let row = first_above(&numbers.values, &self.magnitude);
            refuse(&field.name, row, Misfit::TooLarge { bits: self.bits })?;
        }
        for ((texts, name), &limit) in rows.labels.iter().zip(&fields.labels).zip(&self.label_bytes)
        {
            let row = texts.iter().position(|text| text.len() > limit);
            refuse(name, row, Misfit::LongLabel { limit })?;
        }
        Ok(facts)
    }
}
