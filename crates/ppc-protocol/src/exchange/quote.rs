//! Weighs the schemes for an order, from public facts alone.

use std::{cmp::Reverse, sync::Arc};

use num_rational::BigRational;
use ppc_field::ResidueSystem;

use super::{
    ExchangeError,
    catalog::{Access, Catalog},
    order::Order,
    parts::PartMap,
    rounding::Rounding,
    terms::{self, Method, Terms},
};
use crate::{
    Error, Layout, Params, SchemeKind, Task,
    plan::{Estimate, Plan, Traffic},
};

/// Every scheme, weighed for one order on one store.
#[derive(Clone, Debug)]
pub struct Quotes {
    quotes: Vec<Quote>,
    bound: BigRational,
}

/// One scheme's best way to meet an order.
#[derive(Clone, Debug)]
pub struct Quote {
    kind: SchemeKind,
    pub(super) catalog: Arc<Catalog>,
    pub(super) order: Arc<Order>,
    /// The scheme's rate by row, also if it is too large to run.
    rate: Option<BigRational>,
    terms: Result<Terms, Error>,
}

fn plan(catalog: &Catalog, task: &Task, system: &ResidueSystem) -> Result<Plan, Error> {
    // A sealed server answers only whole standard periods.
    let plan = if catalog.access.is_sealed() { Plan::uncut } else { Plan::new };
    plan(catalog.params, task, catalog.parts.padded_rows(), system)
}

/// Whether servers may add up the totals, so that the client need not fetch the rows.
fn servers_add_up(catalog: &Catalog, order: &Order) -> bool {
    // The masks of a sealed total cancel only over the whole table.
    let masks_cancel =
        !catalog.access.is_sealed() || order.rows(catalog) == (0..catalog.parts.rows());
    order.classes.is_some() && masks_cancel && !order.version_1 && !order.takes_powers()
}

/// `aligned` with rounded symbols, if the order allows them.
fn rounded(
    catalog: &Catalog,
    order: &Order,
    system: &ResidueSystem,
    exact: &Estimate,
) -> Option<Terms> {
    let threats = order.task.threats();
    let fails = threats.offline() + threats.faulty() + threats.detected() > 0;
    // Errors of symbols would add up in a total, past what its bound allows.
    if fails || order.classes.is_some() || order.version_1 || exact.kind() != SchemeKind::Aligned {
        return None;
    }
    // Rounding needs servers with consecutive numbers, so the scheme is planned again for just
    // those.
    let available = order.task.servers(catalog.params);
    let rounding =
        Rounding::best(catalog.params, &available, exact.window_layout()?.noise, order.digits()?)?;
    let plan =
        plan(catalog, &order.task.clone().with_servers(rounding.servers.clone()), system).ok()?;
    Terms::rows(catalog, order, system, plan.estimate(SchemeKind::Aligned), Some(rounding)).ok()
}

/// The cheapest way in which the scheme of `estimate` meets the order.
fn cheapest(
    catalog: &Catalog,
    order: &Order,
    system: &ResidueSystem,
    estimate: &Estimate,
) -> Result<Terms, Error> {
    if catalog.access.is_sealed() && estimate.kind() != SchemeKind::Aligned {
        return Err(ExchangeError::SealedScheme.into());
    }
    if estimate.kind() == SchemeKind::Download {
        return Terms::home(catalog, order, estimate);
    }
    let totals =
        servers_add_up(catalog, order).then(|| Terms::totals(catalog, order, estimate)).flatten();
    let rows = Terms::rows(catalog, order, system, estimate, None);
    if catalog.access == Access::SealedTotals {
        // If the scheme cannot even give rows, that reason says more than the seal's.
        return totals.ok_or_else(|| rows.err().unwrap_or(ExchangeError::SealedTotal.into()));
    }
    // A sealed store's owner is promised that a total shows no rows, so it is not traded for bytes.
    if let (true, Some(totals)) = (catalog.access.is_sealed(), &totals) {
        return Ok(totals.clone());
    }
    let ways = [totals, rows.clone().ok(), rounded(catalog, order, system, estimate)];
    ways.into_iter().flatten().min_by_key(|way| way.traffic.total_bytes()).map_or(rows, Ok)
}

