//! The names of a store's files. A path may also be the URL of an object.

use std::{
    ffi::OsStr,
    path::{Path, PathBuf},
};

/// Stands for the shard's number in the location of a store.
const SHARD: &str = "{shard}";

/// Whether each shard of the store at `location` has a folder of its own.
pub(crate) fn is_spread(location: &Path) -> bool {
    location.to_str().is_some_and(|text| text.contains(SHARD))
}

pub(crate) fn folder(location: &Path, index: usize) -> PathBuf {
    match location.to_str() {
        Some(text) => text.replace(SHARD, &(index + 1).to_string()).into(),
        None => location.into(),
    }
}

pub(crate) fn file_name(index: usize) -> String {
    format!("shard-{}.ppc", index + 1)
}

pub(crate) fn shard_file(location: &Path, index: usize) -> PathBuf {
    folder(location, index).join(file_name(index))
}

/// The number in `shard-NUMBER.ENDING`.
pub(crate) fn number_in(name: &OsStr, ending: &str) -> Option<usize> {
    let rest = name.to_str()?.strip_prefix("shard-")?;
    rest.strip_suffix(ending)?.strip_suffix('.')?.parse::<u32>().ok().map(|n| n as usize)
}

/// The folder beside a shard file that has the shard's further parts and its generations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PartsFolder(PathBuf);

impl PartsFolder {
    /// The folder goes by the shard's number, so that renaming the shard file loses no rows.
    pub(crate) fn beside(shard_file: &Path, index: usize) -> Self {
        let name = format!("shard-{}.parts", index + 1);
        let folder = shard_file.with_file_name(&name);
        // A link to a shard stands for the whole shard.
        match shard_file.is_symlink() && !folder.exists() {
            true => {
                Self(shard_file.canonicalize().map_or(folder, |real| real.with_file_name(name)))
            }
            false => Self(folder),
        }
    }

    pub(crate) fn of(location: &Path, index: usize) -> Self {
        Self::beside(&shard_file(location, index), index)
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn part(&self, identity: [u8; 16]) -> PathBuf {
        self.0.join(part_name(identity))
    }

    pub(crate) fn generation(&self, store: [u8; 16], number: usize) -> PathBuf {
        self.0.join(generation_name(store, number))
    }
}

pub(crate) fn part_name(identity: [u8; 16]) -> String {
    format!("{}.part", hex::encode(identity))
}

/// With the store's identity in it, a file that an earlier store left behind is in nobody's way.
pub(crate) fn generation_name(store: [u8; 16], number: usize) -> String {
    format!("{}-{number}.generation", hex::encode(store))
}

/// The number of a store's generation file.
pub(crate) fn generation_number(store: [u8; 16], name: &str) -> Option<usize> {
    let (identity, number) = name.strip_suffix(".generation")?.split_once('-')?;
    let mut found = [0; 16];
    hex::decode_to_slice(identity, &mut found).ok()?;
    number.parse().ok().filter(|_| found == store)
}

/// A file that is still being written starts and ends so.
pub(crate) const PARTIAL: [&str; 2] = [".ppc-", ".partial"];

pub(crate) fn is_partial(name: &str) -> bool {
    name.starts_with(PARTIAL[0]) && name.ends_with(PARTIAL[1])
}

/// Whether ppc gives such names to the files in a [`PartsFolder`]. It removes no others.
pub(crate) fn is_own(name: &str) -> bool {
    let identity = name.get(..32).is_some_and(|start| hex::decode(start).is_ok());
    identity && (name.ends_with(".part") || name.ends_with(".generation")) || is_partial(name)
}
