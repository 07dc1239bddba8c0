use std::{
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use num_bigint::BigInt;
use num_rational::BigRational;
use ppc_poly::{Candidates, Polynomial};
use ppc_protocol::{SchemeKind, Task, Threats, exchange::Order};
use ppc_store::Manifest;

use crate::{error::Error, layout::Layout, question::Question};

/// How a query is run. Servers may learn all of this but the rounding of the output.
#[derive(Clone, Debug, Default)]
pub struct QueryOptions {
    pub(crate) scheme: Option<SchemeKind>,
    candidates: Option<Candidates>,
    degree: Option<usize>,
    pub(crate) decimals: Option<u32>,
    pub(crate) digits: Option<u32>,
    bits: Option<u64>,
    rows: Option<Range<u64>>,
    stop: Option<Arc<AtomicBool>>,
}

/// What turns a column's stored integer into its value.
fn unit(manifest: &Manifest, column: usize) -> BigRational {
    let scale = manifest.columns().get(column).map_or(0, |column| column.scale());
    BigRational::new(1.into(), BigInt::from(10).pow(scale))
}

/// A polynomial of the columns' values, as one of their stored integers.
pub(crate) fn of_integers(manifest: &Manifest, polynomial: &Polynomial) -> Polynomial {
    polynomial.scale_columns(|column| unit(manifest, column))
}

impl QueryOptions {
    /// This scheme, in place of the one that moves the fewest bytes.
    #[must_use]
    pub fn with_scheme(self, scheme: SchemeKind) -> Self {
        Self { scheme: Some(scheme), ..self }
    }

    /// The scheme that was asked for, if any.
    pub fn scheme(&self) -> Option<SchemeKind> {
        self.scheme
    }

    /// The polynomial is one of this public list, up to a factor and a constant. The list is sent
    /// in canonical order.
    #[must_use]
    pub fn with_candidates(self, candidates: Candidates) -> Self {
        Self { candidates: Some(candidates), ..self }
    }

    /// The public degree. By default it is the list's, or else the store's.
    #[must_use]
    pub fn with_degree(self, degree: usize) -> Self {
        Self { degree: Some(degree), ..self }
    }

    /// Rounds written output to this many decimals, half to even.
    #[must_use]
    pub fn with_round(self, decimals: u32) -> Self {
        Self { decimals: Some(decimals), ..self }
    }

    /// Trades exactness for bytes, and makes any coefficients fit. Each value is within L/10^`digits` of
    /// the true one, where L is the largest that the manifest's bounds allow it to be.
    #[must_use]
    pub fn with_digits(self, digits: u32) -> Self {
        Self { digits: Some(digits), ..self }
    }

    /// Uses only as many of the store's residues as hold `bits` bits, sign included.
    #[must_use]
    pub fn with_bits(self, bits: u64) -> Self {
        Self { bits: Some(bits), ..self }
    }

    /// Only these rows, counted from 0.
    #[must_use]
    pub fn with_rows(self, rows: Range<u64>) -> Self {
        Self { rows: Some(rows), ..self }
    }

    /// Once `stop` is set, no further request is sent, and the query fails. Servers see that, so it
    /// must not be set because of a result.
    #[must_use]
    pub fn with_stop(self, stop: Arc<AtomicBool>) -> Self {
        Self { stop: Some(stop), ..self }
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.as_ref().is_some_and(|stop| stop.load(Ordering::Relaxed))
    }

    /// The public task on a store, for a [`Plan`](ppc_protocol::plan::Plan). Its list is in terms of
    /// the stored integers.
    pub fn task(&self, manifest: &Manifest, threats: Threats) -> Task {
        let mut task = Task::new(manifest.columns().len()).with_threats(threats);
        if let Some(candidates) = &self.candidates {
            task = task.with_candidates(candidates.scale_columns(|column| unit(manifest, column)));
        }
        self.degree.into_iter().fold(task, Task::with_degree)
    }

    /// All that is public about `question` on a store, for [`Quotes`](ppc_protocol::exchange::Quotes).
    /// It counts the rows as one class.
    ///
    /// # Errors
    ///
    /// If the question groups or filters by something that is no label and no category.
    pub fn order(
        &self,
        manifest: &Manifest,
        threats: Threats,
        question: &Question,
    ) -> Result<Order, Error> {
        Ok(self.order_of(self.task(manifest, threats), &Layout::new(manifest, question)?))
    }

    pub(crate) fn order_of(&self, task: Task, layout: &Layout) -> Order {
        let mut order = Order::new(task).with_results(layout.results());
        if layout.total.is_some() {
            order = order.with_totals(1).with_labels(layout.labels.clone());
        }
        order = self.digits.into_iter().fold(order, Order::with_digits);
        order = self.bits.into_iter().fold(order, Order::with_bits);
        self.rows.clone().into_iter().fold(order, Order::with_rows)
    }

    /// The width in bits that a store needs for `polynomial`, or with a list for every candidate.
    ///
    /// # Errors
    ///
    /// If `polynomial` is not in the list.
    pub fn bits_needed(&self, manifest: &Manifest, polynomial: &Polynomial) -> Result<u64, Error> {
        self.bits_needed_for(manifest, &Question::new(polynomial.clone()))
    }

    /// The width in bits with which a store can answer `question` under every scheme.
    ///
    /// # Errors
    ///
    /// If a result is not in the list, or as [`QueryOptions::order`].
    pub fn bits_needed_for(&self, manifest: &Manifest, question: &Question) -> Result<u64, Error> {
        let layout = Layout::new(manifest, question)?;
        let order = self.order_of(self.task(manifest, Threats::default()), &layout);
        let catalog = ppc_server::catalog(manifest)?;
        let mut bits = 1;
        for polynomial in layout.polynomials(manifest, question, order.task())? {
            bits = bits.max(order.bits_needed(&catalog, &of_integers(manifest, &polynomial))?);
        }
        Ok(bits)
    }
}
