//! A first generation as JSON. `docs/shard-format.md` describes the same.

use ppc_field::ResidueSystem;
use ppc_protocol::Params;
use serde::{Deserialize, Serialize};

use super::{Indicator, Label, Manifest, PartRecord, Sealing, StoredCategory, StoredColumn};
use crate::{
    error::{Error, invalid, require},
    json::{self, Bound},
};

/// An unknown field could change what the others mean, so it needs a new format version.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Record {
    store: String,
    rows: u64,
    shards: usize,
    data_shards: usize,
    degree: usize,
    secure: usize,
    layout: String,
    primes: Vec<u32>,
    page_stripes: u64,
    columns: Vec<ColumnRecord>,
    labels: Vec<Label>,
    // The rest is of format 2. A store that needs none of it has the bytes of format 1.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    categories: Vec<CategoryRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    values: Vec<Indicator>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    seal: Option<Sealing>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    parts: Vec<PartRecord>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ColumnRecord {
    name: String,
    scale: u32,
    bound: Bound,
    has_empty: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CategoryRecord {
    name: String,
    numeric: bool,
}

impl Manifest {
    pub(crate) fn to_record(&self) -> Record {
        let column = |column: &StoredColumn| ColumnRecord {
            name: column.name.clone(),
            scale: column.scale,
            bound: Bound(column.bound.clone()),
            has_empty: column.has_empty,
        };
        let category = |category: &StoredCategory| CategoryRecord {
            name: category.name.clone(),
            numeric: category.numeric,
        };
        Record {
            store: hex::encode(self.identity),
            rows: self.rows,
            shards: self.params.shards(),
            data_shards: self.params.data_shards(),
            degree: self.params.degree(),
            secure: self.params.secure(),
            layout: self.params.layout().to_string(),
            primes: self.system.fields().iter().map(|field| field.prime()).collect(),
            page_stripes: self.page_stripes,
            columns: self.own_columns().iter().map(column).collect(),
            labels: self.labels.clone(),
            categories: self.categories.iter().map(category).collect(),
            values: self.indicators(),
            seal: self.sealing.clone(),
            parts: self.parts.iter().filter_map(|part| part.file.clone()).collect(),
        }
    }

    pub(crate) fn from_record(record: Record) -> Result<Self, Error> {
        let column = |ColumnRecord { name, scale, bound, has_empty }| StoredColumn {
            name,
            scale,
            bound: bound.0,
            has_empty,
            indicator: false,
        };
        let category =
            |CategoryRecord { name, numeric }| StoredCategory { name, numeric, values: Vec::new() };
        let params = Params::new(record.shards, record.data_shards, record.degree)?;
        let mut manifest = Self {
            identity: u128::from_str_radix(&record.store, 16).map_err(invalid)?.to_be_bytes(),
            rows: if record.parts.is_empty() { record.rows } else { 0 },
            params: params.with_layout(record.layout.parse()?)?.with_secure(record.secure)?,
            system: ResidueSystem::new(&record.primes)?,
            page_stripes: record.page_stripes,
            columns: record.columns.into_iter().map(column).collect(),
            labels: record.labels,
            categories: record.categories.into_iter().map(category).collect(),
            sealing: record.seal,
            parts: Vec::new(),
            generation: [0; 32],
            number: 1,
        };
        record.values.iter().try_for_each(|value| manifest.add_indicator(value))?;
        record.parts.iter().try_for_each(|part| manifest.add_part(part))?;
        require(manifest.rows == record.rows, "its parts do not add up to its rows")?;
        manifest.checked()
    }

    pub(crate) fn to_json(&self) -> Vec<u8> {
        json::write(&self.to_record())
    }

    pub(crate) fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        Self::from_record(json::read(bytes)?)
    }
}
