//! Randomness at real sizes, where the outcomes are far too many to walk. Noise enters linearly, so
//! what a coalition sees is uniform just if it has full rank. The secret is zero here, so that it adds
//! no rank of its own.

mod common;

use common::*;
use itertools::{Itertools, iproduct};
use ppc_codes::Interpolator;
use ppc_field::{Ark, Field, Gf256, Residue, ResidueSystem, Span};
use ppc_protocol::{
    Coins, Layout, Params, SchemeKind, Storage, Task, Threats,
    plan::{Estimate, Plan},
    wire::Session,
};

const ONE_SHOT: [(SchemeKind, Layout); 3] = [
    (SchemeKind::Aligned, Layout::Staggered),
    (SchemeKind::RavivKarpuk, Layout::Staggered),
    (SchemeKind::Karpuk, Layout::Systematic),
];

fn system() -> ResidueSystem {
    ResidueSystem::with_bits(80).unwrap()
}

fn rank<'a>(field: Residue, vectors: impl IntoIterator<Item = &'a [u32]>) -> usize {
    let mut span = Span::new(field);
    vectors.into_iter().filter(|vector| span.insert(vector)).count()
}

fn estimate(kind: SchemeKind, store: Params, task: &Task) -> Estimate {
    Plan::new(store, task, 1_000_000, &system()).unwrap().estimate(kind).clone()
}

/// The first request to each server.
fn requests(estimate: &Estimate, wanted: &str, rng: &mut Seeded) -> Vec<Vec<u8>> {
    let session = Session::new(estimate, &parse(wanted), rng).unwrap();
    let batch = session.batches().next().unwrap();
    session.requests().iter().map(|own| own.request([0; 16], &batch)).collect()
}

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect()
}

/// One query for zero: by server and residue, the coefficient vectors of all windows and stripes.
fn coefficients(estimate: &Estimate, rng: &mut Seeded) -> Vec<Vec<Vec<u32>>> {
    let by_residue = |request: &Vec<u8>| {
        // After the header and the tag: columns, degree, period, and the list of windows.
        let words = words(&request[41..]);
        let all = &words[4 + 2 * words[3] as usize..];
        all.chunks(all.len() / system().fields().len()).map(<[u32]>::to_vec).collect()
    };
    requests(estimate, "0", rng).iter().map(by_residue).collect()
}

fn colluding(columns: usize, collude: usize) -> Task {
    Task::new(columns).with_threats(Threats::default().with_collude(collude))
}

#[test]
fn any_t_servers_get_independent_vectors_for_all_stripes_windows_and_runs() {
    let mut rng = seeded(1);
    let monomials = 230;
    for ((kind, layout), t) in iproduct!(ONE_SHOT, 1..=3) {
        // Two dimensions are left for results, so windows straddle the stripes of three rows.
        let n = 6 + t;
        let estimate = estimate(kind, params(n, 3, 2, layout), &colluding(20, t));
        let runs = [(); 2].map(|()| coefficients(&estimate, &mut rng));
        assert!(runs[0][0][0].len() >= 4 * monomials);
        for (coalition, residue) in iproduct!((0..n).combinations(t), 0..system().fields().len()) {
            let seen = iproduct!(&runs, &coalition).map(|(run, &server)| &run[server][residue]);
            let vectors = seen.flat_map(|all| all.chunks(monomials)).collect_vec();
            let field = system().fields()[residue];
            assert_eq!(rank(field, vectors.clone()), vectors.len(), "{kind} {coalition:?}");
        }
    }
}

#[test]
fn over_many_runs_all_that_t_servers_see_obeys_no_linear_relation() {
    let mut rng = seeded(2);
    for ((kind, layout), t) in iproduct!(ONE_SHOT, 1..=3) {
        let estimate = estimate(kind, params(6 + t, 3, 2, layout), &colluding(2, t));
        let len = t * coefficients(&estimate, &mut rng)[0][0].len();
        let runs = (0..len).map(|_| coefficients(&estimate, &mut rng)).collect_vec();
        for (residue, &field) in system().fields().iter().enumerate() {
            let view = |run: &Vec<Vec<Vec<u32>>>| {
                run[2 * residue..][..t].iter().flat_map(|own| own[residue].clone()).collect_vec()
            };
            let views = runs.iter().map(view).collect_vec();
            assert_eq!(rank(field, views.iter().map(Vec::as_slice)), len, "{kind} with t = {t}");
        }
    }
}

#[test]
fn the_noise_of_one_residue_is_independent_of_that_of_the_others() {
    let mut rng = seeded(3);
    for t in 1..=3 {
        let store = params(6 + t, 3, 2, Layout::Staggered);
        let seen =
            coefficients(&estimate(SchemeKind::RavivKarpuk, store, &colluding(20, t)), &mut rng);
        // Its mask is 1, so the servers at the points 1 … t determine the noise as it was drawn.
        let mut noise = Vec::new();
        for (residue, &field) in system().fields().iter().enumerate() {
            let values = seen[..t].iter().map(|own| own[residue].as_slice()).collect_vec();
            let interpolator = Interpolator::new(field, (1..=t as u32).collect()).unwrap();
            for weights in interpolator.coefficient_weights() {
                let mut drawn = vec![0; values[0].len()];
                field.linear_combination(&mut drawn, &weights, &values);
                noise.extend(drawn);
            }
        }
        assert_eq!(rank(residue(), noise.chunks(230)), noise.len() / 230);
    }
}

