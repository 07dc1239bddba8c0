//! The multi-round schemes: Theorems 1 and 2, and their pruned form.
//!
//! # The idea
//!
//! Let two servers hold the same columns a and b, and let the client want a. With a₁ for a on stripe 1:
//!
//! | round | server 1 | server 2 |
//! |---|---|---|
//! | 1 | a₁, b₁ | a₂, b₂ |
//! | 2 | a₃ − b₂ | a₄ − b₁ |
//!
//! Each server is asked for every *type* of sum equally often, here {a}, {b} and {a, b}, and never sees
//! a stripe twice. So once the stripes are shuffled and signed, its query is the same whichever
//! candidate is wanted. But the b₂ that server 2 gave is *side information*: it cancels in server 1's
//! sum, and leaves a new stripe of the result. With μ candidates this goes on for μ rounds, each sum
//! of τ terms using one of τ − 1. All rounds travel in one request.
//!
//! # On coded storage
//!
//! A server has one symbol of each stripe's codeword. Evaluated at every server, a polynomial gives a
//! word of the *decoding code*, and so does a sum of polynomials on several stripes. A sum is therefore
//! asked of a *group* of servers that holds an information set of that code. The client *extends* their
//! symbols to the whole word, and so learns what the sum is at the servers outside the group. There it
//! serves as side information in the next round. The *rate matrix* lists the groups, one in each of its
//! ν rows, with each server in κ of them.
//!
//! # The files, in reading order
//!
//! | file | question |
//! |---|---|
//! | this one | Which rate matrix? |
//! | `groups` | Which servers are asked for a sum? |
//! | `query::template`, `query::sum_type` | Which sums are there, and what are their signs? |
//! | `assignment` | Which stripe goes into which sum? |
//! | `ask` | What is sent? |
//! | `extension` | How does a group's answer become a whole word? |
//! | `known`, `first_round`, `decode` | How is side information taken off? |
//! | `redundancy` | Which sums follow from others (Lemma 1)? |
//! | `count` | What does it cost? |

mod ask;
pub(crate) mod assignment;
mod count;
mod decode;
mod extension;
mod first_round;
mod groups;
mod known;
mod redundancy;

pub(crate) use ask::Rounds;
use extension::Code;
use groups::Groups;
use ppc_field::Field;
use ppc_matrix::{AchievableRateMatrix, RateMatrix, Rule, SystematicRateMatrix};

use crate::{
    Error, LinearStorage, Params, Requirement, SchemeKind, Task,
    construction::{Construction, Design, Setting},
    error::ensure,
    limits::Limit,
    problem::{Dimensions, Problem},
};

/// Theorem 1: every group is k̃ servers, taken in turn.
pub(super) struct Lagrange;

/// Theorem 2: some groups are just the k systematic servers, which hold the rows themselves.
pub(super) struct Systematic;

/// Any of the matrices, with each sum asked of only as many servers as its own degree needs.
pub(super) struct Pruned;

impl<F: Field> Construction<F> for Lagrange {
    fn name(&self) -> &'static str {
        SchemeKind::Lagrange.name()
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        require_setting(setting)?;
        Ok(vec![design(SchemeKind::Lagrange, setting, cyclic(setting)?)])
    }
}

impl<F: Field> Construction<F> for Systematic {
    fn name(&self) -> &'static str {
        SchemeKind::Systematic.name()
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        require_setting(setting)?;
        Ok(vec![design(SchemeKind::Systematic, setting, systematic(setting)?)])
    }
}

impl<F: Field> Construction<F> for Pruned {
    fn name(&self) -> &'static str {
        SchemeKind::Pruned.name()
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        require_setting(setting)?;
        let mut matrices = vec![cyclic(setting)?];
        // Which matrix does best depends on the degrees in the list, so all are counted.
        if setting.has_systematic_servers() {
            matrices.push(systematic(setting)?);
            matrices.extend(grouped(setting)?);
        }
        Ok(matrices.into_iter().map(|matrix| design(SchemeKind::Pruned, setting, matrix)).collect())
    }
}

fn cyclic<F: Field>(setting: &Setting<F>) -> Result<RateMatrix, Error> {
    setting.first_servers(setting.decoding_dimension())?;
    Ok(RateMatrix::cyclic(setting.servers().len(), setting.decoding_dimension())?)
}

fn systematic<F: Field>(setting: &Setting<F>) -> Result<RateMatrix, Error> {
    setting.first_servers(setting.decoding_dimension())?;
    setting.require_systematic_servers()?;
    let k = setting.params().data_shards();
    Ok(RateMatrix::systematic(setting.servers().len(), k, setting.decoding_dimension())?)
}

