//! The shards that some arguments stand for.

use std::path::PathBuf;

use crate::failure::{Failure, Result};

/// The paths, with each folder replaced by the `.ppc` files in it.
pub(crate) fn shard_paths(paths: impl IntoIterator<Item = PathBuf>) -> Result<Vec<PathBuf>> {
    let mut shards = Vec::new();
    for path in paths {
        let Ok(entries) = path.read_dir() else {
            shards.push(path);
            continue;
        };
        let start = shards.len();
        shards.extend(
            entries
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| path.extension().is_some_and(|end| end == "ppc")),
        );
        shards[start..].sort_by_key(|path| (path.as_os_str().len(), path.clone()));
        if shards.len() == start {
            return Err(Failure::file(&path, "this folder has no shard files"));
        }
    }
    Ok(shards)
}
