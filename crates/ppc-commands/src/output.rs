//! Where results go: stdout, or a file that is written whole or not at all.

use std::{
    fs::{self, File, Permissions},
    io::{self, IsTerminal, Write},
    os::unix::fs::{MetadataExt, PermissionsExt},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};

pub(crate) enum Output {
    Stdout(io::Stdout),
    /// A pipe or a device.
    Stream(File),
    /// Takes the path's place in [`Output::finish`], and is removed otherwise.
    File(NamedTempFile, PathBuf),
}

impl Output {
    pub(crate) fn stdout() -> Self {
        Self::Stdout(io::stdout())
    }

    /// The file at `path`, which must not be one of `inputs`, or else stdout.
    pub(crate) fn new(path: Option<&Path>, inputs: &[PathBuf]) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != Path::new("-")) else {
            return Ok(Self::stdout());
        };
        let failed = |error| Failure::file(path, error);
        let existing = fs::metadata(path).ok();
        if ["/dev/fd", "/dev/stdout", "/dev/stderr"].iter().any(|stream| path.starts_with(stream))
            || existing.as_ref().is_some_and(|old| !old.is_file())
        {
            return Ok(Self::Stream(File::options().append(true).open(path).map_err(failed)?));
        }
        let same = |a: &fs::Metadata, b: fs::Metadata| (a.dev(), a.ino()) == (b.dev(), b.ino());
        if existing
            .as_ref()
            .is_some_and(|old| inputs.iter().flat_map(fs::metadata).any(|input| same(old, input)))
        {
            return Err(Failure::new(
                format!("{} is an input, and would be lost", path.display()),
                "write to another file",
            ));
        }
        let target =
            fs::canonicalize(path).or_else(|_| std::path::absolute(path)).map_err(failed)?;
        let permissions = existing.map_or(Permissions::from_mode(0o666), |old| old.permissions());
        let file = tempfile::Builder::new()
            .prefix(".ppc-")
            .permissions(permissions)
            .tempfile_in(target.parent().unwrap_or(&target));
        Ok(Self::File(file.map_err(|error| failed(error.kind().into()))?, target))
    }

    pub(crate) fn is_terminal(&self) -> bool {
        matches!(self, Self::Stdout(stdout) if stdout.is_terminal())
    }

    pub(crate) fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stdout(stdout) => stdout,
            Self::Stream(stream) => stream,
            Self::File(file, _) => file,
        }
    }

    pub(crate) fn finish(self) -> Result {
        match self {
            Self::Stdout(mut stdout) => Ok(stdout.flush()?),
            Self::Stream(_) => Ok(()),
            Self::File(file, path) => {
                file.persist(&path).map(drop).map_err(|error| Failure::file(&path, error.error))
            }
        }
    }

    /// Writes all of `text`, and finishes.
    pub(crate) fn text(mut self, text: &str) -> Result {
        self.writer().write_all(text.as_bytes())?;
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
