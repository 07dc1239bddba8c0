//! A server with more requests than turns.

use std::{io::Write, thread};

use super::support::*;
use crate::{harness::*, proxy::*};

#[test]
fn a_full_server_refuses_new_queries_and_keeps_those_under_way() {
    let (folder, _) = Folder::with_table(600_000);
    folder.ppc("encode t.csv --out s").ok();
    let servers = Served::all(&folder, "s", "--max-requests 1");
    let server = &servers[0];
    let proxy = Proxy::recording(&server.url);
    let query = format!("query x*y {} {} --scheme aligned", proxy.url, urls(&servers[1..]));
    folder.ppc(&format!("{query} -o out.csv")).ok();
    let requests: Vec<_> = proxy.take().into_iter().filter(Message::is_query).collect();
    let [first, second, ..] = &requests[..] else { panic!("the query has one request") };

    // A client that reads nothing holds the only turn, once the socket's buffers are full.
    let mut stalled = connect(server);
    stalled.write_all(&first.bytes().repeat(30)).unwrap();
    let is_refused = || {
        let reply = first.send_to(&server.url).unwrap();
        status(&reply) == 503 && reply.head.contains("retry-after: 1")
    };
    while !(0..3).all(|_| is_refused()) {}

    thread::scope(|scope| {
        let under_way = scope.spawn(|| second.send_to(&server.url).unwrap());
        while status(&get(server, "/v1/manifest", "")) != 503 {
            assert!(!under_way.is_finished());
        }
        assert_eq!(status(&get(server, "/health", "")), 200);
        assert!(text(&get(server, "/metrics", "")).contains("ppc_requests_in_flight 1\n"));
        drop(stalled);
        assert_eq!(status(&under_way.join().unwrap()), 200);
    });
    folder.ppc(&query).ok();
}

#[test]
fn a_stalled_upload_holds_up_only_other_large_ones() {
    let folder = small_store();
    let server = serve(&folder, "--max-requests 1");
    let post = |size| Message::with_body("POST /v1/query HTTP/1.1", &vec![0; size]);
    let send = |size| status(&post(size).send_to(&server.url).unwrap());
    let mut stalled = connect(&server);
    stalled.write_all(&post(1 << 20).bytes()[..1 << 19]).unwrap();
    while send(8 << 20) != 503 {}
    assert_eq!(send(100), 400);
    drop(stalled);
    while send(8 << 20) != 400 {}
}
