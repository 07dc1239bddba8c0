//! One scheme fitted to an order: the residues, the servers, the requests and their cost.

use num_bigint::BigUint;
use num_rational::BigRational;
use ppc_field::ResidueSystem;
use ppc_poly::Monomial;

use super::{
    catalog::{Access, Catalog},
    cut::Cut,
    envelope,
    fetched::Fetched,
    order::Order,
    rounding::{Rounding, packed_len},
    totals::{Totals, Window},
};
use crate::{
    Error, Layout, SchemeKind,
    limits::Limit,
    plan::{Estimate, Schedule, Traffic},
    query::size::{self, WORD},
};

/// The most sums of monomials that a server keeps for one request.
pub(super) const MAX_MONOMIAL_SUMS: u64 = 1 << 23;
/// The most rows in one request for totals.
const MAX_TOTAL_ROWS: u64 = 1 << 24;

/// Where the work is done.
#[derive(Clone, Debug)]
pub(super) enum Method {
    /// Servers give each result for each row.
    Rows { estimate: Box<Estimate>, rounding: Option<Rounding> },
    /// Servers give the columns.
    Home(Fetched),
    /// Servers give each result for each class.
    Totals { totals: Totals, monomials: Vec<Monomial> },
}

/// All that a server will see of an exchange, but for the random coefficients.
#[derive(Clone, Debug)]
pub(super) struct Terms {
    pub(super) method: Method,
    /// The primes that answers come in. They are not the store's if the store is too narrow.
    pub(super) system: ResidueSystem,
    pub(super) servers: Vec<usize>,
    pub(super) version_1: bool,
    pub(super) cut: Cut,
    /// The result symbols of one result, for one period.
    pub(super) results_per_period: u64,
    pub(super) rate: BigRational,
    pub(super) traffic: Traffic,
}

/// The fewest primes that the order allows, for sums of `addends` rows.
pub(super) fn system(
    catalog: &Catalog,
    order: &Order,
    addends: u64,
) -> Result<ResidueSystem, Error> {
    let bound = match order.bits {
        // One of the bits is the sign.
        Some(bits) => Some((BigUint::from(1u8) << (bits - 1)) - 1u8),
        None => order.public_bound(catalog, addends),
    };
    Ok(match bound.map(|bound| (catalog.fewest_primes(&bound), bound)) {
        Some((Some(fewest), _)) if !order.version_1 => fewest,
        // The cost is that of a store which is wide enough, so that no scheme wins by being refused.
        Some((None, bound)) => {
            ResidueSystem::with_bits((bound.bits() + 1).min(ResidueSystem::MAX_BITS))
                .map_err(|_| Error::Mismatch("no primes are that wide"))?
        }
        _ => catalog.system.clone(),
    })
}

fn seal_bytes(catalog: &Catalog, servers: usize) -> u64 {
    if catalog.access.is_sealed() { envelope::seal_bytes(servers) } else { 0 }
}

fn check_request(request_bytes: u64, servers: usize) -> Result<(), Error> {
    Limit::RequestBytes.check(request_bytes)?;
    Limit::UploadBytes.check(BigUint::from(request_bytes) * servers).map(drop)
}

/// Each query of a request is within the limit on terms by itself. This bounds the memory of several
/// together, by their `bytes`, before any is read.
pub(super) fn check_several(results: usize, bytes: u64) -> Result<(), Error> {
    if results > 1 { Limit::Terms.check(bytes / 8).map(drop) } else { Ok(()) }
}

/// The bytes of a request of version 2 for rows, whose `results` queries have `query_bytes` each.
fn rows_request_bytes(results: u64, query_bytes: u64) -> u64 {
    envelope::HEADER_BYTES + WORD + 2 + WORD + results * (WORD + query_bytes)
}

fn padding_rows(catalog: &Catalog, order: &Order, computed: u64) -> u64 {
    let rows = order.rows(catalog);
    computed.saturating_sub(rows.end - rows.start)
}

