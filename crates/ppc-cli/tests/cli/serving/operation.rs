//! Health, tokens, metrics, logs and signals.

use std::{
    fs,
    io::{Read, Write},
    net::Shutdown,
    sync::atomic::{AtomicBool, Ordering},
    thread,
};

use rustix::process::Signal;
use serde_json::{Value, json};

use super::support::*;
use crate::{harness::*, proxy::*};

#[test]
fn health_fails_on_a_truncated_shard() {
    let folder = small_store();
    folder.write("token", "hunter2");
    let mut server = serve(&folder, "--token-file token");
    assert_eq!(text(&get(&server, "/health", "")), "ok\n");
    let shard = folder.read("s/shard-1.ppc");
    folder.write("s/shard-1.ppc", &shard[..shard.len() - 1]);
    let reply = get(&server, "/health", "");
    assert!(status(&reply) == 503 && !text(&reply).contains("shard-1"));
    assert!(Log::of(&mut server).line().contains("shard-1.ppc"));
}

#[test]
fn health_fails_while_the_shard_is_gone_or_is_of_another_store() {
    let folder = small_store();
    let server = serve(&folder, "");
    let health_after = |script: &str| {
        folder.shell(script).ok();
        status(&get(&server, "/health", ""))
    };
    let scripts = ["rm s/shard-1.ppc", "ppc repair s", "ppc encode t.csv --out s --force"];
    assert_eq!(scripts.map(health_after), [503, 200, 503]);
}

#[test]
fn a_server_counts_damaged_pages_and_takes_up_its_repaired_shard() {
    let (folder, table) = Folder::with_table(1000);
    folder.ppc("encode t.csv --out s").ok();
    let mut shard = folder.read("s/shard-1.ppc");
    shard[2000] ^= 1;
    folder.write("s/shard-1.ppc", shard);
    let servers = Served::all(&folder, "s", "");
    let query = format!("query x*y {} --scheme aligned", urls(&servers));
    folder.ppc(&query).fails(&["500"]);
    assert!(!text(&get(&servers[0], "/metrics", "")).contains("ppc_damaged_pages_total 0"));

    folder.ppc("repair s --out s").ok();
    check_product(&folder.ppc(&query).ok(), &table);
    assert_eq!(status(&get(&servers[0], "/health", "")), 200);
}

#[test]
fn bearer_may_be_spelled_in_any_case_but_the_token_may_not() {
    let folder = small_store();
    folder.write("token", "hunter2");
    let server = serve(&folder, "--token-file token");
    let statuses = ["bearer hunter2", "BEARER   hunter2", "Bearer HUNTER2", "Bearer", "hunter2"]
        .map(|header| status(&get(&server, "/v1/manifest", header)));
    assert_eq!(statuses, [200, 200, 401, 401, 401]);
}

#[test]
fn a_body_that_is_cut_off_gets_400() {
    let folder = small_store();
    let server = serve(&folder, "");
    for rest in ["content-length: 100\r\n\r\nabc", "transfer-encoding: chunked\r\n\r\n9\r\nabc"] {
        let mut stream = connect(&server);
        write!(stream, "POST /v1/query HTTP/1.1\r\nhost: test\r\n{rest}").unwrap();
        stream.shutdown(Shutdown::Write).unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        assert!(reply.starts_with("HTTP/1.1 400") && reply.contains("cut off"), "{reply}");
    }
}

#[test]
fn a_stop_closes_idle_connections_and_lets_a_request_end() {
    let folder = small_store();
    let mut server = serve(&folder, "");
    let mut idle = connect(&server);
    idle.write_all(b"GET /hea").unwrap();
    let mut asking = connect(&server);
    let request = Message::with_body("POST /v1/query HTTP/1.1\r\nexpect: 100-continue", b"junk");
    asking.write_all(request.head.as_bytes()).unwrap();
    asking.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

    // Had the idle one been waited for, the other would be cut at the same moment.
    signal(&server, Signal::TERM);
    let _ = idle.read(&mut [0]);
    asking.write_all(&request.body).unwrap();
    let mut reply = String::new();
    asking.read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.1 400") && server.child.wait().unwrap().success());
}

