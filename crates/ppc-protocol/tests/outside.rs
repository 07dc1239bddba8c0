//! Schemes that are written outside the crate, sound and otherwise.

mod common;

use std::panic::{RefUnwindSafe, UnwindSafe};

use common::*;
use itertools::Itertools;
use ppc_field::{Field, Residue, ResidueSystem};
use ppc_poly::{FieldPolynomial, Monomial};
use ppc_protocol::{
    Coins, Error, Layout, Params, Requirement, Scheme, SchemeKind, Storage, Task, Threats,
    construction::{Ask, Asked, Construction, Design, Heard, Outline, Secret, Setting},
    limits::Limit,
    plan::{Estimate, Plan},
    privacy,
    wire::Session,
};

/// On replicated storage (k = 1), a period is two stripes. Server 0 gets the noise r + s on them, and
/// server 1 gets that twice, with φ added to one stripe each time. Server 1 then has φ itself as a
/// difference, unless the two sums have noise of their own; so `Sound` asks server 0 for both.
#[derive(Clone, Copy, PartialEq)]
enum Pairs {
    Sound,
    /// Server 0 returns one sum, whose noise serves both of server 1.
    Thrifty,
    /// It sends a query to the wrong server.
    Misaddressed,
    /// It decodes half of the rows.
    Short,
}

struct Fitted {
    pairs: Pairs,
    outline: Outline,
}

impl Pairs {
    fn noises(self) -> usize {
        if self == Self::Thrifty { 1 } else { 2 }
    }
}

impl<F: Field> Construction<F> for Pairs {
    fn name(&self) -> &'static str {
        if *self == Self::Thrifty { "thrifty" } else { "pairs" }
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        setting.require(setting.params().dimension() == 1, Requirement::Other("needs copies"))?;
        setting.require(setting.threats().collude() == 1, Requirement::NoCollusion)?;
        setting.require_honest_servers()?;
        let servers = setting.first_servers(2)?;
        let sums = [(servers[0], self.noises()), (servers[1], 2)];
        let outline = Outline::new(setting.monomials()?, 2, sums)?;
        Ok(vec![Design::outlined(setting, outline.clone(), Fitted { pairs: *self, outline })?])
    }
}

impl<F: Field> Ask<F> for Fitted {
    fn query(&self, secret: &Secret<F>, coins: &mut Coins<'_>) -> Result<Asked<F>, Error> {
        let field = secret.field();
        let pairs = self.pairs;
        let (first, second) = self.outline.servers().collect_tuple().unwrap();
        let noise = (0..2 * pairs.noises()).map(|_| self.outline.noise(field, coins)).collect_vec();
        let noises = noise.chunks(2).map(|pair| vec![(0, &pair[0]), (1, &pair[1])]);
        let hidden = noises.clone().cycle().zip(0..2).map(|(mut terms, stripe)| {
            terms.push((stripe, secret.polynomial()));
            terms
        });
        let mut queries = vec![
            self.outline.query(field, first, noises)?,
            self.outline.query(field, second, hidden)?,
        ];
        if pairs == Pairs::Misaddressed {
            queries.reverse();
        }

        let decode = move |heard: &mut Heard<'_, F>| {
            let mut rows = Vec::new();
            for period in 0..heard.periods() {
                for stripe in 0..if pairs == Pairs::Short { 1 } else { 2 } {
                    let noise = heard.sum(first, stripe % pairs.noises())?[period];
                    rows.push(field.sub(heard.sum(second, stripe)?[period], noise));
                }
            }
            Ok(rows)
        };
        Ok(Asked::new(queries, decode))
    }
}

fn copies(prime: u32) -> Storage<Residue> {
    Storage::new(Residue::new(prime).unwrap(), params(2, 1, 2, Layout::Systematic)).unwrap()
}

#[test]
fn an_outside_scheme_runs_and_its_rate_is_counted_from_its_answers() {
    let storage = copies(1_073_741_789);
    for (pairs, rate) in [(Pairs::Sound, fraction(2, 4)), (Pairs::Thrifty, fraction(2, 3))] {
        let scheme = Scheme::outside(&pairs, &storage, &Task::new(3)).unwrap();
        let trial =
            Trial { storage: &storage, scheme: &scheme, columns: 3, threats: Threats::default() };
        assert_eq!(trial.run(&parse("x*z - 4y + 7"), 5, &mut seeded(1)), rate);
        assert_eq!(scheme.kind(), SchemeKind::Outside);

        let candidates = list(&["x*y", "z^2 + x"]);
        let task = Task::new(3).with_candidates(candidates.clone());
        let scheme = Scheme::outside(&pairs, &storage, &task).unwrap();
        assert_eq!(run_list(&storage, &scheme, 3, &candidates, &mut seeded(2)), rate);
    }
}