impl Terms {
    /// Results by row, from `estimate`, which is for one result on the padded table in `system`.
    pub(super) fn rows(
        catalog: &Catalog,
        order: &Order,
        system: &ResidueSystem,
        estimate: &Estimate,
        rounding: Option<Rounding>,
    ) -> Result<Self, Error> {
        let one = estimate.cost()?;
        let servers = estimate.servers().to_vec();
        let results = order.results as u64;
        // Version 1 is used wherever it is enough, so that every server can be asked.
        let plain = results == 1 && *system == catalog.system && rounding.is_none();
        let version_1 = order.version_1 || plain && catalog.access == Access::Open;
        let request_bytes = match version_1 {
            // Version 1 has no list of results, so each takes a request and a header of its own.
            true => results * (size::HEADER_BYTES + one.query_bytes),
            false => {
                rows_request_bytes(results, one.query_bytes) + seal_bytes(catalog, servers.len())
            }
        };

        // Results travel together, so batches are sized for all of them at once.
        let mut all = one.clone();
        all.symbols.iter_mut().for_each(|symbols| *symbols *= results);
        all.query_bytes *= results;
        all.load.work = all.load.work.saturating_mul(results);
        check_request(request_bytes, servers.len())?;
        if !version_1 {
            check_several(order.results, request_bytes)?;
        }
        Limit::AnswerBytes.check(all.largest_answer() * WORD)?;
        Limit::Work.check(all.load.work)?;
        let schedule = Schedule::new(&all, catalog.parts.stripes());
        let cut = Cut::new(catalog, order, one.period as u64, schedule.segment, schedule.batch)
            .for_results(catalog, order.results);

        let symbols = one.symbols.iter().sum::<u64>();
        let download_bytes = match &rounding {
            None => u128::from(cut.periods()) * u128::from(symbols * WORD),
            Some(rounding) => {
                // Each segment is packed by itself.
                let windows = one.symbols[0] / system.fields().len() as u64;
                let packed = |stripes: u64| {
                    packed_len((stripes.div_ceil(cut.period) * windows) as usize, rounding.bits)
                        as u128
                };
                let whole = u128::from(cut.len() / cut.segment) * packed(cut.segment);
                (whole + packed(cut.len() % cut.segment)) * servers.len() as u128
            }
        };
        // A server recombines the residues before it rounds, and sends one symbol for all.
        let residues = if rounding.is_some() { 1 } else { system.fields().len() as u64 };
        Ok(Self {
            traffic: Traffic {
                upload_bytes: cut.requests() * u128::from(request_bytes) * servers.len() as u128,
                download_bytes: download_bytes * u128::from(results),
                padding_rows: padding_rows(catalog, order, cut.periods() * one.results),
            },
            rate: estimate.rate().unwrap_or_default(),
            results_per_period: one.results * residues,
            method: Method::Rows { estimate: Box::new(estimate.clone()), rounding },
            system: system.clone(),
            servers,
            version_1,
            cut,
        })
    }

    /// `download`, of which `estimate` knows the servers.
    pub(super) fn home(
        catalog: &Catalog,
        order: &Order,
        estimate: &Estimate,
    ) -> Result<Self, Error> {
        let mut cost = estimate.cost()?.clone();
        let servers = estimate.servers().to_vec();
        let fetched = Fetched::choose(catalog, order, &servers);
        // One download serves all results, so version 1 is enough wherever the store takes it.
        let version_1 = catalog.access == Access::Open;
        let system = fetched.system.clone();
        let query_bytes =
            fetched.query(if version_1 { &catalog.system } else { &system }.fields())?.len() as u64;
        let request_bytes = if version_1 {
            size::HEADER_BYTES + query_bytes
        } else {
            rows_request_bytes(1, query_bytes)
        };
        check_request(request_bytes, servers.len())?;

        let symbols = fetched.symbols() as u64;
        cost.symbols.fill(symbols);
        cost.query_bytes = query_bytes;
        let schedule = Schedule::new(&cost, catalog.parts.stripes());
        let cut = Cut::new(catalog, order, 1, schedule.segment, schedule.batch)
            .for_results(catalog, order.results);
        let k = catalog.params.data_shards();
        // The rate counts only the answers that are needed, which leaves out those that may be
        // missing.
        let needed = servers.len() - order.task.threats().offline();
        Ok(Self {
            traffic: Traffic {
                upload_bytes: cut.requests() * u128::from(request_bytes) * servers.len() as u128,
                download_bytes: u128::from(cut.len())
                    * u128::from(symbols * WORD)
                    * servers.len() as u128,
                padding_rows: padding_rows(catalog, order, cut.len() * k as u64),
            },
            rate: BigRational::new(
                (k * order.results).into(),
                (fetched.polynomials.len() * needed).into(),
            ),
            results_per_period: (k * system.fields().len()) as u64,
            method: Method::Home(fetched),
            system,
            servers,
            version_1,
            cut,
        })
    }

