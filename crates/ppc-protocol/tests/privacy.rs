//! Privacy, exactly. The checker runs the real code for every way in which the coins can fall, and
//! compares the bytes that servers would receive as distributions.

mod common;

use std::collections::{HashMap, VecDeque};

use common::*;
use itertools::{Itertools, iproduct};
use ppc_field::{Residue, ResidueSystem};
use ppc_poly::Polynomial;
use ppc_protocol::rand::{CryptoRng, RngCore};
use ppc_protocol::{
    Coins, Error, Layout, Params, Scheme, SchemeKind, Storage, Task, Threats,
    limits::Limit,
    plan::{Estimate, Plan},
    privacy::{Verdict, check, check_views},
    wire::Session,
};

/// Gives exactly these 32-bit words. Each is a draw that rejection sampling accepts.
struct Script(VecDeque<u32>);

impl CryptoRng for Script {}

impl RngCore for Script {
    fn next_u32(&mut self) -> u32 {
        self.0.pop_front().expect("more randomness was drawn than is enumerated")
    }

    fn next_u64(&mut self) -> u64 {
        self.next_u32().into()
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        bytes.as_chunks_mut().0.iter_mut().for_each(|word| *word = self.next_u32().to_le_bytes());
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), ppc_protocol::rand::Error> {
        self.fill_bytes(bytes);
        Ok(())
    }
}

fn estimate(kind: SchemeKind, store: Params, task: &Task, primes: &[u32]) -> Estimate {
    Plan::new(store, task, 1000, &ResidueSystem::new(primes).unwrap())
        .unwrap()
        .estimate(kind)
        .clone()
}

/// All that each server is sent.
fn views(estimate: &Estimate, wanted: &Polynomial, coins: &mut Coins<'_>) -> Vec<Vec<u8>> {
    let session = Session::with_coins(estimate, wanted, coins).unwrap();
    let sent = |own: &ppc_protocol::wire::Requests| {
        session.batches().flat_map(|batch| own.request([0; 16], &batch)).collect()
    };
    session.requests().iter().map(sent).collect()
}

fn check_bytes(estimate: &Estimate, secrets: &[Polynomial], collude: usize) -> Verdict<Polynomial> {
    check_views(secrets, collude, |wanted, coins| Ok(views(estimate, wanted, coins))).unwrap()
}

fn all_views(estimate: &Estimate, wanted: &Polynomial, choices: &[Vec<u32>]) -> Vec<Vec<Vec<u8>>> {
    let scripts = choices.iter().cloned().multi_cartesian_product();
    scripts.map(|words| views(estimate, wanted, &mut Coins::new(Script(words.into())))).collect()
}

fn joint<T: Clone + Eq + std::hash::Hash>(
    outcomes: &[Vec<T>],
    servers: &[usize],
) -> HashMap<Vec<T>, usize> {
    outcomes.iter().map(|views| servers.iter().map(|&j| views[j].clone()).collect()).counts()
}

/// Splits a multi-round request into its slots and all else.
fn slots(request: &[u8]) -> (Vec<u32>, Vec<u8>) {
    let word = |at: usize| u32::from_le_bytes(request[at..at + 4].try_into().unwrap());
    let mu = word(41);
    let kappa = word(45);
    let nu = word(49);
    let start = 53 + kappa as usize;
    let end = start + 4 * (nu.pow(mu) - (nu - kappa).pow(mu)) as usize;
    ((start..end).step_by(4).map(word).collect(), [&request[..start], &request[end..]].concat())
}

#[test]
fn all_384_secrets_give_each_server_the_same_distribution() {
    for (kind, n, k, g, layout, formulas) in [
        (SchemeKind::Lagrange, 2, 1, 1, Layout::Lagrange, ["x", "y"]),
        (SchemeKind::Lagrange, 6, 2, 2, Layout::Systematic, ["x", "x*y"]),
        (SchemeKind::Systematic, 5, 2, 2, Layout::Systematic, ["x*y", "y^2 + x"]),
        (SchemeKind::Pruned, 5, 2, 2, Layout::Systematic, ["x + y", "x*y"]),
    ] {
        let candidates = list(&formulas);
        let task = Task::new(2).with_candidates(candidates.clone());
        let estimate = estimate(kind, params(n, k, g, layout), &task, &[11, 7]);
        let mut runs = 0;
        let counted = |wanted: &Polynomial, coins: &mut Coins<'_>| {
            runs += 1;
            Ok(views(&estimate, wanted, coins))
        };
        assert!(check_views(candidates.as_slice(), 1, counted).unwrap().is_private(), "{kind}");
        // The first run is made twice.
        assert_eq!(runs, 2 * 384 + 1);
        assert_eq!(
            check_bytes(&estimate, candidates.as_slice(), n).leak().unwrap().coalition.len(),
            2
        );
    }
}

