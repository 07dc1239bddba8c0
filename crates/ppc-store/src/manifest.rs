use std::{collections::HashSet, ops::Range};

use num_bigint::BigUint;
use ppc_field::ResidueSystem;
use ppc_protocol::{Params, Task, plan::MAX_ROWS, ppc_poly::Names};
use serde::{Deserialize, Serialize};

use crate::{Error, FORMAT_VERSION};

/// The most bytes of symbols in one page of one residue, and of labels in one page.
pub(crate) const MAX_PAGE_BYTES: u128 = 64 << 20;

/// The public facts about a store. Every shard holds a copy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Manifest {
    pub(crate) identity: [u8; 16],
    pub(crate) rows: u64,
    pub(crate) params: Params,
    pub(crate) system: ResidueSystem,
    pub(crate) page_stripes: u64,
    pub(crate) columns: Vec<StoredColumn>,
    pub(crate) labels: Vec<Label>,
}

/// A numeric column of a store: integers with one decimal scale.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredColumn {
    pub(crate) name: String,
    pub(crate) scale: u32,
    pub(crate) bound: BigUint,
    pub(crate) has_empty: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Label {
    pub(crate) name: String,
    pub(crate) max_bytes: u32,
}

impl StoredColumn {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decimals: each value is its integer over 10^scale.
    pub fn scale(&self) -> u32 {
        self.scale
    }

    /// No integer has a larger magnitude. In a secure store this is rounded up to 2ⁱ − 1.
    pub fn bound(&self) -> &BigUint {
        &self.bound
    }

    /// Whether any cell is empty.
    pub fn has_empty(&self) -> bool {
        self.has_empty
    }
}

impl Manifest {
    /// The most bytes of a manifest as JSON.
    pub const MAX_BYTES: usize = 16 << 20;

    /// The random number that tells this store from every other encoding.
    pub fn identity(&self) -> [u8; 16] {
        self.identity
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

    /// The numeric columns.
    pub fn columns(&self) -> &[StoredColumn] {
        &self.columns
    }

    /// The names of the numeric columns, for reading formulas.
    pub fn names(&self) -> Names {
        Names::new(self.columns.iter().map(StoredColumn::name))
    }

    /// The names of the columns that are kept as text, in the clear.
    pub fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.labels.iter().map(|label| label.name.as_str())
    }

    /// The stripes in each shard.
    pub fn stripes(&self) -> u64 {
        self.params.stripes(self.rows)
    }

    /// The pages that hold some stripes.
    pub fn pages(&self, stripes: Range<u64>) -> Range<u64> {
        stripes.start / self.page_stripes..stripes.end.div_ceil(self.page_stripes)
    }

    pub(crate) fn all_pages(&self) -> Range<u64> {
        self.pages(0..self.stripes())
    }

    pub(crate) fn stripes_of(&self, page: u64) -> Range<u64> {
        page * self.page_stripes..self.stripes().min((page + 1) * self.page_stripes)
    }

    pub(crate) fn page_rows(&self) -> u64 {
        self.page_stripes * self.params.data_shards() as u64
    }

    pub(crate) fn rows_of(&self, page: u64) -> Range<u64> {
        page * self.page_rows()..self.rows.min((page + 1) * self.page_rows())
    }

    /// Checks all that later code relies on, since a manifest may come from anywhere.
    pub(crate) fn checked(self) -> Result<Self, Error> {
        let require = |holds: bool, fault: &str| {
            if holds { Ok(()) } else { Err(Error::Manifest(fault.into())) }
        };
        let (columns, mut names) = (self.columns.len(), HashSet::new());
        require(
            (1..=Task::MAX_COLUMNS).contains(&columns) && self.labels.len() <= Task::MAX_COLUMNS,
            "it has no columns or too many",
        )?;
        require(
            self.columns.iter().all(|column| names.insert(&column.name)),
            "a name is repeated",
        )?;
        require(
            self.columns.iter().all(|column| column.scale as usize <= 4 * ppc_table::MAX_DIGITS),
            "a scale is too large",
        )?;
        let bytes = |stripes: u64| u128::from(stripes) * 4 * columns as u128;
        require(
            self.rows <= MAX_ROWS
                && bytes(self.stripes()) * (self.system.fields().len() as u128) < 1 << 60,
            "it has too many rows",
        )?;
        require(
            self.page_stripes > 0 && bytes(self.page_stripes) <= MAX_PAGE_BYTES,
            "its pages are empty or too large",
        )?;
        require(self.clear_bytes() <= MAX_PAGE_BYTES, "its labels are too long")?;
        match self.columns.iter().max_by_key(|column| &column.bound) {
            Some(StoredColumn { name, bound, .. }) if *bound > self.system.capacity() => {
                Err(Error::TooNarrow {
                    column: name.clone(),
                    bits: self.system.bits(),
                    needed: bound.bits() + 1,
                })
            }
            _ => Ok(self),
        }
    }

