//! Totals, rounded answers, seals and parts, beside DuckDB and a Parquet file of the table.

use std::{fs, path::Path};

use ppc_benches::{measuring, quadratic_formula, size};

use crate::{
    Ratio, peers, row,
    site::{Site, seconds, time},
};

fn table() -> Site {
    let site = Site::new(size(2_000_000, 100), 8);
    peers::run(&mut site.encode());
    site
}

fn megabytes(bytes: f64) -> String {
    format!("{:.1} MB", bytes / 1e6)
}

fn last_line(path: &Path) -> String {
    let text = fs::read_to_string(path).unwrap();
    text.lines().last().unwrap().trim_end_matches('0').into()
}

pub(crate) fn against_the_table() {
    let mut site = table();
    let first = site.time_cold(5, "store", "@formula.txt --sum");
    let total = last_line(&site.path("ppc.csv"));
    let later = time(5, || site.query("x1*x2-3*x8 --sum"));
    let total_bytes = site.traffic("@formula.txt --sum").down;
    let rounded_bytes = site.traffic("@formula.txt --digits 6").down;
    let exact_bytes = site.traffic("@formula.txt --scheme aligned").down;
    if !measuring() {
        return;
    }

    let parquet = site.path("table.parquet");
    let result = site.path("duckdb.csv");
    let sum =
        format!("COPY (SELECT sum({}) FROM t) TO '{}'", quadratic_formula(8), result.display());
    let times = peers::duckdb(&[vec![site.load(), site.to_parquet()], vec![sum; 5]].concat());
    let sum = times[2..].iter().copied().fold(f64::INFINITY, f64::min);
    assert_eq!(total, last_line(&result), "the totals differ");

    let duckdb = || format!("DuckDB, no privacy: {}", seconds(sum));
    row(
        "the quadratic's first `--sum`, 2 M rows",
        seconds(first),
        duckdb(),
        Ratio::Time(first / sum),
    );
    row("a later `--sum` of another formula", seconds(later), duckdb(), Ratio::Time(later / sum));
    let file = fs::metadata(&parquet).unwrap().len() as f64;
    let peer = || format!("the table as zstd Parquet: {}", megabytes(file));
    row(
        "download of that total",
        format!("{total_bytes} B"),
        peer(),
        Ratio::Bytes(total_bytes / file),
    );
    row(
        "download of every row at `--digits 6`",
        megabytes(rounded_bytes),
        peer(),
        Ratio::Bytes(rounded_bytes / file),
    );
    row(
        "download of every row, exact",
        megabytes(exact_bytes),
        peer(),
        Ratio::Bytes(exact_bytes / file),
    );

    let [csv, typed] = ["table.csv", "table.parquet"]
        .map(|table| time(5, || site.command(&format!("encode {table} --out again --force"))));
    row(
        "`ppc encode` of that Parquet file",
        seconds(typed),
        format!("of the CSV: {}", seconds(csv)),
        Ratio::Time(typed / csv),
    );
}

pub(crate) fn seals_and_parts() {
    let mut site = table();
    peers::run(&mut site.command("encode table.csv --out sealed --seal rows"));
    site.encode_in_parts(size(2000, 50));

    let mut results = Vec::new();
    let [plain, sealed, parts] = ["store", "sealed", "parts"].map(|store| {
        site.serve(store);
        let best = time(7, || site.query("@formula.txt --scheme aligned"));
        results.push(fs::read(site.path("ppc.csv")).unwrap());
        best
    });
    assert!(results.iter().all(|result| *result == results[0]), "the results differ");
    let peer = |what: &str| format!("{what}: {}", seconds(plain));
    row(
        "`ppc query` on a sealed store, 2 M rows",
        seconds(sealed),
        peer("unsealed"),
        Ratio::Time(sealed / plain),
    );
    row("the same rows in 1000 parts", seconds(parts), peer("in one"), Ratio::Time(parts / plain));
}