#[test]
fn all_256_sign_choices_hide_the_wanted_one_of_three() {
    let candidates = list(&["x", "y", "x+y"]);
    let estimate = estimate(
        SchemeKind::Lagrange,
        params(2, 1, 1, Layout::Lagrange),
        &Task::new(2).with_candidates(candidates.clone()),
        &[7],
    );
    // Eight stripes have too many shuffles to walk. So only the signs vary, and stripes are renumbered
    // in the order in which a server sees them.
    let choices = (0..8).map(|stripe| vec![2 * stripe, 2 * stripe + 1]).collect_vec();
    let renumber = |request: &Vec<u8>| {
        let (slots, rest) = slots(request);
        let first_seen =
            |slot: &u32| slots.iter().position(|other| other / 2 == slot / 2).unwrap() as u32;
        (slots.iter().map(|slot| 2 * first_seen(slot) + slot % 2).collect_vec(), rest)
    };
    let outcomes = |wanted| {
        all_views(&estimate, wanted, &choices)
            .iter()
            .map(|views| views.iter().map(renumber).collect())
            .collect_vec()
    };
    let outcomes = candidates.as_slice().iter().map(outcomes).collect_vec();
    assert_eq!(outcomes[0].len(), 256);
    assert!(
        (0..2).all(|server| outcomes.iter().map(|outcomes| joint(outcomes, &[server])).all_equal())
    );
}

#[test]
fn larger_queries_share_their_template_and_repeat_no_stripe() {
    let mut rng = seeded(1);
    let candidates = papers_list(2, 2, 7, &mut rng);
    let task = Task::new(2).with_candidates(candidates.clone());
    for (kind, n) in
        iproduct!([SchemeKind::Lagrange, SchemeKind::Systematic, SchemeKind::Pruned], [4, 6, 9])
    {
        let estimate = estimate(
            kind,
            params(n, 2, 2, Layout::Systematic),
            &task,
            &[1_073_741_789, 1_073_741_783],
        );
        let template = |request: &Vec<u8>| {
            let (slots, rest) = slots(request);
            assert!(slots.iter().map(|slot| slot / 2).all_unique());
            rest
        };
        let templates = |wanted| {
            views(&estimate, wanted, &mut Coins::new(&mut rng)).iter().map(template).collect_vec()
        };
        assert!(candidates.as_slice().iter().map(templates).all_equal());
    }
}

#[test]
fn any_t_servers_see_the_same_for_every_polynomial_and_one_more_can_tell() {
    let schemes = [
        (SchemeKind::Aligned, Layout::Staggered),
        (SchemeKind::RavivKarpuk, Layout::Lagrange),
        (SchemeKind::Karpuk, Layout::Systematic),
    ];
    for ((kind, layout), (n, t, f)) in iproduct!(schemes, [(3, 1, 2), (4, 2, 1)]) {
        let task = Task::new(f).with_threats(Threats::default().with_collude(t));
        let estimate = estimate(kind, params(n, 2, 1, layout), &task, &[7]);
        let coefficients = iproduct!(0..7, 0..if f == 2 { 2 } else { 1 });
        let secrets = coefficients.map(|(a, b)| parse(&format!("{a}x + {b}y"))).collect_vec();
        assert!(check_bytes(&estimate, &secrets, t).is_private(), "{kind}");
        assert_eq!(check_bytes(&estimate, &secrets[..2], n).leak().unwrap().coalition.len(), t + 1);
    }
}

#[test]
fn every_polynomial_of_a_small_field_is_hidden_from_three_servers() {
    let task = Task::new(1).with_threats(Threats::default().with_collude(3));
    for (kind, layout) in [
        (SchemeKind::Aligned, Layout::Lagrange),
        (SchemeKind::RavivKarpuk, Layout::Lagrange),
        (SchemeKind::Karpuk, Layout::Systematic),
    ] {
        // Five points in GF(5), so one of them is zero.
        let n = if layout == Layout::Systematic { 5 } else { 4 };
        let storage = Storage::new(Residue::new(5).unwrap(), params(n, 1, 1, layout)).unwrap();
        let scheme = Scheme::new(kind, &storage, &task).unwrap();
        assert!(check(&scheme, 3).unwrap().is_private(), "{kind}");
        assert!(!check(&scheme, 4).unwrap().is_private(), "{kind}");
    }
}

#[test]
fn download_is_hidden_from_all_servers_together() {
    let storage =
        Storage::new(Residue::new(5).unwrap(), params(4, 2, 2, Layout::Systematic)).unwrap();
    for task in [Task::new(2), Task::new(3).with_candidates(list(&["x*y + z", "x*z"]))] {
        let scheme = Scheme::new(SchemeKind::Download, &storage, &task).unwrap();
        assert!(check(&scheme, 4).unwrap().is_private());
    }
}

#[test]
fn noise_is_fresh_for_each_residue() {
    // Were it shared, the difference between two residues would show the coefficients.
    let estimate =
        estimate(SchemeKind::Aligned, params(3, 1, 1, Layout::Lagrange), &Task::new(1), &[7, 5]);
    let secrets = (0..35).map(|a| parse(&format!("{a}x"))).collect_vec();
    assert!(check_bytes(&estimate, &secrets, 1).is_private());
}

