//! `append`, and `encode` with categories and seals.

use std::process::Stdio;

use ppc_store::{
    Commit, PartEncoder, Schema,
    ppc_table::{Options, Table},
};
use serde_json::json;

use crate::harness::*;

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("old.csv", "kind,x,y\nb,1.5,2\n\"a, or so\",-3,\n");
    folder.write("new.csv", "y,x,kind,note\n7,4,c,hello\n");
    folder
}

#[test]
fn an_append_says_who_will_not_see_it_and_force_removes_it() {
    let folder = folder();
    folder.ppc("encode old.csv --out s").ok();
    folder.ppc("append new.csv s").says(&["only the first part", "\"note\"", "3 rows in 2"]).ok();
    let facts = folder.ppc("inspect s/shard-4.ppc --json").json();
    assert_eq!([&facts["rows"], &facts["parts"], &facts["generation"]], [3, 2, 2]);
    assert_eq!(folder.ppc("export s").ok(), "x,y\n1.5,2\n-3,\n4,7\n");
    assert_eq!(folder.shell("ls -d s/shard-*.ppc | wc -l").ok().trim(), "5");

    for others in [0, 1] {
        folder.ppc("encode old.csv --out s --force").ok();
        assert_eq!(folder.list("s").len(), 5 + others);
        folder.ppc("append new.csv s").ok();
        folder.write("s/notes.txt", "mine");
    }
}

#[test]
fn a_refused_append_names_the_way_out() {
    let folder = folder();
    folder.ppc("append new.csv s").fails(&["s/shard-1.ppc", "missing"]);
    folder.ppc("encode old.csv --out s").ok();
    folder.write("fine.csv", "x,y\n1,1\n0.26,1\n");
    folder.ppc("append fine.csv s").fails(&["line 3", "\"x\"", "--decimals"]);
    folder.ppc("append fine.csv s --decimals 1").ok();
    folder.write("large.csv", "x,y\n1,1e30\n");
    folder.ppc("append large.csv s").fails(&["line 2", "\"y\"", "--bits"]);
    assert_eq!(folder.ppc("export s").ok(), "x,y\n1.5,2\n-3,\n1,1\n0.3,1\n");
}

#[test]
fn inspect_lists_a_categorys_values_and_export_gives_it_back() {
    let folder = folder();
    folder.ppc("encode old.csv --out s --category kind,y").ok();
    folder.ppc("append new.csv s").ok();
    let facts = folder.ppc("inspect s/shard-1.ppc --json").json();
    let kind = json!({"name": "kind", "numeric": false, "values": ["a, or so", "b", "c"]});
    let y = json!({"name": "y", "numeric": true, "values": ["", "2", "7"]});
    assert_eq!(facts["categories"], json!([kind, y]));
    assert!(folder.ppc("inspect s/shard-1.ppc").ok().contains("a category: \"a, or so\", b, c\n"));
    assert_eq!(folder.ppc("export s").ok(), "kind,x,y\nb,1.5,2\n\"a, or so\",-3,\nc,4,7\n");

    folder.write(
        "many.csv",
        format!("x\n{}", (0..2000).map(|i| format!("{i}\n")).collect::<String>()),
    );
    folder.ppc("encode many.csv --out m --category x").fails(&[
        "too many values",
        "1000",
        "--label",
    ]);
}

#[test]
fn a_seal_says_what_it_refuses_and_what_it_is_not() {
    let folder = folder();
    let encode = |flags: &str| folder.ppc(&format!("encode old.csv --out s {flags}"));
    encode("--seal rows").fails(&["line 3", "\"y\"", "--blank-incomplete"]);
    encode("--seal rows --systematic").fails(&["seal", "--systematic"]);
    encode("--seal totals --label kind").fails(&["seal", "--category"]);
    assert_eq!(encode("--blank-incomplete").status, Some(2));
    assert!(
        encode("--help")
            .ok()
            .split_whitespace()
            .collect::<String>()
            .contains("notdifferentialprivacy")
    );

    encode("--seal totals --blank-incomplete --secure 1")
        .says(&["not differential privacy", "1 row(s)"])
        .ok();
    folder.ppc("append new.csv s").says(&["differ by the total of the new rows"]).ok();
    let facts = folder.ppc("inspect s/shard-1.ppc --json").json();
    assert_eq!((&facts["seal"], &facts["complete_rows"]), (&json!("totals"), &json!(2)));
}

