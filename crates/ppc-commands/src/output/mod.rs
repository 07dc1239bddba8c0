//! Where results go: stdout, or a file that is written whole or not at all.

mod descriptor;
mod inputs;
mod place;
mod staged;

use std::{
    fs::File,
    io::{self, IsTerminal, Write},
    path::{Path, PathBuf},
};

use place::{Kind, Place};
use ppc_table::FileFormat;
use staged::Staged;

use crate::{
    failure::{Failure, Result},
    terminal::Terminal,
};

/// The endings of files that a user would not expect to hold CSV.
const OTHER_FORMATS: &str = "gz ipc json jsonl ods orc pq tsv xls xlsx zip zst";

pub(crate) struct Output {
    sink: Sink,
    /// As the user wrote it.
    path: Option<PathBuf>,
}

enum Sink {
    Stdout(io::Stdout),
    /// A pipe, a device, or a descriptor that the caller opened.
    Stream(File),
    Staged(Staged),
}

impl Output {
    pub(crate) fn stdout() -> Self {
        Self { sink: Sink::Stdout(io::stdout()), path: None }
    }

    /// The file at `path`, or else stdout. It must not be one of `inputs`, among which `-` is stdin
    /// and a folder stands for the files in it.
    pub(crate) fn new(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self> {
        Self::open(Self::place(path, inputs)?)
    }

    /// The outputs of `--output` and `--report`, which must also differ from each other.
    pub(crate) fn with_report(
        output: Option<&Path>,
        report: Option<&Path>,
        inputs: &[PathBuf],
    ) -> Result<(Self, Option<Self>)> {
        let output = Self::place(output, inputs)?;
        let report = report.map(|path| Self::place(Some(path), inputs)).transpose()?;
        if report.as_ref().is_some_and(|report| report.collides_with(&output)) {
            let first = if output.path.is_some() { "--output" } else { STANDARD_OUTPUT };
            return Err(same_file(first, "--report"));
        }
        Ok((Self::open(output)?, report.map(Self::open).transpose()?))
    }

    /// The output of `flag`, in a command that also prints to stdout.
    pub(crate) fn beside_stdout(flag: &str, path: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let place = Self::place(Some(path), inputs)?;
        if place.collides_with(&Place::stdout()) {
            return Err(same_file(STANDARD_OUTPUT, flag));
        }
        Self::open(place)
    }

    fn place(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Place> {
        let place = match path.filter(|&path| path != Path::new("-")) {
            Some(path) => Place::of(path).map_err(|error| Failure::file(path, error))?,
            None => Place::stdout(),
        };
        match inputs::harm(&place, inputs) {
            None => Ok(place),
            Some(harm) => {
                let name = place.path.as_deref().unwrap_or(Path::new(STANDARD_OUTPUT));
                Err(Failure::new(format!("{} {harm}", name.display()), "write to another file"))
            }
        }
    }

    fn open(place: Place) -> Result<Self> {
        let Some(path) = place.path else { return Ok(Self::stdout()) };
        let sink = match place.kind {
            Kind::Descriptor(number) => descriptor::open(number).map(Sink::Stream),
            Kind::Special => File::options().append(true).open(&path).map(Sink::Stream),
            Kind::File(target) => Staged::new(target).map(Sink::Staged),
        };
        Ok(Self { sink: sink.map_err(|error| Failure::file(&path, error))?, path: Some(path) })
    }

    /// The typed file that its name asks for, or `None` for CSV.
    pub(crate) fn table_format(&self, terminal: &Terminal) -> Option<FileFormat> {
        let path = self.path.as_deref()?;
        let ending = path.extension()?;
        if OTHER_FORMATS.split(' ').any(|other| ending.eq_ignore_ascii_case(other)) {
            terminal.notice(format!(
                "{} is written as plain CSV; only .parquet, .arrow and .feather choose another format",
                path.display()
            ));
        }
        FileFormat::of_path(path)
    }

    pub(crate) fn is_terminal(&self) -> bool {
        match &self.sink {
            Sink::Stdout(stdout) => stdout.is_terminal(),
            Sink::Stream(stream) => stream.is_terminal(),
            Sink::Staged(_) => false,
        }
    }

    pub(crate) fn writer(&mut self) -> &mut (dyn Write + Send) {
        match &mut self.sink {
            Sink::Stdout(stdout) => stdout,
            Sink::Stream(stream) => stream,
            Sink::Staged(staged) => staged,
        }
    }

    /// Puts a file in its place. Without this call, the file that was there stays.
    pub(crate) fn finish(mut self) -> Result {
        self.flush()?;
        let path = self.path.unwrap_or_default();
        match self.sink {
            Sink::Staged(staged) => staged.commit().map_err(|error| Failure::file(&path, error)),
            Sink::Stdout(_) | Sink::Stream(_) => Ok(()),
        }
    }

    /// Writes all of `text`, and finishes.
    pub(crate) fn text(mut self, text: &str) -> Result {
        self.write_all(text.as_bytes())?;
        self.finish()
    }

    /// Writes JSON in pure ASCII, so that no name in it can steer a terminal, and finishes.
    pub(crate) fn json(self, value: &serde_json::Value) -> Result {
        let ascii = |unit: u16| {
            if unit < 0x7f { char::from(unit as u8).to_string() } else { format!("\\u{unit:04x}") }
        };
        self.text(&format!("{value:#}\n").encode_utf16().map(ascii).collect::<String>())
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

const STANDARD_OUTPUT: &str = "standard output";

fn same_file(first: &str, second: &str) -> Failure {
    Failure::usage(format!("{first} and {second} name the same file, so one would be lost"))
}
