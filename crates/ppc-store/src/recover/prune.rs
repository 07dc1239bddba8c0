//! Removes the parts that are in no generation.

use std::{
    fs::{File, TryLockError},
    path::{Path, PathBuf},
};

use super::{member::different, store::Store, tidy::is_same_file};
use crate::{error::Error, places, shard::ShardFile, volume};

impl Store {
    /// Removes the files that failed attempts left beside the shards, and returns their paths.
    ///
    /// Parts that a cluster has encoded and not yet committed look just the same, and so do those of
    /// an append to object storage. Prune only when no such job is under way.
    ///
    /// # Errors
    ///
    /// Unless every shard of the store is given, since only together do they know every generation.
    /// Also if a local append is under way, or a file cannot be removed.
    pub fn prune(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Vec<PathBuf>, Error> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().into()).collect();
        // The locks come before the listings, so that no generation can be decided in between.
        let mut locks: Vec<(&Path, File)> = Vec::new();
        for path in paths.iter().filter(|path| ShardFile::open(path).is_ok_and(|s| s.index() == 0))
        {
            let is_held = locks.iter().any(|(held, _)| is_same_file(held, path));
            let Some(lock) = volume::of(path)?.lockable(path).filter(|_| !is_held) else {
                continue;
            };
            if let Err(TryLockError::WouldBlock) = lock.try_lock() {
                return Err(Error::Busy { path: path.clone() });
            }
            locks.push((path, lock));
        }
        let store = Self::open(&paths)?;
        let whole = &store.members[..store.whole_headers];
        let shards = store.manifest().params.shards();
        if different(whole.iter().map(|member| &member.file)) < shards {
            let missing = (0..shards).find(|&i| whole.iter().all(|m| m.file.index() != i));
            return Err(Error::Incomplete { path: places::file_name(missing.unwrap_or(0)).into() });
        }
        let mut orphans: Vec<_> =
            whole.iter().flat_map(|m| m.parts.orphans(store.manifest())).collect();
        orphans.sort();
        orphans.dedup();
        orphans.iter().try_for_each(|path| volume::remove(path))?;
        Ok(orphans)
    }
}
