//! The multi-round schemes, decoded and counted.

mod common;

use ark_ff::{Fp64, MontBackend, MontConfig};
use common::*;
use itertools::{Itertools, iproduct};
use ppc_field::{Ark, Field, Residue, ark_ff};
use ppc_matrix::{RateMatrix, Rule};
use ppc_poly::{Basis, Candidates, count};
use ppc_protocol::{
    Error, Layout, Params, Scheme, SchemeKind, Storage, Task, Threats, limits::Limit, rates,
};

#[derive(MontConfig)]
#[modulus = "17"]
#[generator = "3"]
struct Seventeen;

/// Returns how many schemes ran, and how many of them dropped sums of later rounds.
fn sweep<F: Field>(field: F, max_period: usize) -> (usize, usize) {
    let mut rng = seeded(1);
    let mut ran = 0;
    let mut dropping = 0;
    for (n, k, g, f, mu) in
        iproduct!(1..=8, 1..=3, 1..=3, 1..=3, 1..=6).filter(|case| case.3 <= case.4)
    {
        let Ok(store) = Params::new(n, k, g) else { continue };
        let candidates = papers_list(f, g, mu, &mut rng);
        let reduced = candidates.as_slice().iter().map(|p| p.reduce(field).unwrap()).collect_vec();
        let rank = Basis::new(field, &reduced).unwrap().rank();
        assert_eq!(rank, mu.min(count::monomials(f, g).try_into().unwrap()));
        let task = Task::new(f).with_candidates(candidates.clone()).with_degree(g);
        for (kind, layout, theorem) in [
            (SchemeKind::Lagrange, Layout::Staggered, rates::theorem_1(store, f, mu).unwrap()),
            (SchemeKind::Systematic, Layout::Systematic, rates::theorem_2(store, f, mu).unwrap()),
        ] {
            let storage = Storage::new(field, store.with_layout(layout).unwrap()).unwrap();
            for kind in [kind, SchemeKind::Pruned] {
                let scheme = Scheme::new(kind, &storage, &task).unwrap();
                if scheme.period() <= max_period {
                    let counted = run_list(&storage, &scheme, f, &candidates, &mut rng);
                    assert!(
                        counted == theorem || kind == SchemeKind::Pruned && counted > theorem,
                        "{kind} {store:?} {f} {mu}"
                    );
                    ran += 1;
                    dropping += usize::from(mu >= rank + 2 && scheme.period() > 1);
                }
            }
        }
    }
    (ran, dropping)
}

#[test]
fn a_sweep_over_a_residue_field_counts_the_theorems_rates() {
    let (ran, dropping) = sweep(residue(), 730);
    assert!(ran > 2000 && dropping > 300, "{ran} {dropping}");
}

#[test]
fn a_sweep_over_a_tiny_field_counts_the_theorems_rates() {
    let (ran, dropping) = sweep(Ark::<Fp64<MontBackend<Seventeen, 1>>>::new(), 81);
    assert!(ran > 1000 && dropping > 100, "{ran} {dropping}");
}

#[test]
fn a_sweep_over_a_255_bit_field_counts_the_theorems_rates() {
    let (ran, dropping) = sweep(Ark::<ark_bls12_381::Fr>::new(), 32);
    assert!(ran > 1000 && dropping > 50, "{ran} {dropping}");
}

#[test]
fn dependent_lists_without_the_columns_do_at_least_as_well_as_the_theorems() {
    let mut rng = seeded(2);
    for formulas in [
        &["x*y", "x*y + z", "z", "2x*y - z", "x*y + 3z"][..],
        &["x*y*1 + x^2", "x^2", "x*y", "x*y", "y^2", "x*y - y^2"],
        &["x*y + z"],
        &["1073741789x", "y*z", "1073741789z"],
        &["1073741789x^2"],
    ] {
        let candidates = list(formulas);
        for (n, layout, &kind) in
            iproduct!([3, 4, 5, 8], [Layout::Staggered, Layout::Systematic], SchemeKind::ALL)
        {
            let storage = Storage::new(residue(), params(n, 2, 2, layout)).unwrap();
            let Ok(scheme) =
                Scheme::new(kind, &storage, &Task::new(3).with_candidates(candidates.clone()))
            else {
                continue;
            };
            if scheme.period() < 5000 {
                let counted = run_list(&storage, &scheme, 3, &candidates, &mut rng);
                let mu = formulas.len().max(3);
                assert!(
                    kind != SchemeKind::Lagrange
                        || counted >= rates::theorem_1(storage.params(), 3, mu).unwrap()
                );
                assert!(
                    kind != SchemeKind::Systematic
                        || counted >= rates::theorem_2(storage.params(), 3, mu).unwrap()
                );
            }
        }
    }
}

#[test]
fn a_list_may_have_another_rank_modulo_each_prime() {
    let candidates = list(&["32769x+34y", "x+32767y", "2x+65534y"]);
    let rates = [1_073_741_789, 1_073_741_783].map(|prime| {
        let storage =
            Storage::new(Residue::new(prime).unwrap(), params(3, 2, 1, Layout::Lagrange)).unwrap();
        let scheme = Scheme::new(
            SchemeKind::Lagrange,
            &storage,
            &Task::new(2).with_candidates(candidates.clone()),
        )
        .unwrap();
        run_list(&storage, &scheme, 2, &candidates, &mut seeded(3))
    });
    // The capacity (1 − k/n)/(1 − (k/n)^r) at ranks 1 and 2.
    assert_eq!(rates, [fraction(1, 1), fraction(3, 5)]);
}