impl Quotes {
    /// The quotes for `order` on the store of `catalog`.
    ///
    /// # Errors
    ///
    /// If the order does not fit the store, or its seal forbids it.
    pub fn new(catalog: &Catalog, order: &Order) -> Result<Self, Error> {
        order.check(catalog)?;
        if catalog.access == Access::SealedTotals && !servers_add_up(catalog, order) {
            let total = order.classes.is_some();
            return Err(
                if total { ExchangeError::SealedTotal } else { ExchangeError::SealedRows }.into()
            );
        }
        // This is the width of one row. Totals that the servers add up choose their own.
        let system = terms::system(catalog, order, 1)?;
        let plan = plan(catalog, &order.task, &system)?;
        let shared_catalog = Arc::new(catalog.clone());
        let shared_order = Arc::new(order.clone());
        let quote = |estimate: &Estimate| Quote {
            kind: estimate.kind(),
            catalog: shared_catalog.clone(),
            order: shared_order.clone(),
            rate: estimate.rate(),
            terms: cheapest(catalog, order, &system, estimate),
        };
        Ok(Self {
            quotes: plan.estimates().iter().map(quote).collect(),
            bound: plan.bound().clone(),
        })
    }

    /// The quotes for a table of one part that is still to be encoded. Each scheme gets the better of
    /// the catalog's layout and the systematic one.
    ///
    /// # Errors
    ///
    /// As [`Quotes::new`].
    pub fn with_best_layouts(catalog: &Catalog, order: &Order) -> Result<Self, Error> {
        let mut own = Self::new(catalog, order)?;
        let systematic = catalog.params.with_layout(Layout::Systematic).ok();
        let Some(params) = systematic.filter(|&params| params != catalog.params) else {
            return Ok(own);
        };
        // The padding between parts depends on H, and so on the layout.
        let parts = PartMap::new(params, [catalog.parts.rows()])?;
        let other = Self::new(&Catalog { params, parts, ..catalog.clone() }, order)?;
        for (own, other) in own.quotes.iter_mut().zip(other.quotes) {
            if other.merit() > own.merit() {
                *own = other;
            }
        }
        Ok(own)
    }

    /// A quote for each scheme, in the order of [`SchemeKind::ALL`].
    pub fn all(&self) -> &[Quote] {
        &self.quotes
    }

    /// The quote for `kind` if one is given, or else the one that moves the fewest bytes.
    ///
    /// # Errors
    ///
    /// With the reason, if that scheme cannot run, or none can.
    pub fn choose(&self, kind: Option<SchemeKind>) -> Result<&Quote, Error> {
        let allowed = self.quotes.iter().filter(|quote| kind.is_none_or(|kind| quote.kind == kind));
        let runnable = allowed.clone().filter_map(|quote| Some((quote.traffic().ok()?, quote)));
        if let Some((_, best)) = runnable.min_by_key(|(traffic, _)| traffic.total_bytes()) {
            return Ok(best);
        }
        let sealed_out = Error::from(ExchangeError::SealedScheme);
        let mut reasons: Vec<_> =
            allowed.filter_map(|quote| Some((quote.kind, quote.traffic().err()?))).collect();
        // Unless the user named a scheme, those that the seal rules out would only hide the reason.
        reasons.retain(|(_, reason)| kind.is_some() || *reason != sealed_out);
        Err(if reasons.len() == 1 { reasons.remove(0).1 } else { Error::NoScheme { reasons } })
    }

    /// The [outer bound](crate::rates::outer_bound) on the rate by row.
    pub fn bound(&self) -> &BigRational {
        &self.bound
    }
}

