//! Several results, totals, groups, filters, ranges and residues, against exact fractions.

use ppc_client::{
    Error, QueryOptions,
    Total::{Mean, Sum},
};
use ppc_poly::Candidates;
use ppc_protocol::{Layout, Params, SchemeKind, Threats};

use crate::{
    meddle::Mischief,
    world::{Ask, Spec, World},
};

const FORMULA: &str = "-3/2 x y + 1/3 y + 7; 1 x; 1; 0";

fn under(scheme: SchemeKind) -> QueryOptions {
    QueryOptions::default().with_scheme(scheme)
}

#[test]
fn totals_are_exact_at_every_row_count_modulo_the_period() {
    // H·k is 6.
    for rows in (1..=7).chain([300, 301]) {
        let world = World::new(Spec { gaps: true, ..Spec::new(9, rows) }, rows as u64);
        for ask in [Ask::total(FORMULA, Sum), Ask::total(FORMULA, Mean), Ask::new(FORMULA)] {
            for scheme in [SchemeKind::Aligned, SchemeKind::RavivKarpuk, SchemeKind::Download] {
                world.check(&ask, &ask.run(&world.client(), &under(scheme)).unwrap());
            }
        }
    }
}

#[test]
fn groups_and_filters_are_exact_on_labels_and_categories() {
    let spec = Spec::full(5, 240);
    let mut records = spec.records(&mut crate::world::seeded(1));
    // No oak stands in the west, so that group has no rows.
    records
        .iter_mut()
        .filter(|record| record.kind == "oak")
        .for_each(|record| record.site = "north");
    let world = World::of(spec, records);
    let client = world.client();
    for by in [&[][..], &["site"], &["kind"], &["kind", "site"]] {
        for without in
            [&[][..], &[("site", "south")], &[("kind", "elm"), ("kind", "ash"), ("site", "north")]]
        {
            for total in [Sum, Mean] {
                let ask = Ask {
                    by: by.into(),
                    without: without.into(),
                    ..Ask::total("-5/4 x + 2; 1; 3 oak + 1 y", total)
                };
                let ask = if by.contains(&"kind") || without.len() > 1 {
                    Ask { results: ask.results[..2].into(), ..ask }
                } else {
                    ask
                };
                let answered = ask.run(&client, &under(SchemeKind::Aligned)).unwrap();
                world.check(&ask, &answered);
                assert_eq!(answered.report.rate.to_string(), "1/8", "the servers add up");
            }
        }
    }
    let ask = Ask { by: vec!["site", "kind"], ..Ask::total("1 x; 1", Mean) };
    world.check(&ask, &ask.run(&client, &under(SchemeKind::Download)).unwrap());
}

#[test]
fn totals_survive_colluders_secure_storage_silence_and_a_liar_who_is_named() {
    let params = Params::new(11, 2, 2).unwrap().with_secure(1).unwrap();
    let world = World::new(Spec { params, ..Spec::full(11, 400) }, 2);
    let threats = Threats::default().with_collude(2).with_offline(1).with_faulty(1);
    let ask = Ask { by: vec!["site"], ..Ask::total(FORMULA, Sum) };
    for lie in [Mischief::Add(1), Mischief::Flip(77), Mischief::Mislabel, Mischief::CutShort] {
        let client = world.fleet(&[(0, Mischief::Stall(0)), (2, lie)]).connect(threats).unwrap();
        assert!(
            client
                .prepare(&ask.question(&client), &under(SchemeKind::Aligned))
                .unwrap()
                .quote()
                .adds_up()
        );
        let answered = ask.run(&client, &under(SchemeKind::Aligned)).unwrap();
        world.check(&ask, &answered);
        assert_eq!(
            (answered.report.offline, answered.report.faulty),
            (vec![0], vec![2]),
            "{lie:?}"
        );
    }
}

#[test]
fn karpuk_adds_up_on_the_systematic_layout() {
    let params = Params::new(6, 2, 2).unwrap().with_layout(Layout::Systematic).unwrap();
    let world = World::new(Spec { params, gaps: true, ..Spec::new(6, 1001) }, 3);
    let client = world.fleet(&[]).connect(Threats::default().with_collude(2)).unwrap();
    let ask = Ask::total(FORMULA, Sum);
    let answered = ask.run(&client, &under(SchemeKind::Karpuk)).unwrap();
    world.check(&ask, &answered);
    // Five servers, four results, four classes, two positions and three residues.
    assert_eq!(answered.report.download_bytes, 5 * 4 * 4 * 2 * 3 * 4);
    assert_eq!(answered.report.rate.to_string(), "1/10");
}

