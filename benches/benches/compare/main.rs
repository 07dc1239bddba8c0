//! The product beside its peers, in one run: `cargo bench -p ppc-benches --bench compare`.
//!
//! Name sections after `--` to run only those. Under `cargo test` it runs once on tiny input, without
//! Plonky3, DuckDB, SeaweedFS and Python.

mod answers;
mod chart;
mod commands;
mod kernels;
mod objects;
mod overload;
mod peers;
mod python;
mod scaling;
mod schemes;
mod site;
mod widths;

use std::time::Instant;

/// The least of several times, in seconds. Other load on the machine only ever adds to a time.
fn best_of<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let mut once = || {
        let started = Instant::now();
        std::hint::black_box(work());
        started.elapsed().as_secs_f64()
    };
    (0..ppc_benches::size(runs, 1)).map(|_| once()).fold(f64::INFINITY, f64::min)
}

/// Ours over the peer's.
enum Ratio {
    Speed(f64),
    Time(f64),
    Bytes(f64),
}

fn row(work: &str, product: String, peer: String, ratio: Ratio) {
    let (ratio, of) = match ratio {
        Ratio::Speed(ratio) => (ratio, "speed"),
        Ratio::Time(ratio) => (ratio, "time"),
        Ratio::Bytes(ratio) => (ratio, "bytes"),
    };
    let decimals = match ratio {
        ..0.001 => 6,
        ..100.0 => 2,
        _ => 0,
    };
    println!("| {work} | {product} | {peer} | {ratio:.decimals$}× its {of} |");
}

fn main() {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let cpu = info
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(": "))
        .map_or("unknown CPU", |pair| pair.1);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    println!("{cpu}, {cores} cores, {} backend\n", ppc_field::Backend::best());
    println!("| work | ppc | peer | ratio |\n|---|---|---|---|");

    let sections: [(&str, fn()); 12] = [
        ("quadratic", kernels::quadratic),
        ("codes", kernels::codes),
        ("duckdb", commands::against_duckdb),
        ("answers", answers::against_the_table),
        ("stores", answers::seals_and_parts),
        ("objects", objects::against_local_files),
        ("python", python::against_the_command),
        ("overload", overload::under_overload),
        ("schemes", schemes::against_aligned),
        ("lists", schemes::long_lists),
        ("scaling", scaling::tenfold),
        ("widths", widths::bytes_moved),
    ];
    let named: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    sections
        .iter()
        .filter(|(name, _)| named.is_empty() || named.iter().any(|given| given == name))
        .for_each(|(_, run)| run());
}
