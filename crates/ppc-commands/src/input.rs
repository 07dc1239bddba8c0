//! Small files and arguments: formulas, lists, tokens and shard paths.

use std::{
    fs::File,
    io::Read,
    path::{Path, PathBuf},
};

use ppc_poly::{Candidates, MAX_TEXT_BYTES, Names, Polynomial};
use zeroize::Zeroizing;

use crate::{
    failure::{Failure, Result},
    terminal::Terminal,
};

/// The text of a file that may hold a secret.
pub(crate) fn read_text(path: &Path) -> Result<Zeroizing<String>> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(1 << 16));
    let read = File::open(path)
        .and_then(|file| file.take(MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes));
    if read.map_err(|error| Failure::file(path, error))? > MAX_TEXT_BYTES {
        return Err(Failure::file(
            path,
            format!("the file is past the limit of {MAX_TEXT_BYTES} bytes"),
        ));
    }
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        char::decode_utf16(units.as_chunks().0.iter().copied().map(unit))
            .collect::<Result<String, _>>()
            .ok()
    };
    let text = match &bytes[..] {
        [0xff, 0xfe, units @ ..] => utf16(units, u16::from_le_bytes),
        [0xfe, 0xff, units @ ..] => utf16(units, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, text @ ..] | text => str::from_utf8(text).ok().map(String::from),
    };
    text.map(Zeroizing::new)
        .ok_or_else(|| Failure::file(path, "this is not UTF-8 or UTF-16 text; save it as UTF-8"))
}

/// The secret polynomial, as typed.
pub(crate) struct Formula(Zeroizing<String>);

impl Formula {
    /// The argument itself, or the file that it names after an `@`.
    pub(crate) fn new(argument: String) -> Result<Self> {
        let argument = Zeroizing::new(argument);
        // Since a formula may start with a minus sign, clap hands an unknown flag to it.
        if argument.strip_prefix("--").is_some_and(|name| {
            name.len() > 1
                && !name.starts_with('-')
                && name.chars().all(|c| c.is_ascii_lowercase() || c == '-')
        }) {
            return Err(Failure::usage(format!("unexpected flag {}", *argument)));
        }
        Ok(Self(match argument.strip_prefix('@') {
            Some(path) => read_text(Path::new(path))?,
            None => argument,
        }))
    }

    pub(crate) fn parse(&self, names: &Names) -> Result<Polynomial> {
        Ok(Polynomial::parse(&self.0, names)?)
    }

    /// Warns of a number that is also a column's name.
    pub(crate) fn check_numbers(&self, names: &Names, terminal: &Terminal) {
        for name in names.written_as_numbers(&self.0) {
            terminal.notice(format!(
                "{name} in the formula is read as a number; for the column, write \"{name}\""
            ));
        }
    }
}

/// A candidate list, as written.
pub(crate) struct ListFile {
    path: PathBuf,
    text: Zeroizing<String>,
}

impl ListFile {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        Ok(Self { path: path.into(), text: read_text(path)? })
    }

    /// The names that it uses, sorted.
    pub(crate) fn names(&self) -> Result<Names> {
        Names::used_in(&self.text).map_err(|error| self.locate(error))
    }

    pub(crate) fn parse(&self, names: &Names) -> Result<Candidates> {
        Candidates::parse(&self.text, names).map_err(|error| self.locate(error))
    }

    fn locate(&self, error: ppc_poly::Error) -> Failure {
        let line = if let ppc_poly::Error::Parse(error) = &error {
            format!(", line {}", error.line())
        } else {
            String::new()
        };
        Failure::from(error).within(format!("{}{line}", self.path.display()))
    }
}

/// The paths, with each folder replaced by the `.ppc` files in it.
pub(crate) fn shard_paths(paths: impl IntoIterator<Item = PathBuf>) -> Result<Vec<PathBuf>> {
    let mut shards = Vec::new();
    for path in paths {
        let Ok(entries) = path.read_dir() else {
            shards.push(path);
            continue;
        };
        let start = shards.len();
        shards.extend(
            entries
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| path.extension().is_some_and(|end| end == "ppc")),
        );
        shards[start..].sort_by_key(|path| (path.as_os_str().len(), path.clone()));
        if shards.len() == start {
            return Err(Failure::file(&path, "this folder has no shard files"));
        }
    }
    Ok(shards)
}