#[test]
fn an_outside_scheme_is_planned_beside_the_others_and_runs_over_bytes_as_planned() {
    let system = ResidueSystem::with_bits(80).unwrap();
    for rows in [0, 1, 600_001] {
        let plan =
            Plan::new(params(3, 1, 2, Layout::Staggered), &Task::new(2), rows as u64, &system);
        let plan =
            plan.unwrap().with_scheme(&Pairs::Sound).unwrap().with_scheme(&Pairs::Thrifty).unwrap();
        assert_eq!(
            plan.estimates()[6..].iter().map(Estimate::name).collect_vec(),
            ["download", "pairs", "thrifty"]
        );
        assert_eq!(plan.estimate(SchemeKind::Outside).name(), "pairs");
        run_over_bytes(plan.named("thrifty").unwrap(), &system, rows, 0);
        assert!(plan.with_scheme(&Pairs::Sound).is_err());
    }

    // On two servers nothing else reaches its 2/3.
    let plan =
        Plan::new(params(2, 1, 2, Layout::Staggered), &Task::new(4), 100_000, &system).unwrap();
    assert!(plan.choose(Some(SchemeKind::Outside)).is_err());
    assert_eq!(plan.with_scheme(&Pairs::Thrifty).unwrap().best().unwrap().name(), "thrifty");
}

#[test]
fn an_outside_scheme_refuses_under_its_own_name() {
    let system = ResidueSystem::with_bits(1).unwrap();
    let plan = Plan::new(Params::new(5, 2, 2).unwrap(), &Task::new(2), 10, &system).unwrap();
    let plan = plan.with_scheme(&Pairs::Sound).unwrap();
    let estimate = plan.named("pairs").unwrap();
    assert_eq!(estimate.traffic().unwrap_err().to_string(), "pairs needs copies");
    assert!(Session::new(estimate, &parse("x"), &mut seeded(3)).is_err());

    let error = Scheme::outside(&Pairs::Sound, &copies(7), &Task::new(1).with_servers([1]));
    assert_eq!(error.unwrap_err().to_string(), "pairs needs 2 servers, but has 1");
    assert!(Scheme::new(SchemeKind::Outside, &copies(7), &Task::new(1)).is_err());
}

#[test]
fn a_scheme_that_leaks_on_purpose_fails_the_check_which_names_the_server_and_two_secrets() {
    let task = Task::new(1).with_degree(1);
    let verdict =
        |pairs| privacy::check(&Scheme::outside(&pairs, &copies(5), &task).unwrap(), 1).unwrap();
    assert!(verdict(Pairs::Sound).is_private());

    let verdict = verdict(Pairs::Thrifty);
    let leak = verdict.leak().unwrap();
    let field = Residue::new(5).unwrap();
    assert_eq!(leak.coalition, [1]);
    assert_eq!(leak.secrets, [FieldPolynomial::new(field, []), FieldPolynomial::column(field, 0)]);
    assert_eq!(leak.to_string(), "server 2 can tell secret 1 from secret 2");
}

#[test]
fn a_scheme_that_breaks_its_outline_is_an_error() {
    let storage = copies(7);
    let scheme = |pairs| Scheme::outside(&pairs, &storage, &Task::new(1)).unwrap();
    let error = scheme(Pairs::Misaddressed).query(&parse("x"), &mut seeded(4)).unwrap_err();
    assert!(error.to_string().contains("must fill its outline"));

    let shards = storage.encode(&[[1, 2, 3, 4]], &mut seeded(4)).unwrap();
    let (queries, decoder) = scheme(Pairs::Short).query(&parse("x"), &mut seeded(4)).unwrap();
    let answers = queries.iter().map(|query| query.answer(&shards[query.server()]).unwrap());
    assert!(
        decoder
            .decode(0..4, &answers.collect_vec())
            .unwrap_err()
            .to_string()
            .contains("fewer rows")
    );
}

#[test]
fn an_outline_refuses_what_no_server_could_answer() {
    let linear = || Monomial::all(2, 1);
    assert!(Outline::new([], 1, [(0, 1)]).is_err());
    assert!(Outline::new([Monomial::new([])], 1, [(0, 1)]).is_err());
    assert!(Outline::new(linear(), 0, [(0, 1)]).is_err());
    for sums in [&[][..], &[(0, 0)], &[(0, 1), (0, 1)], &[(1000, 1)], &[(0, usize::MAX)]] {
        assert!(Outline::new(linear(), 1, sums.iter().copied()).is_err());
    }
    let huge = Outline::new(linear(), 1 << 20, [(0, 1000)]);
    assert!(matches!(huge, Err(Error::TooLarge { limit: Limit::RequestBytes, .. })));

    let outline = Outline::new(linear(), 2, [(3, 1)]).unwrap();
    let field = residue();
    let x = FieldPolynomial::column(field, 0);
    let foreign = FieldPolynomial::column(Residue::new(7).unwrap(), 0);
    assert!(outline.query(field, 3, [[(1, &x)]]).is_ok());
    assert!(outline.query(field, 2, [[(1, &x)]]).is_err());
    for sums in [&[][..], &[[(0, &x)]; 2], &[[(2, &x)]], &[[(0, &(&x * &x))]], &[[(0, &foreign)]]] {
        assert!(outline.query(field, 3, sums.iter().copied()).is_err());
    }
}

#[test]
fn plans_schemes_and_tasks_cross_threads_and_panics() {
    fn check<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + Clone>() {}
    check::<Plan>();
    check::<Estimate>();
    check::<Scheme<Residue>>();
    check::<Task>();
    check::<Error>();
}
