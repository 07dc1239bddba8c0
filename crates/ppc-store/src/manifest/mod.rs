//! The public facts about a store, at one of its generations.

mod check;
mod column;
mod history;
mod part;
mod record;

use std::ops::Range;

use num_bigint::BigUint;
use ppc_field::ResidueSystem;
use ppc_protocol::{
    Params,
    ppc_poly::{Names, formula::Category},
};
use serde::{Deserialize, Serialize};

pub(crate) use check::MAX_PAGE_BYTES;
pub(crate) use column::{Indicator, Label};
pub use column::{StoredCategory, StoredColumn};
pub(crate) use history::{Growth, History};
pub use part::Part;
pub(crate) use part::{Masks, PartRecord};
pub(crate) use record::Record;

use crate::{
    error::{Error, invalid},
    seal::Seal,
};

/// Names a generation of a store. It is a hash of all that the generation's [`Manifest`] holds.
pub type GenerationId = [u8; 32];

/// The public facts about a store: the whole table, as it is in one generation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    pub(crate) identity: [u8; 16],
    pub(crate) rows: u64,
    pub(crate) params: Params,
    pub(crate) system: ResidueSystem,
    pub(crate) page_stripes: u64,
    /// The table's own columns, then the indicators.
    pub(crate) columns: Vec<StoredColumn>,
    pub(crate) labels: Vec<Label>,
    pub(crate) categories: Vec<StoredCategory>,
    pub(crate) sealing: Option<Sealing>,
    pub(crate) parts: Vec<Part>,
    pub(crate) generation: GenerationId,
    pub(crate) number: usize,
}

/// What is public of a seal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sealing {
    pub(crate) mode: Seal,
    #[serde(with = "hex")]
    pub(crate) key_hash: [u8; 32],
    pub(crate) blank_incomplete: bool,
    pub(crate) complete_rows: u64,
}

impl Manifest {
    /// The most bytes of a manifest as JSON, with all its generations.
    pub const MAX_BYTES: usize = 16 << 20;
    /// The most parts in a store.
    pub const MAX_PARTS: usize = 50_000;

    /// The random number that tells this store from every other encoding. All its generations share it.
    pub fn identity(&self) -> [u8; 16] {
        self.identity
    }

    /// The oldest version of the shard format that holds this table: 1 if it lies in the shard file
    /// alone and has no category or seal, and else 2.
    pub fn format(&self) -> u32 {
        let one_file = self.parts.iter().all(|part| part.file.is_none());
        if one_file && self.categories.is_empty() && self.sealing.is_none() { 1 } else { 2 }
    }

    /// The rows of the table.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The code.
    pub fn params(&self) -> Params {
        self.params
    }

    /// The primes, which fix the width of a result.
    pub fn system(&self) -> &ResidueSystem {
        &self.system
    }

    /// The numeric columns. The indicators of categories come after the table's own.
    pub fn columns(&self) -> &[StoredColumn] {
        &self.columns
    }

    /// The categories.
    pub fn categories(&self) -> &[StoredCategory] {
        &self.categories
    }

    /// The names of the numeric columns and the categories, for reading formulas.
    pub fn names(&self) -> Names {
        let category = |category: &StoredCategory| {
            Category::new(category.name(), category.numeric, category.values.iter().cloned())
        };
        Names::new(self.columns.iter().map(StoredColumn::name))
            .with_categories(self.categories.iter().map(category).collect())
            .with_labels(self.labels())
    }

