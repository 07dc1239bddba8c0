//! Runs the `console` blocks of the READMEs and the manual, and checks the paper map's test names.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

const PPC: &str = env!("CARGO_BIN_EXE_ppc");

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The files with this extension in a folder and below it.
fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let paths =
        paths.flat_map(|path| if path.is_dir() { files(path, extension) } else { vec![path] });
    paths.filter(|path| path.extension().is_some_and(|own| own == extension)).collect()
}

#[test]
fn each_command_prints_what_its_page_shows() {
    let mut ran = 0;
    for page in files("docs", "md")
        .into_iter()
        .chain(["README.md", "crates/ppc-cli/README.md"].map(|name| root().join(name)))
    {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), tempfile::tempdir().unwrap());
        std::os::unix::fs::symlink(root().join("docs"), folder.path().join("docs")).unwrap();
        let blocks = text
            .split("```console")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap().replace("\\\n", ""));
        for step in blocks.collect::<String>().split("\n$ ").skip(1) {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            let script = format!("ppc() {{ '{PPC}' \"$@\"; }}; {command}");
            let output =
                Command::new("sh").args(["-c", &script]).current_dir(&folder).output().unwrap();
            let [stdout, stderr] =
                [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
            assert!(output.status.success(), "{page:?}: {command}: {stderr}");

            // Lines of stderr may be left out. A line of … stands for more of stdout.
            let (notes, lines): (Vec<_>, Vec<_>) = shown
                .trim_end()
                .lines()
                .partition(|line| line.starts_with("note:") || line.starts_with("done:"));
            assert!(
                notes.iter().all(|note| stderr.lines().any(|line| line == *note)),
                "{page:?}: {command}: {stderr}"
            );
            let pattern = lines.iter().map(|line| format!("{line}\n")).collect::<String>();
            let mut parts = pattern.split("…\n");
            let rest = stdout.strip_prefix(parts.next().unwrap());
            let rest = rest.and_then(|rest| {
                parts.try_fold(rest, |rest, part| {
                    Some(if part.is_empty() { "" } else { rest.split_once(part)?.1 })
                })
            });
            assert_eq!(rest, Some(""), "{page:?}: {command}: {stdout:.2000}");
            ran += 1;
        }
    }
    assert!(ran >= 10, "{ran}");
}

#[test]
fn the_plot_is_what_the_command_draws() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert!(
        Command::new(PPC)
            .args(["rates", "--svg"])
            .arg(file.path())
            .output()
            .unwrap()
            .status
            .success()
    );
    assert!(fs::read(file.path()).unwrap() == fs::read(root().join("docs/rates.svg")).unwrap());
}

#[test]
fn every_test_in_the_paper_map_exists() {
    let sources = ["poly", "codes", "matrix", "protocol"]
        .iter()
        .flat_map(|name| files(format!("crates/ppc-{name}"), "rs"));
    let code: String = sources.map(|path| fs::read_to_string(path).unwrap()).collect();
    let map = fs::read_to_string(root().join("docs/paper.md")).unwrap();
    let names: Vec<_> = map
        .lines()
        .filter_map(|line| line.strip_suffix("` |")?.rsplit('`').next())
        .filter(|name| name.contains('_') && !name.contains(['/', '.', ':']))
        .collect();
    assert!(names.len() > 20);
    names.iter().for_each(|name| assert!(code.contains(&format!("fn {name}()")), "{name}"));
}
