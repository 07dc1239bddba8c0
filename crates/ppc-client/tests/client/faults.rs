//! Bad servers in combination.

use ppc_client::{Error, Fault, QueryOptions, Total};
use ppc_protocol::{SchemeKind, Threats};
use ppc_store::Seal;

use crate::{
    meddle::Mischief::{self, *},
    simulation::{Trial, judge},
    world::{Ask, Spec, World},
};

fn under(scheme: SchemeKind) -> QueryOptions {
    QueryOptions::default().with_scheme(scheme)
}

fn one_liar() -> Threats {
    Threats::default().with_faulty(1)
}

#[test]
fn a_refusal_at_the_start_leaves_the_allowance_for_a_liar() {
    let world = World::new(Spec::new(7, 4), 1);
    let ask = Ask::new("1 x");
    for absent in [Refuse, Dissent(6), Dissent(0)] {
        let client = world.fleet(&[(6, absent), (0, Add(1))]).connect(one_liar()).unwrap();
        for options in
            [QueryOptions::default(), under(SchemeKind::Aligned), under(SchemeKind::RavivKarpuk)]
        {
            let answered = ask.run(&client, &options).unwrap();
            world.check(&ask, &answered);
            assert_eq!((answered.report.faulty, answered.report.liars_corrected), (vec![0, 6], 1));
        }
    }
}

#[test]
fn too_few_servers_to_correct_still_detect_and_auto_prefers_to_correct() {
    let world = World::new(Spec { label: true, ..Spec::new(6, 40) }, 2);
    let ask = Ask::new("1 x");
    let honest = world.fleet(&[(5, Refuse)]).connect(one_liar()).unwrap();
    let report = ask.run(&honest, &under(SchemeKind::Aligned)).unwrap().report;
    assert_eq!((report.liars_corrected, report.liars_detected, report.unguarded), (0, 1, false));
    for lie in [Add(1), Mislabel] {
        let client = world.fleet(&[(5, Refuse), (0, lie)]).connect(one_liar()).unwrap();
        assert!(matches!(
            ask.run(&client, &under(SchemeKind::Aligned)),
            Err(Error::Corrupt { .. })
        ));
        let answered = ask.run(&client, &QueryOptions::default()).unwrap();
        world.check(&ask, &answered);
        assert_eq!(answered.report.scheme, SchemeKind::Download);
    }
}

#[test]
fn a_forced_scheme_without_a_spare_server_marks_the_report() {
    let world = World::new(Spec::new(5, 4), 3);
    let client = world.fleet(&[(4, Refuse)]).connect(one_liar()).unwrap();
    let report = Ask::new("1 x").run(&client, &under(SchemeKind::Aligned)).unwrap().report;
    assert_eq!((report.liars_detected, report.unguarded), (0, true));
    // A server that is merely down never lowers the allowance.
    let client = world.fleet(&[(4, Down)]).connect(one_liar()).unwrap();
    assert!(Ask::new("1 x").run(&client, &under(SchemeKind::Aligned)).is_err());
}

#[test]
fn a_sealed_store_goes_unguarded_only_under_a_forced_scheme() {
    let world = World::new(Spec { seal: Some(Seal::Rows), ..Spec::new(5, 4) }, 3);
    let client = world.fleet(&[(4, Refuse)]).connect(one_liar()).unwrap();
    let ask = Ask::new("1 x");
    assert!(matches!(ask.run(&client, &QueryOptions::default()), Err(Error::Protocol(_))));
    assert!(ask.run(&client, &under(SchemeKind::Aligned)).unwrap().report.unguarded);
}

#[test]
fn a_lie_that_silence_leaves_uncorrected_names_the_silent_server() {
    let world = World::new(Spec::new(7, 40), 3);
    for ask in [Ask::new("1 x"), Ask::total("1 x", Total::Sum)] {
        let client = world.fleet(&[(2, Stall(0)), (0, Add(1))]).connect(one_liar()).unwrap();
        let Err(Error::Corrupt { failures, .. }) = ask.run(&client, &under(SchemeKind::Aligned))
        else {
            panic!("one spare server cannot correct a lie");
        };
        assert_eq!(failures.iter().map(|(name, _)| name).collect::<Vec<_>>(), ["2"]);
    }
}

#[test]
fn two_claims_to_one_shard_leave_out_both_and_blame_no_number() {
    let world = World::new(Spec::new(8, 9), 4);
    let fleet = world.fleet(&[(1, Claim(4))]);
    assert!(matches!(fleet.connect(Threats::default()), Err(Error::SameShard { index: 4, .. })));
    let ask = Ask::new("1 x y");
    let answered =
        ask.run(&fleet.connect(one_liar()).unwrap(), &under(SchemeKind::Aligned)).unwrap();
    world.check(&ask, &answered);
    let report = answered.report;
    let named: Vec<_> =
        report.incidents.iter().map(|one| (one.server.as_str(), one.fault)).collect();
    assert_eq!(named, [("1", Fault::Twin), ("4", Fault::Twin)]);
    assert_eq!((report.faulty, report.offline), (vec![], vec![]));
    assert!(fleet.take()[1].is_empty());
}

#[test]
fn a_dissenter_cannot_swap_places_with_a_server_that_is_down() {
    let world = World::new(Spec::new(8, 9), 5);
    let client = world.fleet(&[(1, Dissent(4)), (4, Down)]).connect(one_liar()).unwrap();
    let report = Ask::new("1 x").run(&client, &QueryOptions::default()).unwrap().report;
    let named: Vec<_> =
        report.incidents.iter().map(|one| (one.server.as_str(), one.fault)).collect();
    assert_eq!(named, [("4", Fault::Down), ("1", Fault::Dissented)]);
    assert_eq!((report.faulty, report.offline), (vec![], vec![]));
}

#[test]
fn a_server_that_lies_and_then_falls_silent_counts_once() {
    // It lies about the classes, and is gone when the totals are asked for.
    let world = World::new(Spec::full(7, 3000), 6);
    let client = world.fleet(&[(0, LieAndLeave)]).connect(one_liar()).unwrap();
    let ask = Ask::total("1 x", Total::Sum);
    let answered = ask.run(&client, &under(SchemeKind::Aligned)).unwrap();
    world.check(&ask, &answered);
    assert_eq!((answered.report.faulty, answered.report.offline), (vec![0], vec![]));
}

#[test]
fn every_pair_of_faults_gives_a_right_result_or_an_error_under_each_scheme_that_bears_them() {
    let kinds: [Mischief; 12] = [
        Down,
        Refuse,
        Dissent(1),
        Claim(2),
        Stall(0),
        Stall(1),
        DamagedPages,
        CutShort,
        Add(1),
        Replay,
        LieAndLeave,
        Mislabel,
    ];
    let world = World::new(Spec { gaps: true, label: true, ..Spec::new(8, 7) }, 7);
    for scheme in [SchemeKind::Aligned, SchemeKind::RavivKarpuk, SchemeKind::Download] {
        for (offline, faulty) in [(0, 1), (1, 1), (0, 2)] {
            for (first, second) in kinds.iter().flat_map(|&a| kinds.map(|b| (a, b))) {
                let trial = Trial {
                    mischief: vec![(0, first), (1, second)],
                    threats: Threats::default().with_offline(offline).with_faulty(faulty),
                    options: under(scheme),
                    asks: vec![Ask::new("1 x + 1 y")],
                };
                judge(&world, &trial);
            }
        }
    }
}
