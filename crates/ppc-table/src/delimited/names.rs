//! Gives every column a name of its own.

use std::collections::{HashMap, HashSet};

use super::layout::Header;
use crate::{Error, Notice, Setting, error::quote};

pub(crate) const MAX_NAME_BYTES: usize = 1024;

fn by_number(column: usize) -> String {
    format!("c{}", column + 1)
}

/// The names of the first `width` columns.
pub(crate) fn of_columns(
    header: Option<&Header>,
    width: usize,
    notices: &mut Vec<Notice>,
) -> Result<Vec<String>, Error> {
    let Some(header) = header else { return Ok((0..width).map(by_number).collect()) };
    let mut given: Vec<&str> = header
        .names
        .iter()
        .map(|name| name.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'))
        .collect();
    given.resize(width, "");
    if let Some(long) = given.iter().find(|name| name.len() > MAX_NAME_BYTES) {
        let message =
            format!("the name {} is past the limit of {MAX_NAME_BYTES} bytes", quote(long));
        return Err(Error::at(header.line, message, &[Setting::Delimiter, Setting::Header]));
    }
    Ok(unique_names(&given, notices))
}

/// The `given` names, with a number for each that is empty or repeated.
pub(crate) fn unique_names(given: &[&str], notices: &mut Vec<Notice>) -> Vec<String> {
    // A made-up name must not take one that a later column was given.
    let mut taken: HashSet<String> = given.iter().map(|&name| name.into()).collect();
    let mut seen = HashSet::new();
    let mut suffixes = HashMap::new();
    let mut names = Vec::new();
    for (column, &name) in given.iter().enumerate() {
        if !name.is_empty() && seen.insert(name) {
            names.push(name.into());
            continue;
        }
        let stem = if name.is_empty() { by_number(column) } else { name.into() };
        let suffix = suffixes.entry(stem.clone()).or_insert(1);
        let mut own = stem.clone();
        while !taken.insert(own.clone()) {
            *suffix += 1;
            own = format!("{stem}_{suffix}");
        }
        let fault = match name {
            "" => "has no name".into(),
            _ => format!("repeats the name {}", quote(name)),
        };
        let message = format!("column {} {fault}, so it is called {}", column + 1, quote(&own));
        notices.push(Notice::new(message, None));
        names.push(own);
    }
    names
}
