//! Whom a client trusts, and what is said of a file that cannot be used.

use ppc_net::{Listener, ServeOptions};
use ppc_server::LocalServer;
use rcgen::{IsCa, date_time_ymd};

use super::support::*;
use crate::harness::outcome;

#[test]
fn a_certificate_that_is_no_authority_vouches_for_no_other() {
    let folder = small_store();
    for mark in [IsCa::NoCa, IsCa::ExplicitNoCa] {
        let mut operator = Certificate::new("operator");
        operator.params.is_ca = mark;
        let own = serve(&folder, &operator.self_signed(&folder));
        let other = serve(&folder, &Certificate::new("other").signed_by(&operator, &folder));
        folder.ppc(&format!("inspect {} --ca-cert operator.pem", own.url)).ok();
        folder
            .ppc(&format!("inspect {} --ca-cert operator.pem", other.url))
            .fails(&["not trusted"]);
        // A pin needs no issuer.
        folder.ppc(&format!("inspect {} --ca-cert other.pem", other.url)).ok();
    }
}

#[test]
fn a_pinned_certificate_holds_only_for_its_names_and_dates() {
    let folder = small_store();
    let server = serve(&folder, &Certificate::new("pin").self_signed(&folder));
    let renamed = server.url.replace("127.0.0.1", "localhost");
    folder.ppc(&format!("inspect {renamed} --ca-cert pin.pem")).fails(&["does not name localhost"]);

    for (years, cause) in [([2001, 2002], "expired on Tue, 01 Jan 2002"), ([3000, 3001], "not yet")]
    {
        let mut dated = Certificate::new("dated");
        [dated.params.not_before, dated.params.not_after] =
            years.map(|year| date_time_ymd(year, 1, 1));
        dated.self_signed(&folder);
        let options =
            ServeOptions::default().with_tls(&folder.read("dated.pem"), &folder.read("dated.key"));
        let shard = LocalServer::open(folder.path("s/shard-1.ppc")).unwrap();
        let server =
            Listener::bind(shard, "127.0.0.1:0", options.unwrap()).unwrap().spawn().unwrap();
        folder.ppc(&format!("inspect {} --ca-cert dated.pem", server.url())).fails(&[cause]);
        server.stop().unwrap();
    }
}

#[test]
fn an_authority_is_trusted_from_the_flag_or_the_system_unless_a_line_names_its_own() {
    let folder = small_store();
    let company = Certificate::authority("company");
    let marked = serve(&folder, &company.self_signed(&folder));
    Certificate::authority("stranger").self_signed(&folder);
    let server = serve(&folder, &Certificate::new("leaf").signed_by(&company, &folder));
    let url = &server.url;
    let inspect = |line: &str, flags: &str, system: &str| {
        folder.write("servers.txt", line);
        let mut command = folder.command(&format!("inspect --servers servers.txt {flags}"));
        outcome(command.env("SSL_CERT_FILE", system).env_remove("SSL_CERT_DIR"))
    };

    inspect(url, "", "company.pem").ok();
    inspect(url, "", "stranger.pem").fails(&["not trusted"]);
    inspect(url, "", "missing.pem").fails(&["SSL_CERT_FILE"]);
    inspect(url, "--ca-cert company.pem", "stranger.pem").ok();
    inspect(url, "--ca-cert stranger.pem", "company.pem").fails(&["not trusted"]);
    inspect(&format!("{url} token --ca-cert company.pem"), "--ca-cert stranger.pem", "").ok();
    inspect(&format!("{url} --ca-cert=stranger.pem"), "--ca-cert company.pem", "company.pem")
        .fails(&["not trusted"]);
    inspect(&marked.url, "--ca-cert company.pem", "").fails(&["CA:FALSE"]);
}

#[test]
fn an_unusable_certificate_or_key_is_named_with_its_cause() {
    let folder = small_store();
    let good = Certificate::new("good");
    good.self_signed(&folder);
    Certificate::new("other").self_signed(&folder);
    let mut old = Certificate::new("old");
    old.params.not_after = date_time_ymd(2002, 1, 1);
    old.self_signed(&folder);

    let pem = String::from_utf8(folder.read("good.pem")).unwrap();
    let key = good.key.serialize_pem();
    let section = |label| format!("-----BEGIN {label}-----\nAAAA\n-----END {label}-----\n");
    folder.write("der.pem", good.params.self_signed(&good.key).unwrap().der());
    folder.write("cut.pem", &pem[..200]);
    folder.write("junk.pem", pem.clone() + &section("CERTIFICATE"));
    folder.write("headless.pem", pem.clone() + &pem[3..]);
    folder.write("der.key", good.key.serialize_der());
    folder.write("junk.key", section("PRIVATE KEY"));
    folder.write("locked.key", key.replace("PRIVATE KEY", "ENCRYPTED PRIVATE KEY"));
    folder
        .write("legacy.key", key.replacen("KEY-----\n", "KEY-----\nProc-Type: 4,ENCRYPTED\n\n", 1));
    let refused = |certificate: &str, key: &str, words: &[&str]| {
        // The shard is missing, so a server that took these files would still end.
        let flags = format!("--tls-cert {certificate} --tls-key {key}");
        folder.ppc(&format!("serve none --listen 127.0.0.1:0 {flags}")).fails(words);
    };

    for (file, cause) in [
        ("der.pem", "DER"),
        ("cut.pem", "cut off"),
        ("junk.pem", "certificate 2 is damaged"),
        ("headless.pem", "BEGIN"),
        ("good.key", "no certificate"),
    ] {
        refused(file, "good.key", &[file, cause]);
        folder.ppc(&format!("inspect s --ca-cert {file}")).fails(&[file, cause]);
    }
    for (file, cause) in [
        ("der.key", "DER"),
        ("junk.key", "key file is broken"),
        ("locked.key", "encrypted"),
        ("legacy.key", "encrypted"),
        ("other.key", "does not match"),
        ("good.pem", "no private key"),
    ] {
        refused("good.pem", file, &[file, cause]);
    }
    refused("old.pem", "old.key", &["old.pem", "expired"]);
}