impl Quote {
    pub(super) fn terms(&self) -> Result<&Terms, Error> {
        self.terms.as_ref().map_err(Error::clone)
    }

    /// Orders one scheme's quotes on different layouts. The wrong layout is the least telling reason
    /// not to run.
    fn merit(&self) -> impl Ord + use<> {
        use crate::Requirement::{StaggeredLayout, SystematicLayout};
        let wrong_layout = matches!(
            self.terms,
            Err(Error::Unsupported { requirement: SystematicLayout | StaggeredLayout, .. })
        );
        let period = self.terms.as_ref().map(|terms| Reverse(terms.cut.period)).ok();
        (self.terms.is_ok(), self.rate(), period, !wrong_layout)
    }

    /// The scheme.
    pub fn kind(&self) -> SchemeKind {
        self.kind
    }

    /// The parameters that it is counted on, with its layout.
    pub fn params(&self) -> Params {
        self.catalog.params
    }

    /// Result symbols over the symbols that are needed for them. It is `None` if the scheme cannot
    /// meet the task.
    pub fn rate(&self) -> Option<BigRational> {
        self.terms.as_ref().map(|terms| terms.rate.clone()).ok().or_else(|| self.rate.clone())
    }

    /// Its traffic, without that of clear pages and classes.
    ///
    /// # Errors
    ///
    /// With the reason, if it cannot run.
    pub fn traffic(&self) -> Result<Traffic, Error> {
        Ok(self.terms()?.traffic)
    }

    /// The servers that are asked, ascending. There are none if it cannot run.
    pub fn servers(&self) -> &[usize] {
        self.terms.as_ref().map_or(&[], |terms| &terms.servers)
    }

    /// The residues that answers come in, or 0 if it cannot run.
    pub fn residues(&self) -> usize {
        self.terms.as_ref().map_or(0, |terms| terms.system.fields().len())
    }

    /// The bits in a symbol, if symbols are rounded.
    pub fn symbol_bits(&self) -> Option<u32> {
        Some(self.terms.as_ref().ok()?.rounding()?.bits)
    }

    /// Whether the servers add up totals, in place of sending rows.
    pub fn adds_up(&self) -> bool {
        self.terms.as_ref().is_ok_and(|terms| matches!(terms.method, Method::Totals { .. }))
    }

    /// The bytes of symbols that each server stores.
    pub fn shard_bytes(&self) -> u128 {
        let catalog = &self.catalog;
        u128::from(catalog.parts.stripes())
            * (4 * catalog.columns() * catalog.system.fields().len()) as u128
    }

    /// Checks that the residues hold the list, or the digits. This needs no secret.
    ///
    /// # Errors
    ///
    /// If they do not, or the scheme cannot run.
    pub fn check_width(&self) -> Result<(), Error> {
        let terms = self.terms()?;
        let bound =
            self.order.public_bound(&self.catalog, terms.addends(&self.catalog, &self.order));
        match bound {
            Some(bound) if !matches!(terms.method, Method::Home(_)) => self.check_bound(&bound),
            _ => Ok(()),
        }
    }

    /// Checks that the residues hold every magnitude up to `bound`.
    pub(super) fn check_bound(&self, bound: &num_bigint::BigUint) -> Result<(), Error> {
        let terms = self.terms()?;
        let ordered =
            terms::system(&self.catalog, &self.order, terms.addends(&self.catalog, &self.order))?;
        let store = &self.catalog.system;
        // A store that is too narrow was quoted with primes that it lacks. Here its own must do.
        let system = if ordered.fields().len() < store.fields().len() { &ordered } else { store };
        if *bound <= system.capacity() {
            return Ok(());
        }
        let needed = bound.bits() + 1;
        Err(ExchangeError::TooWide { needed, bits: system.bits(), total: self.adds_up() }.into())
    }
}
