//! Time and memory at ten times the rows.

use std::{
    fs,
    process::{Child, Command},
    time::Duration,
};

use ppc_benches::size;

use crate::{
    best_of, peers,
    site::{Site, peak},
};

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

/// Each kind of work on one table, with what it took.
fn measure(rows: usize, columns: usize) -> Vec<(&'static str, String)> {
    let mut site = Site::new(rows, columns);
    let mut costs = vec![("`encode`", watch(site.encode(), rows))];
    let mut ask = |site: &mut Site, work, store, arguments| {
        site.serve(store);
        let client = watch(site.query(arguments), rows);
        costs.push((work, format!("{client}; a server {} MiB", site.server_memory())));
    };
    ask(&mut site, "`query`", "store", "@formula.txt");
    ask(&mut site, "`query --sum`", "store", "@formula.txt --sum");
    if columns <= 8 {
        peers::run(&mut site.command("encode table.csv --out sealed --seal rows"));
        ask(&mut site, "`query`, sealed", "sealed", "@formula.txt");
        site.encode_in_parts(size(20_000, 50));
        ask(&mut site, "`query`, in parts of 20,000 rows", "parts", "@formula.txt");
    }
    costs
}

pub(crate) fn tenfold() {
    println!("\n| work | columns | rows | cost | at ten times the rows |\n|---|---|---|---|---|");
    for (rows, columns) in [(1_000_000, 8), (200_000, 64)] {
        let rows = size(rows, 10);
        let large = measure(10 * rows, columns);
        for ((work, small), (_, large)) in measure(rows, columns).into_iter().zip(large) {
            println!("| {work} | {columns} | {rows} | {small} | {large} |");
        }
    }
}
