//! An exact check of privacy, for small sizes.
//!
//! For each secret, the real code is run once for every way in which its [`Coins`] can fall. That gives
//! the exact distribution of what each coalition of servers sees. A scheme is private if no coalition's
//! distribution depends on the secret. Nothing is sampled, so a pass is a proof for that size.
//!
//! The outcomes multiply fast. Each noise symbol has q, and a multi-round query has β! · 2^β: 384 at
//! β = 4, and ten million at β = 8. A check that would pass [`Limit::PrivacyRuns`] or
//! [`Limit::PrivacyBytes`] is refused.

mod outcomes;

use std::{fmt, hash::Hash};

use itertools::Itertools;
use outcomes::{Outcomes, Recorder};
use ppc_field::Field;
use ppc_poly::{FieldPolynomial, Monomial, count};

use crate::{
    Coins, Error, Scheme, construction::secret::Wanted, decoder::Affine, error::ensure,
    limits::Limit, problem::Problem,
};

/// What a check found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "a check that found a leak is not an error"]
#[non_exhaustive]
pub enum Verdict<S> {
    /// Each coalition sees the same distribution for every secret.
    Private,
    /// One does not.
    Leak(Leak<S>),
}

impl<S> Verdict<S> {
    /// Whether no coalition learns anything.
    pub fn is_private(&self) -> bool {
        self.leak().is_none()
    }

    /// The leak, if there is one.
    pub fn leak(&self) -> Option<&Leak<S>> {
        match self {
            Self::Private => None,
            Self::Leak(leak) => Some(leak),
        }
    }
}

/// A coalition, and two secrets for which it sees different distributions.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Leak<S> {
    /// Its servers, ascending and from 0. Without any one of them, it could not tell these two apart.
    pub coalition: Vec<usize>,
    /// The two secrets.
    pub secrets: [S; 2],
    /// Their places among the secrets that were checked, from 0.
    pub positions: [usize; 2],
}

/// Servers and secrets count from 1 here, as in every message.
impl<S> fmt::Display for Leak<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let noun = if self.coalition.len() == 1 { "server" } else { "servers" };
        let servers = self.coalition.iter().map(|server| server + 1).format(", ");
        let [first, second] = self.positions.map(|position| position + 1);
        write!(f, "{noun} {servers} can tell secret {first} from secret {second}")
    }
}

/// Checks that any `collude` servers learn nothing of which polynomial a scheme is asked for.
///
/// The secrets are all that the task allows: its candidates in order, or else every polynomial up to its
/// degree, with coefficients from the whole field. Constants are left out, as no scheme is given them.
///
/// ```
/// use ppc_protocol::{Params, Scheme, SchemeKind, Storage, Task, ppc_field::Residue, privacy};
///
/// let storage = Storage::new(Residue::new(5)?, Params::new(2, 1, 1)?)?;
/// let scheme = Scheme::new(SchemeKind::Aligned, &storage, &Task::new(2))?;
/// assert!(privacy::check(&scheme, 1)?.is_private());
///
/// // The task did not allow for two servers together.
/// let verdict = privacy::check(&scheme, 2)?;
/// assert_eq!(verdict.leak().ok_or("private")?.to_string(), "servers 1, 2 can tell secret 1 from secret 2");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As [`check_views`], or if the scheme fails to make a query.
pub fn check<F: Field>(
    scheme: &Scheme<F>,
    collude: usize,
) -> Result<Verdict<FieldPolynomial<F>>, Error> {
    let problem = &scheme.design.problem;
    let field = problem.fields[0];
    let secrets = Secrets::of(problem)?;
    let views = |&number: &usize, coins: &mut Coins<'_>| {
        // Candidates go by their place, since two of them may be equal in a small field.
        let candidate = matches!(secrets, Secrets::Listed(_)).then_some(number);
        let affine = Affine::new(field.one(), field.zero());
        let wanted = Wanted::single(candidate, secrets.get(field, number), affine);
        let (queries, _) = scheme.ask(wanted, coins)?;
        // That it is not asked is all that a server sees of a query that leaves it out.
        let mut views = vec![None; problem.store.shards];
        for query in queries {
            let server = query.server();
            views[server] = Some(query);
        }
        Ok(views)
    };
    let numbers = (0..secrets.len()).collect_vec();
    Ok(match check_views(&numbers, collude, views)? {
        Verdict::Private => Verdict::Private,
        Verdict::Leak(Leak { coalition, positions, .. }) => {
            let secrets = positions.map(|number| secrets.get(field, number));
            Verdict::Leak(Leak { coalition, secrets, positions })
        }
    })
}

