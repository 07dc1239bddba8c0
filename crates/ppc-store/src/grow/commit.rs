//! Makes parts a generation: the first of a new store, or the next of an old one.

use std::{collections::HashSet, path::Path};

use super::{
    ledger::{self, Ledger},
    part::Receipt,
    schema::Schema,
};
use crate::{
    cleanup::Cleanup,
    error::Error,
    facts::Facts,
    json::Bound,
    manifest::{Growth, Manifest, Part},
    publish::{Destination, new_header},
    rows::Fields,
    selection::Notice,
    writer::Writer,
};

/// How often a writer that others keep overtaking tries again.
const TRIES: usize = 100;

/// Adds the parts of some receipts to a store, in their order and all at once.
#[derive(Debug)]
pub struct Commit<'a> {
    schema: &'a Schema,
    receipts: &'a [Receipt],
    overwrite: bool,
}

/// A store after rows were added to it.
#[derive(Debug)]
pub struct Committed {
    manifest: Manifest,
    rows: u64,
    blanked_rows: u64,
    unfinished: Vec<Error>,
    pub(super) notices: Vec<Notice>,
}

impl Committed {
    /// The whole table, with the new rows.
    pub fn manifest(&self) -> &Manifest {
        &self.manifest
    }

    /// The rows that were added. If there were none, there is no new generation.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The rows among them that the seal blanked.
    pub fn blanked_rows(&self) -> u64 {
        self.blanked_rows
    }

    /// Why some shards cannot offer the new generation: they did not get its file, or lack an earlier
    /// part. The rows are in the store all the same, and a repair completes those shards.
    pub fn unfinished(&self) -> &[Error] {
        &self.unfinished
    }

    /// What the user should hear of the input, if an [`Appender`](crate::Appender) read it.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }
}

impl<'a> Commit<'a> {
    /// A commit of parts that were encoded under `schema`.
    pub fn new(schema: &'a Schema, receipts: &'a [Receipt]) -> Self {
        Self { schema, receipts, overwrite: false }
    }

    /// Whether a new store replaces one that is at its location. By default it does not.
    #[must_use]
    pub fn with_overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Makes the store at `location` if the schema is [new](Schema::new), and else adds a generation
    /// to it. Adding the same receipts again changes nothing, so that can be tried twice.
    ///
    /// # Errors
    ///
    /// If a receipt is of another schema, a part's file is missing, a store is in the way, another
    /// writer has added other values to a category meanwhile, or a file cannot be written.
    pub fn write_to(self, location: impl AsRef<Path>) -> Result<Committed, Error> {
        let location = location.as_ref();
        if self.schema.is_of_new_store() {
            return self.create(location);
        }
        let mut ledger = Ledger::open(location)?;
        self.extend(&mut ledger, location, &Cleanup::new(|| {}))
    }

    /// The facts of all new rows together.
    fn facts(&self) -> Result<Facts, Error> {
        let fields = Fields::of(&self.schema.manifest);
        let fingerprint = self.schema.fingerprint();
        let mut all = Facts::empty(&fields);
        for Receipt(receipt) in self.receipts {
            let facts = &receipt.facts;
            if receipt.schema != fingerprint
                || !facts.are_of(&fields)
                || facts.rows != receipt.part.rows
            {
                return Err(Error::Mismatch("a part was encoded under another schema".into()));
            }
            all.add(facts);
        }
        Ok(all)
    }

    /// What the new rows change in `old`, or `None` if they do not go with it.
    fn growth(&self, old: &Manifest, facts: &Facts) -> Option<Growth> {
        // The parts have their indicator columns by position. So of the two lists of values, one
        // must start with the other.
        let own_values = self.schema.manifest.indicators();
        let old_values = old.indicators();
        let fits = old.identity == self.schema.manifest.identity
            && own_values.iter().zip(&old_values).all(|(own, old)| own == old);
        if !fits {
            return None;
        }
        let parts = self.receipts.iter().map(|receipt| receipt.0.part.clone());
        let mut growth = Growth {
            parts: parts.filter(|part| part.rows > 0).collect(),
            values: own_values.into_iter().skip(old_values.len()).collect(),
            complete_rows: old.seal().map(|_| facts.rows - facts.blanked),
            ..Growth::default()
        };
        for (i, column) in old.own_columns().iter().enumerate() {
            let bound = old.public_bound(&facts.bounds.get(i)?.0);
            if bound > column.bound {
                growth.bounds.insert(i, Bound(bound));
            }
            // A sealed store does not tell which column had the empty cell.
            if facts.has_empty[i] && !column.has_empty && old.seal().is_none() {
                growth.has_empty.push(i);
            }
        }
        for (i, (label, &bytes)) in old.labels.iter().zip(&facts.label_bytes).enumerate() {
            if bytes > label.max_bytes {
                growth.max_bytes.insert(i, bytes);
            }
        }
        Some(growth)
    }

    fn create(&self, location: &Path) -> Result<Committed, Error> {
        let facts = self.facts()?;
        let mut manifest = self.schema.manifest.clone();
        let growth = self.growth(&manifest, &facts).filter(|growth| !growth.parts.is_empty());
        if let Some(growth) = growth {
            ledger::check_parts(location, manifest.params.shards(), &growth)?;
            manifest.parts.clear();
            manifest.grow(&growth)?;
        }
        // The shard files are headers alone, which list the parts.
        let header = new_header(manifest)?;
        let (destination, targets) = Destination::create(location, &header, self.overwrite)?;
        Writer::new(&header.map(), targets).finish(|index| header.to_bytes(index))?;
        destination.flush()?;
        destination.publish()?;
        Ok(committed(Manifest::clone(&header.manifest), &facts, Vec::new()))
    }

    /// `parts` removes the new parts' files. They are kept from the moment that the store may have them.
    pub(super) fn extend(
        &self,
        ledger: &mut Ledger,
        location: &Path,
        parts: &Cleanup,
    ) -> Result<Committed, Error> {
        let facts = self.facts()?;
        let overtaken = || Error::Overtaken { path: location.into() };
        for _ in 0..TRIES {
            ledger.finish_earlier()?;
            let old = ledger.manifest();
            let growth = self.growth(&old, &facts).ok_or_else(overtaken)?;
            let present: HashSet<_> = old.parts.iter().map(Part::identity).collect();
            if growth.parts.iter().all(|part| present.contains(&part.part)) {
                parts.finish(|| (), |()| true).ok_or(Error::Stopped)?;
                return Ok(committed(old, &facts, Vec::new()));
            }

            let proposal = ledger.propose(growth)?;
            let decide = || Ok(ledger.decide(proposal)?.then(|| ledger.spread()));
            let surely_lost = |outcome: &Result<_, Error>| matches!(outcome, Ok(None));
            let outcome = parts.finish(decide, |outcome| !surely_lost(outcome));
            if let Some(mut unfinished) = outcome.ok_or(Error::Stopped)?? {
                unfinished.extend(ledger.missing_parts());
                return Ok(committed(ledger.manifest(), &facts, unfinished));
            }
        }
        Err(overtaken())
    }
}

fn committed(manifest: Manifest, facts: &Facts, unfinished: Vec<Error>) -> Committed {
    let Facts { rows, blanked: blanked_rows, .. } = *facts;
    Committed { manifest, rows, blanked_rows, unfinished, notices: Vec::new() }
}
