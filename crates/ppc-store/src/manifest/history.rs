//! The generations of a store: the first manifest, and what each later one changed.

use std::{collections::BTreeMap, sync::Arc};

use ppc_protocol::plan::MAX_ROWS;
use serde::{Deserialize, Serialize};

use super::{GenerationId, Indicator, Manifest, Part, PartRecord};
use crate::{
    error::{Error, invalid, require},
    json::{self, Bound},
};

/// What a generation adds to the one before. Its size follows the new parts, not the old ones.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Growth {
    pub(crate) parts: Vec<PartRecord>,
    /// New values of categories.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) values: Vec<Indicator>,
    /// The columns whose bound grows.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) bounds: BTreeMap<usize, Bound>,
    /// The columns that get their first empty cell.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) has_empty: Vec<usize>,
    /// The labels that get a longer text.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) max_bytes: BTreeMap<usize, u32>,
    /// The complete rows among the new ones, in a sealed store.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) complete_rows: Option<u64>,
}

impl Manifest {
    pub(super) fn add_part(&mut self, record: &PartRecord) -> Result<(), Error> {
        if self.parts.len() >= Self::MAX_PARTS {
            return Err(Error::Full(format!("the limit is {} parts", Self::MAX_PARTS)));
        }
        require(
            record.rows > 0 && record.rows <= MAX_ROWS.saturating_sub(self.rows),
            "it has an empty part, or too many rows",
        )?;
        require(
            (self.own_columns().len().max(1)..=self.columns.len()).contains(&record.columns),
            "a part has other columns than the store",
        )?;
        let may_be_empty = |column: usize| {
            column < record.columns && (self.sealing.is_some() || self.columns[column].has_empty)
        };
        require(record.masks.columns().all(may_be_empty), "a part has unlisted empty cells")?;
        self.parts.push(Part {
            identity: record.part,
            first_row: self.rows,
            rows: record.rows,
            file: Some(record.clone()),
        });
        self.rows += record.rows;
        Ok(())
    }

    /// Takes one step, in a time that follows the step's size. [`Manifest::settle`] must follow.
    pub(crate) fn grow(&mut self, growth: &Growth) -> Result<(), Error> {
        let unknown = || invalid("a generation changes a column that the store lacks");
        let own = self.own_columns().len();
        for (&column, bound) in &growth.bounds {
            let column = self.columns[..own].get_mut(column).ok_or_else(unknown)?;
            require(bound.0 > column.bound, "a bound does not grow")?;
            column.bound.clone_from(&bound.0);
        }
        for &column in &growth.has_empty {
            self.columns[..own].get_mut(column).ok_or_else(unknown)?.has_empty = true;
        }
        for (&label, &bytes) in &growth.max_bytes {
            let label = self.labels.get_mut(label).ok_or_else(unknown)?;
            require(bytes > label.max_bytes, "a label does not grow")?;
            label.max_bytes = bytes;
        }
        growth.values.iter().try_for_each(|value| self.add_indicator(value))?;

        let rows_before = self.rows;
        require(!growth.parts.is_empty(), "a generation adds no part")?;
        growth.parts.iter().try_for_each(|part| self.add_part(part))?;
        match (&mut self.sealing, growth.complete_rows) {
            (None, None) => {}
            (Some(sealing), Some(complete)) if complete <= self.rows - rows_before => {
                sealing.complete_rows += complete;
            }
            _ => return Err(invalid("a generation miscounts its complete rows")),
        }
        Ok(())
    }
}

/// A store's generations, all of which are valid.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct History {
    first: Arc<Manifest>,
    later: Vec<Growth>,
    ids: Vec<GenerationId>,
}

impl History {
    pub(crate) fn new(first: Arc<Manifest>) -> Self {
        Self { ids: vec![first.generation], first, later: Vec::new() }
    }

    pub(crate) fn first(&self) -> &Manifest {
        &self.first
    }

    /// The steps to generation 2 and on.
    pub(crate) fn later(&self) -> &[Growth] {
        &self.later
    }

    pub(crate) fn ids(&self) -> &[GenerationId] {
        &self.ids
    }

    pub(crate) fn newest_id(&self) -> GenerationId {
        self.ids[self.later.len()]
    }

    /// The name of the generation that follows `previous` by `growth`.
    pub(crate) fn next_id(previous: &GenerationId, growth: &Growth) -> GenerationId {
        let mut hasher = blake3::Hasher::new_derive_key("ppc shard format 2 later generation");
        hasher.update(previous).update(&json::write(growth)).finalize().into()
    }

    /// The same with further generations.
    pub(crate) fn grown(&self, steps: Vec<Growth>) -> Result<Self, Error> {
        let mut grown = self.clone();
        if steps.is_empty() {
            return Ok(grown);
        }
        for growth in steps {
            grown.ids.push(Self::next_id(&grown.newest_id(), &growth));
            grown.later.push(growth);
        }
        grown.build(grown.later.len())?;
        Ok(grown)
    }

    fn build(&self, index: usize) -> Result<Manifest, Error> {
        let mut manifest = Manifest::clone(&self.first);
        self.later[..index].iter().try_for_each(|growth| manifest.grow(growth))?;
        manifest.generation = self.ids[index];
        manifest.number = index + 1;
        manifest.settle()?;
        Ok(manifest)
    }

    /// The table at a generation, from 0.
    pub(crate) fn at(&self, index: usize) -> Manifest {
        self.build(index).expect("the newest generation was checked, which covers the others")
    }

    pub(crate) fn newest(&self) -> Manifest {
        self.at(self.later.len())
    }
}
