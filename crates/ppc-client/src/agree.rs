//! Sorts the servers by what they say of themselves: who holds the store, and at which generation.
//!
//! Every choice here follows from the manifests and the allowances. None looks at a query.

use std::collections::HashMap;

use itertools::Itertools;
use ppc_protocol::Threats;
use ppc_server::{Failure, FailureKind};
use ppc_store::{Description, GenerationId};

use crate::{
    error::Error,
    report::{Fault, Incident},
};

/// A server that holds the store, and is alone in claiming its shard.
#[derive(Clone, Debug)]
pub(crate) struct Member {
    /// Its place among the servers that were given.
    pub(crate) place: usize,
    pub(crate) description: Description,
}

impl Member {
    pub(crate) fn shard(&self) -> usize {
        self.description.index()
    }

    /// Whether it has the generation at this index. Members agree on all generations up to the newest
    /// that may be taken.
    pub(crate) fn holds(&self, generation: usize) -> bool {
        generation < self.description.generations().len()
    }
}

/// What the manifests show.
#[derive(Clone, Debug)]
pub(crate) struct Agreement {
    /// By shard, ascending.
    pub(crate) members: Vec<Member>,
    /// The index of the newest generation that more servers hold than may lie.
    pub(crate) newest: usize,
    /// The servers that are no members.
    pub(crate) absent: Vec<Incident>,
    /// How many of those have used up some of the allowance for faulty servers.
    pub(crate) dissenters: usize,
}

/// The generations up to the newest that more than `faulty` servers hold, in the store that most hold.
fn common_history(described: &[&Description], faulty: usize) -> Option<Vec<GenerationId>> {
    let votes: HashMap<_, _> = described.iter().flat_map(|one| one.generations()).counts();
    // The first server wins a tie.
    let store =
        described.iter().rev().map(|one| &one.generations()[0]).max_by_key(|id| votes[id])?;
    let trusted = described.iter().rev().filter(|one| one.generations()[0] == *store).map(|one| {
        // An id is a hash of all before it, so the votes never rise along a history.
        let history = one.generations();
        &history[..history.partition_point(|id| votes[id] > faulty).max(1)]
    });
    // Each of these has an honest holder, unless it is just the first generation. So the longest is
    // safe to take.
    trusted.max_by_key(|history| (history.len(), votes[&history[history.len() - 1]])).map(Vec::from)
}

impl Agreement {
    /// `replies` has each server's name and description.
    pub(crate) fn new(
        replies: &[(String, Result<Description, Failure>)],
        threats: Threats,
    ) -> Result<Self, Error> {
        let faulty = threats.faulty();
        let described = replies.iter().filter_map(|(_, reply)| reply.as_ref().ok()).collect_vec();
        // There is a history unless no server described itself at all.
        let Some(history) = common_history(&described, faulty) else {
            let failures = replies
                .iter()
                .filter_map(|(name, reply)| Some((name.clone(), reply.clone().err()?)));
            return Err(Error::NoServers { failures: failures.collect() });
        };

        let mut members = Vec::new();
        let mut down = Vec::new();
        let mut dissent = Vec::new();
        for (place, (name, reply)) in replies.iter().enumerate() {
            match reply {
                // One that lags has the start of the history, and one that is ahead has more.
                Ok(own) if own.generations().iter().zip(&history).all(|(a, b)| a == b) => {
                    members.push(Member { place, description: own.clone() })
                }
                Ok(_) => {
                    let cause = "it holds another store: its manifest differs";
                    dissent.push(Incident::new(name, None, Fault::Dissented, garbled(cause)));
                }
                // Silence at the start uses up no allowance, since the query is planned without that
                // server.
                Err(failure) if failure.kind() == FailureKind::Silent => {
                    down.push(Incident::new(name, None, Fault::Down, failure.clone()))
                }
                Err(failure) => {
                    dissent.push(Incident::new(name, None, Fault::Refused, failure.clone()))
                }
            }
        }
        // The majority must be too large to consist of liars, or the dissenters may be the honest ones.
        if dissent.len() > faulty || !dissent.is_empty() && members.len() <= faulty {
            let failures = dissent.into_iter().map(|one| (one.server, one.cause)).collect();
            return Err(Error::Dissent { failures, allowed: faulty.min(members.len() - 1) });
        }

        let mut agreement = Self {
            members: Vec::new(),
            newest: history.len() - 1,
            dissenters: dissent.len(),
            absent: [down, dissent].concat(),
        };
        members.sort_by_key(Member::shard);
        let name = |member: &Member| replies[member.place].0.clone();
        let mut twins = None;
        for claimants in members.chunk_by(|a, b| a.shard() == b.shard()) {
            let [first, second, ..] = claimants else {
                agreement.members.extend_from_slice(claimants);
                continue;
            };
            // All but one of them lie, and nothing tells which. One operator could also see two queries.
            agreement.dissenters += claimants.len() - 1;
            let cause = garbled(format!("another server also claims shard {}", first.shard() + 1));
            let twin = |member| Incident::new(&name(member), None, Fault::Twin, cause.clone());
            agreement.absent.extend(claimants.iter().map(twin));
            twins = Some(Error::SameShard {
                index: first.shard(),
                first: name(first),
                second: name(second),
            });
        }
        // Twins are borne on the same terms as other dissenters.
        match twins {
            Some(error) if agreement.dissenters > faulty || agreement.members.len() <= faulty => {
                Err(error)
            }
            _ => Ok(agreement),
        }
    }

    /// The shards that no member claims, each with the fault of its server, unless that is in doubt.
    ///
    /// What an absent server says of its own number proves nothing. So a shard is blamed only where all
    /// absent servers failed in the same way.
    pub(crate) fn unclaimed(&self, shards: usize) -> Option<(Fault, Vec<usize>)> {
        let claimed = self.members.iter().map(Member::shard).collect_vec();
        let missing =
            (0..shards).filter(|shard| claimed.binary_search(shard).is_err()).collect_vec();
        let all = |faults: &[Fault]| self.absent.iter().all(|one| faults.contains(&one.fault));
        if self.absent.is_empty() {
            None
        } else if all(&[Fault::Down]) {
            Some((Fault::Down, missing))
        } else if all(&[Fault::Refused, Fault::Dissented]) && missing.len() <= self.absent.len() {
            Some((Fault::Dissented, missing))
        } else {
            None
        }
    }
}

fn garbled(cause: impl ToString) -> Failure {
    Failure::new(FailureKind::Garbled, cause)
}
