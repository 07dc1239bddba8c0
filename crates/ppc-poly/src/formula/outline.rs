use std::fmt;

use itertools::Itertools;
use zeroize::Zeroizing;

use crate::{
    Error, Names, Polynomial,
    parse::{self, Layout},
};

/// What a text needs of a table, found before any column is made a category.
///
/// It tells of a secret, so `Debug` shows nothing of it and dropping it overwrites its columns.
///
/// ```
/// use ppc_poly::{Names, formula::Outline};
///
/// let names = Names::new(["island", "mass", "year"]);
/// let outline = Outline::parse("mass^2 * [island = Dream]", &names)?;
/// assert_eq!(outline.categories(), [0]);
/// assert_eq!(outline.columns(), [1]);
/// assert_eq!(outline.degree(), 3);
/// # Ok::<(), ppc_poly::Error>(())
/// ```
#[derive(Clone)]
pub struct Outline {
    categories: Zeroizing<Vec<usize>>,
    columns: Zeroizing<Vec<usize>>,
    mentioned: Zeroizing<Vec<usize>>,
    degree: usize,
}

impl Outline {
    /// Reads a formula against the names of all of a table's columns, text included.
    ///
    /// # Errors
    ///
    /// As [`Polynomial::parse`]. The values in brackets and the names of results are not checked.
    pub fn parse(text: &str, names: &Names) -> Result<Self, Error> {
        Self::new(text, Layout::Results, names)
    }

    /// The same for a candidate list.
    ///
    /// # Errors
    ///
    /// As [`Outline::parse`] for any line, or if there are too many lines.
    pub fn parse_list(text: &str, names: &Names) -> Result<Self, Error> {
        Self::new(text, Layout::List, names)
    }

    fn new(text: &str, layout: Layout, names: &Names) -> Result<Self, Error> {
        let (polynomials, stand_ins) = parse::outline(text, layout, names)?;
        let columns = polynomials.iter().flat_map(Polynomial::columns);
        let columns = columns.filter(|&column| column < names.as_slice().len());
        Ok(Self {
            categories: Zeroizing::new(stand_ins.categories.into_iter().collect()),
            columns: Zeroizing::new(columns.sorted_unstable().dedup().collect()),
            mentioned: Zeroizing::new(stand_ins.mentioned.into_iter().collect()),
            degree: polynomials.iter().map(Polynomial::degree).max().unwrap_or(0),
        })
    }

    /// The columns that brackets name, ascending.
    pub fn categories(&self) -> &[usize] {
        &self.categories
    }

    /// The columns that are used outside brackets, ascending.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// Like [`Outline::columns`], but with those that cancel, as `x` does in `x - x + y`.
    #[doc(hidden)]
    pub fn mentioned(&self) -> &[usize] {
        &self.mentioned
    }

    /// The highest degree. With brackets it is an upper bound, since they may cancel or be zero.
    pub fn degree(&self) -> usize {
        self.degree
    }
}

impl fmt::Debug for Outline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outline").finish_non_exhaustive()
    }
}
