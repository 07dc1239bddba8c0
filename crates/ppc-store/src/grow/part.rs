//! Encodes one input as a part, which is in no generation yet.

use std::{
    fmt,
    path::{Path, PathBuf},
    sync::{Arc, atomic::AtomicBool},
};

use serde::{Deserialize, Serialize};

use super::schema::Schema;
use crate::{
    cleanup::Cleanup,
    coder::{Coder, Control},
    error::Error,
    facts::{Facts, Room},
    format::{self, Map},
    json,
    manifest::PartRecord,
    places::{self, PartsFolder},
    publish::{Batch, fresh_identity},
    rows::{Fields, Reader},
    source::Source,
    volume::{self, Creation, Existing, Secrecy},
    writer::Writer,
};

/// Says that all files of a part are written, and what a manifest must know of it.
///
/// It has exact bounds, which a secure or sealed store does not publish, so it is the owner's to keep.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Receipt(pub(super) ReceiptRecord);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ReceiptRecord {
    #[serde(with = "hex")]
    pub(super) schema: [u8; 32],
    pub(super) part: PartRecord,
    pub(super) facts: Facts,
}

impl Receipt {
    /// The part's identity.
    pub fn identity(&self) -> [u8; 16] {
        self.0.part.part
    }

    /// The part's rows. An input without any has no files, and a commit passes over it.
    pub fn rows(&self) -> u64 {
        self.0.part.rows
    }

    /// Removes the part's files from the store at `location`. It must not have been committed.
    ///
    /// # Errors
    ///
    /// If a file cannot be removed.
    pub fn discard(self, schema: &Schema, location: impl AsRef<Path>) -> Result<(), Error> {
        for index in (0..schema.manifest.params.shards()).filter(|_| self.rows() > 0) {
            let folder = PartsFolder::of(location.as_ref(), index);
            volume::remove(&folder.part(self.identity()))?;
            volume::of(folder.path())?.remove_folder(folder.path());
        }
        Ok(())
    }

    /// JSON, for another process of the same release.
    pub fn to_json(&self) -> Vec<u8> {
        json::write(&self.0)
    }

    /// Reads [`Receipt::to_json`].
    ///
    /// # Errors
    ///
    /// If it is malformed.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        json::read(bytes).map(Self)
    }
}

/// Encodes one input as a part of a store.
///
/// Each attempt takes a fresh identity. Two attempts at a secure store draw different pads, so a mix
/// of their files would decode to wrong numbers; under different names they cannot mix.
pub struct PartEncoder<'a> {
    pub(super) source: &'a mut dyn Source,
    pub(super) schema: &'a Schema,
    pub(super) control: Control<'a>,
}

impl<'a> PartEncoder<'a> {
    /// An encoder for an input whose survey went into `schema`.
    pub fn new(source: &'a mut dyn Source, schema: &'a Schema) -> Self {
        Self { source, schema, control: Control::default() }
    }

    /// Calls `progress` now and then with the rows done.
    #[must_use]
    pub fn with_progress(mut self, progress: impl FnMut(u64) + 'a) -> Self {
        self.control.progress = Box::new(progress);
        self
    }

    /// Gives up with [`Error::Stopped`] soon after `stop` is set, and leaves nothing behind.
    #[must_use]
    pub fn with_stop(mut self, stop: Arc<AtomicBool>) -> Self {
        self.control.stop = stop;
        self
    }

    /// Writes the part's file for each shard of the store at `location`. No reader sees it before its
    /// receipt is [committed](crate::Commit).
    ///
    /// # Errors
    ///
    /// If a cell does not fit the schema, the input cannot be read, or the files cannot be written.
    /// Then none of them is left.
    pub fn write_to(self, location: impl AsRef<Path>) -> Result<Receipt, Error> {
        let (receipt, cleanup) = self.write_provisionally(location.as_ref())?;
        cleanup.finish(|| receipt, |_| true).ok_or(Error::Stopped)
    }

    /// The same, but the files go again unless the caller keeps them.
    pub(super) fn write_provisionally(
        mut self,
        location: &Path,
    ) -> Result<(Receipt, Cleanup), Error> {
        let manifest = &self.schema.manifest;
        let fields = Fields::of(manifest);
        let reader = Reader::new(&self.source.columns(), &fields)?;
        let has_empty: Vec<_> = reader.extents.iter().map(|extent| extent.has_empty).collect();
        let mut part = PartRecord {
            part: fresh_identity(),
            rows: self.source.rows(),
            columns: manifest.columns.len(),
            bytes: 0,
            masks: manifest.stored_masks(&has_empty),
        };
        let shards = if part.rows == 0 { 0 } else { manifest.params.shards() };
        let folders: Vec<_> = (0..shards).map(|index| PartsFolder::of(location, index)).collect();
        let cleanup =
            remove_on_failure(folders.iter().map(|folder| folder.part(part.part)).collect());

        let map = Map::of_part(manifest, &part);
        let label_bytes: u64 = reader.longest.iter().map(|&bytes| bytes as u64).sum();
        let max_bytes = map.max_bytes().saturating_add(label_bytes.saturating_mul(part.rows));
        let mut batch = Batch::default();
        let create = |(index, folder): (usize, &PartsFolder)| {
            let like: &[&Path] = &[&places::shard_file(location, index)];
            let secrecy = Secrecy::of(manifest);
            let creation = Creation { existing: Existing::Keep, like, secrecy, max_bytes };
            batch.create(folder.part(part.part), index, creation)
        };
        let targets = folders.iter().enumerate().map(create).collect::<Result<_, _>>()?;

        // The receipt has what is measured here, so the manifest's bounds hold whatever a survey said.
        let room = Room::of(manifest);
        let mut facts = Facts::empty(&fields);
        let mut coder = Coder::new(manifest, Writer::new(&map, targets))?;
        reader.read(self.source, |rows| {
            facts.add(&room.admit(&rows, &fields)?);
            self.control.advance(coder.push(rows)?)
        })?;
        if facts.has_empty.iter().zip(&has_empty).any(|(&found, &claimed)| found && !claimed) {
            return Err(Error::Mismatch(
                "the table has empty cells that it did not announce".into(),
            ));
        }
        facts.has_empty = has_empty;
        part.bytes = coder.finish().finish(|index| format::part_header(part.part, index))?;

        batch.flush()?;
        self.control.check_stop()?;
        cleanup.finish(|| batch.publish(), |_| false).ok_or(Error::Stopped)??;
        Ok((Receipt(ReceiptRecord { schema: self.schema.fingerprint(), part, facts }), cleanup))
    }
}

fn remove_on_failure(files: Vec<PathBuf>) -> Cleanup {
    // The folders that this attempt made go too. One that was there may be about to get another's file.
    let is_new = |folder: &&Path| !folder.exists();
    let folders: Vec<_> =
        files.iter().filter_map(|file| file.parent().filter(is_new)).map(PathBuf::from).collect();
    Cleanup::new(move || {
        // What cannot be removed now is in no generation, and can be pruned.
        files.iter().for_each(|file| drop(volume::remove(file)));
        folders.iter().for_each(|path| drop(volume::of(path).map(|v| v.remove_folder(path))));
    })
}

impl fmt::Debug for PartEncoder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PartEncoder").field("schema", &self.schema).finish_non_exhaustive()
    }
}
