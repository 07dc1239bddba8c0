//! The commands that look after shard files.

use std::path::PathBuf;

use clap::Args;
use ppc_store::{ShardFile, Store};

use crate::{
    failure::{Failure, Result},
    output::Output,
    shard_paths::shard_paths,
    terminal::{Terminal, one_line},
};

#[derive(Args)]
struct Shards {
    /// Shard files or folders of shards, in any order
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
}

fn open(paths: &[PathBuf], terminal: &Terminal) -> Result<Store> {
    let store = Store::open(paths)?;
    store.unusable().iter().for_each(|(path, error)| {
        terminal.notice(format!("{} is left out: {error}", path.display()))
    });
    Ok(store)
}

#[derive(Args)]
pub(crate) struct Verify {
    #[command(flatten)]
    shards: Shards,
}

impl Verify {
    pub(super) fn run(self, _: &Terminal) -> Result {
        let (mut whole, mut faults) = (Vec::new(), Vec::new());
        for path in shard_paths(self.shards.shards)? {
            match ShardFile::open(&path)
                .and_then(|shard| shard.verify().map(|()| shard.manifest().identity()))
            {
                Ok(identity) => whole.push((path, identity)),
                Err(error @ (ppc_store::Error::Damaged { .. } | ppc_store::Error::Io { .. })) => {
                    faults.push(format!("\n    {error}"))
                }
                Err(error) => faults.push(format!("\n    {path:?}: {error}")),
            }
        }
        let printed = Output::stdout().text(
            &whole
                .iter()
                .map(|(path, _)| format!("{}: ok\n", one_line(&path.to_string_lossy())))
                .collect::<String>(),
        );
        if !faults.is_empty() {
            let message = format!("{} of the shards failed:{}", faults.len(), faults.concat());
            return Err(Failure::new(
                message,
                "`ppc repair` rebuilds a damaged shard from the others",
            ));
        }
        match whole.iter().find(|shard| shard.1 != whole[0].1) {
            Some((other, _)) => Err(Failure::new(
                format!("{:?} and {other:?} belong to different stores", whole[0].0),
                "verify one store at a time",
            )),
            None => printed,
        }
    }
}

#[derive(Args)]
pub(crate) struct Repair {
    #[command(flatten)]
    shards: Shards,
    /// The folder for the rebuilt shards; it may be the store's own
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Repair {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let store = open(&shard_paths(self.shards.shards)?, terminal)?;
        let spinner = terminal.progress("repairing", None);
        let rebuilt: Vec<_> =
            store.repair(&self.out)?.iter().map(|path| path.display().to_string()).collect();
        drop(spinner);
        terminal.done(if rebuilt.is_empty() {
            "all shards are there and whole".into()
        } else {
            format!("rebuilt {}", rebuilt.join(", "))
        });
        Ok(())
    }
}

#[derive(Args)]
pub(crate) struct Export {
    #[command(flatten)]
    shards: Shards,
    /// Write the table to FILE, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Export {
    pub(super) fn run(self, terminal: &Terminal) -> Result {
        let paths = shard_paths(self.shards.shards)?;
        let mut output = Output::new(self.output.as_deref(), &paths)?;
        open(&paths, terminal)?.export(output.writer())?;
        output.finish()
    }
}
