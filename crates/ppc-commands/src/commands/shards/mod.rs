//! The commands that look after shard files.

mod export;
mod repair;
mod verify;

use std::path::{Path, PathBuf};

use clap::Args;
pub(crate) use export::Export;
use itertools::Itertools;
use ppc_store::{Store, find_shards};
pub(crate) use repair::Repair;
pub(crate) use verify::Verify;

use crate::{failure::Result, shard_paths::shard_paths, terminal::Terminal};

#[derive(Args)]
struct Shards {
    /// Shard files or folders of shards, local or as s3:// URLs, in any order
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
}

impl Shards {
    fn paths(&self) -> Result<Vec<PathBuf>> {
        Ok(shard_paths(self.shards.clone())?.into_iter().unique().collect())
    }

    /// The arguments that are folders.
    fn folders(&self) -> Vec<&Path> {
        let is_folder = |path: &&Path| matches!(find_shards(path), Ok(Some(_)));
        self.shards.iter().map(PathBuf::as_path).filter(is_folder).collect()
    }
}

fn tell_left_out(path: &Path, cause: impl std::fmt::Display, terminal: &Terminal) {
    terminal.warning(format!("{} is left out: {cause}", path.display()));
}

fn open(paths: &[PathBuf], terminal: &Terminal) -> Result<Store> {
    let store = Store::open(paths)?;
    store.unusable().iter().for_each(|(path, error)| tell_left_out(path, error, terminal));
    Ok(store)
}
