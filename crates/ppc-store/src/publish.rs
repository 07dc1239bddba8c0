//! Puts shard files in their place only when they are whole.
//!
//! They are written to a hidden, locked folder. If the target is new or holds nothing but shards, that
//! folder then takes its place in one step. Otherwise the files move one by one.

use std::{
    fs::{self, File},
    io::ErrorKind,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use rayon::prelude::*;

use crate::{Error, ShardFile, error::at, format::Map};

const INNER: &str = ".ppc-partial";

pub(crate) fn file_name(index: usize) -> String {
    format!("shard-{}.ppc", index + 1)
}

/// The shard files in a folder, and whether it holds anything else.
pub(crate) fn list(folder: &Path) -> Result<(Vec<PathBuf>, bool), Error> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok((Vec::new(), false)),
        entries => entries.and_then(Iterator::collect::<Result<Vec<_>, _>>).map_err(at(folder))?,
    };
    let is_shard = |entry: &fs::DirEntry| {
        let number = entry.file_name().to_str().and_then(|name| {
            name.strip_prefix("shard-")?.strip_suffix(".ppc")?.parse::<u32>().ok()
        });
        number.is_some() && entry.file_type().is_ok_and(|kind| !kind.is_dir())
    };
    let mut shards: Vec<_> =
        entries.iter().filter(|entry| is_shard(entry)).map(fs::DirEntry::path).collect();
    shards.sort();
    let others = shards.len() < entries.len();
    Ok((shards, others))
}

pub(crate) struct Staging {
    target: PathBuf,
    folder: PathBuf,
    /// On whatever lies at `folder`. A folder that no one holds was left by a killed process.
    locks: Vec<File>,
}

impl Staging {
    /// A folder for a whole store.
    pub(crate) fn for_store(target: &Path) -> Result<Self, Error> {
        let target = fs::canonicalize(target)
            .or_else(|_| std::path::absolute(target))
            .map_err(at(target))?;
        if let (Some(parent), Some(name)) = (target.parent(), target.file_name()) {
            fs::create_dir_all(parent).map_err(at(parent))?;
            let device = |path: &Path| fs::metadata(path).map(|metadata| metadata.dev()).ok();
            // A mount point cannot be swapped, and a shell would be left behind in its old folder.
            let movable = device(&target) == device(parent)
                && std::env::current_dir().is_ok_and(|here| here != target);
            if !target.exists() || movable && !list(&target)?.1 {
                match Self::new(&target, parent.join(format!(".{}{INNER}", name.to_string_lossy())))
                {
                    Err(Error::Io { .. }) if target.exists() => {}
                    staging => return staging,
                }
            }
        }
        Self::for_files(&target)
    }

    /// A folder for files that join those in `target`.
    pub(crate) fn for_files(target: &Path) -> Result<Self, Error> {
        Self::new(target, target.join(INNER))
    }

    fn new(target: &Path, folder: PathBuf) -> Result<Self, Error> {
        let lock =
            fs::create_dir_all(&folder).and_then(|()| File::open(&folder)).map_err(at(target))?;
        // Where the file system has no locks, writers are trusted not to overlap.
        if let Err(fs::TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Busy { path: target.into() });
        }
        remove(list(&folder)?.0)?;
        Ok(Self { target: target.into(), folder, locks: vec![lock] })
    }

    /// Makes an empty file for each of the shards.
    pub(crate) fn create(
        &self,
        map: &Arc<Map>,
        indices: impl IntoIterator<Item = usize>,
    ) -> Result<Vec<ShardFile>, Error> {
        let create = |index| {
            let path = self.target.join(file_name(index));
            let file = File::create_new(self.folder.join(file_name(index))).map_err(at(&path))?;
            Ok(ShardFile { file, path, map: map.clone(), index })
        };
        indices.into_iter().map(create).collect()
    }

    /// Moves the shards into place, and removes the `stale` ones that they do not replace.
    pub(crate) fn publish(
        mut self,
        shards: &[ShardFile],
        stale: Vec<PathBuf>,
    ) -> Result<(), Error> {
        shards.par_iter().try_for_each(|shard| shard.file.sync_all().map_err(at(&shard.path)))?;
        sync(&self.folder)?;
        if !self.folder.ends_with(INNER) && !list(&self.target)?.1 {
            if let Ok(metadata) = fs::metadata(&self.target) {
                fs::set_permissions(&self.folder, metadata.permissions())
                    .map_err(at(&self.target))?;
            }
            // After a swap the old store lies at `folder`. After a rename, the path is free for others.
            self.locks.extend(File::open(&self.target).ok().filter(|old| old.try_lock().is_ok()));
            let renamed = fs::rename(&self.folder, &self.target).is_ok();
            if renamed {
                self.locks.clear();
            }
            if renamed || exchange(&self.folder, &self.target) {
                return self.target.parent().map_or(Ok(()), sync);
            }
        }
        for shard in shards {
            fs::rename(self.folder.join(file_name(shard.index)), &shard.path)
                .map_err(at(&shard.path))?;
        }
        remove(
            stale
                .into_iter()
                .filter(|old| shards.iter().all(|new| new.path.file_name() != old.file_name())),
        )?;
        sync(&self.target)
    }
}

/// Removes a failed attempt, or the store that was replaced.
impl Drop for Staging {
    fn drop(&mut self) {
        if self.locks.is_empty() {
            return;
        }
        // What cannot be removed now is removed by the next writer.
        let _ = list(&self.folder).and_then(|(shards, _)| remove(shards));
        let _ = fs::remove_dir(&self.folder);
    }
}

fn remove(files: impl IntoIterator<Item = PathBuf>) -> Result<(), Error> {
    files.into_iter().try_for_each(|file| fs::remove_file(&file).map_err(at(&file)))
}

fn sync(folder: &Path) -> Result<(), Error> {
    File::open(folder).and_then(|folder| folder.sync_all()).map_err(at(folder))
}

/// Swaps two folders in one step, where the system can.
#[cfg(any(target_os = "linux", target_vendor = "apple"))]
fn exchange(a: &Path, b: &Path) -> bool {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE).is_ok()
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn exchange(_: &Path, _: &Path) -> bool {
    false
}
