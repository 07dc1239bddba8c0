//! Servers that read their shards from a SeaweedFS on loopback, beside servers with local files.

use std::{
    io::{BufRead, BufReader},
    path::Path,
    process::{Child, Command, Stdio},
};

use ppc_benches::measuring;

use crate::{
    Ratio, peers, row,
    site::{Site, seconds},
};

/// A shell that keeps SeaweedFS running until its input ends.
struct Seaweed(Child);

impl Seaweed {
    /// Starts it with a bucket `stores`.
    fn start(folder: &Path) -> Self {
        let script = r#"source .ci/seaweed.sh; trap stop_seaweed EXIT
            start_seaweed "$0" stores && env | grep ^AWS_; echo; read -r"#;
        let mut bash = Command::new("bash");
        bash.args(["-c", script]).arg(folder).current_dir(peers::root());
        Self(bash.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap())
    }

    /// Waits until it is ready, and gives the variables that lead to it.
    fn environment(&mut self) -> Vec<(String, String)> {
        let lines = BufReader::new(self.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let variable = |line: String| line.split_once('=').map(|(a, b)| (a.into(), b.into()));
        let variables: Vec<_> = lines.map_while(variable).collect();
        // Without them, the machine's own settings could lead to a real service.
        assert!(!variables.is_empty(), "SeaweedFS did not start");
        variables
    }
}

impl Drop for Seaweed {
    fn drop(&mut self) {
        // Waiting closes its input first.
        let _ = self.0.wait();
    }
}

pub(crate) fn against_local_files() {
    if !measuring() {
        return;
    }
    let mut site = Site::new(2_000_000, 8);
    let mut seaweed = Seaweed::start(&site.path("seaweed"));
    site.environment = seaweed.environment();

    let [local, remote] = ["store", "s3://stores/table"].map(|store| {
        peers::run(&mut site.command(&format!("encode table.csv --out {store}")));
        site.time_cold(7, store, "@formula.txt")
    });
    let memory = site.server_memory();
    row(
        "the first `ppc query` to servers on SeaweedFS, 2 M rows",
        format!("{}, and {memory} MiB in a server", seconds(remote)),
        format!("on local files: {}", seconds(local)),
        Ratio::Time(remote / local),
    );
}