    /// The names of the columns that are kept as text, in the clear.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.labels.iter().map(|label| label.name.as_str())
    }

    /// What the servers answer, if the store is sealed.
    pub fn seal(&self) -> Option<Seal> {
        self.sealing.as_ref().map(|sealing| sealing.mode)
    }

    /// The rows that are not blanked, if the store is sealed.
    pub fn complete_rows(&self) -> Option<u64> {
        self.sealing.as_ref().map(|sealing| sealing.complete_rows)
    }

    /// The name of this generation. Equal names mean equal manifests.
    pub fn generation_id(&self) -> GenerationId {
        self.generation
    }

    /// Which generation this is, from 1. Two copies of a store may grow apart under one number.
    pub fn generation_number(&self) -> usize {
        self.number
    }

    /// The parts, in the order of their rows. There is at least one, and only the first can be empty.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The stripes in each shard, over all parts.
    pub fn stripes(&self) -> u64 {
        self.parts.iter().map(|part| self.params.stripes(part.rows)).sum()
    }

    /// The stripes in a page. The last page of a part has those that are left.
    pub fn page_stripes(&self) -> u64 {
        self.page_stripes
    }

    /// The pages that hold some stripes. Both count from the start of their part.
    pub fn pages(&self, stripes: Range<u64>) -> Range<u64> {
        stripes.start / self.page_stripes..stripes.end.div_ceil(self.page_stripes)
    }

    /// Whether servers give out any empty cell or label.
    pub fn has_clear_pages(&self) -> bool {
        !self.labels.is_empty() || self.columns.iter().any(|column| column.has_empty)
    }

    /// The most bytes in one clear page.
    pub fn max_clear_page_bytes(&self) -> usize {
        self.clear_bytes(self.masks().count()) as usize
    }

    /// The most bytes in a clear page with so many masks.
    pub(crate) fn clear_bytes(&self, masks: usize) -> u128 {
        let rows = u128::from(self.page_stripes) * self.params.data_shards() as u128;
        let labels: u128 = self.labels.iter().map(|label| u128::from(label.max_bytes) + 4).sum();
        masks as u128 * rows.div_ceil(8) + rows * labels
    }

    pub(crate) fn page_rows(&self) -> u64 {
        self.page_stripes * self.params.data_shards() as u64
    }

    /// The masks in a clear page as servers give it out.
    pub(crate) fn masks(&self) -> Masks {
        (0..self.columns.len()).filter(|&column| self.columns[column].has_empty).collect()
    }

    /// The masks in the files of a part, given which of the table's own columns have an empty cell.
    pub(crate) fn stored_masks(&self, has_empty: &[bool]) -> Masks {
        match self.seal() {
            None => (0..has_empty.len()).filter(|&column| has_empty[column]).collect(),
            Some(Seal::Rows) if has_empty.contains(&true) => (0..self.columns.len()).collect(),
            Some(Seal::Rows) => Masks::default(),
            // One mask of the blanked rows, for export alone. It is there even if no row is blanked,
            // since the length of a part is public.
            Some(Seal::Totals) => [0].into_iter().collect(),
        }
    }

    /// The columns that are no indicators.
    pub(crate) fn own_columns(&self) -> &[StoredColumn] {
        &self.columns[..self.columns.partition_point(|column| !column.indicator)]
    }

    /// The values of all categories, in the order of their columns.
    pub(crate) fn indicators(&self) -> Vec<Indicator> {
        let mut found = Vec::new();
        for (category, stored) in self.categories.iter().enumerate() {
            for (value, column) in &stored.values {
                found.push((column, Indicator { category, value: value.clone() }));
            }
        }
        found.sort_by_key(|&(column, _)| column);
        found.into_iter().map(|(_, indicator)| indicator).collect()
    }

    /// Gives a value of a category the next column.
    pub(crate) fn add_indicator(&mut self, indicator: &Indicator) -> Result<(), Error> {
        self.check_room_for_column()?;
        let category = self.categories.get_mut(indicator.category);
        let category = category.ok_or_else(|| invalid("a value has no category"))?;
        category.values.push((indicator.value.clone(), self.columns.len()));
        // A name can be long, and each value would repeat it.
        let name: String = category.name.chars().take(100).collect();
        let value = if indicator.value.is_empty() { "\"\"" } else { &indicator.value };
        self.columns.push(StoredColumn {
            name: format!("[{name} = {value}]"),
            scale: 0,
            bound: 1u8.into(),
            has_empty: false,
            indicator: true,
        });
        Ok(())
    }

    /// The bound to publish for a column whose largest magnitude is `exact`.
    pub(crate) fn public_bound(&self, exact: &BigUint) -> BigUint {
        // The exact bound is a value of the table, which these stores hide.
        if self.params.secure() > 0 || self.sealing.is_some() {
            (BigUint::from(1u8) << exact.bits()) - 1u8
        } else {
            exact.clone()
        }
    }
}
