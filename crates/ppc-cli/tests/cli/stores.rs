//! `encode`, `inspect`, `verify`, `repair`, `export`, and `query` on shard files.

mod bucket;
mod folders;
mod objects;

use std::{fs, process::Stdio};

use crate::harness::*;

const FIVE: [&str; 5] = ["shard-1.ppc", "shard-2.ppc", "shard-3.ppc", "shard-4.ppc", "shard-5.ppc"];

#[test]
fn shards_in_any_order_answer_export_and_rebuild() {
    let (folder, table) = Folder::with_table(20_001);
    folder.ppc("encode t.csv --out s --label id").ok();
    let facts = folder.ppc("inspect s/shard-3.ppc --json").json();
    assert_eq!(
        (&facts["shard"], &facts["rows"], &facts["columns"][2]["name"]),
        (&3.into(), &20_001.into(), &"z".into())
    );

    let output = folder
        .ppc("query x*y s/shard-4.ppc s/shard-1.ppc s/shard-5.ppc s/shard-3.ppc s/shard-2.ppc")
        .ok();
    check_product(&output, &table);
    assert!(output.starts_with("row,id,value\n1,r0,") && output.contains("\n20001,r20000,"));
    check_product(
        &folder
            .ppc("query x*y s/shard-5.ppc s/shard-2.ppc gone.ppc")
            .says(&["planning for 2 of the 5", "gone.ppc"])
            .ok(),
        &table,
    );
    folder.ppc("query x*y s/shard-5.ppc").fails(&["needs 2 servers"]);

    assert!(folder.ppc("export s/shard-5.ppc s/shard-2.ppc").ok() == table);
    folder.ppc("repair s/shard-5.ppc s/shard-2.ppc --out new").ok();
    assert_eq!(folder.list("new"), ["shard-1.ppc", "shard-3.ppc", "shard-4.ppc"]);
    assert!(
        folder
            .list("new")
            .iter()
            .all(|name| folder.read(&format!("new/{name}")) == folder.read(&format!("s/{name}")))
    );
}

#[test]
fn a_store_with_every_shard_damaged_is_repaired_in_place() {
    let (folder, _) = Folder::with_table(40_000);
    folder.ppc("encode t.csv --out s --label id --secure 1 -n 5").ok();
    folder.ppc("export s/shard-1.ppc s/shard-2.ppc").fails(&["3 different shards"]);
    let originals = FIVE.map(|name| folder.read(&format!("s/{name}")));
    for (i, (name, bytes)) in FIVE.iter().zip(&originals).enumerate() {
        let mut bytes = bytes.clone();
        let at = 30 + i * bytes.len() / 5;
        bytes[at] ^= 1;
        folder.write(&format!("s/{name}"), bytes);
    }
    folder.ppc("verify s").fails(&["5 of the shards failed", "ppc repair"]);
    folder.ppc("repair s --out s").ok();
    assert!(FIVE.map(|name| folder.read(&format!("s/{name}"))) == originals);
    assert_eq!(
        (folder.ppc("verify s").ok().lines().count(), folder.list("s")),
        (5, FIVE.map(String::from).into())
    );
}

#[test]
fn a_store_is_replaced_only_by_force_and_only_by_a_whole_one() {
    let (folder, _) = Folder::with_table(100);
    folder.write("bad.csv", "x,y\n1,2\n3\n");
    folder.ppc("encode bad.csv --out s").fails(&["line 3"]);
    assert!(!folder.path("s").exists());

    folder.ppc("encode t.csv --out s -n 7").ok();
    let first = folder.read("s/shard-1.ppc");
    folder.ppc("encode t.csv --out s").fails(&["already exists", "--force"]);
    folder.ppc("encode bad.csv --out s --force").fails(&["line 3"]);
    // A limit on file size stands in for a full disk.
    folder.shell("trap '' XFSZ; ulimit -f 1; ppc encode t.csv --out s --force").fails(&["shard-"]);
    assert!(folder.read("s/shard-1.ppc") == first && folder.list("s").len() == 7);

    folder.ppc("encode t.csv --out s --force").ok();
    assert_eq!(folder.list("s"), FIVE);
    folder.write("s/notes.txt", "mine");
    folder.ppc("encode t.csv --out s --force -n 4").ok();
    assert_eq!(folder.list("s"), [&["notes.txt"], &FIVE[..4]].concat());
    assert_eq!(folder.list("."), ["bad.csv", "list.txt", "s", "t.csv"]);
}

#[test]
fn a_killed_encoder_leaves_a_whole_store_or_none() {
    let (folder, _) = Folder::with_table(300_000);
    let mut child = folder.command("encode t.csv --out s").stderr(Stdio::null()).spawn().unwrap();
    let started =
        || fs::metadata(folder.path(".s.ppc-partial/shard-1.ppc")).is_ok_and(|file| file.len() > 0);
    while !started() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!folder.path("s").exists() || folder.ppc("verify s").ok().lines().count() == 5);
    folder.ppc("encode t.csv --out s --force").ok();
    assert_eq!(folder.list("."), ["list.txt", "s", "t.csv"]);
}

#[test]
fn a_query_that_does_not_fit_names_the_width_that_would() {
    let (folder, table) = Folder::with_table(10);
    folder.ppc("encode t.csv --out s --bits 20").ok();
    let refusal = folder.ppc("query 999999999x*y+z s --scheme aligned");
    let bits = refusal.stderr.split("--bits ").nth(1).unwrap().trim();
    folder.ppc(&format!("encode t.csv --out s --force --bits {bits}")).ok();
    check(
        &folder.ppc("query 999999999x*y+z s --scheme aligned").ok(),
        &table,
        ["x", "y", "z"],
        |[x, y, z]| number("999999999") * x * y + z,
    );
    folder.ppc("query x^3 s").fails(&["--degree 3"]);

    folder.ppc("encode t.csv --out s --force").ok();
    let output = folder
        .ppc("query 9999.99999((x+y+z)^2-x*y-x*z-y*z+x+y)+9999.99998z s --scheme aligned")
        .ok();
    let widest = |[x, y, z]: [num_rational::BigRational; 3]| {
        number("9999.99999") * (&x * &x + &y * &y + &z * &z + &x * &y + &x * &z + &y * &z + x + y)
            + number("9999.99998") * z
    };
    check(&output, &table, ["x", "y", "z"], widest);
}

#[test]
fn more_than_256_shards_survive_the_loss_of_all_but_k() {
    let (folder, table) = Folder::with_table(9);
    folder.ppc("encode t.csv --out s -n 300 -k 3 --label id").ok();
    assert_eq!(folder.ppc("export s/shard-300.ppc s/shard-257.ppc s/shard-1.ppc").ok(), table);
}
