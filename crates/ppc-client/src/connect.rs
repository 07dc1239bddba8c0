//! Agrees on a store with the servers, before anything about a query is sent.

use std::thread;

use ppc_poly::Names;
use ppc_protocol::{Threats, plan::Plan};
use ppc_store::{Description, Manifest};

use crate::{Error, Failure, FailureKind, QueryOptions, Server};

/// Servers that agree on one store and each hold a different shard of it.
#[derive(Debug)]
pub struct Client {
    manifest: Manifest,
    /// By shard, ascending.
    servers: Vec<(usize, Box<dyn Server>)>,
    /// The threats that are left once the dissenters are out.
    pub(crate) threats: Threats,
    left_out: Vec<(String, Failure)>,
    /// The shards of the servers that were down, and of the dissenters, as far as they can be told.
    pub(crate) down: Vec<usize>,
    pub(crate) dissenters: Vec<usize>,
}

impl Client {
    /// Fetches all manifests side by side and compares them.
    ///
    /// Servers that are down are left out. So are up to `threats.faulty()` that refuse or give another
    /// manifest, and each of those counts as one of the faulty servers from then on.
    ///
    /// # Errors
    ///
    /// If no server answers, too many dissent, or two hold the same shard.
    pub fn connect(
        servers: impl IntoIterator<Item = Box<dyn Server>>,
        threats: Threats,
    ) -> Result<Self, Error> {
        let servers: Vec<_> = servers.into_iter().collect();
        let replies = describe_all(&servers)?;
        let described = || replies.iter().flatten().map(Description::manifest);
        let votes = |manifest: &Manifest| described().filter(|other| *other == manifest).count();
        let Some(manifest) = described().rev().max_by_key(|manifest| votes(manifest)).cloned()
        else {
            let failures = servers
                .iter()
                .zip(replies)
                .filter_map(|(server, reply)| Some((server.name(), reply.err()?)));
            return Err(Error::NoServers { failures: failures.collect() });
        };

        let (mut agreeing, mut down, mut dissent, mut claimed) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (server, reply) in servers.into_iter().zip(replies) {
            match reply {
                Ok(description) if *description.manifest() == manifest => {
                    agreeing.push((description.index(), server))
                }
                Ok(description) => {
                    claimed.push(description.index());
                    dissent.push((
                        server.name(),
                        Failure::new(
                            FailureKind::Garbled,
                            "it holds another store: its manifest differs",
                        ),
                    ));
                }
                Err(failure) if failure.kind() == FailureKind::Silent => {
                    down.push((server.name(), failure))
                }
                Err(failure) => dissent.push((server.name(), failure)),
            }
        }
        // The majority must be too large to consist of liars, or the dissenters may be the honest ones.
        if dissent.len() > threats.faulty()
            || !dissent.is_empty() && agreeing.len() <= threats.faulty()
        {
            return Err(Error::Dissent {
                failures: dissent,
                allowed: threats.faulty().min(agreeing.len() - 1),
            });
        }
        agreeing.sort_by_key(|server| server.0);
        if let Some([(index, first), (_, second)]) =
            agreeing.array_windows().find(|[a, b]| a.0 == b.0)
        {
            return Err(Error::SameShard {
                index: *index,
                first: first.name(),
                second: second.name(),
            });
        }

        let missing = (0..manifest.params().shards())
            .filter(|&index| agreeing.iter().all(|server| server.0 != index));
        let by_elimination = down.is_empty() && missing.clone().count() == dissent.len();
        let (dissenters, mut others): (Vec<_>, Vec<_>) =
            missing.partition(|index| by_elimination || claimed.contains(index));
        others.retain(|_| !down.is_empty());
        let threats = threats.with_faulty(threats.faulty() - dissent.len());
        Ok(Self {
            manifest,
            servers: agreeing,
            threats,
            left_out: [down, dissent].concat(),
            down: others,
            dissenters,
        })
    }

    /// The store.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The names of its columns, for reading formulas.
    pub fn names(&self) -> Names {
        self.manifest.names()
    }

    /// The shards that can be asked, from 0 and ascending.
    pub fn shards(&self) -> impl ExactSizeIterator<Item = usize> {
        self.servers.iter().map(|server| server.0)
    }

    /// The servers that were down or dissented, each with its name.
    pub fn left_out(&self) -> &[(String, Failure)] {
        &self.left_out
    }

    /// What each scheme would cost with these servers.
    ///
    /// # Errors
    ///
    /// If the options do not fit the store.
    pub fn plan(&self, options: &QueryOptions) -> Result<Plan, Error> {
        self.plan_for(&options.task(&self.manifest, self.threats))
    }

    pub(crate) fn plan_for(&self, task: &ppc_protocol::Task) -> Result<Plan, Error> {
        let manifest = &self.manifest;
        Ok(Plan::new(
            manifest.params(),
            &task.clone().with_servers(self.shards()),
            manifest.rows(),
            manifest.system(),
        )?)
    }

    /// The server of one of [`Client::shards`].
    pub(crate) fn server(&self, index: usize) -> &dyn Server {
        &*self.servers[self.servers.partition_point(|server| server.0 < index)].1
    }
}

fn describe_all(servers: &[Box<dyn Server>]) -> Result<Vec<Result<Description, Failure>>, Error> {
    thread::scope(|scope| {
        let threads = servers
            .iter()
            .map(|server| thread::Builder::new().spawn_scoped(scope, || server.describe()));
        let threads = threads.collect::<Result<Vec<_>, _>>().map_err(Error::Thread)?;
        Ok(threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            .collect())
    })
}
