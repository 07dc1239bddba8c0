//! One query in portions, as the tasks of a cluster run it.

use ppc_client::{Client, Error, Portion, QueryOptions, Ticket, Total};
use ppc_protocol::{SchemeKind, Threats};
use ppc_store::{Seal, ppc_table::Cells};

use crate::{
    meddle::{Mischief, is_clear},
    world::{Ask, Spec, World},
};

#[test]
fn a_task_sends_the_bytes_of_the_shared_query_and_the_total_is_decoded_once() {
    for (seal, scheme) in [(Some(Seal::Rows), SchemeKind::Aligned), (None, SchemeKind::Download)] {
        let world = World::new(Spec { seal, ..Spec::full(8, 500) }, 1);
        let fleet = world.fleet(&[(1, Mischief::Add(1)), (7, Mischief::Down)]);
        let threats = Threats::default().with_faulty(1);
        let options = QueryOptions::default().with_scheme(scheme);
        let ask = Ask::total("1 x y + 2", Total::Mean);
        let driver = fleet.connect(threats).unwrap();
        let (query, ticket) = driver.prepare_shared(&ask.question(&driver), &options).unwrap();
        query.lines(drop).unwrap();
        let queries = || {
            let mut seen = fleet.take();
            seen.iter_mut().for_each(|seen| seen.retain(|one| !is_clear(&one.request)));
            seen
        };
        let sent = queries();

        let ticket = Ticket::from_bytes(&ticket.to_bytes()).unwrap();
        let task = Client::rejoin(fleet.servers(), threats, &ticket).unwrap();
        let resume = || task.resume(&ask.question(&task), &options, &ticket).unwrap();
        let portion = resume().write_portion(0..1, |_| (), |(), _| Ok(())).unwrap();
        assert_eq!(queries(), sent);

        let portion = Portion::from_bytes(&portion.to_bytes()).unwrap();
        let value = |cells: &[Cells<'_>]| {
            if let [Cells::Rationals(values)] = cells { values.to_vec() } else { Vec::new() }
        };
        let mut values = Vec::new();
        let keep = |more, _| {
            values = more;
            Ok(())
        };
        let report = resume().finish([portion.clone()], value, keep, || false).unwrap();
        assert_eq!(values, world.expected(&ask, 0..500)[0].values);
        assert_eq!((report.faulty, report.offline), (vec![1], vec![7]));
        assert!(
            resume().finish([portion.clone(), portion], value, |_, _| Ok(()), || false).is_err()
        );
    }
}

#[test]
fn a_ticket_is_refused_for_another_formula() {
    let world = World::new(Spec::new(5, 50), 2);
    let client = world.client();
    let options = QueryOptions::default().with_scheme(SchemeKind::Aligned);
    let (_, ticket) = client.prepare_shared(&Ask::new("1 x").question(&client), &options).unwrap();
    for other in ["1 y", "1 x + 2"] {
        let resumed = client.resume(&Ask::new(other).question(&client), &options, &ticket);
        assert!(matches!(resumed, Err(Error::Sharing(_))), "{other}");
    }
}

#[test]
fn a_ticket_is_refused_for_servers_in_another_order() {
    let world = World::new(Spec::new(5, 50), 2);
    let fleet = world.fleet(&[]);
    let client = fleet.connect(Threats::default()).unwrap();
    let question = Ask::new("1 x").question(&client);
    let (_, ticket) = client.prepare_shared(&question, &QueryOptions::default()).unwrap();
    let mut servers = fleet.servers();
    servers.swap(0, 1);
    assert!(matches!(Client::rejoin(servers, Threats::default(), &ticket), Err(Error::Sharing(_))));
}

#[test]
fn a_shared_total_falls_back_to_rows_where_the_classes_are_too_many() {
    let world = World::new(Spec::full(9, 12), 3);
    let client = world.client();
    let options = QueryOptions::default().with_scheme(SchemeKind::Aligned);
    let ask = Ask { by: vec!["site"], ..Ask::total("1 x", Total::Sum) };
    let (query, ticket) = client.prepare_shared(&ask.question(&client), &options).unwrap();
    assert!(!query.quote().adds_up());
    let portion = query.write_portion(0..1, |_| (), |(), _| Ok(())).unwrap();
    let query = client.resume(&ask.question(&client), &options, &ticket).unwrap();
    let sums = |cells: &[Cells<'_>]| {
        if let [_, Cells::Rationals(sums)] = cells { sums.to_vec() } else { Vec::new() }
    };
    let expected: Vec<_> =
        world.expected(&ask, 0..12).into_iter().flat_map(|group| group.values).collect();
    let mut found = Vec::new();
    let keep = |sums, _| {
        found = sums;
        Ok(())
    };
    query.finish([portion], sums, keep, || false).unwrap();
    assert_eq!(found, expected);
}
