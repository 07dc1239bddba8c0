//! Brackets on columns whose values are not known yet.

use std::collections::BTreeSet;

use super::comparison::Comparison;
use crate::{Names, ParseError, Polynomial};

/// Gives each bracket a column of its own, past the table's. A bracket has degree 1 at most, so
/// the degree of the whole can only fall when the real one takes its place.
#[derive(Default)]
pub(crate) struct StandIns {
    /// The columns that brackets name.
    pub(crate) categories: BTreeSet<usize>,
    /// The columns that are named outside brackets.
    pub(crate) mentioned: BTreeSet<usize>,
    count: usize,
}

impl StandIns {
    pub(super) fn bracket(
        &mut self,
        comparison: &Comparison,
        source: &str,
        names: &Names,
    ) -> Result<Polynomial, ParseError> {
        let column = names.find(comparison.column());
        self.categories.insert(column.map_err(|error| comparison.at_column(source, &error))?);
        let stand_in = Polynomial::column(names.as_slice().len() + self.count);
        self.count += 1;
        Ok(stand_in)
    }
}
