//! One query from start to end: plan, fetch side by side, decode in parallel, deliver in order.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    sync::mpsc::{Receiver, sync_channel},
    thread,
};

use num_rational::BigRational;
use ppc_field::Integers;
use ppc_poly::Polynomial;
use ppc_protocol::rand::rngs::OsRng;
use ppc_protocol::{
    SchemeKind,
    wire::{Batch, Session},
};
use ppc_store::ClearPage;
use rayon::prelude::*;

use crate::{
    Client, Error, Failure, QueryOptions, Report,
    fetch::{Body, Fetcher, Reply},
    target::Target,
};

/// The decoded rows of one segment.
pub(crate) struct Segment<'a> {
    pub(crate) rows: Range<u64>,
    /// The value of the asked polynomial on each row, raised to the target's power.
    pub(crate) integers: Integers,
    /// The clear pages that cover the rows, if the store has any.
    pub(crate) clear: &'a [ClearPage],
}

/// A query that has passed every check, and of which nothing is sent yet.
pub(crate) struct Run<'a> {
    client: &'a Client,
    pub(crate) target: Target,
    session: Session,
    report: Report,
}

/// What the replies have shown so far.
#[derive(Default)]
struct Tally {
    silent: BTreeMap<usize, Failure>,
    faulty: BTreeSet<usize>,
    /// Whether some rows could not be decoded.
    corrupt: bool,
    uploaded: u64,
    downloaded: u64,
    result_symbols: u64,
    needed_symbols: u64,
}

impl<'a> Run<'a> {
    pub(crate) fn new(
        client: &'a Client,
        polynomial: &Polynomial,
        options: &QueryOptions,
    ) -> Result<Self, Error> {
        let manifest = client.manifest();
        // The plan is made without the polynomial.
        let task = options.task(manifest, client.threats);
        let plan = client.plan_for(&task)?;
        let estimate = plan.choose(options.scheme)?;

        let target = Target::new(manifest, &task, polynomial)?;
        let session = Session::new(estimate, &target.asked, &mut OsRng)?;
        if target.widest > manifest.system().capacity() {
            return Err(Error::TooWide {
                needed: target.widest.bits() + 1,
                bits: manifest.system().bits(),
            });
        }
        let report = Report {
            scheme: estimate.kind(),
            degree: task.degree(manifest.params()),
            rate: estimate.rate().unwrap_or_default(),
            download_bytes: 0,
            upload_bytes: 0,
            baseline_bytes: plan
                .estimate(SchemeKind::Download)
                .traffic()
                .ok()
                .map(|traffic| traffic.total_bytes()),
            offline: client.down.clone(),
            faulty: client.dissenters.clone(),
            shortened: false,
        };
        Ok(Self { client, target, session, report })
    }

