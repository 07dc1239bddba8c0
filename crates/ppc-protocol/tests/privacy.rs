//! Privacy, exactly. The random source is replaced by a script, every script is run through the
//! real code, and the bytes that servers would receive are compared as distributions.

mod common;

use std::collections::{HashMap, VecDeque};

use common::*;
use itertools::{Itertools, iproduct};
use ppc_field::{Residue, ResidueSystem};
use ppc_poly::Polynomial;
use ppc_protocol::rand::{CryptoRng, RngCore};
use ppc_protocol::{
    Layout, Params, SchemeKind, Storage, Task, Threats,
    plan::{Estimate, Plan},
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
fn views(
    estimate: &Estimate,
    wanted: &Polynomial,
    rng: &mut (impl RngCore + CryptoRng),
) -> Vec<Vec<u8>> {
    let session = Session::new(estimate, wanted, rng).unwrap();
    session
        .requests()
        .iter()
        .map(|own| session.batches().flat_map(|batch| own.request([0; 16], &batch)).collect())
        .collect()
}

fn all_views(estimate: &Estimate, wanted: &Polynomial, choices: &[Vec<u32>]) -> Vec<Vec<Vec<u8>>> {
    let scripts = choices.iter().cloned().multi_cartesian_product();
    scripts.map(|words| views(estimate, wanted, &mut Script(words.into()))).collect()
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
    let (mu, kappa, nu) = (word(41), word(45), word(49));
    let start = 53 + kappa as usize;
    let end = start + 4 * (nu.pow(mu) - (nu - kappa).pow(mu)) as usize;
    ((start..end).step_by(4).map(word).collect(), [&request[..start], &request[end..]].concat())
}

#[test]
fn all_384_secrets_give_each_server_the_same_distribution() {
    let candidates = list(&["x", "y"]);
    let choices = (1..=4).map(|stripes| (0..2 * stripes).collect()).collect_vec();
    for (kind, layout) in
        [(SchemeKind::Lagrange, Layout::Lagrange), (SchemeKind::Systematic, Layout::Systematic)]
    {
        let estimate = estimate(
            kind,
            params(2, 1, 1, layout),
            &Task::new(2).with_candidates(candidates.clone()),
            &[7],
        );
        let [x, y] = ["x", "y"].map(|wanted| all_views(&estimate, &parse(wanted), &choices));
        assert_eq!(x.len(), 384);
        assert!(joint(&x, &[0]) == joint(&y, &[0]) && joint(&x, &[1]) == joint(&y, &[1]));
        assert!(joint(&x, &[0, 1]) != joint(&y, &[0, 1]));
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
        let templates =
            |wanted| views(&estimate, wanted, &mut rng).iter().map(template).collect_vec();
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
        // Two windows of one stripe, with t noise symbols for each of f monomials.
        let choices = vec![(0..7).collect_vec(); 2 * t * f];
        let zero = all_views(&estimate, &parse("0"), &choices);
        let expected = (0..n).combinations(t).map(|set| (joint(&zero, &set), set)).collect_vec();
        for (a, b) in iproduct!(0..7, 0..if f == 2 { 7 } else { 1 }).skip(1) {
            let other = all_views(&estimate, &parse(&format!("{a}x + {b}y")), &choices);
            assert!(
                expected.iter().all(|(distribution, set)| joint(&other, set) == *distribution),
                "{kind}"
            );
            let larger = (0..=t).collect_vec();
            assert!(joint(&zero, &larger) != joint(&other, &larger), "{kind}");
        }
    }
}

#[test]
fn noise_is_fresh_for_each_residue() {
    // Were it shared, the difference between two residues would show the coefficients.
    let estimate =
        estimate(SchemeKind::Aligned, params(3, 1, 1, Layout::Lagrange), &Task::new(1), &[7, 5]);
    let outcomes = all_views(&estimate, &parse("3x"), &[(0..7).collect(), (0..5).collect()]);
    assert!((0..3).all(|server| joint(&outcomes, &[server]).len() == 35));
}

#[test]
fn any_x_shards_are_the_same_for_every_table_and_one_more_can_tell() {
    for (k, x) in [(2, 1), (1, 2)] {
        let storage = Storage::new(
            Residue::new(7).unwrap(),
            Params::new(4, k, 1).unwrap().with_secure(x).unwrap(),
        )
        .unwrap();
        let outcomes = |table: Vec<u32>| {
            let shards =
                |words: Vec<u32>| storage.encode(&[&table], &mut Script(words.into())).unwrap();
            (0..x)
                .map(|_| 0..7)
                .multi_cartesian_product()
                .map(|words| shards(words).iter().map(|s| s.columns().concat()).collect())
                .collect_vec()
        };
        let tables = (0..k).map(|_| 0..7).multi_cartesian_product().map(outcomes).collect_vec();
        let same =
            |set: Vec<usize>| tables.iter().map(|outcomes| joint(outcomes, &set)).all_equal();
        assert!((0..4).combinations(x).all(same));
        assert!(!(0..4).combinations(x + 1).any(same));
    }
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
            views(&estimate, &parse(formula), &mut rng)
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
