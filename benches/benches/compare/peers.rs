//! Builds and runs what lives outside this process.

use std::{
    io::Write,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use ppc_benches::measuring;

/// Runs a command that must succeed, and returns its stdout.
pub(crate) fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// The folder for tables, stores and peers.
pub(crate) fn scratch() -> &'static Path {
    Path::new(env!("CARGO_TARGET_TMPDIR"))
}

/// The `ppc` binary, built with default flags, unless `PPC` names one.
pub(crate) fn ppc() -> PathBuf {
    if let Some(built) = std::env::var_os("PPC") {
        return built.into();
    }
    let (flags, folder) = if measuring() {
        (&["--release", "-p", "ppc-cli"][..], "release")
    } else {
        (&["--workspace"][..], "debug")
    };
    run(Command::new(env!("CARGO"))
        .args(["build", "--bin", "ppc"])
        .args(flags)
        .current_dir(root()));
    scratch().with_file_name(folder).join("ppc")
}

/// Plonky3's seconds for the quadratic. It picks its vector code at compile time, so it is built apart.
pub(crate) fn plonky3(rows: usize, cpu: &str) -> f64 {
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["run", "--release", "--target-dir"])
        .arg(scratch().join("plonky3").join(cpu))
        .arg(rows.to_string());
    run(cargo
        .current_dir(root().join("benches/plonky3"))
        .env("RUSTFLAGS", format!("-C target-cpu={cpu}")))
    .trim()
    .parse()
    .unwrap()
}

/// Runs statements in DuckDB's shell, from PyPI, in memory. Returns each one's seconds by its own timer.
pub(crate) fn duckdb(statements: &[String]) -> Vec<f64> {
    let home = scratch().join("duckdb");
    if !home.join("bin/duckdb").exists() {
        run(Command::new("python3").args(["-m", "venv"]).arg(&home));
        run(Command::new(home.join("bin/pip")).args(["install", "duckdb-cli==2.0.1"]));
    }
    let mut shell = Command::new(home.join("bin/duckdb"))
        .arg("-bail")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    writeln!(shell.stdin.take().unwrap(), ".timer on\n{};", statements.join(";\n")).unwrap();
    let output = String::from_utf8(shell.wait_with_output().unwrap().stdout).unwrap();
    let times: Vec<f64> = output
        .lines()
        .filter_map(|line| {
            line.strip_prefix("Run Time (s): real ")?.split(' ').next()?.parse().ok()
        })
        .collect();
    assert_eq!(times.len(), statements.len(), "{output}");
    times
}
