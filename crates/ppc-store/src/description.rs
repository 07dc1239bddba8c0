//! What a server says of itself.

use std::sync::Arc;

use serde::{Deserialize, Serialize, de::IgnoredAny};

use crate::{
    FORMAT_VERSION,
    error::{Error, invalid, require},
    json,
    manifest::{GenerationId, Growth, History, Manifest, Record},
};

/// The most abilities in a description, and the most bytes in the name of one.
const MAX_ABILITIES: usize = 64;
/// What a description may have beyond [`Manifest::MAX_BYTES`].
const ABILITY_BYTES: usize = MAX_ABILITIES * (MAX_ABILITIES + 3);

/// What a server says of itself: its store, the generations that it has, which shard it holds, and
/// what it can do.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    history: Arc<History>,
    index: usize,
    abilities: Vec<String>,
}

/// A reader of format 1 ignores the keys beside `manifest`, and so sees the first part alone.
#[derive(Serialize, Deserialize)]
struct DescriptionRecord {
    format: u32,
    shard: usize,
    manifest: Record,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    generations: Vec<Growth>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    abilities: Vec<String>,
}

/// What every version has.
#[derive(Deserialize)]
struct Outline {
    format: u32,
    #[serde(rename = "manifest")]
    _manifest: IgnoredAny,
}

impl Description {
    /// `index` is one of the store's shards.
    pub(crate) fn new(history: Arc<History>, index: usize) -> Self {
        Self { history, index, abilities: Vec::new() }
    }

    /// The store as it was first encoded. [`Description::newest`] has the rows that were added since.
    pub fn manifest(&self) -> &Manifest {
        self.history.first()
    }

    /// The shard, from 0. Files and messages count from 1.
    pub fn index(&self) -> usize {
        self.index
    }

    /// The generations that the server has, oldest first. There is at least one.
    ///
    /// The names are worked out here and not taken on trust, so two servers that list one name
    /// agree on that generation and on all before it.
    pub fn generations(&self) -> &[GenerationId] {
        self.history.ids()
    }

    /// The whole table at one of the [generations](Description::generations).
    ///
    /// # Panics
    ///
    /// If `index` is past their end.
    pub fn at(&self, index: usize) -> Manifest {
        self.history.at(index)
    }

    /// The whole table at the newest generation.
    pub fn newest(&self) -> Manifest {
        self.history.newest()
    }

    /// The same with the names of what the server can do: up to 64, of up to 64 bytes each.
    #[must_use]
    pub fn with_abilities(self, abilities: &[&str]) -> Self {
        Self { abilities: abilities.iter().map(|&ability| ability.into()).collect(), ..self }
    }

    /// Whether the server says that it has an ability.
    pub fn can(&self, ability: &str) -> bool {
        self.abilities.iter().any(|own| own == ability)
    }

    /// The JSON that a server sends.
    pub fn to_json(&self) -> Vec<u8> {
        json::write(&DescriptionRecord {
            format: self.manifest().format(),
            shard: self.index + 1,
            manifest: self.manifest().to_record(),
            generations: self.history.later().to_vec(),
            abilities: self.abilities.clone(),
        })
    }

    /// Reads [`Description::to_json`].
    ///
    /// # Errors
    ///
    /// If it is malformed, is past a limit, or has a newer format version.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        require(bytes.len() <= Manifest::MAX_BYTES + ABILITY_BYTES, "it is too long")?;
        let Outline { format, .. } = json::read(bytes)?;
        if !(1..=FORMAT_VERSION).contains(&format) {
            return Err(Error::Version { found: format });
        }
        let record: DescriptionRecord = json::read(bytes)?;
        let first = Manifest::from_record(record.manifest)?;
        require(first.format() == format, "it is not of the format version that it claims")?;
        require(
            record.abilities.len() <= MAX_ABILITIES
                && record.abilities.iter().all(|ability| ability.len() <= MAX_ABILITIES),
            "it lists too many abilities, or too long ones",
        )?;
        let index = shard_index(&first, record.shard)?;
        let history = History::new(Arc::new(first)).grown(record.generations)?;
        Ok(Self { history: Arc::new(history), index, abilities: record.abilities })
    }

    /// Refuses to write a store whose description a client would refuse.
    pub(crate) fn check_size(history: &Arc<History>) -> Result<(), Error> {
        // Some room is left for a longer shard number and for abilities.
        if Self::new(history.clone(), 0).to_json().len() <= Manifest::MAX_BYTES - 1024 {
            Ok(())
        } else {
            Err(Error::Full(format!(
                "its manifest would pass the limit of {} bytes",
                Manifest::MAX_BYTES
            )))
        }
    }
}

/// The index of the shard with a number, which counts from 1.
pub(crate) fn shard_index(manifest: &Manifest, number: usize) -> Result<usize, Error> {
    let index = number.checked_sub(1).filter(|&index| index < manifest.params.shards());
    index.ok_or_else(|| invalid(format!("it has no shard {number}")))
}
