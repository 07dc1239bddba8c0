//! Input past a limit, under a cap of 1 GiB, and names that try to be more than text.

use crate::harness::*;

#[test]
fn input_past_a_limit_is_refused_within_a_gibibyte() {
    let folder = Folder::new();
    folder.write("t.csv", "a,b,c,d\n1,2,3,4\n");
    folder.write("huge.csv", "a\n1e999999999\n");
    folder.write("deep.txt", "(".repeat(100_000));
    for script in [
        "ppc run t.csv '(a+b+c+d)^999'",
        "ppc run t.csv 1e999999999",
        "ppc run t.csv @deep.txt",
        "ppc run t.csv @/dev/zero",
        "ppc run t.csv a --monomials all --degree 60",
        "ppc encode huge.csv --out store",
        "head -c 1000000000 /dev/zero | tr '\\0' 7 | ppc run - a",
    ] {
        folder
            .shell(&format!("ulimit -v 1048576; export RAYON_NUM_THREADS=2; {script}"))
            .fails(&["limit"]);
    }
}

#[test]
fn hostile_names_stay_text() {
    let folder = Folder::new();
    folder.write("t.csv", "=SUM(A1),\"\x1b[2Jx\u{9b}\",\x1b]0;word\x07\n1,2,\x1b[31m\n");
    let outcomes =
        ["encode t.csv --out s", "inspect s", "inspect s --json", "export s", "run t.csv nothing"]
            .map(|arguments| folder.ppc(arguments));
    for Outcome { stdout, stderr, .. } in &outcomes {
        assert!(
            !format!("{stdout}{stderr}").contains(|c: char| c.is_control() && c != '\n'),
            "{stdout}{stderr}"
        );
    }
    assert!(outcomes[3].stdout.starts_with("\"'=SUM(A1)\",\\u{1b}[2Jx"));
    assert_eq!(folder.ppc("inspect s --json").json()["columns"][1]["name"], "\x1b[2Jx\u{9b}");
}
