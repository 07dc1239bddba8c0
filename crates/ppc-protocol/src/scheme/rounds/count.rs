//! What a multi-round scheme costs, in closed form, so that nothing of size β is built.

use std::sync::Arc;

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_field::Field;

use super::{ask::Rounds, extension::Code, first_round::Opening, groups::Groups};
use crate::{
    Error,
    construction::{Design, cost::Cost},
    limits::Limit,
    problem::Problem,
    profile::Profile,
    query::{Load, size, tally::Tally},
    rate::Rate,
};

pub(super) fn design<F: Field>(
    problem: &Arc<Problem<F>>,
    code: Code<F>,
    groups: Groups,
) -> Design<F> {
    let openings = problem.profiles.iter().map(|p| cheaper_opening(&groups, p)).collect_vec();
    let counter = Counter {
        problem,
        openings: &openings,
        candidates: problem.profiles[0].candidates.count(),
        weight: groups.matrix.column_weight(),
        rows: groups.len(),
    };

    // A server that no row holds, or that pruning never reaches, is not asked at all.
    let each = problem.servers.iter().copied().zip(counter.symbols_by_column(&groups));
    let (servers, symbols): (Vec<usize>, Vec<BigUint>) = each.filter(|(_, n)| n.bits() > 0).unzip();

    // The rate stays in big integers, so that a scheme too large to run still has one.
    let results = counter.period() * problem.store.data_shards * problem.residues();
    let rate = Rate::new(results, symbols.iter().sum::<BigUint>());
    let cost = counter.cost(&symbols);
    let groups = Arc::new(groups);
    let rounds =
        Rounds { problem: problem.clone(), code, groups, servers: servers.clone(), openings };
    Design::new(problem, servers, rate, cost, rounds)
}

/// Which first round takes fewer symbols.
fn cheaper_opening(groups: &Groups, profile: &Profile) -> Opening {
    let servers =
        |degree| (0..groups.len()).map(|row| groups.asked(row, degree).len()).sum::<usize>();
    let symbols = |asked: &Tally| {
        // Under pruning a low degree takes fewer servers, so the shorter list need not be the
        // cheaper.
        let by_degree = asked.by_degree.iter().enumerate().skip(1);
        by_degree.map(|(degree, count)| count * servers(degree)).sum::<usize>()
    };
    // A list of rank 0 has no basis to ask for.
    if profile.basis.count() > 0 && symbols(&profile.basis) < symbols(&profile.columns) {
        Opening::Basis
    } else {
        Opening::Columns
    }
}

/// The numbers of a `Template`, for one that may be far too large to build.
struct Counter<'a, F: Field> {
    problem: &'a Problem<F>,
    openings: &'a [Opening],
    /// μ.
    candidates: usize,
    /// κ.
    weight: usize,
    /// ν.
    rows: usize,
}

/// The polynomials of one residue that have at most some degree.
#[derive(PartialEq)]
struct UpToDegree {
    /// Of those that round 1 asks for.
    first: usize,
    candidates: usize,
    /// Of the candidates outside the basis.
    dependent: usize,
}

impl<F: Field> Counter<'_, F> {
    /// β = ν^μ.
    fn period(&self) -> BigUint {
        power(self.rows, self.candidates)
    }

    /// What round 1 asks for in one residue.
    fn first(&self, residue: usize) -> &Tally {
        let profile = &self.problem.profiles[residue];
        match self.openings[residue] {
            Opening::Columns => &profile.columns,
            Opening::Basis => &profile.basis,
        }
    }

    /// How many symbols come down from each server, over all residues.
    fn symbols_by_column(&self, groups: &Groups) -> Vec<BigUint> {
        let degree = self.problem.degree;
        let up_to = (0..=degree).map(|d| self.sums_up_to(d)).collect_vec();
        let mut symbols = vec![BigUint::ZERO; self.problem.servers.len()];
        for (column, own) in symbols.iter_mut().enumerate() {
            // In each of its rows, a server returns the sums from its least degree up.
            let least_degrees =
                groups.least_degrees(column).iter().map(|&least| usize::from(least));
            for (least, rows) in least_degrees.filter(|&least| least <= degree).counts() {
                *own += (&up_to[degree] - &up_to[least - 1]) * rows;
            }
        }
        symbols
    }

    /// The sums of at most this degree that one row of the matrix is asked, over all residues.
    fn sums_up_to(&self, degree: usize) -> BigUint {
        let counts =
            self.problem.profiles.iter().enumerate().map(|(residue, profile)| UpToDegree {
                first: self.first(residue).up_to(degree),
                candidates: profile.candidates.up_to(degree),
                dependent: profile.candidates.up_to(degree) - profile.basis.up_to(degree),
            });
        // The powers are huge, and residues nearly always agree.
        let mut sums = BigUint::ZERO;
        for (residues, count) in counts.dedup_with_count() {
            // By Lemma 1, the types of only dependent candidates are not asked.
            let later = self.later_sums(count.candidates) - self.later_sums(count.dependent);
            sums += (self.first_blocks() * count.first + later) * residues;
        }
        sums
    }

    /// The blocks of round 1 for each row: κ^(μ−1).
    fn first_blocks(&self) -> BigUint {
        power(self.weight, self.candidates - 1)
    }

    /// The sums of rounds 2 and up, for each row, whose types lie within m given candidates.
    ///
    /// That is Σ C(m, τ) · κ^(μ−τ) · (ν−κ)^(τ−1) over τ ≥ 2. By the binomial theorem, the sum over
    /// τ ≥ 1 is (κ^(μ−m) · ν^m − κ^μ)/(ν − κ).
    fn later_sums(&self, m: usize) -> BigUint {
        if self.rows == self.weight {
            // Every server is in every row, so there is no side information and no later round.
            return BigUint::ZERO;
        }
        let from_round_0 = power(self.weight, self.candidates - m) * power(self.rows, m);
        let from_round_1 =
            (from_round_0 - power(self.weight, self.candidates)) / (self.rows - self.weight);
        // The term for τ = 1 comes off: round 1 asks for its own polynomials, and is counted apart.
        from_round_1 - self.first_blocks() * m
    }

    /// What a period costs in bytes and work, given the `symbols` of each server that is asked.
    fn cost(&self, symbols: &[BigUint]) -> Result<Cost, Error> {
        // Within this limit, all else fits in machine words.
        let period = Limit::Period.check(self.period())?;
        // All residues share the slots, so they are counted once.
        let slots = size::slots(period, self.candidates, self.weight, self.rows);
        let has_later_rounds = self.rows > self.weight && self.candidates > 1;
        let none = Tally::default();

        let mut terms = 0;
        let mut query_bytes = size::rounds(self.weight, slots as u64);
        let mut loads = Vec::new();
        for (residue, profile) in self.problem.profiles.iter().enumerate() {
            let first = self.first(residue);
            let later = if has_later_rounds { &profile.candidates } else { &none };
            terms += first.items() + later.items();
            query_bytes += size::rounds_residue(first.bytes(), later.bytes());
            loads.push(Load::of_rounds(period, profile.columns.count(), first, later));
        }
        Limit::Terms.check(terms)?;

        let cost = Cost {
            period,
            results: (period * self.problem.store.data_shards) as u64,
            symbols: symbols.iter().map(|count| u64::try_from(count).unwrap_or(u64::MAX)).collect(),
            query_bytes,
            upload_bytes: query_bytes * symbols.len() as u64,
            load: Load::all(loads),
        };
        cost.checked(self.problem)
    }
}

fn power(base: usize, exponent: usize) -> BigUint {
    BigUint::from(base).pow(exponent as u32)
}
