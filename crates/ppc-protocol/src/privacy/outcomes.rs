//! Every run of a function, with its chance and with what each server saw.

use std::{
    collections::HashMap,
    hash::{Hash, Hasher},
};

use num_bigint::BigUint;
use num_integer::gcd;
use ppc_poly::count::binomial;

use crate::{Coins, Error, coins::walk::Walk, error::ensure, limits::Limit};

const UNREPEATABLE: &str = "the function under a privacy check must draw from its coins alone";

/// The runs for one secret.
#[derive(Default)]
pub(super) struct Outcomes {
    /// By run and server, the number of a view. Equal views have equal numbers.
    views: Vec<u32>,
    /// Each run has a chance of one in so many.
    odds: Vec<u128>,
}

impl Outcomes {
    /// The chance of each joint view of a coalition, as a share of `total`, which all odds divide.
    pub(super) fn distribution(&self, coalition: &[usize], total: u128) -> HashMap<Vec<u32>, u128> {
        let servers = self.views.len() / self.odds.len();
        let mut chances = HashMap::new();
        for (views, odds) in self.views.chunks(servers).zip(&self.odds) {
            let joint = coalition.iter().map(|&server| views[server]).collect();
            *chances.entry(joint).or_default() += total / odds;
        }
        chances
    }
}

/// Walks a function for one secret after another, and stops as soon as the whole check is too large.
pub(super) struct Recorder<V> {
    secrets: usize,
    collude: usize,
    /// Each view that any server has seen, and its number.
    numbers: HashMap<V, u32>,
    /// It is 0 until the first run.
    servers: usize,
    /// The bytes that comparing one run takes, over all coalitions.
    compared_bytes: u64,
    runs: u64,
    bytes: u64,
    /// The least common multiple of all odds so far, while it fits.
    common_odds: Option<u128>,
}

impl<V: Eq + Hash> Recorder<V> {
    pub(super) fn new(secrets: usize, collude: usize) -> Self {
        Self {
            secrets,
            collude,
            numbers: HashMap::new(),
            servers: 0,
            compared_bytes: 0,
            runs: 0,
            bytes: 0,
            common_odds: Some(1),
        }
    }

    pub(super) fn servers(&self) -> usize {
        self.servers
    }

    pub(super) fn common_odds(&self) -> Result<u128, Error> {
        self.common_odds.ok_or(Error::Mismatch("the chances of the runs are too uneven to compare"))
    }

    /// Calls `run` once for every way in which its coins can fall.
    pub(super) fn walk(
        &mut self,
        mut run: impl FnMut(&mut Coins<'_>) -> Result<Vec<V>, Error>,
    ) -> Result<Outcomes, Error> {
        let mut walk = Walk::new(Limit::PrivacyRuns.max());
        let mut outcomes = Outcomes::default();
        loop {
            let views = run(&mut Coins::walking(&mut walk))?;
            let odds = walk.odds();
            Limit::PrivacyRuns.check(odds)?;
            ensure(walk.is_repeatable(), UNREPEATABLE)?;
            if self.runs == 0 {
                self.foresee(&views, odds)?;
                // A generator of the function's own would make every verdict meaningless.
                walk.rewind();
                ensure(run(&mut Coins::walking(&mut walk))? == views, UNREPEATABLE)?;
            }
            self.record(views, odds, &mut outcomes)?;
            if !walk.advance() {
                return Ok(outcomes);
            }
        }
    }

    /// Refuses the check after its first run, if it would be too large with all runs like that one.
    fn foresee(&mut self, views: &[V], odds: u128) -> Result<(), Error> {
        ensure(!views.is_empty(), "a privacy check needs a secret and a server")?;
        self.servers = views.len();
        let members = self.collude.min(self.servers);
        let compared = binomial(self.servers, members) * members * size_of::<u32>();
        self.compared_bytes = Limit::PrivacyBytes.check(compared)? as u64;

        let runs = BigUint::from(odds) * self.secrets;
        Limit::PrivacyRuns.check(runs.clone())?;
        Limit::PrivacyBytes.check(runs * self.bytes_of(views))?;
        Ok(())
    }

    fn record(&mut self, views: Vec<V>, odds: u128, outcomes: &mut Outcomes) -> Result<(), Error> {
        ensure(views.len() == self.servers, "each run must have one view for each server")?;
        // Later runs may be larger than the first, so the limits are watched throughout.
        self.runs += 1;
        self.bytes += self.bytes_of(&views);
        Limit::PrivacyRuns.check(self.runs)?;
        Limit::PrivacyBytes.check(self.bytes)?;

        // Over a common denominator, chances are whole numbers and compare exactly.
        self.common_odds = self.common_odds.and_then(|all| all.checked_mul(odds / gcd(all, odds)));
        outcomes.odds.push(odds);
        for view in views {
            let next = self.numbers.len() as u32;
            outcomes.views.push(*self.numbers.entry(view).or_insert(next));
        }
        Ok(())
    }

    /// What one run adds to the check. A view of any type shows its size to a hasher.
    fn bytes_of(&self, views: &[V]) -> u64 {
        let mut hashed = ByteCount(0);
        views.hash(&mut hashed);
        hashed.finish() + size_of_val(views) as u64 + self.compared_bytes
    }
}

struct ByteCount(u64);

impl Hasher for ByteCount {
    fn write(&mut self, bytes: &[u8]) {
        self.0 += bytes.len() as u64;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
