//! Finds a name in a list as leniently as is safe, and else the nearest one.

use std::collections::HashMap;

use itertools::Itertools;
use unicode_normalization::UnicodeNormalization;

use crate::Error;

/// The most characters that are compared in the search for the nearest name.
const COMPARED: usize = 64;
/// The most characters of an unknown name that an error repeats.
const REPEATED: usize = 200;

/// Drops the differences that a typist cannot see or does not mean: case, the composition of
/// accents, and kinds of white space.
fn fold(name: &str) -> String {
    name.split_whitespace().join(" ").to_lowercase().nfc().collect()
}

/// Also drops the differences between characters that look the same, such as the micro sign and
/// the Greek mu, or a hyphen and a dash.
fn fold_look_alikes(name: &str) -> String {
    let mut plain = String::with_capacity(name.len());
    for c in name.chars() {
        match c {
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {}
            '\u{2010}'..='\u{2015}' | '−' => plain.push('-'),
            '‘' | '’' | '′' | '´' => plain.push('\''),
            'º' | '˚' => plain.push('°'),
            '∆' => plain.push('Δ'),
            // `x²` must not find a column `x2`: the writer may have meant the square.
            '⁰'..='⁹' | '¹' | '²' | '³' => plain.push(c),
            _ => plain.extend(c.nfkc()),
        }
    }
    fold(&plain)
}

/// The one of `known` that is most like `given`.
pub(crate) fn nearest<'a>(given: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let short = |name: &str| fold(name).chars().take(COMPARED).collect::<String>();
    let given = short(given);
    known.min_by_key(|other| {
        let other = short(other);
        let is_part = other.starts_with(&given) || given.len() > 2 && other.contains(&given);
        (!is_part, strsim::osa_distance(&given, &other))
    })
}

/// Names, each with a number.
#[derive(Clone, Debug, Default)]
pub(super) struct Lookup {
    entries: Vec<Entry>,
    /// The places in `entries` under each name in folded form.
    folded: HashMap<String, Vec<usize>>,
    look_alikes: HashMap<String, Vec<usize>>,
}

#[derive(Clone, Debug)]
struct Entry {
    name: String,
    number: usize,
}

impl Lookup {
    pub(super) fn new<'a>(numbered: impl Iterator<Item = (usize, &'a str)>) -> Self {
        let entries: Vec<_> =
            numbered.map(|(number, name)| Entry { name: name.into(), number }).collect();
        let under = |key: fn(&str) -> String| {
            entries.iter().map(|entry| key(&entry.name)).zip(0..).into_group_map()
        };
        Self { folded: under(fold), look_alikes: under(fold_look_alikes), entries }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }

    /// The names that differ from `name` in letter case at most.
    pub(super) fn fits(&self, name: &str) -> impl Iterator<Item = &str> + use<'_> {
        // Most lists have no labels or categories, and folding allocates.
        let places = if self.entries.is_empty() { None } else { self.folded.get(&fold(name)) };
        places.into_iter().flatten().map(|&place| self.entries[place].name.as_str())
    }

    /// Whether `name` is here letter for letter.
    pub(super) fn has(&self, name: &str) -> bool {
        self.fits(name).any(|fit| fit == name)
    }

    /// The number of `name`, or of the only name that it fits.
    pub(super) fn find(&self, name: &str) -> Result<Option<usize>, Error> {
        // A header that is a comment, as `# mins,heat`, gives its first name without the mark.
        let uncommented = name.trim_start().trim_start_matches('#').trim_start_matches("//");
        let places = (self.folded.get(&fold(name)))
            .or_else(|| self.look_alikes.get(&fold_look_alikes(name)))
            .or_else(|| self.folded.get(&fold(uncommented)).filter(|_| !uncommented.is_empty()));
        let fits: Vec<_> = places.into_iter().flatten().map(|&i| &self.entries[i]).collect();
        let exact = fits.iter().find(|entry| entry.name == name);
        let exact = exact.or_else(|| fits.iter().find(|entry| entry.name.nfc().eq(name.nfc())));
        match (exact, &fits[..]) {
            (Some(entry), _) | (None, [entry]) => Ok(Some(entry.number)),
            (None, []) => Ok(None),
            (None, _) => Err(Error::AmbiguousColumn {
                name: name.into(),
                fits: fits.iter().map(|entry| entry.name.clone()).collect(),
            }),
        }
    }
}

/// The error for a name that none of `known` fits.
pub(super) fn unknown<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let name: String = name.chars().take(REPEATED).collect();
    Error::UnknownColumn { nearest: nearest(&name, known).map(String::from), name }
}
