//! Asks the servers for the classes of the rows, which they will keep totals for.

use itertools::Itertools;
use ppc_protocol::exchange::{ClassId, Order, Quote};
use ppc_server::class::{Census, Class, Classifier};

use super::{
    clear::{vote, voters},
    tally::Tally,
};
use crate::{
    connect::Client,
    error::Error,
    fetch::{ClearCall, Errand, Fetch},
    options::QueryOptions,
};

/// The rows that one request counts.
const ROWS: u64 = 1 << 24;

/// The classes of a query's rows, in the order of their ids.
#[derive(Default)]
pub(super) struct Classes {
    /// Each with its number of rows.
    pub(super) sizes: Vec<(Class, u64)>,
    too_many: bool,
}

impl Classes {
    pub(super) fn new(census: &Census) -> Self {
        let sizes =
            census.sizes().into_iter().flatten().map(|(class, &size)| (class.clone(), size));
        Self {
            sizes: sizes.sorted_by_cached_key(|(class, _)| class.id()).collect(),
            too_many: census.sizes().is_none(),
        }
    }

    /// Their number, or one that no plan takes if they were too many to count.
    pub(super) fn len(&self) -> usize {
        if self.too_many { usize::MAX } else { self.sizes.len() }
    }

    pub(super) fn ids(&self) -> Vec<ClassId> {
        self.sizes.iter().map(|(class, _)| class.id()).collect()
    }
}

pub(super) fn count(
    client: &Client,
    options: &QueryOptions,
    order: &Order,
    quote: &Quote,
    classifier: &Classifier,
    tally: &mut Tally,
) -> Result<Census, Error> {
    let catalog = client.catalog();
    let rows = order.rows(catalog);
    let len = rows.end - rows.start;
    // With more classes than this, the rows themselves are the smaller answer. A sealed store is not
    // asked for them without need.
    let limit = match catalog.access().is_sealed() {
        true => Order::MAX_CLASSES,
        false => (len / catalog.positions() as u64 + 1).min(Order::MAX_CLASSES as u64) as usize,
    };
    let mut census = Census::new(limit);
    if classifier.has_one_class() || len == 0 {
        // A store that is sealed for totals tells only how many of its rows are not blank.
        let complete =
            client.manifest().complete_rows().filter(|_| !client.manifest().has_clear_pages());
        census.add(Class::default(), complete.unwrap_or(len));
        return Ok(census);
    }

    let threats = order.task().threats();
    // Classes are the same on every server, so just enough are asked to outvote the liars.
    let shards = &quote.servers()[..voters(threats)];
    let padded = order.padded_rows(catalog);
    let address = client.address();
    let errand = |place: usize, round: usize| {
        let start = padded.start + round as u64 * ROWS;
        let request = address.classes_request(
            shards[place],
            start..padded.end.min(start + ROWS),
            order.labels(),
            limit,
        );
        Errand {
            clear: vec![ClearCall::Request { request, max_bytes: Census::MAX_BYTES }],
            ..Errand::default()
        }
    };
    let fetch = Fetch {
        servers: shards.iter().map(|&shard| (shard, client.server(shard))).collect(),
        rounds: (padded.end - padded.start).div_ceil(ROWS) as usize,
        errand: &errand,
        allowed: threats.offline() + threats.faulty(),
        is_stopped: &|| options.is_stopped(),
    };
    let corrupt = || Error::corrupt(threats);
    let mut traffic = tally.traffic.clone();
    fetch.run(&mut traffic, |rounds| {
        for round in rounds {
            let round = round?;
            let bytes = vote(threats, shards.iter().copied(), &round, tally)?;
            census.merge(Census::from_bytes(bytes, limit).ok_or_else(corrupt)?);
        }
        Ok(())
    })?;
    tally.traffic = traffic;

    // Without spare voters a lie wins the vote. Classes that do not add up to the rows still show
    // it.
    let plausible = census.sizes().is_none_or(|sizes| {
        sizes.keys().all(|class| classifier.traits(class).is_some())
            && sizes.values().map(|&size| u128::from(size)).sum::<u128>() == len.into()
    });
    if plausible { Ok(census) } else { Err(corrupt()) }
}
