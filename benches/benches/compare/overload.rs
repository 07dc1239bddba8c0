//! Five servers with one turn each, under more and more impatient clients.

use std::{
    io,
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use ppc_benches::{quadratic, size};
use ppc_client::{Client, QueryOptions};
use ppc_net::{RemoteOptions, RemoteServer};
use ppc_protocol::Threats;

use crate::{Ratio, peers, row, site::Site};

const CROWD: usize = 60;

#[derive(Clone, Copy, PartialEq)]
enum End {
    Finished,
    ToldBusy,
    Failed,
}

impl End {
    fn of_error(message: &str) -> Self {
        if message.contains("busy") { Self::ToldBusy } else { Self::Failed }
    }
}

/// One query from a thread of this process.
fn by_library(site: &Site) -> End {
    let options = RemoteOptions::default().with_timeout(Duration::from_secs(1));
    let servers = site.urls().map(|url| RemoteServer::new(url, &options).unwrap().into());
    let report = Client::connect(servers, Threats::default()).and_then(|client| {
        // In a shared pool the clients would wait for each other, and so spare the servers.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        pool.install(|| client.query_csv(&quadratic(8), &QueryOptions::default(), io::sink(), drop))
    });
    report.map_or_else(|error| End::of_error(&error.to_string()), |_| End::Finished)
}

/// One query from a new process. Starting it takes time from the servers, even if it is refused.
fn by_command(site: &Site) -> End {
    let mut command = site.command("query @formula.txt --timeout 1");
    let output = command.args(site.urls()).stdout(Stdio::null()).output().unwrap();
    match output.status.success() {
        true => End::Finished,
        false => End::of_error(&String::from_utf8_lossy(&output.stderr)),
    }
}

/// How the queries of some clients ended.
struct Load {
    clients: usize,
    ends: Vec<End>,
    seconds: f64,
}

impl Load {
    /// Each client starts a query as soon as its last one has ended, however it ended.
    fn run(site: &Site, query: fn(&Site) -> End, clients: usize) -> Self {
        let duration = Duration::from_secs(size(if clients < CROWD { 5 } else { 20 }, 0) as u64);
        let started = Instant::now();
        let client = || {
            let mut ends = vec![query(site)];
            while started.elapsed() < duration {
                ends.push(query(site));
            }
            ends
        };
        let ends = thread::scope(|scope| {
            let threads: Vec<_> = (0..clients).map(|_| scope.spawn(client)).collect();
            threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
        });
        Self { clients, ends, seconds: started.elapsed().as_secs_f64() }
    }

    fn count(&self, end: End) -> usize {
        self.ends.iter().filter(|&&other| other == end).count()
    }

    fn finished_per_second(&self) -> f64 {
        self.count(End::Finished) as f64 / self.seconds
    }
}

pub(crate) fn under_overload() {
    let mut site = Site::new(size(1_000_000, 100), 8);
    peers::run(&mut site.encode());
    site.serve_with("store", " --max-requests 1");
    compare_loads(&site, by_library, "threads");
    compare_loads(&site, by_command, "commands");
}

fn compare_loads(site: &Site, query: fn(&Site) -> End, kind: &str) {
    let light = [1, 2, 4, 8].map(|clients| Load::run(site, query, clients));
    let by_rate =
        |a: &&Load, b: &&Load| a.finished_per_second().total_cmp(&b.finished_per_second());
    let best = light.iter().max_by(by_rate).unwrap();
    let crowd = Load::run(site, query, size(CROWD, 9));
    row(
        &format!("queries of 1 M rows from {CROWD} {kind}, `--max-requests 1`, `--timeout 1`"),
        format!(
            "{:.1} finish each second; of {} others, {} are told \"busy\"",
            crowd.finished_per_second(),
            crowd.ends.len() - crowd.count(End::Finished),
            crowd.count(End::ToldBusy),
        ),
        format!("the best load, of {}: {:.1}", best.clients, best.finished_per_second()),
        Ratio::Speed(crowd.finished_per_second() / best.finished_per_second()),
    );
}
