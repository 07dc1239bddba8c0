//! Exact rates, with no query built.
//!
//! The theorems are written here as the paper states them. [`rate`] counts a scheme's own
//! construction, so the two check each other.

use num_bigint::BigUint;
use num_rational::BigRational;
use ppc_field::ResidueSystem;
use ppc_poly::count::{self, binomial};

use crate::{
    Error, ListShape, Params, SchemeKind, Task, error::ensure, plan::ratio, profile::Profile,
    scheme::design::Input,
};

/// The types of τ-sums that are not redundant, among μ candidates of a given rank (Lemma 1):
/// ρ(μ, τ) = C(μ, τ) − C(μ − rank, τ). The paper takes M(f, g) for the rank.
pub fn rho(candidates: usize, round: usize, rank: usize) -> BigUint {
    binomial(candidates, round) - binomial(candidates.saturating_sub(rank), round)
}

/// f · a^(μ−1) + Σ ρ(μ, τ) · a^(μ−τ) · b^(τ−1) over τ = 2 … μ: the bracket of both theorems.
fn sums(
    params: Params,
    columns: usize,
    candidates: usize,
    a: usize,
    b: usize,
) -> Result<BigUint, Error> {
    Task::new(columns).with_list_shape(ListShape::Count(candidates)).on(params)?;
    ensure(params.secure() == 0, "the theorems are for storage that is not secure")?;
    let rank = usize::try_from(count::monomials(columns, params.degree())).unwrap_or(usize::MAX);
    let redundant = candidates.saturating_sub(rank);
    // Horner's rule in a, with both binomials carried along times b^(τ−1).
    let (mut total, mut all, mut dropped) =
        (BigUint::from(columns), BigUint::from(candidates), BigUint::from(redundant));
    for round in 2..=candidates {
        all = all * ((candidates + 1 - round) * b) / round;
        dropped = dropped * ((redundant + 1).saturating_sub(round) * b) / round;
        total = total * a + &all - &dropped;
    }
    Ok(total)
}

/// The rate of Theorem 1 for μ `candidates` that include the f `columns`.
///
/// The paper allows lists of up to μ(f, g) polynomials, which is far too many to compute with.
/// [`limit_in_candidates`] gives the limit for long lists.
///
/// # Errors
///
/// Unless 1 ≤ f ≤ μ ≤ 100,000 and the storage is not secure.
pub fn theorem_1(params: Params, columns: usize, candidates: usize) -> Result<BigRational, Error> {
    let (n, dimension) = (params.shards(), params.decoding_dimension());
    let download = sums(params, columns, candidates, dimension, n - dimension)? * dimension;
    Ok(ratio(BigUint::from(n).pow(candidates as u32 - 1) * params.data_shards(), download))
}

/// The rate of Theorem 2 for μ `candidates` that include the f `columns`.
///
/// # Errors
///
/// As [`theorem_1`].
pub fn theorem_2(params: Params, columns: usize, candidates: usize) -> Result<BigRational, Error> {
    let (n, k) = (params.shards(), params.data_shards());
    let spare = k.min(n - params.decoding_dimension());
    let download = sums(params, columns, candidates, k, spare)? * n;
    Ok(ratio(BigUint::from(k + spare).pow(candidates as u32), download))
}

/// The rate of any scheme, however large its query would be. `pruned` gets its best matrix.
///
/// A list that is given in full has its rank taken modulo the largest prime below 2³⁰.
///
/// # Errors
///
/// If the task does not fit the parameters, or the scheme cannot meet it.
pub fn rate(kind: SchemeKind, params: Params, task: &Task) -> Result<BigRational, Error> {
    let setting = task.on(params)?;
    let system = ResidueSystem::with_bits(1).map_err(|_| Error::Mismatch("no prime was found"))?;
    let profiles = Profile::each(&setting, system.fields())?;
    let designs =
        kind.designs(&Input { setting: &setting, profiles: &profiles, residues: 1, rows: None })?;
    let best = designs.iter().map(|design| &design.rate).max_by(|a, b| a.compare(b));
    Ok(best.map(|rate| rate.reduced()).unwrap_or_default())
}

/// The paper's outer bound: the capacity (1 − k/n)/(1 − (k/n)^r) of private linear computation,
/// where the linear candidates have rank r. It assumes uniform, independent columns.
///
/// It is 1 at r = 0, and 1/r at k = n.
pub fn outer_bound(params: Params, linear_rank: usize) -> BigRational {
    let (n, k) = (params.shards(), params.data_shards());
    let power = |base: usize, exponent: usize| num_traits::pow(BigUint::from(base), exponent);
    match linear_rank {
        0 => ratio(1u8, 1u8),
        r if k == n => ratio(1u8, r),
        r => ratio(power(n, r - 1) * (n - k), power(n, r) - power(k, r)),
    }
}

/// The limit of [`outer_bound`] as the rank grows: 1 − k/n.
pub fn outer_bound_limit(params: Params) -> BigRational {
    ratio(params.shards() - params.data_shards(), params.shards())
}

/// The limit of a theorem's rate as the number of columns grows: k(n − k̃)/(k̃n) for
/// [`SchemeKind::Lagrange`], and min(k, n − k̃)/n for [`SchemeKind::Systematic`]. These are the rates
/// of `raviv-karpuk` and `karpuk`. Other schemes give `None`.
pub fn limit_in_columns(kind: SchemeKind, params: Params) -> Option<BigRational> {
    let (n, k, dimension) = (params.shards(), params.data_shards(), params.decoding_dimension());
    match kind {
        SchemeKind::Lagrange => Some(ratio(k * (n - dimension), dimension * n)),
        SchemeKind::Systematic => Some(ratio(k.min(n - dimension), n)),
        _ => None,
    }
}

/// The limit of a theorem's rate for f `columns` as the list grows, which stands in for the list of
/// all μ(f, g) polynomials. It is [`limit_in_columns`] over 1 − (κ/ν)^M, or k/(fn) if k̃ = n.
///
/// It is `None` for other schemes, without columns, and if M(f, g) exceeds 100,000.
pub fn limit_in_candidates(
    kind: SchemeKind,
    params: Params,
    columns: usize,
) -> Option<BigRational> {
    let (n, k, dimension) = (params.shards(), params.data_shards(), params.decoding_dimension());
    let limit = limit_in_columns(kind, params)?;
    let rank = u32::try_from(count::monomials(columns, params.degree())).ok();
    let rank = rank.filter(|&rank| (1..=ppc_poly::MAX_CANDIDATES).contains(&(rank as usize)))?;
    let (weight, rows) =
        if kind == SchemeKind::Lagrange { (dimension, n) } else { (k, k + k.min(n - dimension)) };
    let (all, missed) = (BigUint::from(rows).pow(rank), BigUint::from(weight).pow(rank));
    Some(if dimension == n {
        ratio(k, columns * n)
    } else {
        limit * ratio(all.clone(), all - missed)
    })
}
