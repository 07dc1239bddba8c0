use std::ops::Range;

use num_bigint::BigUint;
use num_rational::BigRational;
use ppc_field::ResidueSystem;
use ppc_poly::Polynomial;

use super::{ExchangeError, catalog::Catalog};
use crate::{Error, Task, error::check_range};

/// All that is public about an exchange: a [`Task`], and the form of the answer.
#[derive(Clone, Debug)]
pub struct Order {
    pub(super) task: Task,
    pub(super) results: usize,
    /// The number of classes, if totals are asked for.
    pub(super) classes: Option<usize>,
    pub(super) labels: Vec<usize>,
    rows: Option<Range<u64>>,
    pub(super) bits: Option<u64>,
    digits: Option<u32>,
    pub(super) version_1: bool,
}

/// A polynomial without its constant, as `factor · asked^power`.
pub(super) struct Split {
    pub(super) factor: BigRational,
    pub(super) asked: Polynomial,
    pub(super) power: u32,
}

impl Order {
    /// The most results in one exchange.
    pub const MAX_RESULTS: usize = 4096;
    /// The most classes that servers keep totals for.
    pub const MAX_CLASSES: usize = 1 << 16;
    /// The most digits of a rounded answer.
    pub const MAX_DIGITS: u32 = 1000;

    /// One exact result for every row.
    pub fn new(task: Task) -> Self {
        Self {
            task,
            results: 1,
            classes: None,
            labels: Vec::new(),
            rows: None,
            bits: None,
            digits: None,
            version_1: false,
        }
    }

    /// So many results, each with its own randomness.
    #[must_use]
    pub fn with_results(self, results: usize) -> Self {
        Self { results, ..self }
    }

    /// Only totals are wanted, one for each of so many `classes` of rows. Rows are of one class if
    /// they have the same empty cells, and the same text in the [labels](Order::with_labels).
    #[must_use]
    pub fn with_totals(self, classes: usize) -> Self {
        Self { classes: Some(classes), ..self }
    }

    /// The labels that tell classes apart.
    #[must_use]
    pub fn with_labels(self, labels: Vec<usize>) -> Self {
        Self { labels, ..self }
    }

    /// Only these rows, counted from 0.
    #[must_use]
    pub fn with_rows(self, rows: Range<u64>) -> Self {
        Self { rows: Some(rows), ..self }
    }

    /// Only as many residues as hold results of `bits` bits, sign included.
    #[must_use]
    pub fn with_bits(self, bits: u64) -> Self {
        Self { bits: Some(bits), ..self }
    }

    /// A result may be off by its bound over 10^`digits`. With a list it stays exact.
    #[must_use]
    pub fn with_digits(self, digits: u32) -> Self {
        Self { digits: Some(digits), ..self }
    }

    /// Some server knows only requests of version 1. Those give rows, in all residues.
    #[must_use]
    #[doc(hidden)]
    pub fn with_version_1(self) -> Self {
        Self { version_1: true, ..self }
    }

    /// The same form of answer for another task.
    #[must_use]
    #[doc(hidden)]
    pub fn with_task(self, task: Task) -> Self {
        Self { task, ..self }
    }

    /// Only these servers, numbered from 0, can be asked.
    #[must_use]
    pub fn with_servers(self, servers: impl IntoIterator<Item = usize>) -> Self {
        Self { task: self.task.with_servers(servers), ..self }
    }

    /// The labels that tell classes apart.
    pub fn labels(&self) -> &[usize] {
        &self.labels
    }

    /// The width in bits that a store needs, so that every scheme can give `wanted`, a polynomial of the
    /// stored integers.
    ///
    /// # Errors
    ///
    /// If it is not in the list.
    pub fn bits_needed(&self, catalog: &Catalog, wanted: &Polynomial) -> Result<u64, Error> {
        let rows = self.rows(catalog);
        let addends = self.classes.map_or(1, |_| rows.end.saturating_sub(rows.start).max(1));
        // With a list or digits the public bound decides, so that the width tells nothing of
        // `wanted`.
        let own = catalog.bound(&self.split(wanted)?.asked) * addends;
        Ok(self.public_bound(catalog, addends).unwrap_or(own).bits() + 1)
    }

    /// What servers are asked for in place of `wanted`: its candidate, or else its primitive part.
    pub(super) fn split(&self, wanted: &Polynomial) -> Result<Split, Error> {
        let Some(list) = self.task.candidates() else {
            let (factor, asked) = wanted.primitive();
            return Ok(Split { factor, asked, power: 1 });
        };
        let found = list.find(wanted).ok_or(Error::NotCandidate)?;
        let asked = list.as_slice()[found.index()].clone();
        Ok(Split { factor: found.factor().clone(), asked, power: found.power() as u32 })
    }

    /// The task.
    pub fn task(&self) -> &Task {
        &self.task
    }

    /// The rows that are asked for.
    pub fn rows(&self, catalog: &Catalog) -> Range<u64> {
        self.rows.clone().unwrap_or(0..catalog.parts.rows())
    }

    /// The same as rows of the padded table.
    #[doc(hidden)]
    pub fn padded_rows(&self, catalog: &Catalog) -> Range<u64> {
        let rows = self.rows(catalog);
        match rows.is_empty() {
            true => 0..0,
            // The row after the last may start a new part, so padding it would take in the gap.
            false => catalog.parts.pad(rows.start)..catalog.parts.pad(rows.end - 1) + 1,
        }
    }

    /// The digits to round to, unless the answer is exact.
    pub(super) fn digits(&self) -> Option<u32> {
        self.digits.filter(|_| self.task.candidates().is_none())
    }

    /// The magnitude that residues must hold whatever the polynomial is, for sums of `addends` rows.
    /// There is none without a list or digits.
    pub(super) fn public_bound(&self, catalog: &Catalog, addends: u64) -> Option<BigUint> {
        if let Some(list) = self.task.candidates() {
            let widest = list.as_slice().iter().map(|candidate| catalog.bound(candidate)).max()?;
            return Some(widest * addends);
        }
        // A capacity of 2S · 10^D is a modulus of 4S · 10^D.
        let scale = BigUint::from(10u8).pow(self.digits()?);
        Some(catalog.spread(self.task.degree(catalog.params)) * addends * scale * 2u8)
    }

    /// Whether the list stands for the powers of its candidates too, which are taken row by row.
    pub(super) fn takes_powers(&self) -> bool {
        self.task.candidates().is_some_and(|list| {
            let first = &list.as_slice()[0];
            list.find(&(first * first)).is_some_and(|found| found.power() > 1)
        })
    }

    pub(super) fn check(&self, catalog: &Catalog) -> Result<(), Error> {
        check_range("the number of results", self.results, 1, Self::MAX_RESULTS)?;
        check_range("the digits", self.digits.unwrap_or(1) as usize, 1, Self::MAX_DIGITS as usize)?;
        if let Some(needed) = self.bits {
            let most = ResidueSystem::MAX_BITS as usize;
            check_range("the width", usize::try_from(needed).unwrap_or(usize::MAX), 1, most)?;
            let bits = catalog.system.bits();
            if needed > bits {
                return Err(ExchangeError::NarrowStore { needed, bits }.into());
            }
        }
        match &self.rows {
            Some(asked) if asked.is_empty() || asked.end > catalog.parts.rows() => {
                let first = asked.start.saturating_add(1);
                Err(ExchangeError::Range { first, last: asked.end, rows: catalog.parts.rows() }
                    .into())
            }
            _ => Ok(()),
        }
    }
}
