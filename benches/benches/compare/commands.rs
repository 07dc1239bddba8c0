//! Exact queries and encoding, through the `ppc` command.

use std::{
    fs::{self, File},
    io::Write,
    process::{Child, Command},
    time::Duration,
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
    let penguins = peers::root().join("docs/examples/penguins.csv");
    let small = time(20, || {
        let mut command = site.command("run");
        command.arg(&penguins).arg("body_mass_g/1000 - 0.0042*flipper_length_mm*bill_depth_mm");
        command
    });
    row(
        "`ppc run` on the penguins",
        format!("{:.1} ms", 1e3 * small),
        "50 ms".into(),
        Ratio::Time(small / 0.05),
    );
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
    let shard = fs::read(site.path("store/shard-1.ppc")).unwrap();
    let write = |number: usize| {
        File::create(site.path(&format!("copy-{number}")))
            .and_then(|mut file| file.write_all(&shard).map(|()| file))
            .unwrap()
    };
    let disk = best_of(1, || [1, 2, 3, 4, 5].map(write).map(|file| file.sync_all().unwrap()));
    row(
        "the same",
        seconds(encode),
        format!("writing and syncing as many bytes: {}", seconds(disk)),
        Ratio::Speed(disk / encode),
    );
}

/// The most memory that a live process has had, in MiB. Only Linux tells.
fn peak(child: &Child) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    Some(
        status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))?
            .split_whitespace()
            .next()?
            .parse::<u64>()
            .ok()?
            / 1024,
    )
}

/// The seconds that a live process has spent outside the kernel, which Linux counts in hundredths.
fn user_time(child: &Child) -> Option<f64> {
    let stat = fs::read_to_string(format!("/proc/{}/stat", child.id())).ok()?;
    Some(stat.rsplit_once(") ")?.1.split(' ').nth(11)?.parse::<f64>().ok()? / 100.0)
}

/// A command's time, with its own CPU time and its peak memory as last seen before it ended.
fn watch(mut command: Command, rows: usize) -> String {
    let mut memory = 0;
    let mut user = 0.0;
    let seconds = best_of(1, || {
        let mut child = command.spawn().unwrap();
        while child.try_wait().unwrap().is_none() {
            memory = peak(&child).unwrap_or(memory);
            user = user_time(&child).unwrap_or(user);
            std::thread::sleep(Duration::from_millis(2));
        }
        assert!(child.wait().unwrap().success());
    });
    format!(
        "{:.0} ns a row ({:.0} of CPU), {memory} MiB",
        1e9 * seconds / rows as f64,
        1e9 * user / rows as f64
    )
}

pub(crate) fn scaling() {
    println!("\n| rows | columns | `encode` | `query` | `serve` |\n|---|---|---|---|---|");
    for (rows, columns) in [(1_000_000, 8), (10_000_000, 8), (1_000_000, 64), (10_000_000, 64)] {
        let rows = size(rows, rows / 100_000);
        let mut site = Site::new(rows, columns);
        let encode = watch(site.encode(), rows);
        fs::remove_file(site.path("table.csv")).unwrap();
        site.serve("store");
        let query = watch(site.query("@formula.txt"), rows);
        let serve = site.servers.iter().filter_map(|server| peak(&server.0)).max().unwrap_or(0);
        println!("| {rows} | {columns} | {encode} | {query} | {serve} MiB |");
    }
}
