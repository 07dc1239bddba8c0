//! A table, its store and its servers on loopback, driven through the `ppc` command.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    path::PathBuf,
    process::{Child, Command, Stdio},
};

use ppc_benches::{names, quadratic_formula, size, write_table};

use crate::{best_of, peers};

/// A table in a folder of its own, and the servers of its store.
pub(crate) struct Site {
    ppc: PathBuf,
    folder: tempfile::TempDir,
    servers: Vec<Serving>,
    columns: usize,
    /// Variables that every command gets.
    pub(crate) environment: Vec<(String, String)>,
}

struct Serving {
    process: Child,
    url: String,
}

pub(crate) struct Traffic {
    pub(crate) up: f64,
    pub(crate) down: f64,
}

impl Site {
    pub(crate) fn new(rows: usize, columns: usize) -> Self {
        let site = Self {
            ppc: peers::ppc(),
            folder: tempfile::tempdir_in(peers::scratch()).unwrap(),
            servers: Vec::new(),
            columns,
            environment: Vec::new(),
        };
        let table = File::create(site.path("table.csv")).unwrap();
        write_table(&table, rows, columns);
        table.sync_all().unwrap();
        fs::write(site.path("formula.txt"), quadratic_formula(columns)).unwrap();
        site
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.ppc);
        command.arg("--quiet").args(arguments.split(' ')).current_dir(&self.folder);
        command.envs(self.environment.iter().cloned());
        command
    }

    /// The command that encodes the table, once any earlier store is gone.
    pub(crate) fn encode(&self) -> Command {
        let _ = fs::remove_dir_all(self.path("store"));
        self.command("encode table.csv --out store")
    }

    /// Stores the table in `parts`, by appending so many rows at a time.
    pub(crate) fn encode_in_parts(&self, rows: usize) {
        let mut lines = BufReader::new(File::open(self.path("table.csv")).unwrap()).lines();
        let header = lines.next().unwrap().unwrap();
        let mut arguments = "encode part.csv --out parts";
        loop {
            let part: Vec<_> = lines.by_ref().take(rows).map(Result::unwrap).collect();
            if part.is_empty() {
                return;
            }
            fs::write(self.path("part.csv"), format!("{header}\n{}\n", part.join("\n"))).unwrap();
            peers::run(&mut self.command(arguments));
            arguments = "append part.csv parts";
        }
    }

    /// Serves a store, in place of any other.
    pub(crate) fn serve(&mut self, store: &str) {
        self.serve_with(store, "");
    }

    /// `flags` are empty, or start with a space.
    pub(crate) fn serve_with(&mut self, store: &str, flags: &str) {
        self.stop();
        for number in 1..=5 {
            let arguments = format!("serve {store}/shard-{number}.ppc --listen 127.0.0.1:0{flags}");
            let mut command = self.command(&arguments);
            let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
            let mut line = String::new();
            let _ = BufReader::new(process.stdout.take().unwrap()).read_line(&mut line);
            self.servers.push(Serving { process, url: line.trim().replace("listening on ", "") });
        }
    }

    /// The best time of a query to servers that have just started, and so have nothing in their caches.
    pub(crate) fn time_cold(&mut self, runs: usize, store: &str, arguments: &str) -> f64 {
        let mut once = || {
            self.serve(store);
            time(1, || self.query(arguments))
        };
        (0..size(runs, 1)).map(|_| once()).fold(f64::INFINITY, f64::min)
    }

    /// The most memory that any of its servers has had, in MiB.
    pub(crate) fn server_memory(&self) -> u64 {
        self.servers.iter().filter_map(|server| peak(&server.process)).max().unwrap_or(0)
    }

    pub(crate) fn urls(&self) -> impl Iterator<Item = &str> {
        self.servers.iter().map(|server| server.url.as_str())
    }

    /// The bytes that a query moves, as its report counts them.
    pub(crate) fn traffic(&self, arguments: &str) -> Traffic {
        peers::run(&mut self.query(&format!("{arguments} --report report.json")));
        let report = fs::read_to_string(self.path("report.json")).unwrap();
        let number = |key: &str| {
            let rest = report.split_once(&format!("\"{key}\": ")).unwrap().1;
            rest.split([',', '\n']).next().unwrap().parse().unwrap()
        };
        Traffic { up: number("upload_bytes"), down: number("download_bytes") }
    }

    /// DuckDB's statement that writes the loaded table to `table.parquet`.
    pub(crate) fn to_parquet(&self) -> String {
        let path = self.path("table.parquet");
        format!("COPY t TO '{}' (FORMAT parquet, COMPRESSION zstd)", path.display())
    }

    pub(crate) fn query(&self, arguments: &str) -> Command {
        let _ = fs::remove_file(self.path("ppc.csv"));
        let mut command = self.command(&format!("query {arguments} --output ppc.csv"));
        command.args(self.urls());
        command
    }

    /// DuckDB's statement that loads the table, with its columns as exact decimals.
    pub(crate) fn load(&self) -> String {
        let types: Vec<_> = names(self.columns)
            .as_slice()
            .iter()
            .map(|name| format!("'{name}': 'DECIMAL(5,2)'"))
            .collect();
        format!(
            "CREATE OR REPLACE TABLE t AS SELECT * FROM read_csv('{}', header = true, columns = {{{}}})",
            self.path("table.csv").display(),
            types.join(", ")
        )
    }

    fn stop(&mut self) {
        for Serving { mut process, .. } in self.servers.drain(..) {
            let _ = process.kill().and_then(|()| process.wait());
        }
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.stop();
    }
}

/// The most memory that a live process has had, in MiB. Only Linux tells.
pub(crate) fn peak(child: &Child) -> Option<u64> {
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

/// The best time of a command, without the time to make it.
pub(crate) fn time(runs: usize, command: impl Fn() -> Command) -> f64 {
    let once = |mut command: Command| best_of(1, || peers::run(&mut command));
    (0..size(runs, 1)).map(|_| once(command())).fold(f64::INFINITY, f64::min)
}

pub(crate) fn seconds(seconds: f64) -> String {
    format!("{seconds:.*} s", if seconds < 0.1 { 3 } else { 2 })
}
