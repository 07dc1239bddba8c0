//! Totals, rounded answers and seals, and servers that fail in combination.

use serde_json::json;

use crate::{
    harness::{Folder, number},
    proxy::{Proxy, Served, proxy_urls, urls},
};

const TREES: &str = "site,kind,year,x,y\nb,oak,2009,1.5,2\na,elm,998,-3,\nb,elm,2009,0.25,8\na,oak,998,10,-1\nc,,2010,4,4\n";

fn trees() -> Folder {
    let folder = Folder::new();
    folder.write("t.csv", TREES);
    folder
}

#[test]
fn run_and_query_give_the_same_totals_groups_and_ranges() {
    let folder = trees();
    folder.ppc("encode t.csv --out store --label site --category kind,year --degree 3 -n 6").ok();
    for (question, expected) in [
        ("'x; y' --range 2:3", None),
        ("'x*y + 1' --sum", Some("value\n15\n")),
        ("'m: y; n: 1' --mean", Some("m,n\n3.25,1\n")),
        ("'x; 1' --sum --by site", Some("site,value_1,value_2\na,7,2\nb,1.75,2\nc,4,1\n")),
        ("x --sum --by year", Some("year,value\n998,7\n2009,1.75\n2010,4\n")),
        ("y --mean --by site --where 'kind != oak'", Some("site,value\na,\nb,8\nc,\n")),
        ("x --sum --where 'year >= 2000' --where 'kind in oak, elm'", Some("value\n1.75\n")),
        ("'x*[kind = oak]' --sum --range 2:5", Some("value\n10\n")),
        ("y --mean --range 2:2", Some("value\n\"\"\n")),
    ] {
        for scheme in ["aligned", "download"] {
            let run = folder.shell(&format!("ppc run t.csv {question} --scheme {scheme}")).ok();
            let query = folder.shell(&format!("ppc query {question} store --scheme {scheme}")).ok();
            assert_eq!(
                run,
                expected.unwrap_or("row,value_1,value_2\n2,-3,\n3,0.25,8\n"),
                "{question}"
            );
            assert_eq!(
                query,
                expected.unwrap_or("row,site,value_1,value_2\n2,a,-3,\n3,b,0.25,8\n"),
                "{question}"
            );
        }
    }
}

#[test]
fn bad_input_gets_its_cause_and_the_way_out() {
    let folder = trees();
    folder.ppc("encode t.csv --out store --label site --category kind --bits 29").ok();
    let query = |rest: &str| folder.shell(&format!("ppc query {rest} store --scheme aligned"));
    query("x --sum --where 'kind = oka'").fails(&["oka", "oak"]);
    query("'x*y' --sum --where 'kind = oak'").fails(&["--degree 3"]);
    query("x --sum --by y").fails(&["\"y\"", "site", "--label"]);
    query("'200000*x + y' --sum --bits 1").ok();
    query("'200001*x*y + y' --sum").fails(&["bits", "--bits"]);
    query("'a: x; a: y'").fails(&["\"a\""]);
    query("x --range 4:6").fails(&["has 5", "1:5"]);
    query("x --bits 60").fails(&["--bits"]);
    assert_eq!(
        query("x --sum --where 'site = d' --quiet").says(&["warning", "\"d\""]).ok(),
        "value\n0\n"
    );
    for flags in ["--by site", "--sum --mean", "--range 0:2", "--range 3:2", "--digits 0"] {
        assert_eq!(query(&format!("x {flags}")).status, Some(2), "{flags}");
    }
}

#[test]
fn a_rounded_answer_reports_its_error_and_a_dear_one_says_that_download_is_cheaper() {
    let (folder, _) = Folder::with_table(3000);
    let formula = "0.12345678901234567*x*y-9.8765432109876543*z";
    let exact = folder
        .ppc(&format!("run t.csv {formula} --scheme aligned"))
        .says(&["download would have been cheaper"])
        .ok();
    let rounded = folder
        .ppc(&format!("run t.csv {formula} --digits 4 --report r.json"))
        .says(&["aligned", "within"])
        .ok();
    let error = number(folder.json("r.json")["max_error"].as_str().unwrap());
    // L is at most 0.124 · 10⁶ + 10⁴.
    assert!(error < number("13.4"));
    assert_eq!(exact.lines().count(), rounded.lines().count());
    for (exact, rounded) in exact.lines().zip(rounded.lines()).skip(1) {
        match [exact, rounded].map(|line| line.split_once(',').unwrap().1) {
            ["", rounded] => assert_eq!(rounded, ""),
            [exact, rounded] => assert!(
                number(exact) - number(rounded) <= error
                    && number(rounded) - number(exact) <= error
            ),
        }
    }
}

#[test]
fn plan_weighs_the_same_flags_and_agrees_with_the_query() {
    let folder = Folder::new();
    folder.write("t.csv", format!("x,y,z\n{}", "1.5,-20,3\n7,0.25,1\n".repeat(700)));
    folder.ppc("encode t.csv --out store").ok();
    for flags in [
        "",
        "--sum",
        "--mean",
        "--digits 3",
        "--bits 20 --scheme aligned",
        "--range 5:900 --digits 2",
    ] {
        folder.ppc(&format!("query x*y store {flags} --report r.json")).ok();
        let report = folder.json("r.json");
        let plan = folder.ppc(&format!("plan store/shard-1.ppc --json {flags}")).json();
        let planned = plan["schemes"]
            .as_array()
            .unwrap()
            .iter()
            .find(|one| one["scheme"] == report["scheme"])
            .unwrap();
        for key in ["download_bytes", "upload_bytes", "residues"] {
            assert_eq!(planned[key], report[key], "{flags}");
        }
        assert!(flags.contains("--scheme") || plan["best"] == report["scheme"]);
    }
    assert_eq!(folder.ppc("plan --sum --json").json()["best"], "karpuk");
}

