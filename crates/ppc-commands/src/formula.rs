//! The secret formula and the public list, as the user wrote them.

use std::path::{Path, PathBuf};

use ppc_poly::{
    Candidates, Names, Polynomial,
    formula::{self, Condition, Outline},
};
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

    pub(crate) fn results(&self, names: &Names) -> Result<formula::Formula> {
        Ok(formula::Formula::parse(&self.0, names)?)
    }

    /// What it needs of a table that has no categories yet.
    pub(crate) fn outline(&self, names: &Names) -> Result<Outline> {
        Ok(Outline::parse(&self.0, names)?)
    }

    /// Warns of each place that may not say what was meant.
    pub(crate) fn check_numbers(&self, names: &Names, terminal: &Terminal) {
        formula::warnings(&self.0, names).iter().for_each(|warning| terminal.warning(warning));
    }
}

/// The conditions of `--where`.
pub(crate) fn conditions(texts: &[String]) -> Result<Vec<Condition>> {
    let parse =
        |text: &String| Condition::parse(text).map_err(|e| Failure::from(e).within("--where"));
    texts.iter().map(parse).collect()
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

    /// What it needs of a table that has no categories yet.
    pub(crate) fn outline(&self, names: &Names) -> Result<Outline> {
        Outline::parse_list(&self.text, names).map_err(|error| self.locate(error))
    }

    /// Warns of each place that may not say what was meant.
    pub(crate) fn check_numbers(&self, names: &Names, terminal: &Terminal) {
        for warning in formula::list_warnings(&self.text, names) {
            let line = 1 + self.text[..warning.span().start].matches('\n').count();
            terminal.warning(format!("{}, line {line}: {warning}", self.path.display()));
        }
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
