//! The shards that some arguments stand for.

use std::path::PathBuf;

use crate::failure::{Failure, Result};

/// The paths, with each folder, local or in object storage, replaced by the `.ppc` files in it.
pub(crate) fn shard_paths(paths: impl IntoIterator<Item = PathBuf>) -> Result<Vec<PathBuf>> {
    let mut shards = Vec::new();
    for path in paths {
        match ppc_store::find_shards(&path)? {
            None => shards.push(path),
            Some(found) if found.is_empty() => {
                return Err(Failure::file(&path, "this folder has no shard files"));
            }
            Some(found) => shards.extend(found),
        }
    }
    Ok(shards)
}
