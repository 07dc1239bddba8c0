//! `serve` and `query`, with real processes on loopback.

use std::{io::Read, process::Command, sync::Mutex, thread, time::Duration};

use serde_json::json;

use crate::{harness::*, proxy::*};

/// More rows than one request covers, so that a server can fail in mid-query.
const LONG: usize = 600_000;

fn store(rows: usize, flags: &str) -> (Folder, String, Vec<Served>) {
    let (folder, table) = Folder::with_table(rows);
    folder.ppc(&format!("encode t.csv --out s {flags}")).ok();
    let servers = Served::all(&folder, "s", "");
    (folder, table, servers)
}

/// Writes `NAME.pem` and `NAME.key`, self-signed for 127.0.0.1.
fn certificate(folder: &Folder, name: &str) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    folder.write(&format!("{name}.pem"), made.cert.pem());
    folder.write(&format!("{name}.key"), made.signing_key.serialize_pem());
}

fn spoil(mut response: Message) -> Option<Message> {
    let at = response.body.len() / 8 * 4;
    response.body[at] ^= 1;
    Some(response)
}

#[test]
fn every_scheme_is_exact_over_http_and_https() {
    let (folder, table) = Folder::with_table(777);
    certificate(&folder, "good");
    for (layout, lacks) in [("", &["systematic", "karpuk"][..]), ("--systematic", &["aligned"])] {
        folder.ppc(&format!("encode t.csv --out s --force {layout}")).ok();
        for flags in ["", "--tls-cert good.pem --tls-key good.key"] {
            let mut servers = Served::all(&folder, "s", flags);
            servers.swap(0, 3);
            for scheme in SCHEMES.iter().filter(|scheme| !lacks.contains(scheme)) {
                check_product(&folder.ppc(&format!("query x*y {} --candidates list.txt --scheme {scheme} --ca-cert good.pem", urls(&servers))).ok(), &table);
            }
        }
    }
}

#[test]
fn a_wrong_token_and_an_untrusted_certificate_are_refused() {
    let (folder, table) = Folder::with_table(10);
    folder.ppc("encode t.csv --out s").ok();
    ["good", "other"].iter().for_each(|name| certificate(&folder, name));
    let serve = |j: usize| {
        folder.write(&format!("token{j}"), format!("secret{j}\n"));
        Served::new(
            &folder,
            &format!("s/shard-{j}.ppc"),
            &format!("--tls-cert good.pem --tls-key good.key --token-file token{j}"),
        )
    };
    let servers: Vec<_> = (1..=5).map(serve).collect();
    let list: String = servers
        .iter()
        .zip(1..)
        .map(|(server, j)| format!("# operator {j}\n{} secret{j}\n", server.url))
        .collect();
    folder.write("servers.txt", &list);
    check_product(&folder.ppc("query x*y --servers servers.txt --ca-cert good.pem").ok(), &table);
    folder
        .ppc("query x*y --servers servers.txt --ca-cert other.pem")
        .fails(&["certificate is not trusted"]);
    folder.ppc("query x*y --servers servers.txt").fails(&["certificate is not trusted"]);
    folder.write("servers.txt", list.replace("secret2", "secret3"));
    folder
        .ppc("query x*y --servers servers.txt --ca-cert good.pem")
        .fails(&["token is missing or wrong", &servers[1].url]);
}

#[test]
fn servers_see_the_same_shape_for_any_polynomial_and_fresh_bytes_each_time() {
    let (folder, _, servers) = store(500, "--label id");
    let proxies: Vec<_> = servers.iter().map(|server| Proxy::recording(&server.url)).collect();
    for flags in [
        "--scheme aligned",
        "--scheme raviv-karpuk --offline 1",
        "--candidates list.txt --scheme lagrange",
        "--candidates list.txt --scheme pruned",
    ] {
        let seen = |formula: &str| {
            folder.ppc(&format!("query {formula} {} {flags}", proxy_urls(&proxies))).ok();
            proxies.iter().flat_map(Proxy::take).collect::<Vec<_>>()
        };
        let [first, again, linear, constant] = ["x*y", "x*y", "1234.5y-6", "0"].map(seen);
        // A head has the method, the path and the size.
        let heads = |requests: &[Message]| {
            requests.iter().map(|request| request.head.clone()).collect::<Vec<_>>()
        };
        assert!([&again, &linear, &constant].iter().all(|other| heads(other) == heads(&first)));
        assert_eq!(
            first.iter().zip(&again).filter(|(a, b)| a.is_query() && a.body != b.body).count(),
            5
        );
    }
}

