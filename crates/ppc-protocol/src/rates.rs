//! Exact rates, with no query built.
//!
//! The theorems are written here as the paper states them. [`rate`] counts a scheme's own
//! construction, so the two check each other.
//!
//! ```
//! use ppc_protocol::{Params, rates};
//!
//! // The paper's two examples: a [4, 2] code, and the candidates x, y and xy.
//! let params = Params::new(4, 2, 2)?;
//! assert_eq!(rates::theorem_1(params, 2, 3)?.to_string(), "8/21");
//! assert_eq!(rates::theorem_2(params, 2, 3)?.to_string(), "9/20");
//! assert_eq!(rates::outer_bound(params, 2).to_string(), "2/3");
//! # Ok::<(), ppc_protocol::Error>(())
//! ```

use num_bigint::BigUint;
use num_rational::BigRational;
use ppc_field::{Field, ResidueSystem};
use ppc_poly::count::{self, binomial};

use crate::{
    Error, ListShape, Params, SchemeKind, Storage, Task, construction::Setting, error::ensure,
    problem::Problem, rate::Rate, scheme::builtin,
};

fn ratio(numerator: impl Into<BigUint>, denominator: impl Into<BigUint>) -> BigRational {
    Rate::new(numerator, denominator).reduced()
}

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
    let task = Task::new(columns).with_list_shape(ListShape::Count(candidates));
    task.check(params.shards(), params.degree())?;
    ensure(params.secure() == 0, "the theorems are for storage that is not secure")?;
    let rank = usize::try_from(count::monomials(columns, params.degree())).unwrap_or(usize::MAX);
    // Candidates past the dimension of the space of polynomials must depend on the others.
    let redundant = candidates.saturating_sub(rank);
    // Horner's rule in a, with both binomials carried along times b^(τ−1).
    let mut total = BigUint::from(columns);
    let mut all = BigUint::from(candidates);
    let mut dropped = BigUint::from(redundant);
    for round in 2..=candidates {
        // The product comes first, so that the division is exact.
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
    let n = params.shards();
    let dimension = params.decoding_dimension();
    let download = sums(params, columns, candidates, dimension, n - dimension)? * dimension;
    Ok(ratio(BigUint::from(n).pow(candidates as u32 - 1) * params.data_shards(), download))
}

/// The rate of Theorem 2 for μ `candidates` that include the f `columns`.
///
/// # Errors
///
/// As [`theorem_1`].
pub fn theorem_2(params: Params, columns: usize, candidates: usize) -> Result<BigRational, Error> {
    let n = params.shards();
    let k = params.data_shards();
    // The matrix has κ = k, and this many rows of only the systematic servers.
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
    let system = ResidueSystem::with_bits(1).map_err(|_| Error::Mismatch("no prime was found"))?;
    let problem = Problem::new(task, params.into(), system.fields())?;
    highest_rate(kind, &Setting::planned(problem, params, None))
}

/// [`rate`] over any field, in which a list that is given has its own rank.
///
/// ```
/// use ppc_protocol::{Params, SchemeKind::Lagrange, Task, ppc_field::Gf256, rates};
/// use ppc_protocol::ppc_poly::{Candidates, Names};
///
/// // In characteristic 2 these are one candidate, and there is nothing to hide.
/// let list = Candidates::parse("x + y\nx - y", &Names::new(["x", "y"]))?;
/// let task = Task::new(2).with_candidates(list);
/// let params = Params::new(2, 1, 1)?;
/// assert_eq!(rates::rate(Lagrange, params, &task)?.to_string(), "2/3");
/// assert_eq!(rates::rate_over(Gf256::new(), Lagrange, params, &task)?.to_string(), "1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the field has too few elements for the code, or as [`rate`].
pub fn rate_over<F: Field>(
    field: F,
    kind: SchemeKind,
    params: Params,
    task: &Task,
) -> Result<BigRational, Error> {
    highest_rate(kind, &Setting::on(&Storage::new(field, params)?, task)?)
}

fn highest_rate<F: Field>(kind: SchemeKind, setting: &Setting<F>) -> Result<BigRational, Error> {
    let designs = builtin::designs(kind, setting)?;
    let highest = designs.iter().map(|design| &design.rate).max_by(|a, b| a.compare(b));
    Ok(highest.map(Rate::reduced).unwrap_or_default())
}

/// The paper's outer bound: the capacity (1 − k/n)/(1 − (k/n)^r) of private linear computation,
/// where the linear candidates have rank r. It assumes uniform, independent columns.
///
/// It is 1 at r = 0, and 1/r at k = n.
pub fn outer_bound(params: Params, linear_rank: usize) -> BigRational {
    let n = params.shards();
    let k = params.data_shards();
    let power = |base: usize, exponent: usize| num_traits::pow(BigUint::from(base), exponent);
    match linear_rank {
        0 => ratio(1u8, 1u8),
        // The formula is 0/0 there, and this is its limit.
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
    let n = params.shards();
    let k = params.data_shards();
    let dimension = params.decoding_dimension();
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
    let n = params.shards();
    let k = params.data_shards();
    let dimension = params.decoding_dimension();
    let limit = limit_in_columns(kind, params)?;
    let rank = u32::try_from(count::monomials(columns, params.degree())).ok();
    let rank = rank.filter(|&rank| (1..=ppc_poly::MAX_CANDIDATES).contains(&(rank as usize)))?;
    // κ/ν of the theorem's matrix, before the gcd is taken out.
    let cyclic = kind == SchemeKind::Lagrange;
    let weight = if cyclic { dimension } else { k };
    let rows = if cyclic { n } else { k + k.min(n - dimension) };
    let all = BigUint::from(rows).pow(rank);
    let missed = BigUint::from(weight).pow(rank);
    Some(if dimension == n {
        ratio(k, columns * n)
    } else {
        limit * ratio(all.clone(), all - missed)
    })
}