/// All that a task may be asked, numbered.
enum Secrets<F: Field> {
    Listed(Vec<FieldPolynomial<F>>),
    /// A polynomial's number has its coefficients as digits, to the base `order`.
    All {
        monomials: Vec<Monomial>,
        order: usize,
    },
}

impl<F: Field> Secrets<F> {
    fn of(problem: &Problem<F>) -> Result<Self, Error> {
        let field = problem.fields[0];
        if let Some(list) = problem.task.list.over(field)? {
            return Ok(Self::Listed(list.as_slice().to_vec()));
        }
        // 64 digits are far past the limit, so there is no need to count further.
        let digits = count::monomials(problem.task.columns, problem.degree);
        Limit::PrivacyRuns
            .check(field.order().pow(u32::try_from(digits).map_or(64, |d| d.min(64))))?;
        let monomials = Monomial::all(problem.task.columns, problem.degree).collect();
        Ok(Self::All { monomials, order: Limit::PrivacyRuns.check(field.order())? })
    }

    fn len(&self) -> usize {
        match self {
            Self::Listed(list) => list.len(),
            Self::All { monomials, order } => order.pow(monomials.len() as u32),
        }
    }

    fn get(&self, field: F, number: usize) -> FieldPolynomial<F> {
        match self {
            Self::Listed(list) => list[number].clone(),
            Self::All { monomials, order } => {
                let digits = std::iter::successors(Some(number), |rest| Some(rest / order));
                let coefficients = digits.map(|rest| field.nth((rest % order) as u64));
                // A real secret has no terms that are zero, and a scheme might show which it has.
                let terms = monomials.iter().cloned().zip(coefficients);
                FieldPolynomial::new(field, terms.filter(|&(_, c)| c != field.zero()))
            }
        }
    }
}

/// Checks that any `collude` servers learn nothing of which of `secrets` is in use, where `views`
/// gives all that each server sees of one run.
///
/// A view can be anything: a query, the bytes of requests, a shard. `views` must draw from the coins
/// alone. Which draws it makes may depend on the secret and on earlier draws.
///
/// ```
/// use ppc_protocol::{Coins, privacy::check_views};
///
/// // A digit is shared as r and digit + r.
/// let shares = |&digit: &u64, coins: &mut Coins<'_>| {
///     let pad = coins.below(10);
///     Ok(vec![pad, (digit + pad) % 10])
/// };
/// assert!(check_views(&[3, 4, 5], 1, shares)?.is_private());
/// assert_eq!(check_views(&[3, 4, 5], 2, shares)?.leak().map(|leak| leak.secrets), Some([3, 4]));
/// # Ok::<(), ppc_protocol::Error>(())
/// ```
///
/// # Errors
///
/// If the check is too large to finish, if there is no secret or `collude` is zero, or if `views`
/// fails, changes its number of servers, or is seen to have randomness of its own.
pub fn check_views<S: Clone, V: Eq + Hash>(
    secrets: &[S],
    collude: usize,
    mut views: impl FnMut(&S, &mut Coins<'_>) -> Result<Vec<V>, Error>,
) -> Result<Verdict<S>, Error> {
    ensure(!secrets.is_empty() && collude > 0, "a privacy check needs a secret and a server")?;
    let mut recorder = Recorder::new(secrets.len(), collude);
    let mut outcomes = Vec::new();
    for secret in secrets {
        outcomes.push(recorder.walk(|coins| views(secret, coins))?);
    }
    let total = recorder.common_odds()?;

    // Whatever a smaller coalition can tell, a larger one can. And if all secrets look like the first,
    // they all look alike.
    let servers = recorder.servers();
    for coalition in (0..servers).combinations(collude.min(servers)) {
        let expected = outcomes[0].distribution(&coalition, total);
        let differs = |other: &Outcomes| other.distribution(&coalition, total) != expected;
        if let Some(other) = (1..outcomes.len()).find(|&other| differs(&outcomes[other])) {
            let coalition = shrink(coalition, &outcomes[0], &outcomes[other], total);
            let positions = [0, other];
            let secrets = positions.map(|position| secrets[position].clone());
            return Ok(Verdict::Leak(Leak { coalition, secrets, positions }));
        }
    }
    Ok(Verdict::Private)
}

/// Drops each server that the coalition does not need in order to tell two secrets apart.
fn shrink(
    mut coalition: Vec<usize>,
    first: &Outcomes,
    second: &Outcomes,
    total: u128,
) -> Vec<usize> {
    for place in (0..coalition.len()).rev() {
        let server = coalition.remove(place);
        if first.distribution(&coalition, total) == second.distribution(&coalition, total) {
            coalition.insert(place, server);
        }
    }
    coalition
}