/// The systematic servers as one group, beside disjoint groups of k̃ others.
fn grouped<F: Field>(setting: &Setting<F>) -> Result<Vec<RateMatrix>, Error> {
    let n = setting.servers().len();
    let k = setting.params().data_shards();
    let dimension = setting.decoding_dimension();
    let candidates = setting.candidate_count().unwrap_or(0) as u32;
    // More groups give a higher rate and a longer period. Past the longest that can run, only the
    // highest rate is of interest.
    let most = (n - k) / dimension;
    let runs =
        |groups: usize| (groups as u64 + 1).saturating_pow(candidates) <= Limit::Period.max();
    let worthwhile = (1..=most).filter(|&groups| groups == most || runs(groups));
    worthwhile.map(|groups| Ok(RateMatrix::grouped(n, k, dimension, groups)?)).collect()
}

/// The design on a Reed–Solomon code and a matrix that fits it.
fn design<F: Field>(kind: SchemeKind, setting: &Setting<F>, matrix: RateMatrix) -> Design<F> {
    let groups = Groups::reed_solomon(matrix, setting.params(), kind == SchemeKind::Pruned);
    count::design(&setting.problem, Code::ReedSolomon(setting.clone()), groups)
}

/// The design on a matrix of the user's.
pub(super) fn with_matrix<F: Field>(
    kind: SchemeKind,
    setting: &Setting<F>,
    matrix: &RateMatrix,
) -> Result<Vec<Design<F>>, Error> {
    require_setting(setting)?;
    ensure(is_multi_round(kind), "only the multi-round schemes take a rate matrix")?;
    let problem = &setting.problem;
    check_size(problem, matrix)?;
    matrix.check(rule(problem, setting.decoding_dimension(), setting.has_systematic_servers()))?;
    Ok(vec![design(kind, setting, matrix.clone())])
}

/// The design on any linear code. There it matters which servers a row holds, and not only how many.
pub(super) fn on_code<F: Field>(
    kind: SchemeKind,
    storage: &LinearStorage<F>,
    task: &Task,
    matrix: Option<&RateMatrix>,
) -> Result<Vec<Design<F>>, Error> {
    Requirement::ReedSolomon.check(is_multi_round(kind))?;
    let encoding = storage.encoding();
    let store = Dimensions {
        shards: encoding.length(),
        data_shards: encoding.dimension(),
        degree: storage.degree(),
    };
    let problem = Problem::new(task, store, &[storage.field()])?;
    require_task(&problem)?;
    ensure(
        problem.servers.len() == store.shards,
        "on a general code, leave a server out by a column of zeros in the rate matrix",
    )?;

    // The task's degree may be below the store's. Its code is then smaller, and so are the groups.
    let decoding = storage.decoding_code_at(problem.degree);
    let matrix = match matrix {
        Some(given) => given.clone(),
        None if kind == SchemeKind::Systematic => {
            Requirement::SystematicLayout.check(encoding.is_systematic())?;
            SystematicRateMatrix::cyclic(decoding)?.into()
        }
        // Outside an MDS code, the cyclic matrix may have rows that are no information sets.
        None => AchievableRateMatrix::search(decoding)?.into(),
    };
    check_size(&problem, &matrix)?;
    matrix
        .check_against(rule(&problem, decoding.dimension(), encoding.is_systematic()), decoding)?;
    let groups = Groups::linear(matrix, storage, problem.degree, kind == SchemeKind::Pruned)?;
    Ok(vec![count::design(&problem, Code::Linear(storage.clone()), groups)])
}

fn is_multi_round(kind: SchemeKind) -> bool {
    matches!(kind, SchemeKind::Lagrange | SchemeKind::Systematic | SchemeKind::Pruned)
}

fn require_setting<F: Field>(setting: &Setting<F>) -> Result<(), Error> {
    require_threats(&setting.problem)?;
    setting.require_plain_storage()?;
    Requirement::Candidates.check(setting.candidate_count().is_some())
}

fn require_task<F: Field>(problem: &Problem<F>) -> Result<(), Error> {
    require_threats(problem)?;
    Requirement::Candidates.check(!problem.profiles.is_empty())
}

/// Two servers together see which sums repeat, and a group has no symbol to spare.
fn require_threats<F: Field>(problem: &Problem<F>) -> Result<(), Error> {
    Requirement::NoCollusion.check(problem.task.threats.collude() == 1)?;
    Requirement::NoFailures.check(problem.task.threats.redundancy() == 0)
}

fn check_size<F: Field>(problem: &Problem<F>, matrix: &RateMatrix) -> Result<(), Error> {
    // A column stands for a server at hand, so these may be fewer than the store's shards.
    let fits = matrix.servers() == problem.servers.len();
    ensure(fits, "the rate matrix needs one column for each server")?;
    ensure(matrix.rows().len() <= Params::MAX_SHARDS, "the rate matrix has too many rows")
}

/// What the decoder needs of a matrix, which is less than the paper's two definitions ask.
fn rule<F: Field>(problem: &Problem<F>, decoding_dimension: usize, systematic: bool) -> Rule {
    if systematic {
        Rule::decodable_systematic(problem.store.data_shards, decoding_dimension)
    } else {
        Rule::decodable(decoding_dimension)
    }
}
