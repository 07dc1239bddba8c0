//! The client's side of an exchange: draws the randomness, fills the outboxes, and decodes.

mod ask;
mod decode;

use std::{fmt, ops::Range};

pub use decode::{DecodedRows, DecodedTotals};
use ppc_field::Residue;

use super::{
    envelope::{Commitment, put_count},
    home::Home,
    outbox::{Contents, Outbox},
    quote::Quote,
    target::Target,
    terms::{Method, Terms},
};
use crate::{
    Storage,
    wire::{Batch, Session},
};

/// One query over a store: each server's [`Outbox`], and the secret that decodes their answers.
pub struct Exchange {
    quote: Quote,
    terms: Terms,
    targets: Vec<Target>,
    outboxes: Vec<Outbox>,
    decoding: Decoding,
}

/// What each method keeps for decoding.
enum Decoding {
    /// A session for each result.
    Rows(Vec<Session>),
    /// The weights of each position.
    Rounded(Vec<Vec<u64>>),
    Home(Home),
    Totals(Vec<Storage<Residue>>),
}

impl Exchange {
    /// Commits to what each server is asked, as a sealed store demands. `commit` gets a server's
    /// number and those bytes.
    ///
    /// The servers derive their masks from all the commitments. So a mask covers one query alone, and
    /// no two answers can be subtracted to remove it.
    pub fn seal(&mut self, mut commit: impl FnMut(usize, &[u8]) -> Commitment) {
        let commitments: Vec<_> = self
            .outboxes
            .iter()
            .map(|outbox| match &outbox.contents {
                Contents::Rows(body) | Contents::Totals { body, .. } => commit(outbox.server, body),
                Contents::Version1(_) => commit(outbox.server, &[]),
            })
            .collect();
        let width = match &self.terms.method {
            Method::Rows { estimate, .. } => {
                estimate.window_layout().map_or(1, |layout| layout.width)
            }
            _ => 1,
        };
        // All servers get these bytes alike, so that they derive the same masks without talking.
        let mut shared = Vec::new();
        put_count(&mut shared, self.quote.order.task.threats().collude());
        put_count(&mut shared, width);
        put_count(&mut shared, commitments.len());
        for (outbox, commitment) in self.outboxes.iter().zip(&commitments) {
            put_count(&mut shared, outbox.server);
            shared.extend(commitment.point);
        }
        for (outbox, commitment) in self.outboxes.iter_mut().zip(&commitments) {
            outbox.seal = [&shared[..], &commitment.opening].concat();
        }
    }

    /// The outbox of each server that is asked, in the order of their numbers. Answers are given in
    /// this order too.
    pub fn outboxes(&self) -> &[Outbox] {
        &self.outboxes
    }

    /// The batches that cover the order's rows, in order.
    pub fn batches(&self) -> impl Iterator<Item = Batch> + Clone + use<> {
        self.terms.cut.batches()
    }

    /// The quote that it follows.
    pub fn quote(&self) -> &Quote {
        &self.quote
    }

    /// Its results.
    pub fn targets(&self) -> &[Target] {
        &self.targets
    }

    /// The rows of the order that some stripes of the padded table hold.
    pub fn rows(&self, stripes: Range<u64>) -> Range<u64> {
        let catalog = &self.quote.catalog;
        let wanted = self.quote.order.padded_rows(catalog);
        let held = catalog.parts.rows_of(stripes);
        let mut runs = catalog.parts.runs(held.start.max(wanted.start)..held.end.min(wanted.end));
        let Some(first) = runs.next() else { return 0..0 };
        // The table's own numbering has no gaps, so the runs join into one range.
        first.first..first.first + first.rows() + runs.map(|run| run.rows()).sum::<u64>()
    }

    /// The result symbols of a batch, padding included (L).
    pub fn result_symbols(&self, batch: &Batch) -> u64 {
        let each = match self.terms.method {
            Method::Totals { .. } => (self.classes() * self.terms.system.fields().len()) as u64,
            _ => {
                self.outboxes[0].size.periods(&batch.stripes()) as u64
                    * self.terms.results_per_period
            }
        };
        each * self.targets.len() as u64
    }

    /// The classes that the servers keep totals for.
    fn classes(&self) -> usize {
        self.quote.order.classes.filter(|_| self.quote.adds_up()).unwrap_or(0)
    }
}

impl fmt::Debug for Exchange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Exchange").finish_non_exhaustive()
    }
}