#[test]
fn any_x_shards_are_the_same_for_every_table_and_one_more_can_tell() {
    for (k, x, rows) in [(2, 1, 3), (1, 2, 1)] {
        let store = params(4, k, 1, Layout::Lagrange).with_secure(x).unwrap();
        let storage = Storage::new(Residue::new(7).unwrap(), store).unwrap();
        let shards = |table: &Vec<u32>, coins: &mut Coins<'_>| {
            let shards = storage.encode_with_coins(&[table], coins)?;
            Ok(shards.iter().map(|shard| shard.columns().concat()).collect())
        };
        let tables = (0..rows).map(|_| 0..7).multi_cartesian_product().collect_vec();
        assert!(check_views(&tables, x, shards).unwrap().is_private());
        assert_eq!(check_views(&tables, 4, shards).unwrap().leak().unwrap().coalition.len(), x + 1);
    }
}

#[test]
fn the_checker_compares_chances_and_not_only_what_is_possible() {
    // Both secrets can show either bit, but the second shows 0 more often.
    let skewed = |&sides: &u64, coins: &mut Coins<'_>| Ok(vec![0, coins.below(sides) % 2]);
    let verdict = check_views(&[2, 4, 3], 2, skewed).unwrap();
    assert_eq!(verdict.leak().unwrap().secrets, [2, 3]);
    assert_eq!(verdict.leak().unwrap().coalition, [1]);

    // A fair bit is fair, however many draws follow it.
    let uneven = |&more: &u64, coins: &mut Coins<'_>| {
        let bit = coins.below(2);
        coins.below(1 + bit * more);
        Ok(vec![bit])
    };
    assert!(check_views(&[0, 2, 6], 1, uneven).unwrap().is_private());
}

#[test]
fn the_checker_refuses_what_it_cannot_finish() {
    let too_large = |result: Result<(), Error>| match result {
        Err(Error::TooLarge { limit, .. }) => limit,
        other => panic!("{other:?}"),
    };
    let storage = Storage::new(residue(), params(2, 1, 1, Layout::Lagrange)).unwrap();
    let three = Task::new(3).with_candidates(list(&["x", "y", "z"]));
    for (kind, task) in [
        (SchemeKind::Lagrange, &three),
        (SchemeKind::Aligned, &three),
        (SchemeKind::Download, &Task::new(1000)),
    ] {
        let scheme = Scheme::new(kind, &storage, task).unwrap();
        assert_eq!(too_large(check(&scheme, 1).map(drop)), Limit::PrivacyRuns);
    }

    let endless = |_: &u8, coins: &mut Coins<'_>| {
        while coins.below(2) == 0 {}
        Ok(vec![0])
    };
    assert_eq!(too_large(check_views(&[0, 1], 1, endless).map(drop)), Limit::PrivacyRuns);
    let crowd = |_: &u8, _: &mut Coins<'_>| Ok(vec![0; 100]);
    assert_eq!(too_large(check_views(&[0, 1], 50, crowd).map(drop)), Limit::PrivacyBytes);
    let heavy = |_: &u8, coins: &mut Coins<'_>| Ok(vec![vec![coins.below(1000); 1 << 20]]);
    assert_eq!(too_large(check_views(&[0, 1], 1, heavy).map(drop)), Limit::PrivacyBytes);
}

#[test]
fn the_checker_refuses_a_function_with_randomness_of_its_own() {
    let mut rng = seeded(4);
    assert!(check_views(&[0, 1], 1, |_, _| Ok(vec![rng.next_u64()])).is_err());
    let mut bound = 1;
    let drifting = |_: &u8, coins: &mut Coins<'_>| {
        bound += 1;
        Ok(vec![coins.below(bound)])
    };
    assert!(check_views(&[0, 1], 1, drifting).is_err());
    assert!(check_views(&[1, 2], 1, |&servers, _| Ok(vec![0; servers])).is_err());
    assert!(check_views(&[1, 2], 0, |_, _| Ok(vec![0])).is_err());
}

#[test]
fn requests_have_the_same_shape_for_zero_a_constant_and_any_degree() {
    let mut rng = seeded(2);
    for (kind, layout) in [
        (SchemeKind::Aligned, Layout::Staggered),
        (SchemeKind::RavivKarpuk, Layout::Staggered),
        (SchemeKind::Karpuk, Layout::Systematic),
        (SchemeKind::Download, Layout::Staggered),
    ] {
        let estimate =
            estimate(kind, params(8, 2, 3, layout), &Task::new(3), &[1_073_741_789, 1_073_741_783]);
        let shape = |formula| {
            views(&estimate, &parse(formula), &mut Coins::new(&mut rng))
                .iter()
                .map(|view| (view.len(), view[..57].to_vec()))
                .collect_vec()
        };
        assert!(["0", "42", "y", "x*z", "(x+y+z+1)^3"].map(shape).iter().all_equal());
    }
}

#[test]
fn debug_output_shows_no_secret() {
    let estimate =
        estimate(SchemeKind::Download, params(5, 2, 2, Layout::Staggered), &Task::new(1), &[65537]);
    assert_eq!(
        format!("{:?}", Session::new(&estimate, &parse("x"), &mut seeded(3)).unwrap()),
        "Session { .. }"
    );
}