    /// Totals that the servers add up, if `estimate` is of a scheme that can, and they are not too many.
    pub(super) fn totals(catalog: &Catalog, order: &Order, estimate: &Estimate) -> Option<Self> {
        let params = catalog.params;
        let window = match estimate.kind() {
            SchemeKind::Aligned if params.layout() != Layout::Systematic => Window::Aligned,
            SchemeKind::Karpuk => Window::Karpuk,
            _ => return None,
        };
        // The scheme has met the task for rows, so its servers are enough for a window of one.
        let noise = estimate.window_layout()?.noise;
        let threats = order.task.threats();
        // A missing answer takes one spare symbol, correcting a wrong one two, and detecting it one.
        let spare = threats.offline() + 2 * threats.faulty() + threats.detected();
        let servers = order.task.servers(params).get(..noise + 1 + spare)?.to_vec();
        let monomials = order.task.monomials(params).ok()?;
        let rows = order.rows(catalog);
        let system = system(catalog, order, rows.end - rows.start).ok()?;

        let classes = order.classes.filter(|&classes| classes <= Order::MAX_CLASSES)? as u64;
        let positions = catalog.positions() as u64;
        let vectors = (system.fields().len() * order.results) as u64 * positions;
        let count = monomials.len() as u64;
        let factors = monomials.iter().map(Monomial::degree).sum::<usize>() as u64;
        let listed = order.task.candidates().map_or(2 * WORD, |_| size::monomials(count, factors));
        let request_bytes = envelope::HEADER_BYTES
            + (1 + WORD)
            + (WORD + WORD * order.labels.len() as u64)
            + (WORD + 16 * classes)
            + (1 + listed)
            + vectors * count * WORD
            + seal_bytes(catalog, servers.len());
        let answer_bytes = vectors * classes * WORD;
        check_request(request_bytes, servers.len()).ok()?;
        Limit::AnswerBytes.check(answer_bytes).ok()?;
        let row_work = (factors + catalog.columns() as u64) * system.fields().len() as u64;
        let fixed_work = (vectors * classes).saturating_mul(count);
        let sums = classes * positions * count * system.fields().len() as u64;
        if sums > MAX_MONOMIAL_SUMS || fixed_work > Limit::Work.max() / 4 {
            return None;
        }

        // After H stripes the message points repeat, and with them the coefficients.
        let period = params.point_sets() as u64;
        let periods = (MAX_TOTAL_ROWS.min(Limit::Work.max() / 16 / row_work) / positions).max(1);
        // An answer has one sum for the whole request, so a batch is a single segment.
        let cut = Cut::new(catalog, order, period, periods * period, periods * period);
        let requests = cut.requests() * servers.len() as u128;
        let needed = positions as usize * (servers.len() - threats.offline());
        Some(Self {
            traffic: Traffic {
                upload_bytes: requests * u128::from(request_bytes),
                download_bytes: requests * u128::from(answer_bytes),
                padding_rows: 0,
            },
            rate: BigRational::new(1.into(), needed.into()),
            results_per_period: 0,
            method: Method::Totals {
                totals: Totals { window, noise, threats, servers: servers.clone() },
                monomials,
            },
            system,
            servers,
            version_1: false,
            cut,
        })
    }

    /// The rows that are added up before a result is decoded.
    pub(super) fn addends(&self, catalog: &Catalog, order: &Order) -> u64 {
        let rows = order.rows(catalog);
        if matches!(self.method, Method::Totals { .. }) { rows.end - rows.start } else { 1 }
    }

    pub(super) fn rounding(&self) -> Option<&Rounding> {
        match &self.method {
            Method::Rows { rounding, .. } => rounding.as_ref(),
            _ => None,
        }
    }
}
