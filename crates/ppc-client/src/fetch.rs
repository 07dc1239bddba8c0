//! Sends the servers their requests. Nothing here can see the secret, a decoded value or the output.
//!
//! Once the first request is out, only public events stop or pace the rest: a server's own silence, too
//! many silent servers, and the user's wish to stop.

use std::{
    collections::BTreeMap,
    ops::Range,
    sync::mpsc::{Receiver, SyncSender, sync_channel},
    thread,
};

use ppc_protocol::exchange::Call;
use ppc_server::{Failure, FailureKind, Server};

use crate::{
    error::Error,
    spool::{Inlet, Outlet, Parcel, spool},
};

/// What one server is asked in one round.
#[derive(Default)]
pub(crate) struct Errand {
    /// The requests of the query.
    pub(crate) calls: Vec<Call>,
    /// Requests for what all servers hold alike, on which they are then outvoted.
    pub(crate) clear: Vec<ClearCall>,
}

pub(crate) enum ClearCall {
    /// By the route of version 1.
    Pages {
        pages: Range<u64>,
        max_bytes: usize,
    },
    Request {
        request: Vec<u8>,
        max_bytes: usize,
    },
}

/// What one server gave in one round. A garbled reply is empty, which no decoder accepts.
pub(crate) struct Reply {
    pub(crate) answer: Vec<u8>,
    /// The replies to its clear calls, end to end.
    pub(crate) clear: Vec<u8>,
}

/// Each server's reply, or `None` if it has fallen silent.
pub(crate) type Round = Vec<Option<Reply>>;

/// What the traffic has shown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Traffic {
    /// By shard. A silent server gets no further request.
    pub(crate) silent: BTreeMap<usize, Failure>,
    pub(crate) uploaded: u64,
    pub(crate) downloaded: u64,
    pub(crate) clear: u64,
}

/// Some rounds of requests to some servers.
pub(crate) struct Fetch<'a> {
    /// Each with its shard.
    pub(crate) servers: Vec<(usize, &'a dyn Server)>,
    pub(crate) rounds: usize,
    /// The errand of the server at some place in `servers`, in some round.
    pub(crate) errand: &'a (dyn Fn(usize, usize) -> Errand + Sync),
    /// The servers that may fall silent.
    pub(crate) allowed: usize,
    pub(crate) is_stopped: &'a (dyn Fn() -> bool + Sync),
}

/// One server's part of a round.
struct Delivery {
    uploaded: u64,
    reply: Result<Reply, Failure>,
}

fn or_empty(reply: Result<Vec<u8>, Failure>) -> Result<Vec<u8>, Failure> {
    reply.or_else(|failure| {
        // A garbled reply is a lie and not silence: the server is asked on, and the decoder names
        // it.
        if failure.kind() == FailureKind::Garbled { Ok(Vec::new()) } else { Err(failure) }
    })
}

fn append(all: &mut Vec<u8>, more: Vec<u8>) {
    // Most errands have one call, whose answer is then moved and not copied.
    if all.is_empty() { *all = more } else { all.extend(more) }
}

fn run_errand(server: &dyn Server, errand: Errand, uploaded: &mut u64) -> Result<Reply, Failure> {
    let mut reply = Reply { answer: Vec::new(), clear: Vec::new() };
    for call in errand.calls {
        // The bytes go out even if no answer comes back.
        *uploaded += call.request.len() as u64;
        append(&mut reply.answer, or_empty(server.answer(&call.request, call.answer_bytes))?);
    }
    for call in errand.clear {
        let bytes = match call {
            ClearCall::Pages { pages, max_bytes } => server.clear_pages(pages, max_bytes),
            ClearCall::Request { request, max_bytes } => server.answer(&request, max_bytes),
        };
        append(&mut reply.clear, or_empty(bytes)?);
    }
    Ok(reply)
}

