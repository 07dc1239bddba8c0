//! Checks all that other code relies on, since a manifest may come from anywhere.

use std::collections::HashSet;

use ppc_protocol::{Layout, Task, plan::MAX_ROWS};

use super::{Manifest, Part, StoredCategory, StoredColumn};
use crate::{
    error::{Error, SealConflict, require},
    seal::Seal,
};

/// The most bytes of symbols in one page of one residue, and of labels in one page.
pub(crate) const MAX_PAGE_BYTES: u128 = 64 << 20;

impl Manifest {
    /// Completes a first generation, which is new or was changed: checks it and gives it its name.
    pub(crate) fn checked(mut self) -> Result<Self, Error> {
        if self.parts.iter().all(|part| part.file.is_none()) {
            self.parts =
                vec![Part { identity: self.identity, first_row: 0, rows: self.rows, file: None }];
        }
        self.settle()?;
        self.generation = blake3::derive_key("ppc shard format 2 generation 1", &self.to_json());
        Ok(self)
    }

    /// Works out what follows from the other facts, and checks the whole.
    ///
    /// Whatever passes in one generation passes in those before it, since all that is limited here
    /// can only grow.
    pub(super) fn settle(&mut self) -> Result<(), Error> {
        if let Some(sealing) = &self.sealing {
            // A row of a sealed store is empty in every column or in none.
            let blanks = sealing.mode == Seal::Rows && sealing.complete_rows < self.rows;
            self.columns.iter_mut().for_each(|column| column.has_empty = blanks);
        }
        self.check_columns()?;
        self.check_categories()?;
        self.check_seal()?;
        self.check_sizes()?;
        self.check_width()
    }

    pub(super) fn check_room_for_column(&self) -> Result<(), Error> {
        if self.columns.len() < Task::MAX_COLUMNS {
            return Ok(());
        }
        Err(Error::Full(format!(
            "with one column for each value of a category, it would pass the limit of {} columns",
            Task::MAX_COLUMNS
        )))
    }

    fn check_columns(&self) -> Result<(), Error> {
        require(
            (1..=Task::MAX_COLUMNS).contains(&self.columns.len())
                && self.labels.len().max(self.categories.len()) <= Task::MAX_COLUMNS,
            "it has no columns or too many",
        )?;
        require(distinct(self.own_columns().iter().map(StoredColumn::name)), "a name is repeated")?;
        require(
            self.columns.iter().all(|column| column.scale as usize <= 4 * ppc_table::MAX_DIGITS),
            "a scale is too large",
        )
    }

    fn check_categories(&self) -> Result<(), Error> {
        require(distinct(self.categories.iter().map(StoredCategory::name)), "a name is repeated")?;
        let numeric: HashSet<_> = self.own_columns().iter().map(StoredColumn::name).collect();
        for category in &self.categories {
            require(
                category.numeric == numeric.contains(category.name()),
                "a category is numeric without its column, or is text and has one",
            )?;
            let values = || category.values().map(|(value, _)| value);
            require(
                category.values.len() <= StoredCategory::MAX_VALUES
                    && values().all(|value| value.len() <= StoredCategory::MAX_VALUE_BYTES),
                "a category has too many values, or one that is too long",
            )?;
            require(distinct(values()), "a value of a category is repeated")?;
        }
        Ok(())
    }

    fn check_seal(&self) -> Result<(), Error> {
        let Some(sealing) = &self.sealing else { return Ok(()) };
        if self.params.layout() == Layout::Systematic {
            return Err(Error::Seal(SealConflict::Systematic));
        }
        if sealing.mode == Seal::Totals && !self.labels.is_empty() {
            return Err(Error::Seal(SealConflict::Labels));
        }
        require(sealing.complete_rows <= self.rows, "it has more complete rows than rows")
    }

    fn check_sizes(&self) -> Result<(), Error> {
        let bytes = |stripes: u64| u128::from(stripes) * 4 * self.columns.len() as u128;
        require(
            self.rows <= MAX_ROWS
                && bytes(self.stripes()) * (self.system.fields().len() as u128) < 1 << 60,
            "it has too many rows",
        )?;
        require(distinct(self.parts.iter().map(Part::identity)), "a part is repeated")?;
        require(
            self.page_stripes > 0 && bytes(self.page_stripes) <= MAX_PAGE_BYTES,
            "its pages are empty or too large",
        )?;
        require(self.clear_bytes(self.masks().count()) <= MAX_PAGE_BYTES, "its labels are too long")
    }

    fn check_width(&self) -> Result<(), Error> {
        match self.columns.iter().max_by_key(|column| &column.bound) {
            Some(StoredColumn { name, bound, .. }) if *bound > self.system.capacity() => {
                Err(Error::TooNarrow {
                    column: name.clone(),
                    bits: self.system.bits(),
                    needed: bound.bits() + 1,
                })
            }
            _ => Ok(()),
        }
    }
}

fn distinct<T: Eq + std::hash::Hash>(mut items: impl Iterator<Item = T>) -> bool {
    let mut seen = HashSet::new();
    items.all(|item| seen.insert(item))
}
