//! Stores in object storage that misbehaves. `.ci/s3` has the tests against a real service.

use std::process::Command;

use super::bucket::{Fault, Request, Service};
use crate::harness::*;

/// A store whose shards take two pieces each, from few rows.
const LARGE: &str = "-n 2 -k 1 --degree 1 --bits 3000 --label id";

struct Owner {
    folder: Folder,
    table: String,
    service: Service,
}

impl Owner {
    fn new(rows: usize) -> Self {
        let (folder, table) = Folder::with_table(rows);
        Self { folder, table, service: Service::start("owner") }
    }

    /// Nothing of the machine's own settings gets through, and the endpoint is always the mock.
    fn without_keys(&self, arguments: &str) -> Command {
        let mut command = self.folder.command(arguments);
        command.env_clear().env("HOME", self.folder.path("."));
        command.env("AWS_ENDPOINT_URL", &self.service.endpoint);
        command
    }

    fn with_key(&self, id: &str, arguments: &str) -> Outcome {
        let mut command = self.without_keys(arguments);
        command.env("AWS_ACCESS_KEY_ID", id).env("AWS_SECRET_ACCESS_KEY", "hush");
        let outcome = outcome(command.env("AWS_SESSION_TOKEN", "hush-token"));
        assert!(!outcome.stderr.contains("hush"), "{}", outcome.stderr);
        outcome
    }

    fn ppc(&self, arguments: &str) -> Outcome {
        self.with_key("owner", arguments)
    }

    fn twice(&self) -> String {
        format!("{}{}", self.table, self.table.split_once('\n').unwrap().1)
    }
}

fn is_piece(request: &Request) -> bool {
    request.query.contains_key("partnumber")
}

#[test]
fn every_command_takes_a_url() {
    let owner = Owner::new(50);
    let store = "s3://operator-{shard}/claims";
    owner.ppc(&format!("encode t.csv --out {store} --label id")).ok();
    owner.ppc(&format!("encode t.csv --out {store}")).fails(&["already exists"]);
    check_product(&owner.ppc(&format!("query x*y {store}")).ok(), &owner.table);
    owner.ppc(&format!("append t.csv {store}")).ok();
    assert_eq!(owner.ppc("inspect s3://operator-2/claims/shard-2.ppc --json").json()["rows"], 100);

    let objects = owner.service.state().objects.clone();
    owner.service.state().objects.retain(|path, _| !path.starts_with("operator-1/"));
    owner.ppc(&format!("verify {store} --complete")).fails(&["shard 1 is missing"]);
    owner.ppc(&format!("repair {store} --prune")).ok();
    assert!(owner.service.state().objects == objects);
    assert_eq!(
        owner.ppc("export s3://operator-1/claims s3://operator-5/claims/").ok(),
        owner.twice()
    );

    owner.ppc(&format!("encode t.csv --out {store} --force")).ok();
    assert_eq!(owner.service.state().objects.len(), 5);
}

#[test]
fn each_operator_has_its_own_endpoint_and_keys() {
    let owner = Owner::new(5);
    let operators = [Service::start("one"), Service::start("two")];
    let profile = |name: &str, key: &str, service: &Service| {
        let endpoint = &service.endpoint;
        format!(
            "[{name}]\naws_access_key_id = {key}\naws_secret_access_key = hush\nendpoint_url = {endpoint}\n"
        )
    };
    std::fs::create_dir(owner.folder.path(".aws")).unwrap();
    owner.folder.write(".aws/credentials", profile("op-1", "one", &operators[0]));
    owner.folder.write(".aws/config", profile("profile op-2", "two", &operators[1]));

    let encode = |out: &str| owner.ppc(&format!("encode t.csv --out {out} -k 1 -n 2"));
    encode("s3://op-{shard}").ok();
    encode("s3://op-{shard}@shared/s").ok();
    encode("s3://op-3@shared/s").fails(&["no keys", "\"op-3\""]);
    let held = |service: &Service| service.state().objects.keys().cloned().collect::<Vec<_>>();
    assert_eq!(held(&operators[0]), ["op-1/shard-1.ppc", "shared/s/shard-1.ppc"]);
    assert_eq!(held(&operators[1]), ["op-2/shard-2.ppc", "shared/s/shard-2.ppc"]);
    assert!(owner.service.state().requests.is_empty());
}

