//! The checks on addresses and tokens. No test here opens a connection.

use ppc_net::{
    Error, Listener, RemoteOptions, RemoteServer, ServeOptions, Token,
    ppc_client::{LocalServer, ppc_protocol::Params},
};
use ppc_store::{Encoder, Manifest};
use ppc_table::{Options, Table};

#[test]
fn plain_http_is_for_loopback_unless_allowed() {
    let check = |url, plaintext| {
        RemoteServer::new(url, &RemoteOptions::default().with_plaintext(plaintext))
    };
    for url in [
        "http://127.0.0.1:1",
        "http://127.9.9.9",
        "http://LOCALHOST:1/shard/",
        "http://[::1]:1",
        "https://shard.invalid",
    ] {
        assert!(check(url, false).is_ok(), "{url}");
    }
    for url in [
        "http://192.0.2.1:1",
        "http://shard.invalid",
        "http://127.0.0.1.invalid",
        "http://localhost.invalid",
        "http://[2001:db8::1]",
        "HTTP://0.0.0.0",
    ] {
        assert!(
            matches!(check(url, false), Err(Error::Plaintext { .. })) && check(url, true).is_ok(),
            "{url}"
        );
    }
    for url in [
        "http://127.0.0.1@shard.invalid",
        "ftp://127.0.0.1",
        "127.0.0.1:1",
        "http://",
        "http://127.0.0.1/?x",
        "http://127.0.0.1/\r\nx: y",
    ] {
        assert!(matches!(check(url, true), Err(Error::Url)), "{url}");
    }
}

#[test]
fn a_mistyped_port_never_becomes_the_default_one() {
    let check = |url: &str| RemoteServer::new(url, &RemoteOptions::default());
    for host in ["http://127.0.0.1", "https://shard.invalid", "http://[::1]"] {
        for port in
            [":70001", ":65536", ":0", ":", ":7oo1", ":-1", ":+80", ":70:01", ";7001", ":1,a"]
        {
            assert!(matches!(check(&format!("{host}{port}/")), Err(Error::Url)), "{host}{port}");
        }
        assert!(check(&format!("{host}:65535")).is_ok());
    }
    assert!(matches!(check("http://[::1]7001"), Err(Error::Url)));
}

#[test]
fn a_server_without_tls_is_refused_before_it_binds_beyond_loopback() {
    let mut table = Table::from_reader(&b"x\n1\n"[..], &Options::default()).unwrap();
    let draft = Manifest::draft(&table, &[0], &[], Params::new(1, 1, 1).unwrap()).unwrap();
    let server =
        LocalServer::new(Encoder::new(&mut table, &draft).write_temporary().unwrap().remove(0));
    assert!(matches!(
        Listener::bind(server, "192.0.2.1:0", ServeOptions::default()),
        Err(Error::Plaintext { .. })
    ));
}

#[test]
fn a_token_cannot_break_out_of_its_header_or_into_a_log() {
    assert!(["", "a b", "a\r\nx: y", "é"].iter().all(|text| Token::new(text).is_err()));
    let options = RemoteOptions::default().with_token(Token::new("hunter2\n").unwrap());
    assert!(
        !format!("{:?}", RemoteServer::new("https://shard.invalid", &options).unwrap())
            .contains("hunter2")
    );
}
