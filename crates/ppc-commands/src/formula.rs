//! The secret formula and the public list, as the user wrote them.

use std::path::{Path, PathBuf};

use ppc_poly::{Candidates, Names, Polynomial};
use zeroize::Zeroizing;

use crate::{
    failure::{Failure, Result},
    input::read_text,
    terminal::Terminal,
};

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
            terminal.warning(format!(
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
