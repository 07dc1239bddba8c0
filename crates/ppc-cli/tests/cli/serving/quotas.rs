//! Quotas on real sealed stores.

use std::thread;

use rustix::process::Signal;

use super::support::*;
use crate::{harness::*, proxy::*};

const COUNTING: &str = "--tokens tokens --ledger ledger";

/// A store `s` of `rows` rows that is sealed, with ada's quota in `tokens` and her token in `ada`.
fn sealed(mode: &str, rows: usize, quota: u64) -> Folder {
    let folder = Folder::new();
    let lines: String = (1..=rows).map(|row| format!("{},2\n", row % 100)).collect();
    folder.write("t.csv", format!("x,y\n{lines}"));
    folder.ppc(&format!("encode t.csv --out s -n 5 --seal {mode}")).ok();
    folder.write("tokens", format!("ada hunter2 {quota}\nbob hunter3 1\n"));
    folder.write("ada", "hunter2");
    folder.write("bob", "hunter3");
    folder
}

/// A query that reaches shard 1 at `url`, and the others as files.
fn query(folder: &Folder, url: &str, arguments: &str) -> Outcome {
    folder.ppc(&format!(
        "query {arguments} {url} s/shard-2.ppc s/shard-3.ppc s/shard-4.ppc s/shard-5.ppc"
    ))
}

fn used(server: &Served) -> u64 {
    let reply = get(server, "/metrics", "Bearer hunter2");
    let count = |line: &str| line.strip_prefix("ppc_quota_used{name=\"ada\"} ")?.parse().ok();
    text(&reply).lines().find_map(count).unwrap()
}

#[test]
fn each_result_counts_and_a_kill_forgets_none() {
    let folder = sealed("totals", 4, 3);
    let server = serve(&folder, COUNTING);
    let total = |server: &Served, formula: &str, name: &str| {
        query(&folder, &server.url, &format!("{formula} --sum --token-file {name}"))
    };
    assert!(total(&server, "x*y;x", "ada").ok().ends_with("20,10\n"));
    total(&server, "x*y;x", "ada").fails(&["quota", &server.url]);
    assert_eq!(used(&server), 2);
    total(&server, "x", "ada").ok();

    drop(server);
    let server = serve(&folder, COUNTING);
    total(&server, "x", "ada").fails(&["quota", "3 of its 3", &server.url]);
    total(&server, "x", "bob").ok();
    assert!(!String::from_utf8(folder.read("ledger")).unwrap().contains("hunter"));
}

#[test]
fn a_query_counts_once_however_it_is_cut_retried_or_spread_over_replicas() {
    let folder = sealed("rows", 600_000, 1);
    let [server, replica] = [serve(&folder, COUNTING), serve(&folder, COUNTING)];
    // The first answer is lost, so its request comes again.
    let lossy = Proxy::new(&server.url, |queries, _, response| (queries != 1).then_some(response));
    query(&folder, &lossy.url, "x*y --token-file ada -o out.csv").ok();

    let requests: Vec<_> = lossy.take().into_iter().filter(Message::is_query).collect();
    let last = requests.last().unwrap();
    assert!(requests[0] == requests[1] && requests[0] != *last);
    let [again, elsewhere] = [&server, &replica].map(|to| last.send_to(&to.url).unwrap());
    assert!(status(&again) == 200 && again.body == elsewhere.body);
    assert_eq!([used(&server), used(&replica)], [1, 1]);
    query(&folder, &replica.url, "x*y --token-file ada").fails(&["quota"]);
}

#[test]
fn racing_clients_of_two_replicas_get_the_quota_and_no_more() {
    let folder = sealed("totals", 4, 3);
    let replicas = [serve(&folder, COUNTING), serve(&folder, COUNTING)];
    let ask = |client: usize| query(&folder, &replicas[client % 2].url, "x --sum --token-file ada");
    let outcomes: Vec<_> = thread::scope(|scope| {
        let clients: Vec<_> = (0..12).map(|client| scope.spawn(move || ask(client))).collect();
        clients.into_iter().map(|client| client.join().unwrap()).collect()
    });
    let refused: Vec<_> =
        outcomes.into_iter().filter(|outcome| outcome.status != Some(0)).collect();
    assert_eq!(refused.len(), 9);
    refused.into_iter().for_each(|outcome| outcome.fails(&["quota"]));
}

#[test]
fn sighup_raises_a_quota_and_keeps_the_count() {
    let folder = sealed("totals", 4, 1);
    let mut server = serve(&folder, COUNTING);
    let mut log = Log::of(&mut server);
    let ask = || query(&folder, &server.url, "x --sum --token-file ada");
    ask().ok();
    folder.write("tokens", "ada renewed 2\n");
    folder.write("ada", "renewed");
    signal(&server, Signal::HUP);
    assert!(log.line().contains("reloaded"));
    ask().ok();
    ask().fails(&["quota"]);
}

#[test]
fn no_answer_leaves_when_the_ledger_cannot_count_it() {
    let folder = sealed("totals", 4, 5);
    let server = serve(&folder, COUNTING);
    std::fs::remove_file(folder.path("ledger")).unwrap();
    query(&folder, &server.url, "x --sum --token-file ada").fails(&["500", "ledger"]);
    assert_eq!(status(&get(&server, "/health", "")), 503);
}

#[test]
fn a_server_that_refuses_for_a_quota_is_not_called_a_liar() {
    let folder = sealed("totals", 4, 0);
    folder.ppc("encode t.csv --out s -n 7 --seal totals --force").ok();
    let server = serve(&folder, COUNTING);
    let arguments =
        "x --sum --token-file ada --faulty 1 -q --report r.json s/shard-6.ppc s/shard-7.ppc";
    assert!(
        query(&folder, &server.url, arguments).says(&["quota", &server.url]).ok().ends_with("10\n")
    );
    assert_eq!(folder.json("r.json")["faulty"], serde_json::json!([]));
}
