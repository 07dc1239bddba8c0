//! The paper's examples, tables, figure and claims.

mod common;

use common::*;
use itertools::{Itertools, iproduct};
use num_traits::ToPrimitive;
use ppc_field::Residue;
use ppc_protocol::{
    Layout, ListShape, Params, Scheme, SchemeKind, Storage, Task, entropy,
    explain::{Source, Term},
    rates,
};

fn check_example(kind: SchemeKind, layout: Layout, download: usize, table: &str) {
    let storage = Storage::new(residue(), params(4, 2, 2, layout)).unwrap();
    let candidates = list(&["x", "y", "x*y"]);
    let scheme =
        Scheme::new(kind, &storage, &Task::new(2).with_candidates(candidates.clone())).unwrap();
    assert_eq!(
        run_list(&storage, &scheme, 2, &candidates, &mut seeded(1)),
        fraction(2 * scheme.period(), download)
    );

    let name = |term: &Term| match term.source {
        Source::Candidate(m) => format!("{}{}", ["x", "y", "z"][m], term.stripe + 1),
        _ => panic!("the columns are candidates"),
    };
    let mut sums = Vec::new();
    let visit = |sum: ppc_protocol::explain::Sum| {
        sums.extend((!sum.dropped).then(|| {
            format!("{},{},{}", sum.server + 1, sum.round, sum.terms.iter().map(name).join("+"))
        }));
    };
    scheme.explain(&parse("x"), visit).unwrap();
    assert_eq!(sums, table.lines().skip(1).collect_vec());
    assert_eq!(sums.len(), download);
}

#[test]
fn example_1_downloads_336_symbols_and_is_table_1() {
    check_example(SchemeKind::Lagrange, Layout::Lagrange, 336, include_str!("data/table1.csv"));
}

#[test]
fn example_2_downloads_120_symbols_and_is_table_2() {
    check_example(SchemeKind::Systematic, Layout::Systematic, 120, include_str!("data/table2.csv"));
}

#[test]
fn all_48_points_of_figure_1_are_reproduced() {
    let store = params(5, 2, 2, Layout::Systematic);
    let points = records(include_str!("data/figure1.csv"));
    assert_eq!(points.len(), 48);
    for point in points {
        let task = Task::new(point[1].parse().unwrap());
        let (kind, task) = match point[0].rsplit_once('-') {
            Some((kind, "all")) => (kind, task.with_list_shape(ListShape::Monomials)),
            Some((kind, "nonparallel")) => (kind, task.with_list_shape(ListShape::Nonparallel)),
            _ => (point[0], task),
        };
        let rate = rates::rate(kind.parse().unwrap(), store, &task).unwrap().to_f64().unwrap();
        assert!((rate - point[2].parse::<f64>().unwrap()).abs() < 1e-12, "{point:?}: {rate}");
    }
}

#[test]
fn the_theorems_and_pruning_have_the_models_rates() {
    for row in records(include_str!("data/rates.csv")) {
        let [n, k, g, f, mu] = [0, 1, 2, 3, 4].map(|i| row[i].parse().unwrap());
        let store = Params::new(n, k, g).unwrap();
        assert_eq!(rates::theorem_1(store, f, mu).unwrap().to_string(), row[5]);
        assert_eq!(rates::theorem_2(store, f, mu).unwrap().to_string(), row[6]);

        let mut rng = seeded(2);
        let candidates = papers_list(f, g, mu, &mut rng);
        let task = Task::new(f).with_candidates(candidates.clone()).with_degree(g);
        let pruned = |layout| {
            let storage = Storage::new(residue(), params(n, k, g, layout)).unwrap();
            let scheme = Scheme::new(SchemeKind::Pruned, &storage, &task).unwrap();
            if scheme.period() < 5000 {
                run_list(&storage, &scheme, f, &candidates, &mut seeded(3))
            } else {
                scheme.rate()
            }
        };
        assert_eq!(pruned(Layout::Staggered).to_string(), row[7]);
        assert!(pruned(Layout::Systematic) >= row[8].parse().unwrap(), "{row:?}");
    }
}

#[test]
fn lemma_1_counts_the_types_that_meet_the_basis() {
    for (mu, tau, rank) in iproduct!(1..=7, 1..=7, 0..=8) {
        let kept = (0..mu).combinations(tau).filter(|set| set[0] < rank).count();
        assert_eq!(rates::rho(mu, tau, rank), kept.into());
    }
}

#[test]
fn no_rate_exceeds_the_bound() {
    for (n, k, g, f, extra) in iproduct!(1..=9, 1..=4, 1..=3, 1..=4, [0, 1, 5, 40]) {
        let Ok(store) = Params::new(n, k, g) else { continue };
        let task = Task::new(f).with_list_shape(ListShape::Count(f + extra));
        for (&kind, layout) in iproduct!(SchemeKind::ALL, [Layout::Staggered, Layout::Systematic]) {
            let rate =
                rates::rate(kind, store.with_layout(layout).unwrap(), &task).unwrap_or_default();
            assert!(rate <= rates::outer_bound(store, f), "{kind} on {store:?}, f = {f}");
        }
    }
}

#[test]
fn the_theorems_approach_their_limits() {
    let near = |a: num_rational::BigRational, b: &num_rational::BigRational| {
        (a - b).to_f64().unwrap().abs() < 1e-12
    };
    for (n, k, g) in [(5, 2, 2), (7, 3, 2), (9, 2, 3)] {
        let store = params(n, k, g, Layout::Systematic);
        type Theorem =
            fn(Params, usize, usize) -> Result<num_rational::BigRational, ppc_protocol::Error>;
        let cases: [(_, _, Theorem); 2] = [
            (SchemeKind::Lagrange, SchemeKind::RavivKarpuk, rates::theorem_1),
            (SchemeKind::Systematic, SchemeKind::Karpuk, rates::theorem_2),
        ];
        for (kind, one_shot, theorem) in cases {
            let limit = rates::rate(one_shot, store, &Task::new(1)).unwrap();
            assert_eq!(rates::limit_in_columns(kind, store).unwrap(), limit);
            let counted =
                rates::rate(kind, store, &Task::new(70).with_list_shape(ListShape::Count(3000)))
                    .unwrap();
            assert_eq!(theorem(store, 70, 3000).unwrap(), counted);
            assert!(near(counted, &limit));
            assert!(near(
                theorem(store, 2, 500).unwrap(),
                &rates::limit_in_candidates(kind, store, 2).unwrap()
            ));
        }
        assert!(near(rates::outer_bound(store, 200), &rates::outer_bound_limit(store)));
    }
}

#[test]
fn a_product_carries_less_information_than_a_column() {
    // Over GF(q), xy is zero for 2q − 1 pairs, and has each other value for q − 1.
    let field = Residue::new(5).unwrap();
    assert_eq!(entropy::distribution(field, &parse("x*z")).unwrap(), [9, 4, 4, 4, 4]);
    assert_eq!(entropy::distribution(field, &parse("y^2")).unwrap(), [1, 2, 0, 0, 2]);
    let product = -(0.36 * 0.36f64.log(5.0) + 4.0 * 0.16 * 0.16f64.log(5.0));
    let rate =
        |formulas| entropy::information_rate(field, &list(formulas), &fraction(8, 21)).unwrap();
    assert!((rate(&["x", "y", "x*y"]) - product * 8.0 / 21.0).abs() < 1e-14);
    assert!((rate(&["x", "x+y"]) - 8.0 / 21.0).abs() < 1e-14);
    assert!(entropy::entropy(residue(), &parse("x")).is_err());
}
