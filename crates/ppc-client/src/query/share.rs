//! One query, run in portions by several processes.
//!
//! All of them must send the same coefficients: a sealed store's masks then cancel, and its quota counts
//! once. A query follows from the servers' manifests, the classes and the random bytes that it drew. So
//! a [`Ticket`] records those, and each process makes the same query from them.

use std::{collections::BTreeMap, fmt, io, ops::Range};

use itertools::Itertools;
use num_bigint::BigInt;
use ppc_protocol::{
    Threats,
    exchange::{Order, Quote},
    rand::{self, CryptoRng, RngCore, rngs::OsRng},
};
use ppc_server::{
    Failure, FailureKind, Server,
    class::{Census, Class, Classifier},
};
use ppc_store::{Description, ppc_table::Cells};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use zeroize::Zeroizing;

use super::{
    Query, census,
    output::Outcome,
    tally::Tally,
    totals::{ClassTotal, ClassTotals},
};
use crate::{
    connect::Client, error::Error, options::QueryOptions, question::Question, report::Report,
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
    /// Each server's description, as JSON.
    replies: Vec<Result<String, FailureRecord>>,
    generation: usize,
    census: Vec<u8>,
    tally: TallyRecord,
    /// A checksum of the requests, which tells if the question or the options differ.
    requests: [u8; 32],
}

/// What some batches of a shared query have given, apart from rows.
#[derive(Clone, Serialize, Deserialize)]
pub struct Portion {
    batches: Range<usize>,
    tally: TallyRecord,
    /// Each server's sums, where the servers add up totals.
    sums: Vec<Option<Vec<u8>>>,
    /// The totals of each class, where they are added up at home.
    totals: Vec<ClassRecord>,
}

#[derive(Clone, Serialize, Deserialize)]
struct ClassRecord {
    class: Vec<u8>,
    rows: u64,
    sums: Vec<Vec<u8>>,
}

#[derive(Clone, Serialize, Deserialize)]
struct FailureRecord {
    kind: usize,
    message: String,
}

const KINDS: [FailureKind; 4] =
    [FailureKind::Silent, FailureKind::Refused, FailureKind::Garbled, FailureKind::Quota];

impl FailureRecord {
    fn new(failure: &Failure) -> Self {
        Self {
            kind: KINDS.iter().position(|&kind| kind == failure.kind()).unwrap_or(0),
            message: failure.to_string(),
        }
    }

    fn failure(&self) -> Failure {
        Failure::new(KINDS[self.kind % KINDS.len()], &self.message)
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct TallyRecord {
    silent: BTreeMap<usize, FailureRecord>,
    faulty: Vec<usize>,
    uploaded: u64,
    downloaded: u64,
    clear: u64,
    result_symbols: u64,
    needed_symbols: u64,
}

impl TallyRecord {
    fn new(tally: &Tally) -> Self {
        let traffic = &tally.traffic;
        Self {
            silent: traffic
                .silent
                .iter()
                .map(|(&shard, cause)| (shard, FailureRecord::new(cause)))
                .collect(),
            faulty: tally.faulty.iter().copied().collect(),
            uploaded: traffic.uploaded,
            downloaded: traffic.downloaded,
            clear: traffic.clear,
            result_symbols: tally.result_symbols,
            needed_symbols: tally.needed_symbols,
        }
    }

    fn add_to(&self, tally: &mut Tally) {
        tally
            .traffic
            .silent
            .extend(self.silent.iter().map(|(&shard, cause)| (shard, cause.failure())));
        tally.faulty.extend(&self.faulty);
        tally.failing.extend(self.silent.keys().chain(&self.faulty));
        tally.traffic.uploaded += self.uploaded;
        tally.traffic.downloaded += self.downloaded;
        tally.traffic.clear += self.clear;
        tally.result_symbols += self.result_symbols;
        tally.needed_symbols += self.needed_symbols;
    }
}

fn to_json(record: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(record).expect("records have only numbers for keys")
}

fn from_json<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    serde_json::from_slice(bytes)
        .map_err(|_| Error::Sharing("its bytes are damaged, or of another version"))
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

impl Portion {
    /// The portion as bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        to_json(self)
    }

    /// Reads [`Portion::to_bytes`].
    ///
    /// # Errors
    ///
    /// If the bytes are no portion of this version.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        from_json(bytes)
    }
}

/// The operating system's randomness, after what is on the tape. All that is drawn ends up on it.
#[derive(Default)]
struct Tape {
    bytes: Zeroizing<Vec<u8>>,
    played: usize,
}

impl RngCore for Tape {
    fn next_u32(&mut self) -> u32 {
        self.next_u64() as u32
    }

    fn next_u64(&mut self) -> u64 {
        let mut bytes = [0; 8];
        self.fill_bytes(&mut bytes);
        u64::from_le_bytes(bytes)
    }

    fn fill_bytes(&mut self, out: &mut [u8]) {
        let end = self.played + out.len();
        if end > self.bytes.len() {
            // A vector that grew in place would leave its old contents behind.
            let mut longer = Zeroizing::new(vec![0; 2 * end]);
            let (old, new) = longer.split_at_mut(self.bytes.len());
            old.copy_from_slice(&self.bytes);
            OsRng.fill_bytes(new);
            self.bytes = longer;
        }
        out.copy_from_slice(&self.bytes[self.played..end]);
        self.played = end;
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), rand::Error> {
        self.fill_bytes(out);
        Ok(())
    }
}

