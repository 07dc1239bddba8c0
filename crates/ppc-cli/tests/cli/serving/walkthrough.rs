//! The manual's walk through a sealed store.

use std::{
    env, fs,
    os::unix::{fs::symlink, process::CommandExt},
    path::Path,
    process::Command,
};

use rustix::process::{Pid, Signal, kill_process_group};

use crate::harness::*;

#[test]
fn the_sealed_store_of_the_manual_prints_what_the_page_shows() {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let page = fs::read_to_string(docs.join("deployment.md")).unwrap();
    let section = page.split("\n## ").find(|text| text.starts_with("A sealed store")).unwrap();
    let blocks = |fence| section.split(fence).skip(1).map(|rest| rest.split("```").next().unwrap());
    let script: String = blocks("```sh\n").collect();
    let shown: String = blocks("```text\n").collect();

    let folder = Folder::new();
    symlink(&docs, folder.path("docs")).unwrap();
    symlink(PPC, folder.path("ppc")).unwrap();
    let output = |name| fs::File::create(folder.path(name)).unwrap();
    let mut shell = Command::new("sh")
        .args(["-ec", &script])
        .env("PATH", format!("{}:{}", folder.path("").display(), env::var("PATH").unwrap()))
        .current_dir(folder.path(""))
        .stdout(output("stdout"))
        .stderr(output("stderr"))
        .process_group(0)
        .spawn()
        .unwrap();
    let status = shell.wait().unwrap();
    // A script that fails leaves its servers running.
    let _ = kill_process_group(Pid::from_child(&shell), Signal::KILL);

    let [stdout, stderr] =
        ["stdout", "stderr"].map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert!(status.success() && stderr.contains("quota"), "{stderr}");
    assert_eq!(stdout, shown, "{stderr}");
}
