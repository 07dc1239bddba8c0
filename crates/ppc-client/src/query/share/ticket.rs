//! Makes the same query in another process.

use std::fmt;

use itertools::Itertools;
use ppc_protocol::{
    Threats,
    exchange::{Order, Quote},
};
use ppc_server::{
    Failure, Server,
    class::{Census, Classifier},
};
use ppc_store::Description;
use serde::{Deserialize, Serialize};
use zeroize::Zeroizing;

use super::{
    record::{FailureRecord, TallyRecord, from_json, to_json},
    tape::Tape,
};
use crate::{
    connect::Client,
    error::Error,
    options::QueryOptions,
    query::{Query, census, tally::Tally},
    question::Question,
};

/// All that another process needs to make the same [`Query`], given the same question and options.
///
/// It holds the query's randomness, so it is as secret as the formula. Its bytes are for processes of
/// this same version only.
pub struct Ticket {
    record: TicketRecord,
    tape: Zeroizing<Vec<u8>>,
}

#[derive(Serialize, Deserialize)]
struct TicketRecord {
    /// Each server's name. Requests go out by position, so a list in another order would give some
    /// server another's share beside its own, and with that the formula.
    servers: Vec<String>,
    /// Each server's description, as JSON.
    replies: Vec<Result<String, FailureRecord>>,
    generation: usize,
    census: Vec<u8>,
    tally: TallyRecord,
    /// Tells if the question or the options differ.
    checksum: [u8; 32],
}

impl Ticket {
    /// The ticket as bytes, for processes of the client's own.
    pub fn to_bytes(&self) -> Vec<u8> {
        // JSON has no zero byte, so one ends it.
        [&to_json(&self.record)[..], &[0], &self.tape].concat()
    }

    /// Reads [`Ticket::to_bytes`].
    ///
    /// # Errors
    ///
    /// If the bytes are no ticket of this version.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut halves = bytes.splitn(2, |&byte| byte == 0);
        let record = from_json(halves.next().unwrap_or_default())?;
        Ok(Self { record, tape: Zeroizing::new(halves.next().unwrap_or_default().into()) })
    }
}

#[doc(hidden)]
impl Client {
    /// [`Client::prepare`], with a ticket by which other processes can [resume](Client::resume) the query.
    ///
    /// # Errors
    ///
    /// As [`Client::prepare`].
    pub fn prepare_shared(
        &self,
        question: &Question,
        options: &QueryOptions,
    ) -> Result<(Query<'_>, Ticket), Error> {
        let mut counted = Vec::new();
        let mut count =
            |order: &Order, quote: &Quote, classifier: &Classifier, tally: &mut Tally| {
                census::count(self, options, order, quote, classifier, tally)
                    .inspect(|census| counted = census.to_bytes())
            };
        let mut tape = Tape::default();
        let query = Query::new(self, question, options, &mut count, &mut tape)?;
        let reply = |reply: &Result<Description, Failure>| {
            reply
                .as_ref()
                .map(|own| String::from_utf8_lossy(&own.to_json()).into())
                .map_err(FailureRecord::new)
        };
        let record = TicketRecord {
            servers: self.servers.iter().map(|server| server.name()).collect(),
            replies: self.replies.iter().map(reply).collect(),
            generation: self.manifest().generation_number(),
            census: counted,
            tally: TallyRecord::new(&query.tally),
            checksum: query.checksum(question),
        };
        Ok((query, Ticket { record, tape: tape.into_played() }))
    }

    /// The client that made `ticket`, given the same servers in the same order. It sends nothing.
    ///
    /// # Errors
    ///
    /// If the servers or the threats are not those of that client.
    pub fn rejoin(
        servers: impl IntoIterator<Item = Box<dyn Server>>,
        threats: Threats,
        ticket: &Ticket,
    ) -> Result<Self, Error> {
        let other = || Error::Sharing("its servers are not those of its ticket");
        let reply = |reply: &Result<String, FailureRecord>| match reply {
            Ok(json) => Description::from_json(json.as_bytes()).map(Ok).map_err(|_| other()),
            Err(record) => Ok(Err(record.failure())),
        };
        let replies: Vec<_> = ticket.record.replies.iter().map(reply).try_collect()?;
        let servers = servers.into_iter().collect_vec();
        let names = servers.iter().map(|server| server.name()).collect_vec();
        if names != ticket.record.servers || names.len() != replies.len() {
            return Err(other());
        }
        let mut client = Self::with_replies(servers, replies, threats)?;
        while client.manifest().generation_number() > ticket.record.generation && client.step_back()
        {
        }
        Ok(client)
    }

    /// The query that `ticket` was made with. It sends nothing.
    ///
    /// # Errors
    ///
    /// If the formula differs, or anything else that a server would see. With the same
    /// randomness, two different requests would give a server the difference of their polynomials.
    pub fn resume(
        &self,
        question: &Question,
        options: &QueryOptions,
        ticket: &Ticket,
    ) -> Result<Query<'_>, Error> {
        let other = || Error::Sharing("its question or options are not those of its ticket");
        let record = &ticket.record;
        // The classes come from the ticket, so that every process plans the same query.
        let mut count = |_: &Order, _: &Quote, _: &Classifier, tally: &mut Tally| {
            record.tally.add_to(tally);
            Census::from_bytes(&record.census, Order::MAX_CLASSES).ok_or_else(other)
        };
        let mut tape = Tape::replaying(ticket.tape.clone());
        let query = Query::new(self, question, options, &mut count, &mut tape)?;
        if query.checksum(question) == record.checksum { Ok(query) } else { Err(other()) }
    }
}

impl Query<'_> {
    fn checksum(&self, question: &Question) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        // No request shows a constant term, and those of `download` show nothing of the formula.
        let names = self.client.names();
        for result in question.formula.results() {
            let text = Zeroizing::new(result.polynomial().to_formula(&names));
            hasher.update(text.as_bytes()).update(b";");
        }
        // The requests of all batches differ only in their ranges.
        for (batch, outbox) in
            self.exchange.batches().take(1).cartesian_product(self.exchange.outboxes())
        {
            outbox.calls(&batch).iter().for_each(|call| _ = hasher.update(&call.request));
        }
        hasher.update(&self.exchange.batches().count().to_le_bytes()).finalize().into()
    }
}

impl fmt::Debug for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticket").finish_non_exhaustive()
    }
}
