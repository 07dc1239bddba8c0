//! Runs the binary in a folder of its own, and checks results against exact arithmetic.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Stdio},
};

use ark_std::rand::Rng;
use num_bigint::BigInt;
use num_rational::BigRational;
use serde_json::Value;

pub(crate) const PPC: &str = env!("CARGO_BIN_EXE_ppc");
pub(crate) const SCHEMES: [&str; 7] =
    ["lagrange", "systematic", "pruned", "karpuk", "raviv-karpuk", "aligned", "download"];

pub(crate) struct Folder(tempfile::TempDir);

pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    /// A folder with the list x, y, xy in `list.txt`.
    pub(crate) fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("list.txt", "x\ny\nx*y\n");
        folder
    }

    /// The same with a random table in `t.csv`.
    pub(crate) fn with_table(rows: usize) -> (Self, String) {
        let mut rng = ark_std::test_rng();
        let mut cell = |row: usize| match rng.gen_range(0..20) {
            0 if row + 1 < rows => String::new(),
            _ => format!(
                "{}{}.{}",
                ["", "-"][rng.gen_range(0..2)],
                rng.gen_range(1..1000),
                rng.gen_range(1..10)
            ),
        };
        let lines: String = (0..rows)
            .map(|row| format!("r{row},{},{},{}\n", cell(row), cell(row), cell(row)))
            .collect();
        let (folder, table) = (Self::new(), format!("id,x,y,z\n{lines}"));
        folder.write("t.csv", &table);
        (folder, table)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// The names in a subfolder, sorted.
    pub(crate) fn list(&self, name: &str) -> Vec<String> {
        let mut names: Vec<_> = fs::read_dir(self.path(name))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// `arguments` are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PPC);
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    pub(crate) fn ppc(&self, arguments: &str) -> Outcome {
        outcome(&mut self.command(arguments))
    }

    /// Runs a shell script in which `ppc` is the binary.
    pub(crate) fn shell(&self, script: &str) -> Outcome {
        outcome(
            Command::new("sh")
                .arg("-c")
                .arg(format!("ppc() {{ '{PPC}' \"$@\"; }}; {script}"))
                .current_dir(self.0.path()),
        )
    }
}

pub(crate) fn outcome(command: &mut Command) -> Outcome {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome {
        status: output.status.code(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

impl Outcome {
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    pub(crate) fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    pub(crate) fn says(self, words: &[&str]) -> Self {
        assert!(
            words.iter().all(|word| self.stderr.contains(word)),
            "{words:?} in {}",
            self.stderr
        );
        self
    }

    #[track_caller]
    pub(crate) fn fails(self, words: &[&str]) {
        assert_eq!(self.status, Some(1), "{}", self.stderr);
        self.says(words);
    }
}

pub(crate) fn number(text: &str) -> BigRational {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    BigRational::new(
        format!("{whole}{fraction}").parse().unwrap(),
        BigInt::from(10).pow(fraction.len() as u32),
    )
}

/// Checks that `output` is `formula` of the named columns on every row, in the promised form.
#[track_caller]
pub(crate) fn check<const N: usize>(
    output: &str,
    table: &str,
    columns: [&str; N],
    formula: impl Fn([BigRational; N]) -> BigRational,
) {
    let mut reader = csv::Reader::from_reader(table.as_bytes());
    let places = columns
        .map(|name| reader.headers().unwrap().iter().position(|other| other == name).unwrap());
    let mut lines = output.lines();
    assert!(
        lines.next().is_some_and(|header| header.starts_with("row,") && header.ends_with(",value"))
    );
    for (record, row) in reader.records().map(Result::unwrap).zip(1..) {
        let line = lines.next().unwrap();
        let value = line.rsplit(',').next().unwrap();
        let expected = places
            .iter()
            .all(|&i| !["", "NA"].contains(&&record[i]))
            .then(|| formula(places.map(|i| number(&record[i]))));
        assert_eq!((!value.is_empty()).then(|| number(value)), expected, "{line}");
        assert!(
            line.starts_with(&format!("{row},"))
                && value != "-0"
                && !(value.contains('.') && value.ends_with(['0', '.'])),
            "{line}"
        );
    }
    assert_eq!(lines.next(), None);
}

#[track_caller]
pub(crate) fn check_product(output: &str, table: &str) {
    check(output, table, ["x", "y"], |[x, y]| x * y);
}
