use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use ppc_store::Store;

use super::{Shards, open, tell_left_out};
use crate::{
    failure::{Failure, Result},
    terminal::Terminal,
};

#[derive(Args)]
pub(crate) struct Repair {
    #[command(flatten)]
    shards: Shards,
    /// The folder for the rebuilt shards; it may be the store's own [default: the folder of the shards]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Also remove the parts that are in no generation. No append or cluster job may be under way
    #[arg(long)]
    prune: bool,
}

impl Repair {
    /// Where rebuilt files go: `--out`, or the one folder that all arguments are or lie in.
    fn destination(&self, folders: &[&Path]) -> Result<PathBuf> {
        let own = self.shards.shards.iter().map(|path| match folders.contains(&path.as_path()) {
            true => path,
            false => path.parent().unwrap_or(path),
        });
        let own = own.dedup().exactly_one().ok().map(PathBuf::from);
        let lost = || Failure::usage("the shards lie in several folders, so --out is needed");
        self.out.clone().or(own).ok_or_else(lost)
    }

    pub(crate) fn run(self, terminal: &Terminal) -> Result {
        let folders = self.shards.folders();
        let destination = self.destination(&folders)?;
        let mut paths = self.shards.paths()?;
        // Files that their user has named otherwise keep their names.
        let is_plain = |path: &PathBuf| {
            path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"shard-"))
        };
        let spinner = terminal.progress("repairing", None);
        let rebuilt = if !folders.is_empty() || paths.iter().all(is_plain) {
            let mended = Store::mend(&paths, &destination)?;
            mended.unusable.iter().for_each(|(path, cause)| tell_left_out(path, cause, terminal));
            for (old, new) in &mended.set_aside {
                terminal.warning(format!("{old:?} does not belong here, and is now {new:?}"));
                paths.retain(|path| path != old);
            }
            mended.rebuilt
        } else {
            open(&paths, terminal)?.repair(&destination)?
        };

        let mut summary = match &rebuilt[..] {
            [] => "all shards are there and whole".into(),
            few if few.len() <= 20 => {
                format!("rebuilt {}", few.iter().map(|p| p.display()).join(", "))
            }
            many => format!("rebuilt {} files in {}", many.len(), destination.display()),
        };
        if self.prune {
            paths.extend(rebuilt.into_iter().filter(is_plain));
            summary += &format!("; removed {} orphan file(s)", Store::prune(paths)?.len());
        }
        drop(spinner);
        terminal.done(summary);
        Ok(())
    }
}
