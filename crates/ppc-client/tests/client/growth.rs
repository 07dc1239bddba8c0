//! Stores of several parts, and servers that lag.

use ppc_client::{Fault, QueryOptions, Total};
use ppc_poly::Candidates;
use ppc_protocol::{Layout, Params, SchemeKind, Threats};

use crate::{
    meddle::Mischief::Lag,
    world::{Ask, Spec, World},
};

#[test]
fn every_scheme_works_across_parts_of_any_length() {
    for layout in [Layout::Staggered, Layout::Systematic] {
        let params = Params::new(8, 2, 2).unwrap().with_layout(layout).unwrap();
        let world =
            World::new(Spec { params, parts: vec![3, 1, 1, 60, 2, 7, 1], ..Spec::full(8, 0) }, 1);
        let client = world.client();
        let list = Candidates::parse("x\ny\nx*y", &client.names()).unwrap();
        let mut ran = 0;
        for &scheme in SchemeKind::ALL {
            let options = QueryOptions::default().with_scheme(scheme).with_candidates(list.clone());
            for ask in [
                Ask::new("3 x y + 1; 1 y"),
                Ask { by: vec!["site"], ..Ask::total("3 x y + 1", Total::Mean) },
            ] {
                for rows in [0..75, 2..66] {
                    let Ok(answered) = ask.run(&client, &options.clone().with_rows(rows)) else {
                        continue;
                    };
                    world.check(&ask, &answered);
                    ran += 1;
                }
            }
        }
        // Two schemes need the systematic layout, and one the staggered.
        assert_eq!(ran, 4 * if layout == Layout::Staggered { 5 } else { 6 });
    }
}

#[test]
fn requests_do_not_multiply_with_the_parts() {
    let sizes = |parts: Vec<usize>| {
        let world = World::new(Spec { parts, ..Spec::full(5, 0) }, 2);
        let fleet = world.fleet(&[]);
        let ask = Ask::new("1 x oak + 1 y");
        let options = QueryOptions::default().with_scheme(SchemeKind::Aligned);
        world.check(&ask, &ask.run(&fleet.connect(Threats::default()).unwrap(), &options).unwrap());
        fleet.take_sizes()
    };
    assert_eq!(sizes(vec![5; 20]), sizes(vec![100]));
}

#[test]
fn servers_that_lag_are_left_out_and_not_called_liars() {
    let world = World::new(Spec { parts: vec![5, 4], ..Spec::new(7, 0) }, 3);
    let client = world.fleet(&[(0, Lag), (3, Lag)]).connect(Threats::default()).unwrap();
    let ask = Ask::new("1 x y");
    let answered = ask.run(&client, &QueryOptions::default()).unwrap();
    world.check(&ask, &answered);
    assert_eq!((answered.report.rows, answered.report.faulty), (0..9, vec![]));
    assert!(answered.report.incidents.iter().map(|one| one.fault).eq([Fault::Lagging; 2]));
}

#[test]
fn the_client_steps_back_only_if_more_lag_than_may_fail_and_too_few_remain() {
    let world = World::new(Spec { parts: vec![5, 4], ..Spec::new(6, 0) }, 4);
    let connect = |lagging: usize, faulty: usize| {
        let mischief: Vec<_> = (0..lagging).map(|shard| (shard, Lag)).collect();
        world.fleet(&mischief).connect(Threats::default().with_faulty(faulty)).unwrap()
    };
    let aligned = QueryOptions::default().with_scheme(SchemeKind::Aligned);

    // One server alone cannot force the old table on the client, though too few remain.
    let mut client = connect(1, 1);
    assert!(!client.has_enough_servers(&aligned) && !client.step_back());
    assert_eq!(client.manifest().rows(), 9);

    let mut client = connect(3, 0);
    assert_eq!(client.manifest().rows(), 9);
    assert!(!client.has_enough_servers(&aligned) && client.step_back());
    let ask = Ask::new("1 x");
    world.check(&ask, &ask.run(&client, &aligned).unwrap());

    // One server is too few for any scheme, and too few to vouch for a generation against a liar.
    for client in [client, connect(5, 0), connect(5, 1)] {
        assert_eq!(
            (client.manifest().rows(), client.has_newer_generation(), client.shards().len()),
            (5, true, 6)
        );
    }
}
