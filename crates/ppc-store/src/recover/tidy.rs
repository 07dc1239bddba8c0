//! Where a given file lies, and how one that does not belong there is moved out of the way.

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use crate::{
    error::{Error, at},
    places, volume,
};

/// The ending for a shard of another store that is [set aside](set_aside).
pub(super) const FOREIGN: &str = "foreign";

/// A path with the links among its folders followed, but not one at its end.
pub(super) fn place(path: &Path) -> PathBuf {
    let real = || {
        let absolute = std::path::absolute(path).ok().filter(|_| !volume::is_remote(path))?;
        Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?))
    };
    real().unwrap_or_else(|| path.into())
}

pub(super) fn is_same_file(a: &Path, b: &Path) -> bool {
    a == b || a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// Whether a file lies in a folder of the store at `location`.
pub(super) fn lies_in(location: &Path, shards: usize, file: &Path) -> bool {
    let folders = if places::is_spread(location) { shards } else { 1 };
    let file = place(file);
    (0..folders).any(|index| place(&places::shard_file(location, index)).parent() == file.parent())
}

/// Renames a file to the first free name with a further ending, unless it is gone already.
pub(super) fn set_aside(path: &Path, ending: &str) -> Result<Option<(PathBuf, PathBuf)>, Error> {
    if volume::stamp(path)?.is_none() {
        return Ok(None);
    }
    let mut free = path.with_added_extension(ending);
    while volume::stamp(&free)?.is_some() {
        free.add_extension(ending);
    }
    volume::of(path)?.rename(path, &free).map_err(at(path))?;
    Ok(Some((path.into(), free)))
}

/// Removes what a killed repair left beside a local shard file: partial files that no one holds.
pub(super) fn remove_abandoned(shard: &Path) {
    let Some(folder) = shard.parent().filter(|_| !volume::is_remote(shard)) else { return };
    for entry in volume::list(folder).into_iter().flatten() {
        let path = folder.join(&entry.name);
        if places::is_partial(&entry.name) && File::open(&path).is_ok_and(|f| f.try_lock().is_ok())
        {
            let _ = volume::remove(&path);
        }
    }
}
