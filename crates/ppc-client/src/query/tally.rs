//! What the replies have shown so far, and the report that comes of it.

use std::collections::BTreeSet;

use itertools::Itertools;
use num_rational::BigRational;
use ppc_protocol::{Threats, exchange::Exchange, wire::Batch};
use ppc_server::{Failure, FailureKind};

use crate::{
    allowance::caught,
    connect::Client,
    error::Error,
    fetch::{Round, Traffic},
    report::{Fault, Incident, Report},
};

#[derive(Clone, Debug, Default)]
pub(super) struct Tally {
    pub(super) traffic: Traffic,
    /// The shards whose servers were caught lying.
    pub(super) faulty: BTreeSet<usize>,
    /// The shards that have lied or fallen silent. One that does both counts once.
    pub(super) failing: BTreeSet<usize>,
    /// Whether an error is being held, after which nothing more is delivered.
    pub(super) failed: bool,
    pub(super) result_symbols: u64,
    pub(super) needed_symbols: u64,
}

impl Tally {
    /// Counts the symbols of a round, for the rate.
    pub(super) fn count(
        &mut self,
        exchange: &Exchange,
        threats: Threats,
        batch: &Batch,
        round: &Round,
    ) {
        let mut sizes = Vec::new();
        for (outbox, reply) in exchange.outboxes().iter().zip(round) {
            match reply {
                Some(reply) => sizes.push(outbox.symbols_in(batch, reply.answer.len())),
                None => _ = self.failing.insert(outbox.server()),
            }
        }
        // The longest answers count, since a garbled one is empty.
        let needed =
            sizes.into_iter().sorted_unstable().rev().take(round.len() - threats.offline());
        self.needed_symbols += needed.sum::<u64>();
        self.result_symbols += exchange.result_symbols(batch);
    }

    /// Notes some liars. Each segment may have its own, so only here do they show as too many.
    pub(super) fn blame(
        &mut self,
        threats: Threats,
        liars: impl IntoIterator<Item = usize>,
    ) -> Result<(), Error> {
        self.faulty.extend(liars);
        self.failing.extend(&self.faulty);
        if self.failing.len() > threats.offline() + caught(threats) {
            return Err(Error::corrupt(threats));
        }
        Ok(())
    }

    /// Names the silent servers in an error about lies that were found after the last round.
    pub(super) fn explain(&self, client: &Client, error: Error) -> Error {
        let named =
            |(&shard, cause): (&usize, &Failure)| (client.server(shard).name(), cause.clone());
        error.with_silent(self.traffic.silent.iter().map(named).collect())
    }

    /// The report of a query under `threats`, but for what depends on its results.
    pub(super) fn report(&self, client: &Client, exchange: &Exchange, threats: Threats) -> Report {
        let mut incidents = client.incidents().to_vec();
        let incident = |shard: usize, fault, cause| {
            Incident::new(&client.server(shard).name(), Some(shard), fault, cause)
        };
        // A server that lied and then fell silent is reported once, as a liar.
        let silent = self.traffic.silent.iter().filter(|(shard, _)| !self.faulty.contains(shard));
        incidents.extend(
            silent.clone().map(|(&shard, cause)| incident(shard, Fault::Silent, cause.clone())),
        );
        let lie = Failure::new(FailureKind::Garbled, "it answered wrongly");
        incidents
            .extend(self.faulty.iter().map(|&shard| incident(shard, Fault::Lied, lie.clone())));

        let mut offline = silent.map(|(&shard, _)| shard).collect_vec();
        let mut faulty = self.faulty.iter().copied().collect_vec();
        match client.agreement.unclaimed(client.manifest().params().shards()) {
            Some((Fault::Down, shards)) => offline.extend(shards),
            Some((_, shards)) => faulty.extend(shards),
            None => {}
        }
        offline.sort_unstable();
        faulty.sort_unstable();

        let quote = exchange.quote();
        // The rate is counted from the answers. Only if none came does the plan's stand in.
        let counted = (self.needed_symbols > 0)
            .then(|| BigRational::new(self.result_symbols.into(), self.needed_symbols.into()));
        Report {
            scheme: quote.kind(),
            degree: 0,
            rows: 0..0,
            results: exchange.targets().len(),
            residues: quote.residues(),
            rate: counted.or_else(|| quote.rate()).unwrap_or_default(),
            download_bytes: self.traffic.downloaded,
            upload_bytes: self.traffic.uploaded,
            clear_bytes: self.traffic.clear,
            baseline_bytes: None,
            offline,
            faulty,
            incidents,
            liars_corrected: threats.faulty(),
            liars_detected: caught(threats),
            unguarded: caught(threats) < caught(client.threats),
            max_error: BigRational::default(),
            shortened: false,
            unmatched: Vec::new(),
        }
    }
}