#[test]
fn servers_that_die_or_stall_in_mid_query_are_survived_and_named() {
    let (folder, _, mut servers) = store(LONG, "-n 6 --select x,y --bits 29");
    let expected = folder.ppc("query x*y s --scheme download").ok();
    let query = |extra: &str, others: &[Served]| {
        folder.ppc(&format!(
            "query x*y {extra} {} --scheme aligned --offline 1 --report r.json -o out.csv",
            urls(others)
        ))
    };

    let stalled = Proxy::new(&servers[0].url, |queries, _, response| {
        thread::sleep(Duration::from_secs(if queries > 1 { 600 } else { 0 }));
        Some(response)
    });
    query(&format!("{} --timeout 5", stalled.url), &servers[1..]).ok();
    assert!(
        folder.read("out.csv") == expected.as_bytes()
            && folder.json("r.json")["offline"] == json!([1])
    );

    let last = servers.pop().unwrap();
    let url = last.url.clone();
    let last = Mutex::new(Some(last));
    let dying = Proxy::new(&url, move |queries, _, response| {
        last.lock().unwrap().take_if(|_| queries == 1);
        Some(response)
    });
    query(&dying.url, &servers).ok();
    assert!(
        folder.read("out.csv") == expected.as_bytes()
            && folder.json("r.json")["offline"] == json!([6])
    );

    // The sixth is now down from the start, which leaves the allowance whole.
    query(&url, &servers).says(&["is left out", "planning for 5"]).ok();
    std::fs::remove_file(folder.path("out.csv")).unwrap();
    let cut = [0, 1].map(|j| {
        Proxy::new(&servers[j].url, |queries, _, response| (queries < 2).then_some(response))
    });
    query(&proxy_urls(&cut), &servers[2..]).fails(&["2 of the servers fell silent", "--offline 2"]);
    assert_eq!(folder.list("."), ["list.txt", "r.json", "s", "t.csv"]);
    let tries: Vec<_> = cut[0].take().into_iter().filter(Message::is_query).collect();
    assert!(tries.len() == 3 && tries[1] == tries[2], "a retry is the same bytes");
}

#[test]
fn a_liar_is_corrected_and_named_whatever_it_alters() {
    let (folder, table, servers) = store(3000, "-n 7 --label id");
    type Lie = fn(Message) -> Option<Message>;
    let lies: [(&str, Lie); 7] = [
        ("/query", spoil),
        ("/query", |response| Some(Message { body: vec![0xff; response.body.len()], ..response })),
        ("/query", |response| Some(Message::with_body("HTTP/1.1 200 OK", &response.body[4..]))),
        ("/query", |response| {
            Some(Message {
                head: "HTTP/1.1 200 OK\r\ncontent-length: 999999999999999\r\n\r\n".into(),
                body: response.body.repeat(2),
            })
        }),
        ("/clear", |mut response| {
            response.body[0] ^= 1;
            Some(response)
        }),
        ("/manifest", |response| {
            Some(Message {
                body: String::from_utf8(response.body)
                    .ok()?
                    .replace("\"scale\":1", "\"scale\":2")
                    .into(),
                ..response
            })
        }),
        ("/manifest", |_| Some(Message::with_body("HTTP/1.1 200 OK", b"{\"format\":"))),
    ];
    for (route, lie) in lies {
        let liar = Proxy::new(&servers[0].url, move |_, request, response| {
            if request.head.contains(route) { lie(response) } else { Some(response) }
        });
        for scheme in ["aligned", "raviv-karpuk", "download"] {
            check_product(
                &folder
                    .ppc(&format!(
                        "query x*y {} {} --faulty 1 --scheme {scheme} --report r.json",
                        urls(&servers[1..]),
                        liar.url
                    ))
                    .ok(),
                &table,
            );
            assert_eq!(folder.json("r.json")["faulty"], json!([1]), "{route} {scheme}");
        }
    }
}

#[test]
fn a_lie_past_correction_is_reported_only_after_all_is_fetched() {
    let (folder, _, servers) = store(LONG, "-n 7 --select x,y");
    let run = |liars: usize| {
        let proxy = |(j, server): (usize, &Served)| {
            Proxy::new(&server.url, move |queries, request, response| {
                if j < liars && queries == 1 && request.is_query() {
                    spoil(response)
                } else {
                    Some(response)
                }
            })
        };
        let proxies: Vec<_> = servers.iter().enumerate().map(proxy).collect();
        let outcome = folder.ppc(&format!(
            "query x*y {} --faulty 1 --scheme aligned -o out{liars}.csv",
            proxy_urls(&proxies)
        ));
        (outcome, proxies.iter().map(|proxy| proxy.take().len()).collect::<Vec<_>>())
    };
    let (honest, expected) = run(0);
    let (failed, seen) = run(2);
    honest.ok();
    failed.fails(&["inconsistent", "--faulty"]);
    assert!(seen == expected && expected[6] > 2 && !folder.path("out2.csv").exists());
}

#[test]
fn a_repeated_shard_or_a_second_store_is_refused_before_any_query() {
    let (folder, _, servers) = store(10, "-n 7");
    folder.ppc("encode t.csv --out other -n 7").ok();
    let proxies: Vec<_> = servers[..5].iter().map(|server| Proxy::recording(&server.url)).collect();
    let query = |rest: &str| folder.ppc(&format!("query x {} {rest}", proxy_urls(&proxies)));
    query(&servers[2].url).fails(&["both hold shard 3"]);
    query("other/shard-6.ppc").fails(&["another store"]);
    query("other/shard-6.ppc other/shard-7.ppc --faulty 1").fails(&["2 of the servers"]);
    assert!(
        proxies
            .iter()
            .flat_map(Proxy::take)
            .all(|request| request.head.starts_with("GET /v1/manifest "))
    );
}

