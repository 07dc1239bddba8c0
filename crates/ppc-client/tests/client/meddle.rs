//! Servers that misbehave in every way that a real one can, and that record what they are sent.

use std::{
    fs,
    ops::Range,
    sync::{Arc, Mutex},
};

use ppc_client::{Client, Error, Failure, FailureKind, LocalServer, Server};
use ppc_protocol::Threats;
use ppc_store::Description;

use crate::world::{Spec, World, copy_folder};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mischief {
    // At the start.
    Down,
    /// It answers 401.
    Refuse,
    /// It serves this shard of another store.
    Dissent(usize),
    /// It claims this shard, and lies.
    Claim(usize),
    /// It has only the first generation.
    Lag,
    /// It knows only version 1.
    Outdated,
    // In the query.
    /// From this request on, its replies come after the client's time is up.
    Stall(usize),
    DamagedPages,
    CutShort,
    /// It flips the bit with this number, modulo the bits of a reply.
    Flip(usize),
    /// It adds this to each word of an answer. Liars whose numbers lie on a polynomial act in concert.
    Add(i32),
    /// It gives its previous reply again.
    Replay,
    /// It lies in its first reply, and then falls silent.
    LieAndLeave,
    /// It alters the clear pages and the classes alone.
    Mislabel,
}

impl Mischief {
    /// Whether it may send altered bytes.
    pub(crate) fn lies(self) -> bool {
        use Mischief::*;
        matches!(self, Claim(_) | CutShort | Flip(_) | Add(_) | Replay | LieAndLeave | Mislabel)
    }

    /// Whether it falls silent in the query, and does not lie.
    pub(crate) fn falls_silent(self) -> bool {
        matches!(self, Self::Stall(_) | Self::DamagedPages)
    }

    pub(crate) fn dissents(self) -> bool {
        matches!(self, Self::Refuse | Self::Dissent(_))
    }
}

/// A request, and the honest reply to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Seen {
    pub(crate) request: Vec<u8>,
    pub(crate) reply: Vec<u8>,
}

#[derive(Clone, Debug)]
pub(crate) struct Meddled {
    name: String,
    inner: Arc<LocalServer>,
    mischief: Option<Mischief>,
    seen: Arc<Mutex<Vec<Seen>>>,
}

fn silent() -> Failure {
    Failure::new(FailureKind::Silent, "no reply in time")
}

/// Whether a request is for clear pages or classes. Its kind follows the generation.
pub(crate) fn is_clear(request: &[u8]) -> bool {
    request.starts_with(b"GET") || request.starts_with(b"PPC\x02") && request[72] >= 3
}

impl Meddled {
    fn reply(&self, request: &[u8], honest: Result<Vec<u8>, Failure>) -> Result<Vec<u8>, Failure> {
        let mut seen = self.seen.lock().unwrap();
        let previous = seen.last().map(|seen| seen.reply.clone());
        let earlier = seen.len();
        seen.push(Seen { request: request.into(), reply: honest.clone().unwrap_or_default() });
        let mut reply = honest?;
        let bits = 8 * reply.len().max(1);
        let add = |reply: &mut [u8], offset: i32| {
            for word in reply.as_chunks_mut().0 {
                *word = u32::from_le_bytes(*word).wrapping_add_signed(offset).to_le_bytes();
            }
        };
        match self.mischief {
            Some(Mischief::Stall(from)) if earlier >= from => return Err(silent()),
            Some(Mischief::LieAndLeave) if earlier > 0 => return Err(silent()),
            Some(Mischief::Outdated) => assert!(!request.starts_with(b"PPC\x02")),
            Some(Mischief::CutShort) => _ = reply.pop(),
            Some(Mischief::Flip(bit)) => reply
                .iter_mut()
                .skip(bit % bits / 8)
                .take(1)
                .for_each(|byte| *byte ^= 1 << (bit % 8)),
            Some(Mischief::Add(offset)) if !is_clear(request) => add(&mut reply, offset),
            Some(Mischief::Claim(_) | Mischief::LieAndLeave) => add(&mut reply, 1),
            Some(Mischief::Replay) => reply = previous.unwrap_or_else(|| vec![0; reply.len()]),
            Some(Mischief::Mislabel) if is_clear(request) => {
                reply.iter_mut().rev().take(1).for_each(|byte| *byte ^= 1)
            }
            _ => {}
        }
        Ok(reply)
    }
}