#[test]
fn any_x_shards_have_full_rank_across_stripes_pages_and_calls() {
    let mut rng = seeded(4);
    let stripes = 1025;
    for (x, layout) in iproduct!(1..=3, [Layout::Staggered, Layout::Lagrange]) {
        let storage =
            Storage::new(residue(), params(7, 2, 1, layout).with_secure(x).unwrap()).unwrap();
        // The same page twice, as for two columns, and then the next page, with a partial last stripe.
        let calls = [0, 0, stripes as u64].map(|first_stripe| {
            let mut shards = vec![vec![0; stripes]; 7];
            let mut slices = shards.iter_mut().map(Vec::as_mut_slice).collect_vec();
            storage
                .encode_column(first_stripe, &vec![0; 2 * stripes - 1], &mut slices, &mut rng)
                .unwrap();
            shards
        });
        assert!(calls.iter().flatten().flatten().all(|&symbol| symbol != 0));
        for coalition in (0..7).combinations(x) {
            let pieces = iproduct!(&calls, &coalition).flat_map(|(call, &j)| call[j].chunks(205));
            assert_eq!(rank(residue(), pieces), 3 * x * 5);

            // Nor are the pads of any twelve neighbouring stripes related.
            let piece = |start| {
                coalition.iter().flat_map(|&j| &calls[0][j][start..][..12]).copied().collect_vec()
            };
            let pieces = (0..stripes - 12).step_by(24).map(piece).collect_vec();
            assert_eq!(rank(residue(), pieces.iter().map(Vec::as_slice)), 12 * x);
        }
    }
}

#[test]
fn the_shuffle_moves_and_signs_every_stripe() {
    let mut rng = seeded(5);
    let task = Task::new(2).with_candidates(papers_list(2, 2, 5, &mut rng));
    let estimate = estimate(SchemeKind::Lagrange, params(4, 2, 2, Layout::Lagrange), &task);
    // β = 4⁵. A server's 1023 slots follow the tag, three counts and κ = 3 least degrees.
    let slots = |request: &Vec<u8>| words(&request[56..][..4 * 1023]);
    let runs = (0..48).map(|_| requests(&estimate, "x", &mut rng).iter().map(slots).collect_vec());
    let runs = runs.collect_vec();
    for (server, place) in iproduct!(0..4, 0..1023) {
        let seen = runs.iter().map(|run| run[server][place]).collect_vec();
        assert!(seen.iter().map(|slot| slot / 2).unique().count() > 38);
        // Each of its eleven bits, the sign among them, takes both values.
        assert!((0..11).all(|bit| !seen.iter().map(|slot| slot >> bit & 1).all_equal()));
    }
}

#[test]
fn uniform_elements_fill_their_high_bits() {
    fn check<F: Field>(field: F) {
        let mut elements = vec![field.zero(); 4000];
        Coins::new(seeded(6)).fill(field, &mut elements);
        let eighths = elements.iter().map(|&a| field.lift(a) * 8u8 / field.order()).counts();
        assert!(eighths.len() == 8 && eighths.values().all(|count| (400..600).contains(count)));
        for bit in 0..field.order().bits() - 3 {
            assert!(
                (1800..2200)
                    .contains(&elements.iter().filter(|&&a| field.lift(a).bit(bit)).count())
            );
        }
    }
    check(residue());
    check(Gf256::new());
    check(Ark::<ark_bls12_381::Fr>::new());

    // With t = 1, `karpuk` sends its noise as it was drawn.
    let estimate =
        estimate(SchemeKind::Karpuk, params(5, 2, 2, Layout::Systematic), &Task::new(90));
    let noise = &coefficients(&estimate, &mut seeded(7))[4][0];
    let high = noise.iter().filter(|&&symbol| symbol >> 29 == 1).count();
    assert!(high.abs_diff(noise.len() / 2) < noise.len() / 20);
}

#[test]
fn a_shard_with_no_room_for_its_stripes_is_refused() {
    let storage = Storage::new(Residue::new(1009).unwrap(), Params::new(3, 2, 1).unwrap()).unwrap();
    let mut shards = [vec![0; 2], vec![0; 2], vec![0; 1]];
    let mut shards = shards.each_mut().map(Vec::as_mut_slice);
    let rng = &mut ppc_protocol::rand::rngs::OsRng;
    let encoded = storage.encode_column(0, &[1, 2, 3, 4], &mut shards, rng);
    assert!(encoded.is_err_and(|error| error.to_string().contains("one symbol for each stripe")));
}