#[test]
fn a_range_gives_its_own_rows_and_its_own_total() {
    let world = World::new(Spec::full(8, 90), 4);
    let list = Candidates::parse("x\ny\nx*y", &world.client().names()).unwrap();
    for rows in [0..1, 1..2, 5..70, 89..90, 13..90] {
        for ask in [
            Ask::new("2 x y + 1; 1 y"),
            Ask { by: vec!["site"], ..Ask::total("2 x y + 1; 1 y", Mean) },
        ] {
            for options in [
                under(SchemeKind::Aligned),
                under(SchemeKind::Download),
                under(SchemeKind::Lagrange).with_candidates(list.clone()),
            ] {
                let answered = ask.run(&world.client(), &options.with_rows(rows.clone())).unwrap();
                assert_eq!(answered.report.rows, rows);
                world.check(&ask, &answered);
            }
        }
    }
    assert!(
        Ask::new("1 x").run(&world.client(), &QueryOptions::default().with_rows(5..91)).is_err()
    );
}

#[test]
fn each_query_takes_the_fewest_residues_and_moves_what_was_quoted() {
    let params = Params::new(5, 2, 2).unwrap().with_layout(Layout::Systematic).unwrap();
    let world = World::new(Spec { params, ..Spec::new(5, 1000) }, 5);
    let client = world.client();
    let list = |text: &str| Candidates::parse(text, &client.names()).unwrap();
    let run = |ask: &'static str, options: QueryOptions| {
        let ask = Ask::new(ask);
        let quoted =
            client.prepare(&ask.question(&client), &options).unwrap().quote().traffic().unwrap();
        let answered = ask.run(&client, &options).unwrap();
        world.check(&ask, &answered);
        let report = answered.report;
        assert_eq!(
            (quoted.download_bytes, quoted.upload_bytes),
            (report.download_bytes.into(), report.upload_bytes.into())
        );
        (report.residues, report.download_bytes)
    };
    // Both columns in one residue, however wide the results are and however many.
    let wide = "123456789012345678901234567890123456789012345678901 x y + 1 x; 1 y";
    assert_eq!(run(wide, under(SchemeKind::Download)), (1, 1000 * 2 * 4));
    // The list has rank 1.
    assert_eq!(
        run("3 x y + 3 y y", under(SchemeKind::Download).with_candidates(list("x*y + y^2"))),
        (1, 1000 * 4)
    );
    assert_eq!(run("1 x y", under(SchemeKind::Karpuk)), (3, 500 * 5 * 3 * 4));
    assert_eq!(
        run("1 x y; 1 x", under(SchemeKind::Karpuk).with_bits(40)),
        (2, 2 * 500 * 5 * 2 * 4)
    );
    assert_eq!(
        run("1 x y", under(SchemeKind::Karpuk).with_candidates(list("x\nx*y"))),
        (1, 500 * 5 * 4)
    );
}

#[test]
fn what_does_not_fit_is_refused_before_anything_is_sent() {
    let world = World::new(Spec { bits: 29, ..Spec::full(5, 3000) }, 6);
    let fleet = world.fleet(&[]);
    let client = fleet.connect(Threats::default()).unwrap();
    let refusal = |ask: Ask| ask.run(&client, &under(SchemeKind::Aligned)).err().unwrap();
    // 9999² · 3000 has 39 bits.
    assert!(matches!(
        refusal(Ask::total("1 x y", Sum)),
        Error::TooWide { needed: 40, total: true, .. }
    ));
    assert!(matches!(refusal(Ask::new("9 x y + 1 y y")), Error::TooWide { total: false, .. }));
    let filtered = Ask { without: vec![("kind", "oak")], ..Ask::total("1 x x", Sum) };
    assert!(matches!(refusal(filtered), Error::GroupDegree { degree: 3, limit: 2, .. }));
    assert!(matches!(
        refusal(Ask { by: vec!["x"], ..Ask::total("1", Sum) }),
        Error::NoGroupColumn { .. }
    ));
    assert!(matches!(refusal(Ask { by: vec!["site"], ..Ask::new("1") }), Error::NoTotal));
    assert!(fleet.take().iter().all(Vec::is_empty));
}

#[test]
fn powers_of_nonparallel_monomials_are_added_up_at_home() {
    let world = World::new(Spec::new(5, 500), 7);
    let options = under(SchemeKind::Aligned)
        .with_candidates(Candidates::nonparallel_monomials(2, 2).unwrap());
    let ask = Ask::total("3 x x + 1; 1 x y", Sum);
    world.check(&ask, &ask.run(&world.client(), &options).unwrap());
}

#[test]
fn an_outdated_server_is_asked_for_rows_in_version_1() {
    let world = World::new(Spec { gaps: true, label: true, ..Spec::new(5, 200) }, 8);
    let client = world.fleet(&[(3, Mischief::Outdated)]).connect(Threats::default()).unwrap();
    assert!(client.outdated().eq(["3"]));
    for options in [
        under(SchemeKind::Aligned),
        under(SchemeKind::Aligned).with_digits(4),
        under(SchemeKind::Download),
    ] {
        for ask in [Ask { by: vec!["site"], ..Ask::total(FORMULA, Mean) }, Ask::new(FORMULA)] {
            world.check(&ask, &ask.run(&client, &options.clone().with_rows(3..150)).unwrap());
        }
    }
}
