//! What a multi-round scheme costs, in closed form, so that nothing of size β is built.

use std::sync::Arc;

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_matrix::RateMatrix;

use super::Rounds;
use crate::{
    SchemeKind,
    limits::Limit,
    profile::{Profile, Tally},
    query::{Load, size, sums},
    scheme::design::{Cost, Design, Family, Input, Rate},
};

pub(super) fn design(kind: SchemeKind, input: &Input<'_>, matrix: RateMatrix) -> Design {
    let (setting, profiles) = (input.setting, input.profiles);
    let (k, weight, rows) =
        (setting.params.data_shards(), matrix.column_weight(), matrix.rows().len());
    let mut rounds = Rounds {
        matrix: Arc::new(matrix),
        pruned: kind == SchemeKind::Pruned,
        data_shards: k,
        raw: Vec::new(),
    };
    let asked = |degree: usize| (0..rows).map(|row| rounds.asked(row, degree).len()).sum::<usize>();
    let round_1 = |tally: &Tally| {
        tally
            .by_degree
            .iter()
            .enumerate()
            .map(|(degree, count)| count * asked(degree))
            .sum::<usize>()
    };
    // A list of rank 0 has no basis to ask for.
    rounds.raw = profiles
        .iter()
        .map(|p| p.basis.count() == 0 || round_1(&p.columns) <= round_1(&p.basis))
        .collect();
    let first = |residue: usize| {
        if rounds.raw[residue] { &profiles[residue].columns } else { &profiles[residue].basis }
    };

    // The sums of each row with a degree of at most d, over all residues.
    let candidates = profiles[0].candidates.count();
    let blocks = Blocks { candidates, weight, rows };
    let up_to = |d: usize| {
        let each =
            profiles.iter().enumerate().map(|(residue, Profile { candidates, basis, .. })| {
                (first(residue).up_to(d), candidates.up_to(d), candidates.up_to(d) - basis.up_to(d))
            });
        let sums = |(first, all, redundant)| {
            blocks.first() * first + blocks.later(all) - blocks.later(redundant)
        };
        each.dedup_with_count().map(|(residues, counts)| sums(counts) * residues).sum::<BigUint>()
    };
    let up_to = (0..=setting.degree).map(up_to).collect_vec();
    let symbols = |column: usize| {
        let least = rounds
            .least_degrees(column)
            .into_iter()
            .map(usize::from)
            .filter(|&least| least <= setting.degree);
        least
            .counts()
            .into_iter()
            .map(|(least, rows)| (&up_to[setting.degree] - &up_to[least - 1]) * rows)
            .sum::<BigUint>()
    };
    let each =
        setting.servers.iter().enumerate().map(|(column, &server)| (server, symbols(column)));
    let (servers, symbols): (Vec<_>, Vec<_>) =
        each.filter(|(_, symbols)| symbols.bits() > 0).unzip();

    let period = BigUint::from(rows).pow(candidates as u32);
    let rate = Rate::new(&period * k * input.residues, symbols.iter().sum::<BigUint>());
    let cost = || {
        let period = Limit::Period.check(period)?;
        let none = Tally::default();
        let later = |residue: usize| {
            if rows > weight && candidates > 1 { &profiles[residue].candidates } else { &none }
        };
        let residues = || (0..input.residues).map(|residue| (first(residue), later(residue)));
        Limit::Terms
            .check(residues().map(|(first, later)| first.items() + later.items()).sum::<u64>())?;
        let slots = period - (rows - weight).pow(candidates as u32);
        let cost = Cost {
            period,
            results: (period * k) as u64,
            symbols: symbols.iter().map(|count| u64::try_from(count).unwrap_or(u64::MAX)).collect(),
            query_bytes: size::sums(weight, slots as u64)
                + residues().map(|(a, b)| size::sums_residue(a.bytes(), b.bytes())).sum::<u64>(),
            load: Load::all(residues().map(|(first, later)| {
                sums::load(period, profiles[0].columns.count(), first, later)
            })),
        };
        cost.checked(input)
    };
    let cost = cost();
    Design { kind, setting: setting.clone(), family: Family::Rounds(rounds), servers, rate, cost }
}

/// Round τ has κ^(μ−τ) · (ν−κ)^(τ−1) blocks for each row.
struct Blocks {
    candidates: usize,
    weight: usize,
    rows: usize,
}

impl Blocks {
    fn weight_to(&self, exponent: usize) -> BigUint {
        BigUint::from(self.weight).pow(exponent as u32)
    }

    fn first(&self) -> BigUint {
        self.weight_to(self.candidates - 1)
    }

    /// The sums of rounds 2 and up whose types lie within `m` given candidates: Σ C(m, τ) · blocks(τ),
    /// by the binomial theorem.
    fn later(&self, m: usize) -> BigUint {
        if self.rows == self.weight {
            return BigUint::ZERO;
        }
        let all = self.weight_to(self.candidates - m) * BigUint::from(self.rows).pow(m as u32);
        (all - self.weight_to(self.candidates)) / (self.rows - self.weight) - self.first() * m
    }
}
