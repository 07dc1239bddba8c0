//! The Python package beside the command, and Dask on two workers beside one.

use std::process::Command;

use ppc_benches::measuring;

use crate::{
    Ratio, peers, row,
    site::{Site, seconds, time},
};

/// Installs the package as a user would, and gives a command that runs one of our scripts with it.
fn installed() -> impl Fn(&str) -> Command {
    let home = peers::scratch().join("python");
    peers::run(Command::new("python3").args(["-m", "venv"]).arg(&home));
    let mut pip = Command::new(home.join("bin/pip"));
    peers::run(pip.args(["install", "./crates/ppc-python[dask]"]).current_dir(peers::root()));
    move |script| {
        let mut python = Command::new(home.join("bin/python"));
        python.arg(peers::root().join("benches/python").join(script));
        python
    }
}

fn printed_times(script: &mut Command) -> Vec<f64> {
    peers::run(script).split_whitespace().map(|time| time.parse().unwrap()).collect()
}

pub(crate) fn against_the_command() {
    if !measuring() {
        return;
    }
    let script = installed();
    let mut site = Site::new(2_000_000, 8);
    peers::run(&mut site.encode());
    site.serve("store");
    let command = time(7, || site.query("@formula.txt"));
    let python = printed_times(script("query.py").arg(site.path("formula.txt")).args(site.urls()));
    row(
        "`ppc.query` from Python, 2 M rows",
        seconds(python[0]),
        format!("the command: {}", seconds(command)),
        Ratio::Time(python[0] / command),
    );

    let [one, two] = printed_times(script("dask_encode.py").arg("8000000"))[..] else {
        panic!("the script prints two times");
    };
    row(
        "`ppc.dask.encode`, 8 M rows, `secure=1`, two workers of one core",
        seconds(two),
        format!("one worker: {}", seconds(one)),
        Ratio::Speed(one / two),
    );
}