#[test]
fn no_redirect_is_followed_and_no_proxy_is_used() {
    let (folder, table, servers) = store(10, "");
    let bystander = Proxy::recording(&servers[0].url);
    let mut command = folder.command(&format!("query x*y {}", urls(&servers)));
    command
        .envs(
            ["http_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY"]
                .map(|name| (name, &bystander.url)),
        )
        .env_remove("NO_PROXY")
        .env_remove("no_proxy");
    check_product(&outcome(&mut command).ok(), &table);

    let moved = format!("HTTP/1.1 307 Temporary Redirect\r\nlocation: {}/v1/query", bystander.url);
    let mover = Proxy::new(&servers[0].url, move |_, request, response| {
        Some(if request.is_query() { Message::with_body(&moved, b"") } else { response })
    });
    folder.ppc(&format!("query x*y {} {}", mover.url, urls(&servers[1..]))).fails(&["redirect"]);
    assert_eq!(bystander.take(), []);
}

#[test]
fn a_server_refuses_bad_requests_and_goes_on_serving() {
    let (folder, table, servers) = store(100, "");
    let url = &servers[0].url;
    let proxy = Proxy::recording(url);
    folder.ppc(&format!("query x {} {}", proxy.url, urls(&servers[1..]))).ok();
    let valid = proxy.take().into_iter().find(Message::is_query).unwrap().body;
    let status = |message: Message, url| message.send_to(url).unwrap().head[9..12].to_owned();
    let post = |body: &[u8]| Message::with_body("POST /v1/query HTTP/1.1", body);
    let get = |path: &str| Message::with_body(&format!("GET {path} HTTP/1.1"), b"");

    let with = |at: usize, bytes: &[u8]| [&valid[..at], bytes, &valid[at + bytes.len()..]].concat();
    for body in [
        &[][..],
        &valid[..valid.len() - 1],
        &[0xff; 999],
        &with(24, &[0x7f; 8]),
        &with(32, &[0xff; 4]),
        &with(41, &[0xff; 16]),
    ] {
        assert_eq!(status(post(body), url), "400");
    }
    assert_eq!(status(post(&valid), &servers[1].url), "400");
    assert_eq!(
        status(
            Message {
                head:
                    "POST /v1/query HTTP/1.1\r\nhost: test\r\ncontent-length: 99999999999\r\n\r\n"
                        .into(),
                body: vec![]
            },
            url
        ),
        "413"
    );
    assert_eq!(
        ["/v1/clear/0/99999999999", "/v2/manifest", "/health"].map(|path| status(get(path), url)),
        ["400", "404", "200"]
    );
    assert_eq!(status(post(&valid), url), "200");
    check_product(&folder.ppc(&format!("query x*y {}", urls(&servers))).ok(), &table);
}

#[test]
fn a_damaged_page_is_never_answered_from_and_sigterm_stops_cleanly() {
    let (folder, table, mut servers) = store(1000, "");
    let mut bytes = folder.read("s/shard-2.ppc");
    bytes[2000] ^= 1;
    folder.write("s/shard-2.ppc", bytes);
    folder.ppc(&format!("query x*y {}", urls(&servers))).fails(&["500", &servers[1].url]);
    check_product(
        &folder
            .ppc(&format!("query x*y {} --offline 1", urls(&servers)))
            .says(&["offline shards: [2]"])
            .ok(),
        &table,
    );

    for (server, expected) in servers.iter_mut().zip(["", "damaged in page 1"]) {
        assert!(
            Command::new("sh")
                .arg("-c")
                .arg(format!("kill -TERM {}", server.child.id()))
                .status()
                .unwrap()
                .success()
        );
        let mut log = String::new();
        server.child.stderr.take().unwrap().read_to_string(&mut log).unwrap();
        assert!(
            server.child.wait().unwrap().success()
                && log.contains(expected)
                && log.is_empty() == expected.is_empty(),
            "{log}"
        );
    }
}

#[test]
fn thirty_two_clients_at_once_get_exact_results() {
    let (folder, table) = Folder::with_table(2000);
    folder.ppc("encode t.csv --out s").ok();
    let servers = Served::all(&folder, "s", "--max-requests 2");
    let folder = &folder;
    let table = &table;
    let urls = &urls(&servers);
    thread::scope(|scope| {
        for client in 0..32 {
            scope.spawn(move || {
                check(
                    &folder.ppc(&format!("query x*y+{client}z^2+z {urls}")).ok(),
                    table,
                    ["x", "y", "z"],
                    |[x, y, z]| x * y + number(&client.to_string()) * z.pow(2) + z,
                )
            });
        }
    });
}
