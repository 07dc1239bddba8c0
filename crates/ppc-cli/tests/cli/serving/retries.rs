//! What a client does when a server or its gateway puts it off.

use std::{
    io::{Read, Write},
    net::TcpListener,
    thread,
};

use ppc_net::{RemoteOptions, RemoteServer};
use ppc_server::{FailureKind, Server};

use super::support::*;
use crate::{harness::*, proxy::*};

/// A proxy that gives `reply` to the first queries.
fn refusing(server: &Served, reply: &str, times: usize) -> Proxy {
    let start = format!("HTTP/1.1 {reply}");
    Proxy::new(&server.url, move |queries, request, response| {
        let refuse = request.is_query() && queries <= times;
        Some(if refuse { Message::with_body(&start, b"") } else { response })
    })
}

fn queries(proxy: &Proxy) -> Vec<Message> {
    proxy.take().into_iter().filter(Message::is_query).collect()
}

#[test]
fn a_passing_refusal_is_retried_with_the_same_bytes() {
    let (folder, table) = Folder::with_table(10);
    folder.ppc("encode t.csv --out s").ok();
    let servers = Served::all(&folder, "s", "");
    let replies = ["408 A", "429 B", "502 C", "503 D\r\nretry-after: soon", "504 E"];
    let proxies: Vec<_> =
        servers.iter().zip(replies).map(|(server, reply)| refusing(server, reply, 2)).collect();
    let query = format!("query x*y {} --scheme aligned", proxy_urls(&proxies));
    check_product(&folder.ppc(&query).ok(), &table);
    for tries in proxies.iter().map(queries) {
        assert!(tries.len() == 3 && tries.iter().all(|request| *request == tries[0]));
    }
}

#[test]
fn a_lasting_refusal_is_sent_once_and_gives_its_cause() {
    let folder = small_store();
    let server = serve(&folder, "");
    for (reply, kind, cause) in [
        ("400 A", FailureKind::Refused, "400"),
        ("403 B", FailureKind::Refused, "403"),
        ("413 C", FailureKind::Refused, "too large"),
        ("500 D", FailureKind::Silent, "500"),
        ("503 E\r\nretry-after: 3600", FailureKind::Silent, "busy"),
        ("429 F\r\nretry-after: Fri, 01 Jan 2500 00:00:00 GMT", FailureKind::Silent, "429"),
    ] {
        let proxy = refusing(&server, reply, usize::MAX);
        let remote = RemoteServer::new(&proxy.url, &RemoteOptions::default()).unwrap();
        let failure = remote.answer(b"request", 10).unwrap_err();
        assert!(failure.kind() == kind && failure.to_string().contains(cause), "{failure}");
        assert_eq!(queries(&proxy).len(), 1, "{reply}");
    }
}

#[test]
fn a_refusal_in_mid_query_is_not_called_silence() {
    let folder = small_store();
    let server = serve(&folder, "");
    let proxy = refusing(&server, "413 C", usize::MAX);
    let others = "s/shard-2.ppc s/shard-3.ppc s/shard-4.ppc s/shard-5.ppc --scheme aligned";
    let outcome = folder.ppc(&format!("query x {} {others}", proxy.url));
    assert!(!outcome.stderr.contains("silent") && !outcome.stderr.contains("--timeout"));
    outcome.fails(&["1 of the servers refused", "413", "--offline 1"]);
}

#[test]
fn a_server_that_stays_out_of_reach_is_reported_by_its_last_reply() {
    let folder = small_store();
    let server = serve(&folder, "");
    let gateway =
        Proxy::new(&server.url, |_, _, _| Some(Message::with_body("HTTP/1.1 502 X", b"")));
    folder.ppc(&format!("inspect {} --timeout 2", gateway.url)).fails(&["gateway", "502"]);
    assert!((2..10).contains(&gateway.take().len()));
}

#[test]
fn a_refusal_in_mid_upload_is_not_taken_for_silence() {
    let gateway = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", gateway.local_addr().unwrap());
    thread::spawn(move || {
        let (mut stream, _) = gateway.accept().unwrap();
        stream.read_exact(&mut [0; 1000]).unwrap();
        stream.write_all(&Message::with_body("HTTP/1.1 413 X", b"").bytes()).unwrap();
    });
    let remote = RemoteServer::new(&url, &RemoteOptions::default()).unwrap();
    let failure = remote.answer(&vec![0; 32 << 20], 10).unwrap_err();
    assert!(failure.to_string().contains("413"), "{failure}");
}

#[test]
fn a_busy_server_is_not_planned_around_as_one_that_is_down() {
    let (folder, table) = Folder::with_table(10);
    folder.ppc("encode t.csv --out s").ok();
    let servers = Served::all(&folder, "s", "");
    let query = |words: &'static [u8], flags: &str| {
        let refusal = move || Message::with_body("HTTP/1.1 503 X\r\nretry-after: 3600", words);
        let proxy = Proxy::new(&servers[0].url, move |_, _, _| Some(refusal()));
        folder.ppc(&format!("query x*y {} {}{flags}", proxy.url, urls(&servers[1..])))
    };
    query(b"the server is busy", "").fails(&["busy", "--timeout"]);
    check_product(&query(b"the server is busy", " --offline 1").ok(), &table);
    check_product(&query(b"no upstream", "").ok(), &table);
}
