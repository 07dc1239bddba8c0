//! Rounded answers stay within the error that they report, and that within what was asked.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Signed;
use ppc_client::{Error, QueryOptions, Total};
use ppc_protocol::{SchemeKind, Threats};
use ppc_store::Seal;

use crate::{
    meddle::Mischief,
    world::{Ask, Record, Spec, World, ratio, seeded},
};

/// Weights of 17 digits, of very different sizes.
const MODEL: &str = "12345678901234567/100000000000000000 x y + -98765432109876543/10000000000000 x + 31415926535897932/1000000000000000000000 y y + 1/3";

fn at_the_edges(spec: Spec) -> World {
    let mut records = spec.records(&mut seeded(1));
    let corners = [[9999, 9999], [-9999, 9999], [9999, -9999], [-9999, -9999], [0, 0]];
    for (record, corner) in records[1..].iter_mut().zip(corners) {
        *record = Record { cells: corner.map(Some), ..*record };
    }
    World::of(spec, records)
}

/// The largest value that the terms with a column could take together.
fn largest(ask: &Ask) -> BigRational {
    let terms = ask.results[0].iter().filter(|term| !term.factors.is_empty());
    terms.map(|term| term.coefficient.abs() * ratio(9999, 100).pow(term.factors.len() as i32)).sum()
}

fn decimal(text: &str) -> BigRational {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    BigRational::new(
        format!("{whole}{fraction}").parse().unwrap(),
        BigInt::from(10).pow(fraction.len() as u32),
    )
}

#[test]
fn every_written_value_is_within_the_reported_error() {
    for shards in [4, 5, 9] {
        let world = at_the_edges(Spec { bits: 115, ..Spec::new(shards, 401) });
        let client = world.client();
        for digits in [1, 3, 6, 12, 20] {
            for formula in [MODEL, "1 x x + 1 x y + 1 y y + 1 x + 1 y", "-1/1000000 x"] {
                let ask = Ask::new(formula);
                let options =
                    QueryOptions::default().with_scheme(SchemeKind::Aligned).with_digits(digits);
                let mut text = Vec::new();
                let report = client
                    .prepare(&ask.question(&client), &options)
                    .unwrap()
                    .write_csv(&mut text, drop)
                    .unwrap();
                assert!(
                    report.max_error <= largest(&ask) / BigInt::from(10).pow(digits),
                    "{digits} {formula}"
                );
                let text = String::from_utf8(text).unwrap();
                assert_eq!(text.lines().count(), 402);
                for (line, expected) in text.lines().skip(1).zip(world.expected(&ask, 0..401)) {
                    let error = decimal(line.split_once(',').unwrap().1)
                        - expected.values[0].clone().unwrap();
                    assert!(
                        error.abs() <= report.max_error,
                        "{line} at {digits} digits of {formula}"
                    );
                }
            }
        }
    }
}

#[test]
fn six_digits_take_29_bits_from_each_of_five_servers_for_two_rows() {
    let world = at_the_edges(Spec::new(5, 1600));
    let ask = Ask::new(MODEL);
    let answered = ask
        .run(
            &world.client(),
            &QueryOptions::default().with_scheme(SchemeKind::Aligned).with_digits(6),
        )
        .unwrap();
    world.check(&ask, &answered);
    assert_eq!(answered.report.download_bytes, 800 * 5 * 29 / 8);
    assert_eq!(answered.report.rate.to_string(), "2/5");
}

#[test]
fn rounded_coefficients_work_with_failures_totals_and_seals() {
    let options = QueryOptions::default().with_scheme(SchemeKind::Aligned).with_digits(5);
    for seal in [None, Some(Seal::Rows)] {
        let world = at_the_edges(Spec { seal, gaps: true, ..Spec::new(8, 1000) });
        let lying = world
            .fleet(&[(1, Mischief::Add(1))])
            .connect(Threats::default().with_faulty(1))
            .unwrap();
        for client in [world.client(), lying] {
            for (ask, rows) in [
                (Ask::new(MODEL), 1),
                (Ask::total(MODEL, Total::Sum), 1000),
                (Ask::total(MODEL, Total::Mean), 1),
            ] {
                let answered = ask.run(&client, &options).unwrap();
                world.check(&ask, &answered);
                // A sealed store rounds its bounds up, by less than a factor of two.
                let slack = if seal.is_some() { 4 } else { 1 };
                assert!(answered.report.max_error <= largest(&ask) * ratio(rows * slack, 100_000));
            }
        }
    }
}

#[test]
fn a_constant_and_a_download_stay_exact_and_too_many_digits_are_refused() {
    let world = at_the_edges(Spec::new(5, 100));
    let options = |scheme, digits| QueryOptions::default().with_scheme(scheme).with_digits(digits);
    for (ask, scheme) in
        [(Ask::new("22/7"), SchemeKind::Aligned), (Ask::new(MODEL), SchemeKind::Download)]
    {
        let answered = ask.run(&world.client(), &options(scheme, 2)).unwrap();
        assert_eq!(answered.report.max_error, ratio(0, 1));
        world.check(&ask, &answered);
    }
    // The refusal is the same for every polynomial.
    for ask in [Ask::new("1"), Ask::new(MODEL)] {
        let refusal = ask.run(&world.client(), &options(SchemeKind::Aligned, 30)).err();
        assert!(matches!(refusal, Some(Error::TooWide { needed: 130, .. })), "{refusal:?}");
    }
}