impl CryptoRng for Tape {}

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
        tape.bytes.truncate(tape.played);
        let reply = |reply: &Result<Description, Failure>| {
            reply
                .as_ref()
                .map(|own| String::from_utf8_lossy(&own.to_json()).into())
                .map_err(FailureRecord::new)
        };
        let record = TicketRecord {
            replies: self.replies.iter().map(reply).collect(),
            generation: self.manifest().generation_number(),
            census: counted,
            tally: TallyRecord::new(&query.tally),
            requests: query.checksum(),
        };
        Ok((query, Ticket { record, tape: tape.bytes }))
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
        if servers.len() != replies.len() {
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
    /// If the question or the options differ in anything that a server would see. With the same
    /// randomness, two different requests would give a server the difference of their polynomials.
    pub fn resume(
        &self,
        question: &Question,
        options: &QueryOptions,
        ticket: &Ticket,
    ) -> Result<Query<'_>, Error> {
        let other = || Error::Sharing("its question or options are not those of its ticket");
        let record = &ticket.record;
        let mut count = |_: &Order, _: &Quote, _: &Classifier, tally: &mut Tally| {
            record.tally.add_to(tally);
            Census::from_bytes(&record.census, Order::MAX_CLASSES).ok_or_else(other)
        };
        let mut tape = Tape { bytes: ticket.tape.clone(), played: 0 };
        let query = Query::new(self, question, options, &mut count, &mut tape)?;
        if query.checksum() == record.requests { Ok(query) } else { Err(other()) }
    }
}

impl Query<'_> {
    fn checksum(&self) -> [u8; 32] {
        let mut hasher = blake3::Hasher::new();
        // The requests of all batches differ only in their ranges.
        for (batch, outbox) in
            self.exchange.batches().take(1).cartesian_product(self.exchange.outboxes())
        {
            outbox.calls(&batch).iter().for_each(|call| _ = hasher.update(&call.request));
        }
        hasher.update(&self.batch_count().to_le_bytes()).finalize().into()
    }

    /// The rounds of requests that it takes.
    pub fn batch_count(&self) -> usize {
        self.exchange.batches().count()
    }

    /// Runs some batches of a shared query. Rows go to `render` and `sink` as in [`Query::write_cells`],
    /// and totals stay in the portion.
    ///
    /// Servers see which batches are fetched. So every batch must be run, whatever the others give.
    ///
    /// # Errors
    ///
    /// As [`Query::write_cells`].
    pub fn write_portion<T: Send>(
        mut self,
        batches: Range<usize>,
        render: impl Fn(&[Cells<'_>]) -> T + Sync,
        sink: impl FnMut(T, u64) -> io::Result<()>,
    ) -> Result<Portion, Error> {
        let own = self.exchange.batches().take(batches.end).skip(batches.start).collect_vec();
        // The bytes of the classes are counted once, at the end.
        self.tally.traffic.clear = 0;
        let mut sums = Vec::new();
        let mut totals = ClassTotals::default();
        let tally;
        if !self.is_total() {
            tally = self.rows_to_cells(&own, render, sink)?;
        } else if self.quote().adds_up() {
            let fetched = self.fetch_sums(&own, drop)?;
            sums = fetched.0.to_answers();
            tally = fetched.1;
        } else {
            (totals, tally) = self.add_at_home(&own, drop)?;
        }
        let record = |(class, total): (Class, ClassTotal)| ClassRecord {
            class: class.into(),
            rows: total.rows,
            sums: total.sums.iter().map(BigInt::to_signed_bytes_le).collect(),
        };
        let totals = totals.0.into_iter().map(record).collect();
        Ok(Portion { batches, tally: TallyRecord::new(&tally), sums, totals })
    }

    /// Ends a shared query. A total is decoded once, from all portions, and goes to `render` and `sink`
    /// as in [`Query::write_cells`].
    ///
    /// # Errors
    ///
    /// Unless the portions cover every batch once, or as [`Query::write_cells`].
    pub fn finish<T: Send>(
        self,
        portions: impl IntoIterator<Item = Portion>,
        render: impl Fn(&[Cells<'_>]) -> T + Sync,
        mut sink: impl FnMut(T, u64) -> io::Result<()>,
        shortened: impl FnOnce() -> bool,
    ) -> Result<Report, Error> {
        let portions =
            portions.into_iter().sorted_by_key(|portion| portion.batches.start).collect_vec();
        let count = self.batch_count();
        let covered = portions
            .iter()
            .flat_map(|portion| portion.batches.start..portion.batches.end.min(count));
        if !covered.eq(0..count) {
            return Err(Error::Sharing("its portions do not cover every batch once"));
        }
        let mut tally = self.tally.clone();
        let mut sums = self.exchange.running_sums();
        let mut totals = ClassTotals::default();
        for portion in portions {
            portion.tally.add_to(&mut tally);
            sums.add(&portion.sums.iter().map(Option::as_deref).collect_vec());
            for ClassRecord { class, rows, sums } in portion.totals {
                let sums = sums.iter().map(|bytes| BigInt::from_signed_bytes_le(bytes)).collect();
                totals.add(class.into(), ClassTotal { rows, sums });
            }
        }
        tally.blame(self.threats(), [])?;
        if self.quote().adds_up() {
            totals = self.decode_sums(&sums, &mut tally)?;
        }
        let mut outcome = Outcome::from(tally);
        if self.is_total() {
            let (groups, unmatched) = self.groups(&totals);
            let rows = self.rows();
            sink(self.groups_to_cells(&groups, render), rows.end - rows.start)
                .map_err(Error::Output)?;
            outcome.unmatched = unmatched;
        }
        Ok(self.report(outcome, shortened()))
    }
}

impl fmt::Debug for Ticket {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ticket").finish_non_exhaustive()
    }
}

impl fmt::Debug for Portion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Portion").field("batches", &self.batches).finish_non_exhaustive()
    }
}