    fn to_record(&self) -> Record {
        let column = |c: &StoredColumn| ColumnRecord {
            name: c.name.clone(),
            scale: c.scale,
            bound: c.bound.to_string(),
            has_empty: c.has_empty,
        };
        Record {
            store: format!("{:032x}", u128::from_be_bytes(self.identity)),
            rows: self.rows,
            shards: self.params.shards(),
            data_shards: self.params.data_shards(),
            degree: self.params.degree(),
            secure: self.params.secure(),
            layout: self.params.layout().to_string(),
            primes: self.system.fields().iter().map(|field| field.prime()).collect(),
            page_stripes: self.page_stripes,
            columns: self.columns.iter().map(column).collect(),
            labels: self.labels.clone(),
        }
    }

    fn from_record(record: Record) -> Result<Self, Error> {
        let column = |ColumnRecord { name, scale, bound, has_empty }| {
            let bound = Some(bound)
                .filter(|digits| digits.len() <= 2000)
                .and_then(|digits| digits.parse().ok());
            Ok(StoredColumn {
                name,
                scale,
                bound: bound.ok_or(Error::Manifest("a bound is no integer".into()))?,
                has_empty,
            })
        };
        let params = Params::new(record.shards, record.data_shards, record.degree)?;
        let manifest = Self {
            identity: u128::from_str_radix(&record.store, 16).map_err(invalid)?.to_be_bytes(),
            rows: record.rows,
            params: params.with_layout(record.layout.parse()?)?.with_secure(record.secure)?,
            system: ResidueSystem::new(&record.primes)?,
            page_stripes: record.page_stripes,
            columns: record.columns.into_iter().map(column).collect::<Result<_, Error>>()?,
            labels: record.labels,
        };
        manifest.checked()
    }

    pub(crate) fn to_json(&self) -> Vec<u8> {
        json(&self.to_record())
    }

    pub(crate) fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        Self::from_record(serde_json::from_slice(bytes).map_err(invalid)?)
    }
}

fn invalid(cause: impl ToString) -> Error {
    Error::Manifest(cause.to_string().chars().take(200).collect())
}

fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("records have only strings for keys")
}

/// An unknown field could change what the others mean, so it needs a new format version.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Record {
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
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ColumnRecord {
    name: String,
    scale: u32,
    bound: String,
    has_empty: bool,
}

/// What a server says of itself: its store, and which shard it holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    pub(crate) manifest: Manifest,
    pub(crate) index: usize,
}

#[derive(Serialize, Deserialize)]
struct DescriptionRecord<M> {
    format: u32,
    shard: usize,
    manifest: M,
}

impl Description {
    /// `number` counts from 1.
    pub(crate) fn new(manifest: Manifest, number: usize) -> Result<Self, Error> {
        match number.checked_sub(1) {
            Some(index) if index < manifest.params.shards() => Ok(Self { manifest, index }),
            _ => Err(Error::Manifest(format!("it has no shard {number}"))),
        }
    }

    /// The store.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The shard, from 0. Files and messages count from 1.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The JSON that a server sends.
    pub fn to_json(&self) -> Vec<u8> {
        json(&DescriptionRecord {
            format: FORMAT_VERSION,
            shard: self.index + 1,
            manifest: self.manifest.to_record(),
        })
    }

    /// Reads [`Description::to_json`].
    ///
    /// # Errors
    ///
    /// If it is malformed, is past a limit, or has a newer format version.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        let outline: DescriptionRecord<serde::de::IgnoredAny> =
            serde_json::from_slice(bytes).map_err(invalid)?;
        if outline.format != FORMAT_VERSION {
            return Err(Error::Version { found: outline.format });
        }
        let record: DescriptionRecord<Record> = serde_json::from_slice(bytes).map_err(invalid)?;
        Self::new(Manifest::from_record(record.manifest)?, record.shard)
    }
}
