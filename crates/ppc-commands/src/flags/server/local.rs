//! Shard files as servers.

use std::{ops::Range, path::PathBuf};

use ppc_client::{FailureKind, LocalServer, Server};
use ppc_store::Description;

use crate::{
    failure::{Failure, Result},
    shard_paths::shard_paths,
};

/// A server for a shard file, or for each one in a folder.
pub(super) fn open(path: PathBuf) -> Result<Vec<Box<dyn Server>>> {
    shard_paths([path])?.into_iter().map(open_file).collect()
}

fn open_file(path: PathBuf) -> Result<Box<dyn Server>> {
    match LocalServer::open(&path) {
        Ok(server) => Ok(Box::new(server)),
        Err(error @ ppc_store::Error::Version { .. }) => Err(Failure::file(&path, error)),
        Err(error) => Ok(down(path.display().to_string(), error)),
    }
}

/// A shard file that cannot be opened counts as a server that is down.
pub(super) fn down(name: String, cause: impl ToString) -> Box<dyn Server> {
    Box::new(Unopened { name, failure: ppc_client::Failure::new(FailureKind::Silent, cause) })
}

#[derive(Debug)]
struct Unopened {
    name: String,
    failure: ppc_client::Failure,
}

impl Server for Unopened {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn describe(&self) -> Result<Description, ppc_client::Failure> {
        Err(self.failure.clone())
    }

    fn answer(&self, _: &[u8], _: usize) -> Result<Vec<u8>, ppc_client::Failure> {
        Err(self.failure.clone())
    }

    fn clear_pages(&self, _: Range<u64>, _: usize) -> Result<Vec<u8>, ppc_client::Failure> {
        Err(self.failure.clone())
    }
}