#[test]
fn a_long_dependent_list_decodes() {
    let mut rng = seeded(4);
    let storage = Storage::new(residue(), params(5, 2, 2, Layout::Systematic)).unwrap();
    let candidates = papers_list(2, 2, 12, &mut rng);
    let scheme = Scheme::new(
        SchemeKind::Systematic,
        &storage,
        &Task::new(2).with_candidates(candidates.clone()),
    )
    .unwrap();
    assert_eq!(
        run_list(&storage, &scheme, 2, &candidates, &mut rng),
        rates::theorem_2(storage.params(), 2, 12).unwrap()
    );
}

#[test]
fn a_users_own_matrix_runs_and_a_wrong_one_is_refused() {
    let candidates = list(&["x", "y", "x*y"]);
    let task = Task::new(2).with_candidates(candidates.clone());
    let systematic = Storage::new(residue(), params(9, 2, 2, Layout::Systematic)).unwrap();
    let grouped = RateMatrix::grouped(9, 2, 3, 2).unwrap();
    for matrix in [&grouped, &RateMatrix::new(&[[1; 9]; 2], Rule::decodable(3)).unwrap()] {
        let scheme =
            Scheme::with_matrix(SchemeKind::Systematic, &systematic, &task, matrix).unwrap();
        run_list(&systematic, &scheme, 2, &candidates, &mut seeded(5));
    }
    let staggered = Storage::new(residue(), params(9, 2, 2, Layout::Staggered)).unwrap();
    assert!(matches!(
        Scheme::with_matrix(SchemeKind::Lagrange, &staggered, &task, &grouped),
        Err(Error::Matrix(_))
    ));
}

#[test]
fn the_wanted_polynomial_may_differ_by_a_factor_and_a_constant() {
    let storage = Storage::new(residue(), params(4, 2, 2, Layout::Lagrange)).unwrap();
    let scheme = Scheme::new(
        SchemeKind::Lagrange,
        &storage,
        &Task::new(2).with_candidates(list(&["x + 4", "x*y"])),
    )
    .unwrap();
    let trial =
        Trial { storage: &storage, scheme: &scheme, columns: 2, threats: Threats::default() };
    for wanted in ["7 - 3x*y", "x", "5", "0"] {
        trial.run(&parse(wanted), 1, &mut seeded(6));
    }
    assert_eq!(scheme.query(&parse("y"), &mut seeded(6)).unwrap_err(), Error::NotCandidate);
}

#[test]
fn the_five_earlier_schemes_count_their_published_rates() {
    let counted = |kind, n, k, formulas: &[&str], threats| {
        let storage = Storage::new(residue(), params(n, k, 1, Layout::Staggered)).unwrap();
        let scheme = Scheme::new(
            kind,
            &storage,
            &Task::new(3).with_candidates(list(formulas)).with_threats(threats),
        )
        .unwrap();
        run_list(&storage, &scheme, 3, &list(formulas), &mut seeded(7))
    };
    let columns = ["x", "y", "z"];
    let linear = ["x", "y", "x+y", "x-2y"];
    let none = Threats::default();
    // Sun–Jafar retrieval, (1 − 1/3)/(1 − 1/27), and private computation, (1 − 1/3)/(1 − 1/9).
    assert_eq!(counted(SchemeKind::Lagrange, 3, 1, &columns, none), fraction(9, 13));
    assert_eq!(counted(SchemeKind::Lagrange, 3, 1, &linear, none), fraction(3, 4));
    // Banawan–Ulukus, (3/5)/(1 − 8/125), and coded linear computation, (3/5)/(1 − 4/25).
    assert_eq!(counted(SchemeKind::Lagrange, 5, 2, &columns, none), fraction(25, 39));
    assert_eq!(counted(SchemeKind::Lagrange, 5, 2, &linear, none), fraction(5, 7));
    // Star-product retrieval, (n − k − t + 1)/n.
    assert_eq!(counted(SchemeKind::Aligned, 7, 2, &columns, none.with_collude(3)), fraction(3, 7));
}

#[test]
fn impossible_settings_are_refused_with_their_numbers() {
    let error = Params::new(5, 3, 3).unwrap_err();
    assert_eq!(error.to_string(), "degree 3 needs at least 7 shards when k = 3, but there are 5");
    let store = params(4, 2, 2, Layout::Lagrange);
    let tiny = Residue::new(5).unwrap();
    assert!(Storage::new(tiny, store).unwrap_err().to_string().contains("6 different points"));
    assert!(
        Storage::with_points(residue(), store, &[1, 2, 3, 4, 5, 2])
            .unwrap_err()
            .to_string()
            .contains("2 and 6 are equal")
    );

    let task = Task::new(30).with_candidates(Candidates::monomials(30, 2).unwrap());
    let error = Scheme::new(SchemeKind::Lagrange, &Storage::new(residue(), store).unwrap(), &task)
        .unwrap_err();
    assert!(
        matches!(error, Error::TooLarge { limit: Limit::Period, ref size, .. } if size.bits() == 2 * 495 + 1)
    );
}
