//! The secret of a query.

use std::fmt;

use ppc_poly::formula::{Condition, Formula};

/// How the values of many rows become one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Total {
    /// Their sum. Rows on which the polynomial meets an empty cell are left out.
    Sum,
    /// That sum over the number of its rows.
    Mean,
}

/// What a client wants to know: some results, by row or as totals of groups.
///
/// Servers learn the number of results, and which labels are used. `Debug` shows nothing of it.
#[derive(Clone)]
pub struct Question {
    pub(crate) formula: Formula,
    pub(crate) total: Option<Total>,
    pub(crate) groups: Vec<String>,
    pub(crate) filters: Vec<Condition>,
}

impl Question {
    /// Each result of `formula`, on every row.
    pub fn new(formula: impl Into<Formula>) -> Self {
        Self { formula: formula.into(), total: None, groups: Vec::new(), filters: Vec::new() }
    }

    /// One total of each result, in place of the rows.
    #[must_use]
    pub fn with_total(self, total: Total) -> Self {
        Self { total: Some(total), ..self }
    }

    /// A total for each value of this label or category, within the groups so far. A category costs a
    /// degree, and multiplies the results by the number of its values.
    #[must_use]
    pub fn with_group(mut self, column: impl Into<String>) -> Self {
        self.groups.push(column.into());
        self
    }

    /// Only rows that meet this condition on a label or category count for a total. A category costs a
    /// degree.
    #[must_use]
    pub fn with_filter(mut self, condition: Condition) -> Self {
        self.filters.push(condition);
        self
    }
}

impl fmt::Debug for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Question").finish_non_exhaustive()
    }
}