#[test]
fn metrics_count_by_route_and_status_behind_the_token() {
    let folder = small_store();
    folder.write("tokens", "a\"d\\a hunter2\n");
    let server = serve(&folder, "--tokens tokens --ledger ledger");
    let manifest = get(&server, "/v1/manifest", "Bearer hunter2");
    assert_eq!(status(&get(&server, "/metrics", "")), 401);
    get(&server, "/hunter2", "Bearer hunter2");
    Message::with_body("POST /v1/query HTTP/1.1\r\nauthorization: Bearer hunter2", b"junk")
        .send_to(&server.url);

    let reply = get(&server, "/metrics", "Bearer hunter2");
    for line in [
        r#"ppc_requests_total{route="/v1/manifest",status="200"} 1"#,
        r#"ppc_requests_total{route="/v1/query",status="400"} 1"#,
        r#"ppc_requests_total{route="/metrics",status="401"} 1"#,
        r#"ppc_requests_total{route="other",status="404"} 1"#,
        r#"ppc_request_duration_seconds_count{route="/v1/query"} 1"#,
        r#"ppc_request_bytes_total{route="/v1/query"} 4"#,
        &format!(r#"ppc_response_bytes_total{{route="/v1/manifest"}} {}"#, manifest.body.len()),
        r#"ppc_quota_used{name="a\"d\\a"} 0"#,
        "ppc_requests_in_flight 0",
        "ppc_damaged_pages_total 0",
    ] {
        assert!(text(&reply).lines().any(|shown| shown == line), "{line} in {}", text(&reply));
    }
    assert!(!text(&reply).contains("hunter2"));
}

#[test]
fn the_log_has_a_line_for_each_request_and_no_token() {
    let folder = small_store();
    folder.write("tokens", "a\"da hunter2\n");
    let lines = |format: &str| {
        let mut server = serve(&folder, &format!("--tokens tokens --log {format}"));
        let mut log = Log::of(&mut server);
        Message::with_body("POST /v1/query HTTP/1.1\r\nauthorization: Bearer hunter2", b"hunter2")
            .send_to(&server.url);
        get(&server, "/hunter2?hunter2", "Bearer hunter22");
        let lines = [log.line(), log.line()];
        assert!(!lines.concat().contains("hunter2"), "{lines:?}");
        lines
    };

    let [known, stranger] = lines("json").map(|line| serde_json::from_str::<Value>(&line).unwrap());
    let fields =
        |line: &Value| json!(["name", "route", "status", "request_bytes"].map(|key| &line[key]));
    assert_eq!(fields(&known), json!(["a\"da", "/v1/query", 400, 7]));
    assert_eq!(fields(&stranger), json!([null, "other", 401, 0]));
    assert!(known["timestamp"].is_string() && known["response_bytes"].as_u64() > Some(0));

    let [known, _] = lines("text");
    assert!(known.contains(r#"name="a\"da" route="/v1/query" status=400"#), "{known}");
}

#[test]
fn sighup_changes_the_tokens_without_dropping_a_request_and_a_bad_file_changes_nothing() {
    let folder = small_store();
    folder.write("tokens", "ada stays\nbob goes\n");
    let mut server = serve(&folder, "--tokens tokens");
    let mut log = Log::of(&mut server);
    let ask = |token: &str| status(&get(&server, "/v1/manifest", &format!("Bearer {token}")));
    let mut reload = |tokens: &str| {
        folder.write("tokens", tokens);
        signal(&server, Signal::HUP);
        (log.line(), ["goes", "comes"].map(ask))
    };

    let done = AtomicBool::new(false);
    let outcomes = thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                assert_eq!(ask("stays"), 200);
            }
        });
        let outcomes =
            ["ada stays\neve comes\n", "bob goes\nhunter2", "", "bob goes 5"].map(&mut reload);
        done.store(true, Ordering::Relaxed);
        outcomes
    });
    for ((line, statuses), word) in
        outcomes.iter().zip(["reloaded", "line 2", "no token", "ledger"])
    {
        assert!(line.contains(word) && !line.contains("hunter2"), "{line}");
        assert_eq!(*statuses, [401, 200]);
    }
}

#[test]
fn sighup_changes_the_certificate_unless_the_new_one_is_bad() {
    let folder = small_store();
    let flags = Certificate::new("cert").self_signed(&folder);
    fs::copy(folder.path("cert.pem"), folder.path("old.pem")).unwrap();
    let mut server = serve(&folder, &flags);
    let mut log = Log::of(&mut server);
    let inspect = |file: &str| folder.ppc(&format!("inspect {} --ca-cert {file}", server.url));

    folder.write("cert.key", "");
    signal(&server, Signal::HUP);
    assert!(log.line().contains("keeping the old certificate"));
    inspect("old.pem").ok();

    let mut early = Certificate::new("cert");
    early.params.not_before = rcgen::date_time_ymd(3000, 1, 1);
    for (unfit, cause) in [(early, "not yet valid"), (Certificate::authority("cert"), "CA:FALSE")] {
        unfit.self_signed(&folder);
        signal(&server, Signal::HUP);
        assert!(log.line().contains(cause));
        inspect("old.pem").ok();
    }

    Certificate::new("cert").self_signed(&folder);
    signal(&server, Signal::HUP);
    assert!(log.line().contains("reloaded the certificate"));
    inspect("cert.pem").ok();
    inspect("old.pem").fails(&["not trusted"]);
}

#[test]
fn a_quota_without_a_ledger_or_a_seal_is_refused_at_the_start() {
    let folder = small_store();
    folder.write("tokens", "ada hunter2 5\n");
    let start = "serve s/shard-1.ppc --listen 127.0.0.1:0 --tokens tokens";
    folder.ppc(start).fails(&["quota", "--ledger"]);
    folder.ppc(&format!("{start} --ledger ledger")).fails(&["quota", "--seal"]);
    assert!(!folder.path("ledger").exists());
}
