//! Puts files in their places only when they are whole, wherever those places are.

use std::{
    collections::{BTreeSet, HashSet},
    ffi::OsStr,
    io::ErrorKind,
    path::{Path, PathBuf},
    sync::Arc,
};

use ppc_protocol::rand::{RngCore, rngs::OsRng};
use rayon::prelude::*;

use crate::{
    description::Description,
    error::{Error, at},
    format::Header,
    manifest::{History, Manifest},
    places::{self, PartsFolder},
    seal::SealKey,
    shard::ShardFile,
    staging::Staging,
    volume::{self, Creation, Existing, NewFile, Secrecy},
    writer::Target,
};

pub(crate) fn fresh_identity() -> [u8; 16] {
    let mut identity = [0; 16];
    OsRng.fill_bytes(&mut identity);
    identity
}

/// Makes a store of a draft: it gets an identity, and a key if it is sealed.
pub(crate) fn new_header(mut manifest: Manifest) -> Result<Header, Error> {
    manifest.identity = fresh_identity();
    let key = manifest.sealing.as_mut().map(|sealing| {
        let key = SealKey::random();
        sealing.key_hash = key.hash();
        key
    });
    let manifest = Arc::new(manifest.checked()?);
    Description::check_size(&Arc::new(History::new(manifest.clone())))?;
    Ok(Header { manifest_json: manifest.to_json(), manifest, key })
}

/// New files that are published one after the other, once all are complete.
#[derive(Default)]
pub(crate) struct Batch {
    files: Vec<(PathBuf, Arc<dyn NewFile>)>,
}

impl Batch {
    pub(crate) fn create(
        &mut self,
        path: PathBuf,
        index: usize,
        creation: Creation<'_>,
    ) -> Result<Target, Error> {
        let file = volume::of(&path)?.create(&path, creation).map_err(at(&path))?;
        self.files.push((path.clone(), file.clone()));
        Ok(Target { file, path, index })
    }

    pub(crate) fn flush(&self) -> Result<(), Error> {
        self.files.par_iter().try_for_each(|(path, file)| file.flush().map_err(at(path)))
    }

    pub(crate) fn publish(self) -> Result<(), Error> {
        self.files.iter().try_for_each(|(path, file)| file.publish().map_err(at(path)))
    }

    /// Publishes files that replace none, and takes them all back if one fails.
    fn publish_all_or_none(self) -> Result<(), Error> {
        for (done, (path, file)) in self.files.iter().enumerate() {
            if let Err(cause) = file.publish() {
                self.files[..done].iter().for_each(|(path, _)| drop(volume::remove(path)));
                return Err(match cause.kind() {
                    ErrorKind::AlreadyExists => Error::Exists { path: path.clone() },
                    _ => at(path)(cause),
                });
            }
        }
        Ok(())
    }
}

/// The place for the shard files of a new store.
pub(crate) struct Destination<'a> {
    location: &'a Path,
    manifest: &'a Manifest,
    overwrite: bool,
    way: Way,
}

enum Way {
    Folder(Staging),
    Files { batch: Batch, existing: Existing },
}

/// The shard files at a location that a new store of so many shards would take the place of.
pub(crate) fn old_shards(location: &Path, shards: usize) -> Result<Vec<PathBuf>, Error> {
    let folders: BTreeSet<_> = (0..shards).map(|index| places::folder(location, index)).collect();
    let mut found = Vec::new();
    for folder in folders {
        let names = volume::list(&folder)?.into_iter().map(|entry| entry.name);
        let names = names.filter(|name| places::number_in(OsStr::new(name), "ppc").is_some());
        found.extend(names.map(|name| folder.join(name)));
    }
    found.sort();
    Ok(found)
}

/// The same, unless they may not be replaced.
fn replaceable(location: &Path, shards: usize, overwrite: bool) -> Result<Vec<PathBuf>, Error> {
    match old_shards(location, shards)? {
        old if overwrite || old.is_empty() => Ok(old),
        mut old => Err(Error::Exists { path: old.swap_remove(0) }),
    }
}

impl<'a> Destination<'a> {
    /// Makes an empty file for each shard.
    pub(crate) fn create(
        location: &'a Path,
        header: &'a Header,
        overwrite: bool,
    ) -> Result<(Self, Vec<Target>), Error> {
        let manifest = &*header.manifest;
        let shards = manifest.params.shards();
        let old = replaceable(location, shards, overwrite)?;
        let has_key = |shard| ShardFile::open(shard).is_ok_and(|old| old.header.key.is_some());
        let secrecy = match Secrecy::of(manifest) {
            Secrecy::Sealed if !old.iter().all(has_key) => Secrecy::NewlySealed,
            secrecy => secrecy,
        };

        // Swapping the folder would take away the parts that lie in it already.
        let in_one_step = !volume::is_remote(location)
            && !places::is_spread(location)
            && manifest.parts[0].file.is_none();
        if in_one_step {
            let mut staging = Staging::new(location)?;
            let targets = staging.create(shards, secrecy)?;
            return Ok((
                Self { location, manifest, overwrite, way: Way::Folder(staging) },
                targets,
            ));
        }
        let existing = if old.is_empty() { Existing::Keep } else { Existing::Replace };
        let max_bytes = header.map().max_bytes();
        let mut batch = Batch::default();
        let create = |index| {
            let path = places::shard_file(location, index);
            let creation = Creation { existing, like: &[&path], secrecy, max_bytes };
            batch.create(path.clone(), index, creation)
        };
        let targets = (0..shards).map(create).collect::<Result<_, _>>()?;
        Ok((Self { location, manifest, overwrite, way: Way::Files { batch, existing } }, targets))
    }

    pub(crate) fn flush(&self) -> Result<(), Error> {
        match &self.way {
            Way::Folder(staging) => staging.flush(),
            Way::Files { batch, .. } => batch.flush(),
        }
    }

    /// Puts the flushed files in their places, removes what is left of an old store, and returns
    /// the paths.
    pub(crate) fn publish(self) -> Result<Vec<PathBuf>, Error> {
        let shards = self.manifest.params.shards();
        // Another writer may have finished since the start.
        let old = replaceable(self.location, shards, self.overwrite)?;
        match self.way {
            Way::Folder(staging) => staging.publish()?,
            Way::Files { batch, existing: Existing::Replace } => batch.publish()?,
            Way::Files { batch, existing: Existing::Keep } => batch.publish_all_or_none()?,
        }
        let new: Vec<_> = (0..shards).map(|i| places::shard_file(self.location, i)).collect();
        let parts = self.manifest.parts.iter().map(|part| places::part_name(part.identity));
        let kept: HashSet<_> = parts.collect();
        for shard in old {
            if !new.contains(&shard) {
                volume::remove(&shard)?;
            }
            let number = shard.file_name().and_then(|name| places::number_in(name, "ppc"));
            if let Some(index) = number.and_then(|number| number.checked_sub(1)) {
                remove_parts(&PartsFolder::beside(&shard, index), &kept)?;
            }
        }
        Ok(new)
    }
}

fn remove_parts(folder: &PartsFolder, kept: &HashSet<String>) -> Result<(), Error> {
    for entry in volume::list(folder.path())? {
        if places::is_own(&entry.name) && !kept.contains(&entry.name) {
            volume::remove(&folder.path().join(entry.name))?;
        }
    }
    volume::of(folder.path())?.remove_folder(folder.path());
    Ok(())
}