#[test]
fn a_killed_append_adds_no_row_and_leaves_only_what_prune_removes() {
    let (folder, _) = Folder::with_table(200_000);
    folder.write("old.csv", "x,y,z\n0.5,999.5,0.5\n");
    folder.ppc("encode old.csv --out s").ok();
    let mut child = folder.command("append t.csv s").stderr(Stdio::null()).spawn().unwrap();
    let started =
        || folder.path("s/shard-5.parts").read_dir().is_ok_and(|mut d| d.next().is_some());
    while !started() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();

    let rows = folder.ppc("inspect s/shard-1.ppc --json").json()["rows"].clone();
    let listed = folder.ppc("verify s").ok();
    assert!(rows == 200_001 || rows == 1 && listed.contains("is an orphan"), "{listed}");
    folder.ppc("repair s --prune").ok();
    assert_eq!(folder.ppc("verify s --complete").ok().lines().count(), 5);
}

#[test]
fn many_parts_need_few_open_files() {
    let folder = Folder::new();
    folder.write("old.csv", "x\n0\n");
    folder.ppc("encode old.csv --out s -n 3 --degree 1").ok();
    let store = folder.path("s");
    let schema = Schema::of_store(&store).unwrap();
    let encode = |row: usize| {
        let csv = std::io::Cursor::new(format!("x\n{row}\n"));
        let mut table = Table::from_reader(csv, &Options::default()).unwrap();
        PartEncoder::new(&mut table, &schema).write_to(&store).unwrap()
    };
    Commit::new(&schema, &(1..=80).map(encode).collect::<Vec<_>>()).write_to(&store).unwrap();

    let script = "ulimit -n 60; export RAYON_NUM_THREADS=2; rm -r s/shard-2.p*; \
                  ppc repair s && ppc verify s --complete >&2 && ppc export s";
    let expected: String = (0..=80).map(|row| format!("{row}\n")).collect();
    assert_eq!(folder.shell(script).ok(), format!("x\n{expected}"));
}

#[test]
fn no_output_replaces_a_part_of_the_store() {
    let folder = folder();
    folder.ppc("encode old.csv --out s").ok();
    folder.ppc("append new.csv s").ok();
    for name in folder.list("s/shard-1.parts") {
        for command in ["export s", "query x s"] {
            folder.ppc(&format!("{command} -o s/shard-1.parts/{name}")).fails(&["is an input"]);
        }
    }
    folder.ppc("verify s --complete").ok();
}

#[test]
fn an_append_warns_of_a_shard_that_lacks_an_earlier_part() {
    let folder = folder();
    folder
        .shell("ppc encode old.csv --out s && ppc append new.csv s && rm -r s/shard-3.parts")
        .ok();
    folder.ppc("append new.csv s -q").says(&["shard-3.parts", "ppc repair"]).ok();
    folder.shell("ppc repair s && ppc verify s --complete").ok();
    assert!(!folder.ppc("append new.csv s").stderr.contains("lags"));
}

#[test]
fn a_category_that_starts_out_empty_takes_text_later() {
    let folder = folder();
    folder.write("old.csv", "kind,x,y\n,1,2\n,3,4\n");
    for flags in ["", "--seal totals", "--select x,y,kind"] {
        let encode = format!("encode old.csv --out s --force --category kind {flags}");
        folder.ppc(&encode).says(&["no values", "as text"]).ok();
        folder.ppc("append new.csv s").ok();
        assert_eq!(folder.ppc("query x s --sum --by kind").ok(), "kind,value\n,4\nc,4\n");
    }
}

#[test]
fn prune_spares_the_parts_of_a_stray_shard() {
    let folder = folder();
    let two_stores =
        "for s in s other; do ppc encode old.csv --out $s; ppc append new.csv $s; done";
    folder.shell(&format!("{two_stores}; rm -r s/shard-2.p*; mv other/shard-2.p* s")).ok();
    folder.ppc("repair s --prune").says(&["shard-2.ppc.foreign", "removed 0"]).ok();
    // While the stray cannot be read, nothing is known to be an orphan.
    folder.shell("mv s/shard-2.ppc.foreign kept; echo junk > s/shard-2.ppc.foreign").ok();
    folder.ppc("repair s --prune").says(&["removed 0"]).ok();
    folder.shell("mv kept s/shard-2.ppc.foreign").ok();
    let back = "mv s/shard-2.ppc.foreign other/shard-2.ppc; cp -r s/shard-2.parts other";
    folder.shell(&format!("{back}; ppc verify other --complete")).ok();
    folder.ppc("repair s --prune").says(&["removed 2"]).ok();
}

#[test]
fn a_store_without_rows_has_no_groups_until_rows_are_appended() {
    let folder = folder();
    folder.write("old.csv", "kind,x,y\n");
    folder.ppc("encode old.csv --out s --category kind").ok();
    folder.ppc("query x s --sum --by kind").fails(&["\"kind\"", "no rows"]);
    folder.ppc("append new.csv s").ok();
    assert_eq!(folder.ppc("query x s --sum --by kind").ok(), "kind,value\nc,4\n");
}