#[test]
fn results_and_totals_are_written_as_parquet_and_arrow() {
    let folder = trees();
    for file in ["r.parquet", "r.arrow"] {
        folder.ppc(&format!("run t.csv a:x*y/8;b:x --label site -o {file}")).ok();
        assert_eq!(
            folder.ppc(&format!("run {file} a+b+row --label site")).ok(),
            "row,site,value\n1,b,2.875\n2,a,\n3,b,3.5\n4,a,12.75\n5,c,11\n"
        );
        folder.ppc(&format!("run t.csv x --mean --by site -o {file}")).ok();
        assert_eq!(
            folder.ppc(&format!("run {file} value --label site")).ok(),
            "row,site,value\n1,a,3.5\n2,b,0.875\n3,c,4\n"
        );
    }
}

#[test]
fn a_store_sealed_for_totals_gives_them_over_http_and_names_what_it_forbids() {
    let folder = trees();
    folder
        .ppc("encode t.csv --out store --seal totals --secure 1 --blank-incomplete --category kind")
        .ok();
    let servers = Served::all(&folder, "store", "");
    let query = |rest: &str| folder.ppc(&format!("query {rest} {}", urls(&servers)));
    assert_eq!(query("s:x*y;n:1 --sum").ok(), "s,n\n11,4\n");
    assert_eq!(query("x --mean --by kind").ok(), "kind,value\n,4\nelm,0.25\noak,5.75\n");
    query("x").fails(&["seal", "--sum"]);
    query("x --sum --range 1:2").fails(&["seal", "--range"]);
    query("x --sum --scheme download").fails(&["seal"]);
}

#[test]
fn a_refusal_or_a_stale_address_lets_no_liar_give_a_wrong_number() {
    let folder = Folder::new();
    folder.write("t.csv", "x,y\n10,1\n20,2\n30,3\n900,4\n");
    folder.write("token.txt", "unknown-to-the-client");
    folder.ppc("encode t.csv --out store -n 7").ok();
    folder.ppc("encode t.csv --out stale -n 7").ok();
    let servers = Served::all(&folder, "store", "");
    let refuser = Served::new(&folder, "store/shard-7.ppc", "--token-file token.txt");
    let stale = Served::new(&folder, "stale/shard-3.ppc", "");
    let liar = [Proxy::new(&servers[0].url, |_, request, mut response| {
        for word in response.body.as_chunks_mut().0.iter_mut().filter(|_| request.is_query()) {
            *word = (u32::from_le_bytes(*word) + 1).to_le_bytes();
        }
        Some(response)
    })];
    let query = |others: &str, flags: &str| {
        folder.ppc(&format!(
            "query x {} {others} --faulty 1 --report r.json {flags}",
            proxy_urls(&liar)
        ))
    };
    for (others, faulty) in [
        (urls(&servers[1..6]) + &refuser.url, json!([1, 7])),
        (urls(&servers[1..]) + &stale.url, json!([1])),
    ] {
        for scheme in ["auto", "aligned"] {
            let outcome = query(&others, &format!("--scheme {scheme}")).says(&[&liar[0].url]);
            assert_eq!(outcome.ok(), "row,value\n1,10\n2,20\n3,30\n4,900\n");
            let report = folder.json("r.json");
            assert_eq!(
                (&report["faulty"], &report["failed_servers"][1]["address"]),
                (&faulty, &json!(liar[0].url))
            );
        }
    }
    // Five servers leave `aligned` one to detect with, and four none.
    query(&(urls(&servers[1..5]) + &refuser.url), "--scheme aligned")
        .fails(&["detect 1", "inconsistent"]);
    let unguarded = format!(
        "query x {} {} --faulty 1 --scheme aligned --quiet --report r.json",
        urls(&servers[..4]),
        refuser.url
    );
    folder.ppc(&unguarded).says(&["warning", "wrong result"]).ok();
    assert_eq!(folder.json("r.json")["unguarded"], true);
}

#[test]
fn more_than_twenty_digits_are_written_when_they_are_asked_for() {
    let folder = Folder::new();
    folder.write("t.csv", "x\n1\n0\n0\n");
    for arguments in ["x/3", "x --mean", "1/3"] {
        let output = folder.ppc(&format!("run t.csv {arguments} --digits 25")).ok();
        assert!(output.contains(&format!("0.{}", "3".repeat(25))), "{output}");
    }
}

#[test]
fn an_exact_answer_that_ends_keeps_its_decimals_under_digits() {
    let folder = Folder::new();
    folder.write("t.csv", "x\n1\n999\n");
    let output = folder.ppc("run t.csv x/8+1e21 --digits 1 --scheme download").ok();
    assert!(output.contains("1000000000000000000000.125"), "{output}");
}

#[test]
fn rows_are_counted_in_a_table_that_has_only_text() {
    let folder = Folder::new();
    folder.write("t.csv", "kind\noak\nash\noak\n");
    assert_eq!(folder.ppc("run t.csv n:1 --sum --by kind").ok(), "kind,n\nash,1\noak,2\n");
}

#[test]
fn a_column_of_truths_is_filtered_by_its_words() {
    let folder = Folder::new();
    folder.write("t.csv", "ok,x\nTRUE,1\nFALSE,2\nTRUE,4\n");
    for (filter, sum) in [("ok=TRUE", 5), ("ok=false", 2), ("ok=1", 5)] {
        let output = folder.ppc(&format!("run t.csv x --sum --where {filter}")).ok();
        assert_eq!(output, format!("value\n{sum}\n"));
    }
}