#[test]
fn missing_keys_wrong_keys_and_a_missing_bucket_are_named() {
    let owner = Owner::new(5);
    for command in
        ["encode t.csv --out s3://b/s", "verify s3://b/s", "inspect s3://b/s/shard-1.ppc"]
    {
        let before = owner.service.state().requests.len();
        outcome(&mut owner.without_keys(command)).fails(&["no keys", "AWS_ACCESS_KEY_ID"]);
        assert_eq!(owner.service.state().requests.len(), before);
        owner.with_key("stranger", command).fails(&["access is denied"]);
        owner.ppc(&command.replace("//b", "//absent")).fails(&["no such bucket"]);
    }
    owner.ppc("verify s3://owner:hush@b/s").fails(&["with no keys"]);
}

#[test]
fn a_redirect_is_not_followed() {
    let owner = Owner::new(5);
    owner.service.fail(|_| Some(Fault::Refuse(307, "TemporaryRedirect")));
    owner.ppc("verify s3://b/s").fails(&["redirects"]);
    assert!(owner.service.state().requests.iter().all(|request| request.path == "b"));
}

#[test]
fn throttled_and_cut_off_replies_are_tried_again_but_not_for_ever() {
    let owner = Owner::new(5000);
    let mut count = 0;
    owner.service.fail(move |request| {
        count += 1;
        match count % 5 {
            0 => Some(Fault::Refuse(503, "SlowDown")),
            2 if request.headers.contains_key("range") => Some(Fault::CutOff),
            _ => None,
        }
    });
    owner.ppc(&format!("encode t.csv --out s3://b/s {LARGE}")).ok();
    assert_eq!(
        owner.service.state().requests.iter().filter(|r| is_piece(r)).map(|r| r.body.len()).max(),
        Some(5 << 20)
    );
    owner.ppc("verify s3://b/s --complete").ok();

    owner.service.fail(|_| Some(Fault::Refuse(503, "SlowDown")));
    owner.service.state().requests.clear();
    owner.ppc("verify s3://b/s").fails(&["throttling", "SlowDown"]);
    assert!((2..=6).contains(&owner.service.state().requests.len()));
}

#[test]
fn a_failed_upload_is_aborted_and_loses_nothing() {
    let owner = Owner::new(5000);
    owner.folder.write("small.csv", "id,x,y,z\na,0.5,0.5,0.5\n");
    owner.ppc(&format!("encode small.csv --out s3://b/s {LARGE}")).ok();
    let objects = owner.service.state().objects.clone();
    owner.service.fail(|request| {
        let fails = request.method == "PUT" && request.path.contains("shard-2");
        fails.then_some(Fault::Refuse(400, "QuotaExceeded"))
    });
    for command in [
        format!("encode t.csv --out s3://b/s --force {LARGE}"),
        format!("encode small.csv --out s3://b/s --force {LARGE}"),
        format!("encode small.csv --out s3://b/new {LARGE}"),
        "append t.csv s3://b/s".into(),
        "append small.csv s3://b/s".into(),
    ] {
        owner.ppc(&command).fails(&["shard-2", "QuotaExceeded"]);
        let state = owner.service.state();
        assert!(state.objects == objects && state.uploads.is_empty(), "{command}");
    }
}

#[test]
fn a_generation_whose_reply_is_lost_counts_once() {
    let owner = Owner::new(5);
    owner.ppc("encode t.csv --out s3://b/s --label id").ok();
    let mut seen = std::collections::HashSet::new();
    owner.service.fail(move |request| {
        (request.method == "PUT" && seen.insert(request.path.clone())).then_some(Fault::LoseReply)
    });
    owner.ppc("append t.csv s3://b/s").ok();
    owner.ppc("verify s3://b/s --complete").ok();
    assert_eq!(owner.ppc("export s3://b/s").ok(), owner.twice());
}

#[test]
fn a_shard_that_misses_a_decided_generation_gets_it_from_the_next_append() {
    let owner = Owner::new(5);
    owner.ppc("encode t.csv --out s3://b/s --label id").ok();
    owner.service.fail(|request| {
        let fails = request.path.contains("shard-3") && request.path.ends_with(".generation");
        fails.then_some(Fault::Refuse(403, "AccessDenied"))
    });
    owner.ppc("append t.csv s3://b/s").says(&["the rows are added", "shard-3"]).ok();
    assert!(owner.ppc("verify s3://b/s").ok().contains("shard-3.ppc\" lags"));
    owner.service.fail(|_| None);
    owner.ppc("append t.csv s3://b/s").ok();
    owner.ppc("verify s3://b/s --complete").ok();
}
