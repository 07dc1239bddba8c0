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
    /// Each with its URL.
    pub(crate) servers: Vec<(Child, String)>,
}

impl Site {
    pub(crate) fn new(rows: usize, columns: usize) -> Self {
        let site = Self {
            ppc: peers::ppc(),
            folder: tempfile::tempdir_in(peers::scratch()).unwrap(),
            servers: Vec::new(),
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
        command
    }

    /// The command that encodes the table, once any earlier store is gone.
    pub(crate) fn encode(&self) -> Command {
        let _ = fs::remove_dir_all(self.path("store"));
        self.command("encode table.csv --out store")
    }

    /// Serves a store, in place of any other.
    pub(crate) fn serve(&mut self, store: &str) {
        self.stop();
        for number in 1..=5 {
            let mut command =
                self.command(&format!("serve {store}/shard-{number}.ppc --listen 127.0.0.1:0"));
            self.servers.push((
                command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap(),
                String::new(),
            ));
            let (child, url) = self.servers.last_mut().unwrap();
            BufReader::new(child.stdout.take().unwrap()).read_line(url).unwrap();
            *url = url.trim().replace("listening on ", "");
        }
    }

    pub(crate) fn query(&self, arguments: &str) -> Command {
        let _ = fs::remove_file(self.path("ppc.csv"));
        let mut command = self.command(&format!("query {arguments} --output ppc.csv"));
        command.args(self.servers.iter().map(|server| &server.1));
        command
    }

    /// DuckDB's statement that loads the table, with its 8 columns as exact decimals.
    pub(crate) fn load(&self) -> String {
        let types: Vec<_> =
            names(8).as_slice().iter().map(|name| format!("'{name}': 'DECIMAL(5,2)'")).collect();
        format!(
            "CREATE OR REPLACE TABLE t AS SELECT * FROM read_csv('{}', header = true, columns = {{{}}})",
            self.path("table.csv").display(),
            types.join(", ")
        )
    }

    fn stop(&mut self) {
        for (mut child, _) in self.servers.drain(..) {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        self.stop();
    }
}

/// The best time of a command, without the time to make it.
pub(crate) fn time(runs: usize, command: impl Fn() -> Command) -> f64 {
    let once = |mut command: Command| best_of(1, || peers::run(&mut command));
    (0..size(runs, 1)).map(|_| once(command())).fold(f64::INFINITY, f64::min)
}

pub(crate) fn seconds(seconds: f64) -> String {
    format!("{seconds:.*} s", if seconds < 0.1 { 3 } else { 2 })
}