    /// Runs `render` on all segments in parallel, and hands the results to `sink` in order.
    pub(crate) fn execute<T: Send>(
        &self,
        render: impl Fn(Segment<'_>) -> T + Sync,
        mut sink: impl FnMut(T) -> Result<(), Error>,
    ) -> Result<Report, Error> {
        let (client, threats, mut tally) = (self.client, self.client.threats, Tally::default());
        thread::scope(|scope| {
            let mut receivers = Vec::new();
            for (position, requests) in self.session.requests().iter().enumerate() {
                let (manifest, server) = (client.manifest(), client.server(requests.server()));
                let fetcher =
                    Fetcher { manifest, server, requests, clear: position < self.clear_copies() };
                let ((sender, receiver), batches) = (sync_channel(1), self.session.batches());
                thread::Builder::new()
                    .spawn_scoped(scope, move || fetcher.run(batches, &sender))
                    .map_err(Error::Thread)?;
                receivers.push(receiver);
            }
            // Which rows a lie spoils depends on the secret. So a failure to decode changes nothing
            // that a server can see: all is fetched and decoded to the end before it is reported.
            for batch in self.session.batches() {
                let bodies = self.receive(&batch, &receivers, &mut tally)?;
                let rendered = self.decode(&batch, &bodies, &mut tally, &render);
                tally.corrupt |=
                    tally.faulty.len() + tally.silent.len() > threats.faulty() + threats.offline();
                rendered.into_iter().filter(|_| !tally.corrupt).try_for_each(&mut sink)?;
            }
            Ok::<(), Error>(())
        })?;
        if tally.corrupt {
            return Err(Error::Corrupt { allowed: threats.faulty() });
        }

        let mut report = Report {
            download_bytes: tally.downloaded,
            upload_bytes: tally.uploaded,
            ..self.report.clone()
        };
        if tally.needed_symbols > 0 {
            report.rate =
                BigRational::new(tally.result_symbols.into(), tally.needed_symbols.into());
        }
        report.offline.extend(tally.silent.into_keys());
        report.faulty.extend(tally.faulty);
        report.offline.sort_unstable();
        report.faulty.sort_unstable();
        Ok(report)
    }

    /// The servers that are asked for the clear pages: enough for a majority after all failures.
    fn clear_copies(&self) -> usize {
        let threats = self.client.threats;
        if self.client.manifest().has_clear_pages() {
            threats.offline() + 2 * threats.faulty() + 1
        } else {
            0
        }
    }

    /// Each server's reply for a batch, or `None` if it has fallen silent.
    fn receive(
        &self,
        batch: &Batch,
        receivers: &[Receiver<Reply>],
        tally: &mut Tally,
    ) -> Result<Vec<Option<Body>>, Error> {
        let (mut bodies, mut sizes, threats) = (Vec::new(), Vec::new(), self.client.threats);
        let allowed = threats.offline() + threats.faulty();
        for (receiver, requests) in receivers.iter().zip(self.session.requests()) {
            let reply = receiver.recv().ok();
            tally.uploaded += reply.as_ref().map_or(0, |reply| reply.uploaded as u64);
            let body = reply.and_then(|reply| {
                reply.body.map_err(|failure| tally.silent.insert(requests.server(), failure)).ok()
            });
            let size = body.as_ref().map(|body| body.answer.len());
            tally.downloaded += size.unwrap_or(0) as u64;
            sizes.extend(size);
            bodies.push(body);
        }
        if tally.silent.len() > allowed {
            let failures = tally
                .silent
                .iter()
                .map(|(&index, failure)| (self.client.server(index).name(), failure.clone()));
            return Err(Error::Silent { failures: failures.collect(), allowed });
        }
        tally.result_symbols += self.session.result_symbols(batch);
        // The longest answers count, since a garbled one is empty.
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        tally.needed_symbols +=
            sizes.iter().take(receivers.len() - threats.offline()).sum::<usize>() as u64 / 4;
        Ok(bodies)
    }

    /// The clear pages on which more servers agree than may lie, provided that no others do too.
    fn vote<'b>(&self, bodies: &'b [Option<Body>], tally: &mut Tally) -> &'b [ClearPage] {
        let asked = bodies.iter().zip(self.session.requests()).take(self.clear_copies());
        let copies: Vec<_> = asked
            .filter_map(|(body, requests)| {
                Some((requests.server(), body.as_ref()?.clear.as_deref()))
            })
            .collect();
        let votes = |pages: &[ClearPage]| {
            copies
                .iter()
                .filter(|copy| {
                    copy.1.is_some_and(|other| std::ptr::eq(other, pages) || other == pages)
                })
                .count()
        };
        let mut supported = copies
            .iter()
            .filter_map(|copy| copy.1)
            .filter(|pages| votes(pages) > self.client.threats.faulty());
        let agreed = supported.next().filter(|&first| supported.all(|other| other == first));
        tally.corrupt |= agreed.is_none() && self.clear_copies() > 0;
        tally.faulty.extend(copies.iter().filter(|copy| copy.1 != agreed).map(|copy| copy.0));
        agreed.unwrap_or_default()
    }

    fn decode<T: Send>(
        &self,
        batch: &Batch,
        bodies: &[Option<Body>],
        tally: &mut Tally,
        render: &(impl Fn(Segment<'_>) -> T + Sync),
    ) -> Vec<T> {
        let clear = self.vote(bodies, tally);
        let answers: Vec<_> =
            bodies.iter().map(|body| Some(body.as_ref()?.answer.as_slice())).collect();
        let decode = |(number, stripes): (usize, Range<u64>)| {
            let decoded = self.session.decode(batch, number, &answers).ok()?;
            let residues: Vec<_> =
                decoded.iter().map(|residue| residue.values.as_slice()).collect();
            let mut integers = Some(self.client.manifest().system().recombine(&residues))
                .filter(|values| values.are_within(&self.target.bound))?;
            if self.target.power > 1 {
                integers = Integers::Wide(
                    integers.into_wide().iter().map(|value| value.pow(self.target.power)).collect(),
                );
            }
            let faulty: Vec<_> = decoded.into_iter().flat_map(|residue| residue.faulty).collect();
            Some((render(Segment { rows: self.session.rows(stripes), integers, clear }), faulty))
        };
        let segments: Vec<_> =
            batch.segments().collect::<Vec<_>>().into_par_iter().enumerate().map(decode).collect();
        tally.corrupt |= segments.iter().any(Option::is_none);
        let (rendered, faulty): (Vec<_>, Vec<_>) = segments.into_iter().flatten().unzip();
        tally.faulty.extend(faulty.into_iter().flatten());
        rendered
    }
}
