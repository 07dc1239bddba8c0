//! The shard files that a location stands for.

use std::path::{Path, PathBuf};

use crate::{error::Error, places, shard::ShardFile, volume};

/// How many shards of a spread store are tried for one that tells how many there are.
const TRIED: usize = 16;
/// How many of them may be out of reach. Each costs its retries.
const UNREACHED: usize = 3;

/// The shard files in a folder, in the order of their numbers, or `None` if `location` is no folder.
///
/// In a local folder or under an `s3://` URL, they are the files that end in `.ppc`. With `{shard}`
/// in the location, they are the `shard-J.ppc` of each folder J, less those that are surely not there.
///
/// # Errors
///
/// If the folder cannot be listed.
pub fn find_shards(location: impl AsRef<Path>) -> Result<Option<Vec<PathBuf>>, Error> {
    let location = location.as_ref();
    let is_shard = |path: &Path| path.extension().is_some_and(|ending| ending == "ppc");
    if places::is_spread(location) && !location.exists() {
        return find_spread(location).map(Some);
    }
    // Missing keys are the user's to mend, and should not pass for a server that is down.
    volume::of(location)?;
    if !location.is_dir() && (!volume::is_remote(location) || is_shard(location)) {
        return Ok(None);
    }
    let files = volume::list(location)?.into_iter().map(|entry| location.join(entry.name));
    let mut shards: Vec<_> = files.filter(|path| is_shard(path)).collect();
    shards.sort_by_key(|path| (path.as_os_str().len(), path.clone()));
    Ok(Some(shards))
}

fn find_spread(location: &Path) -> Result<Vec<PathBuf>, Error> {
    // The location may name the files themselves, as in `disk{shard}/shard-{shard}.ppc`.
    let path = |index| match location.extension().is_some_and(|ending| ending == "ppc") {
        true => places::folder(location, index),
        false => places::shard_file(location, index),
    };
    let mut errors = Vec::new();
    for index in 0..TRIED {
        match ShardFile::open(path(index)) {
            Ok(shard) => {
                // One that cannot be reached is kept, so that whoever opens it tells the user why.
                let all = (0..shard.manifest().params.shards()).map(path);
                return Ok(all.filter(|path| !matches!(volume::stamp(path), Ok(None))).collect());
            }
            Err(error) if error.is_not_found() => {}
            Err(error) => errors.push(error),
        }
        if errors.iter().filter(|error| matches!(error, Error::Io { .. })).count() == UNREACHED {
            break;
        }
    }
    errors.into_iter().next().map_or(Ok(Vec::new()), Err)
}
