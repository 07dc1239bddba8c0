use std::collections::HashMap;

use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

use crate::{Error, parse::lexer};

/// The names of a table's columns, as formulas refer to them.
#[derive(Clone, Debug, Default)]
pub struct Names {
    names: Vec<String>,
    /// The columns under each name in folded form.
    folded: HashMap<String, Vec<usize>>,
}

/// Drops the differences that a typist cannot see or does not mean: case, the composition of
/// accents, and kinds of white space.
fn fold(name: &str) -> String {
    name.split_whitespace().join(" ").to_lowercase().nfc().collect()
}

impl Names {
    /// Column i gets the i-th name.
    pub fn new<S: Into<String>>(names: impl IntoIterator<Item = S>) -> Self {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        let folded = names.iter().map(|name| fold(name)).zip(0..).into_group_map();
        Self { names, folded }
    }

    /// The names that the lines of a candidate list use, sorted.
    ///
    /// # Errors
    ///
    /// If a line has a character or a number that no formula may have.
    pub fn used_in(list: &str) -> Result<Self, Error> {
        Ok(Self::new(crate::parse::names(list)?.into_iter().sorted().dedup()))
    }

    /// The names, in column order.
    pub fn as_slice(&self) -> &[String] {
        &self.names
    }

    /// The column called `name`, or the only one that differs from it in letter case alone.
    ///
    /// # Errors
    ///
    /// If several columns fit, or none does; then with the nearest name.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        let fits = self.fits(name);
        let exact = fits.iter().find(|&&i| self.names[i] == name);
        match (exact.or_else(|| fits.iter().find(|&&i| self.names[i].nfc().eq(name.nfc()))), fits) {
            (Some(&index), _) | (None, &[index]) => Ok(index),
            (None, []) => {
                let short = |name: &str| fold(name).chars().take(64).collect::<String>();
                let name: String = name.chars().take(200).collect();
                let given = short(&name);
                let distance = |other: &&String| {
                    let other = short(other);
                    (
                        !(other.starts_with(&given) || given.len() > 2 && other.contains(&given)),
                        strsim::osa_distance(&given, &other),
                    )
                };
                Err(Error::UnknownColumn {
                    nearest: self.names.iter().min_by_key(distance).cloned(),
                    name,
                })
            }
            (None, _) => Err(Error::AmbiguousColumn {
                name: name.into(),
                fits: fits.iter().map(|&i| self.names[i].clone()).collect(),
            }),
        }
    }

    /// The columns whose names stand in `formula` as bare numbers, such as `2020`. They are read
    /// as numbers, which the writer may not have meant.
    pub fn written_as_numbers(&self, formula: &str) -> Vec<&str> {
        let numbers = crate::parse::numbers(formula, self).into_iter();
        numbers
            .flat_map(|number| self.fits(number))
            .map(|&i| self.names[i].as_str())
            .unique()
            .collect()
    }

    pub(crate) fn fits(&self, name: &str) -> &[usize] {
        self.folded.get(&fold(name)).map_or(&[], Vec::as_slice)
    }

    /// A column's name as a formula needs it.
    pub(crate) fn quoted(&self, column: usize) -> String {
        match self.names.get(column) {
            None => format!("c{}", column + 1),
            Some(name)
                if name.starts_with(lexer::starts_name)
                    && name.chars().all(lexer::continues_name) =>
            {
                name.clone()
            }
            Some(name) => format!("\"{}\"", name.replace('"', "\"\"")),
        }
    }
}