impl Fetch<'_> {
    /// Fetches all rounds while `consume` takes them in order, and adds to `traffic`.
    ///
    /// If `consume` is slow, fails or returns early, the servers see no difference.
    pub(crate) fn run(
        &self,
        traffic: &mut Traffic,
        consume: impl FnOnce(&mut dyn Iterator<Item = Result<Round, Error>>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.run_threads(traffic, consume)
            .map_err(|error| error.with_silent(self.failures(traffic)))
    }

    /// The name and failure of each server that has fallen silent.
    fn failures(&self, traffic: &Traffic) -> Vec<(String, Failure)> {
        let silent = |(shard, server): &(usize, &dyn Server)| {
            Some((server.name(), traffic.silent.get(shard)?.clone()))
        };
        self.servers.iter().filter_map(silent).collect()
    }

    fn run_threads(
        &self,
        traffic: &mut Traffic,
        consume: impl FnOnce(&mut dyn Iterator<Item = Result<Round, Error>>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (inlet, outlet) = spool();
        thread::scope(|scope| {
            let mut lines = Vec::new();
            for (place, (shard, _)) in self.servers.iter().enumerate() {
                // With room for one reply, a fast server cannot run far ahead and fill the memory.
                let (sender, receiver) = sync_channel(1);
                // A server that fell silent earlier gets no thread. Its line is closed, which reads
                // as silence.
                if !traffic.silent.contains_key(shard) {
                    let thread = thread::Builder::new()
                        .spawn_scoped(scope, move || self.serve(place, &sender));
                    thread.map_err(Error::Thread)?;
                }
                lines.push(receiver);
            }
            // The gatherer has a thread of its own, so that it never waits for `consume`.
            let gatherer = thread::Builder::new()
                .spawn_scoped(scope, move || self.gather(&lines, inlet, traffic));
            let gatherer = gatherer.map_err(Error::Thread)?;
            let consumed = consume(&mut rounds(outlet));
            gatherer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            consumed
        })
    }

    /// One server's thread. It stops early only when the server falls silent, or the gatherer has stopped.
    fn serve(&self, place: usize, line: &SyncSender<Delivery>) {
        for round in (0..self.rounds).take_while(|_| !(self.is_stopped)()) {
            let mut uploaded = 0;
            let reply =
                run_errand(self.servers[place].1, (self.errand)(place, round), &mut uploaded);
            let silent = reply.is_err();
            if line.send(Delivery { uploaded, reply }).is_err() || silent {
                return;
            }
        }
    }

    /// Keeps the servers in step, and spools each round.
    fn gather(
        &self,
        lines: &[Receiver<Delivery>],
        mut inlet: Inlet,
        traffic: &mut Traffic,
    ) -> Result<(), Error> {
        for _ in 0..self.rounds {
            let mut parcel = Parcel::new();
            for (line, &(shard, _)) in lines.iter().zip(&self.servers) {
                let delivery = line.recv().ok();
                traffic.uploaded += delivery.as_ref().map_or(0, |delivery| delivery.uploaded);
                match delivery.map(|delivery| delivery.reply) {
                    Some(Ok(Reply { answer, clear })) => {
                        traffic.downloaded += answer.len() as u64;
                        traffic.clear += clear.len() as u64;
                        parcel.extend([Some(answer), Some(clear)]);
                    }
                    failure => {
                        traffic
                            .silent
                            .extend(failure.and_then(Result::err).map(|cause| (shard, cause)));
                        // Each server keeps its two places, so that `rounds` can pair them up again.
                        parcel.extend([None, None]);
                    }
                }
            }
            // A stop closes the lines too. It is tested first, so that the round is not taken for
            // silence.
            if (self.is_stopped)() {
                return Err(Error::Stopped);
            }
            let failures = self.failures(traffic);
            if failures.len() > self.allowed {
                return Err(Error::Silent { failures, allowed: self.allowed });
            }
            inlet.push(parcel);
        }
        Ok(())
    }
}

fn rounds(outlet: Outlet) -> impl Iterator<Item = Result<Round, Error>> {
    outlet.map(|parcel| {
        let mut pieces = parcel.map_err(Error::Spool)?.into_iter();
        let next_reply = || {
            Some(pieces.next()?.zip(pieces.next()?).map(|(answer, clear)| Reply { answer, clear }))
        };
        Ok(std::iter::from_fn(next_reply).collect())
    })
}
