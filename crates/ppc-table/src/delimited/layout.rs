//! Where the table lies in its file, and what its rows look like.

use super::{cell, dialect::Dialect, row::Row};

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(crate) dialect: Dialect,
    pub(crate) header: Option<Header>,
    /// The most cells with text that a row may have.
    pub(crate) width: usize,
    /// The fewest cells that a row may have. The columns past them have no name, and had no text in
    /// the sample: so far, they are only a delimiter at the end of each line.
    pub(crate) needed: usize,
    /// The line after the header.
    pub(crate) first_line: u64,
    pub(crate) profile: Profile,
    /// The rows above the data, which come again where files were joined.
    pub(crate) top: Vec<Vec<String>>,
    /// Whether a blank line follows each row, and so means nothing.
    pub(crate) double_spaced: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Header {
    pub(crate) line: u64,
    /// As given, so some may be empty or repeated.
    pub(crate) names: Vec<String>,
}

/// What the rows of data in the sample have in common. Other lines stand out against it.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    /// For each column, whether it mostly holds values.
    pub(crate) numeric: Vec<bool>,
    pub(crate) lead: Lead,
    /// The most words in a cell, or in a line if spaces separate cells.
    pub(crate) most_words: usize,
    /// Whether several rows are punctuated as prose is.
    pub(crate) has_prose: bool,
}

/// What rows of data start with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lead {
    /// Numbers, dates or times.
    Figures,
    Words,
    /// Labels that look like comments, such as `#1042` or `#ff0000`.
    Marks,
}

impl Header {
    /// The names that are years, with their columns, if there are several.
    pub(crate) fn years(&self) -> Vec<(usize, &str)> {
        let names = self.names.iter().map(String::as_str).enumerate();
        let years: Vec<_> = names.filter(|(_, name)| cell::year(name).is_some()).collect();
        if years.len() > 1 { years } else { Vec::new() }
    }
}

impl Profile {
    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        self.numeric.get(column) == Some(&true)
    }

    pub(crate) fn has_numbers(&self) -> bool {
        self.numeric.contains(&true)
    }
}

impl Layout {
    /// Whether a row has a cell for each column, and no more.
    pub(crate) fn fits(&self, row: &Row<'_>) -> bool {
        // Text past the needed columns may have been pushed there, if the row is longer than the others.
        let room = if row.cells.len() <= self.width { self.width } else { self.needed };
        row.cells.len() >= self.needed && row.filled() <= room
    }
}