impl Server for Meddled {
    fn name(&self) -> String {
        self.name.clone()
    }

    fn describe(&self) -> Result<Description, Failure> {
        match self.mischief {
            Some(Mischief::Down) => Err(silent()),
            Some(Mischief::Refuse) => Err(Failure::new(FailureKind::Refused, "401")),
            Some(Mischief::Outdated) => Ok(self.inner.describe()?.with_abilities(&[])),
            _ => self.inner.describe(),
        }
    }

    fn answer(&self, request: &[u8], max_bytes: usize) -> Result<Vec<u8>, Failure> {
        let honest = self.inner.answer(request, max_bytes);
        assert!(honest.iter().all(|answer| answer.len() <= max_bytes));
        self.reply(request, honest)
    }

    fn clear_pages(&self, pages: Range<u64>, max_bytes: usize) -> Result<Vec<u8>, Failure> {
        self.reply(format!("GET {pages:?}").as_bytes(), self.inner.clear_pages(pages, max_bytes))
    }
}

/// A server for each shard. Each is named by its true shard.
pub(crate) struct Fleet(Vec<Meddled>);

impl World {
    /// Another encoding of another table, with the same code.
    fn other(&self, shard: usize) -> Arc<LocalServer> {
        let other = self.folder.path().join("other");
        if !other.exists() {
            let world = World::new(Spec { params: self.spec.params, ..Spec::new(5, 3) }, 99);
            copy_folder(&world.folder.path().join("store"), &other);
        }
        self.open("other", shard)
    }

    /// A copy whose first page of symbols fails its checksum.
    fn damaged(&self, shard: usize) -> Arc<LocalServer> {
        let damaged = self.folder.path().join("damaged");
        if !damaged.exists() {
            copy_folder(&self.folder.path().join("store"), &damaged);
            for number in 1..=self.servers.len() {
                let path = damaged.join(format!("shard-{number}.ppc"));
                let mut bytes = fs::read(&path).unwrap();
                // The header ends with the manifest, the key of any seal, and a checksum.
                let manifest = u32::from_le_bytes(bytes[16..20].try_into().unwrap()) as usize;
                let is_in_page = |at: usize| {
                    bytes[at] ^= 1;
                    fs::write(&path, &bytes).unwrap();
                    bytes[at] ^= 1;
                    LocalServer::open(&path).is_ok()
                };
                assert!((24 + manifest..).step_by(4).take(64).any(is_in_page));
            }
        }
        self.open("damaged", shard)
    }
}

impl Fleet {
    pub(crate) fn new(world: &World, mischief: &[(usize, Mischief)]) -> Self {
        let server = |shard: usize| {
            let mischief =
                mischief.iter().find(|(own, _)| *own == shard).map(|(_, mischief)| *mischief);
            let inner = match mischief {
                Some(Mischief::Dissent(claimed)) => world.other(claimed),
                Some(Mischief::Claim(claimed)) => world.servers[claimed].clone(),
                Some(Mischief::Lag) => world.open("first", shard),
                Some(Mischief::DamagedPages) => world.damaged(shard),
                _ => world.servers[shard].clone(),
            };
            Meddled { name: shard.to_string(), inner, mischief, seen: Arc::default() }
        };
        Self((0..world.servers.len()).map(server).collect())
    }

    pub(crate) fn servers(&self) -> Vec<Box<dyn Server>> {
        self.0.iter().map(|server| Box::new(server.clone()) as Box<dyn Server>).collect()
    }

    pub(crate) fn connect(&self, threats: Threats) -> Result<Client, Error> {
        Client::connect(self.servers(), threats)
    }

    /// What each server has seen since the last call.
    pub(crate) fn take(&self) -> Vec<Vec<Seen>> {
        self.0.iter().map(|server| std::mem::take(&mut *server.seen.lock().unwrap())).collect()
    }

    /// The same, as the lengths of its requests.
    pub(crate) fn take_sizes(&self) -> Vec<Vec<usize>> {
        self.take().iter().map(|seen| seen.iter().map(|one| one.request.len()).collect()).collect()
    }
}
