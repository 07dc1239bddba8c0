//! Exact queries and encoding, through the `ppc` command.

use std::{
    fs::{self, File},
    io::Write,
};

use ppc_benches::{measuring, quadratic_formula, size};

use crate::{
    Ratio, best_of, peers, row,
    site::{Site, seconds, time},
};

pub(crate) fn against_duckdb() {
    let mut site = Site::new(size(5_000_000, 100), 8);
    let encode = time(3, || site.encode());
    site.serve("store");
    let query = time(5, || site.query("@formula.txt"));
    if !measuring() {
        return;
    }

    let load = site.load();
    let result = site.path("duckdb.csv");
    let copy = format!(
        "COPY (SELECT rowid + 1 AS row, {} AS value FROM t) TO '{}'",
        quadratic_formula(8),
        result.display()
    );
    let times = peers::duckdb(&[vec![load; 3], vec![copy; 5]].concat());
    let [load, copy] =
        [&times[..3], &times[3..]].map(|times| times.iter().copied().fold(f64::INFINITY, f64::min));
    let [ours, theirs] =
        [site.path("ppc.csv"), result].map(|path| fs::read_to_string(path).unwrap());
    assert!(
        ours.lines()
            .eq(theirs.lines().map(|line| line.trim_end_matches('0').trim_end_matches('.'))),
        "the results differ"
    );

    row(
        "`ppc query`, 5 M rows, five servers, to CSV",
        seconds(query),
        format!("DuckDB, no privacy: {}", seconds(copy)),
        Ratio::Time(query / copy),
    );
    row(
        "`ppc encode` of that table",
        seconds(encode),
        format!("DuckDB, to memory: {}", seconds(load)),
        Ratio::Time(encode / load),
    );
    if let Ok(memory) = tempfile::tempdir_in("/dev/shm") {
        let arguments = format!("encode table.csv --force --out {}", memory.path().display());
        let encode = time(3, || site.command(&arguments));
        row(
            "the same, to files in memory",
            seconds(encode),
            format!("DuckDB, to memory: {}", seconds(load)),
            Ratio::Time(encode / load),
        );
    }
    let shard = fs::read(site.path("store/shard-1.ppc")).unwrap();
    let write = |number: usize| {
        File::create(site.path(&format!("copy-{number}")))
            .and_then(|mut file| file.write_all(&shard).map(|()| file))
            .unwrap()
    };
    let disk = best_of(1, || [1, 2, 3, 4, 5].map(write).map(|file| file.sync_all().unwrap()));
    row(
        "the same, to disk",
        seconds(encode),
        format!("writing and syncing as many bytes: {}", seconds(disk)),
        Ratio::Speed(disk / encode),
    );
}
