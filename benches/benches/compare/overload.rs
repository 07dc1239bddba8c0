//! Five servers with one turn each, under more and more impatient clients.

use std::{
    process::Stdio,
    thread,
    time::{Duration, Instant},
};

use ppc_benches::size;

use crate::{Ratio, peers, row, site::Site};

const CROWD: usize = 60;

#[derive(Clone, Copy, PartialEq)]
enum End {
    Finished,
    ToldBusy,
    Failed,
}

fn query(site: &Site) -> End {
    let mut command = site.command("query @formula.txt --timeout 1");
    let output = command.args(site.urls()).stdout(Stdio::null()).output().unwrap();
    if output.status.success() {
        End::Finished
    } else if String::from_utf8_lossy(&output.stderr).contains("busy") {
        End::ToldBusy
    } else {
        End::Failed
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
    fn run(site: &Site, clients: usize, duration: Duration) -> Self {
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
    let duration = Duration::from_secs(size(10, 0) as u64);
    let light = [1, 2, 4, 8].map(|clients| Load::run(&site, clients, duration));
    let by_rate =
        |a: &&Load, b: &&Load| a.finished_per_second().total_cmp(&b.finished_per_second());
    let best = light.iter().max_by(by_rate).unwrap();
    let crowd = Load::run(&site, size(CROWD, 9), duration);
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
