//! Five servers with one turn each, under more and more impatient clients.

use std::{
    fs::{self, File},
    io::{BufRead, BufReader},
    path::PathBuf,
    process::{Child, Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use ppc_benches::{quadratic_formula, size, write_table};

use crate::{Ratio, peers, row};

const COLUMNS: usize = 8;
const CROWD: usize = 60;

struct Site {
    ppc: PathBuf,
    folder: tempfile::TempDir,
    servers: Vec<Child>,
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    Finished,
    ToldBusy,
    Failed,
}

impl Site {
    fn new(rows: usize) -> Self {
        let folder = tempfile::tempdir_in(peers::scratch()).unwrap();
        write_table(File::create(folder.path().join("table.csv")).unwrap(), rows, COLUMNS);
        fs::write(folder.path().join("formula.txt"), quadratic_formula(COLUMNS)).unwrap();
        let mut site = Self { ppc: peers::ppc(), folder, servers: Vec::new() };
        peers::run(&mut site.command("encode table.csv --out store"));
        let urls: String = (1..=5).map(|number| site.serve(number)).collect();
        fs::write(site.folder.path().join("servers.txt"), urls).unwrap();
        site
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.ppc);
        command.args(arguments.split(' ')).current_dir(&self.folder);
        command
    }

    /// Starts a server, and gives the line with its URL.
    fn serve(&mut self, number: usize) -> String {
        let arguments =
            format!("serve store/shard-{number}.ppc --listen 127.0.0.1:0 --max-requests 1");
        let mut child = self.command(&arguments).stdout(Stdio::piped()).spawn().unwrap();
        let stdout = child.stdout.take().unwrap();
        self.servers.push(child);
        let mut line = String::new();
        BufReader::new(stdout).read_line(&mut line).unwrap();
        line.replace("listening on ", "")
    }

    fn query(&self) -> End {
        let mut command = self.command("query @formula.txt --servers servers.txt --timeout 1");
        let output = command.stdout(Stdio::null()).output().unwrap();
        if output.status.success() {
            End::Finished
        } else if String::from_utf8_lossy(&output.stderr).contains("busy") {
            End::ToldBusy
        } else {
            End::Failed
        }
    }

    /// Each client starts a query as soon as its last one has ended, however it ended.
    fn load(&self, clients: usize, duration: Duration) -> Load {
        let started = Instant::now();
        let client = || {
            let mut ends = vec![self.query()];
            while started.elapsed() < duration {
                ends.push(self.query());
            }
            ends
        };
        let ends = thread::scope(|scope| {
            let threads: Vec<_> = (0..clients).map(|_| scope.spawn(client)).collect();
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        Load { clients, ends, seconds: started.elapsed().as_secs_f64() }
    }
}

impl Drop for Site {
    fn drop(&mut self) {
        for child in &mut self.servers {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}

/// How the queries of some clients ended.
struct Load {
    clients: usize,
    ends: Vec<End>,
    seconds: f64,
}

impl Load {
    fn count(&self, end: End) -> usize {
        self.ends.iter().filter(|&&other| other == end).count()
    }

    fn finished_per_second(&self) -> f64 {
        self.count(End::Finished) as f64 / self.seconds
    }
}

pub(crate) fn under_overload() {
    let site = Site::new(size(1_000_000, 100));
    let duration = Duration::from_secs(size(15, 0) as u64);
    let light = [1, 2, 4, 8].map(|clients| site.load(clients, duration));
    let by_rate =
        |a: &&Load, b: &&Load| a.finished_per_second().total_cmp(&b.finished_per_second());
    let best = light.iter().max_by(by_rate).unwrap();
    let crowd = site.load(size(CROWD, 9), duration);
    row(
        &format!("queries of 1 M rows from {CROWD} clients, `--max-requests 1`, `--timeout 1`"),
        format!(
            "{:.1} finish each second; of {} others, {} are told \"busy\"",
            crowd.finished_per_second(),
            crowd.ends.len() - crowd.count(End::Finished),
            crowd.count(End::ToldBusy),
        ),
        format!("the best load, {} clients: {:.1}", best.clients, best.finished_per_second()),
        Ratio::Speed(crowd.finished_per_second() / best.finished_per_second()),
    );
}
