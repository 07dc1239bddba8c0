use ppc_field::Field;

/// One server's part of a table: for each column, one symbol for each stripe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shard<F: Field> {
    columns: Vec<Vec<F::Element>>,
}

impl<F: Field> Shard<F> {
    /// A shard from its columns. A column that no query reads may be left empty.
    pub fn new(columns: Vec<Vec<F::Element>>) -> Self {
        Self { columns }
    }

    /// The columns.
    pub fn columns(&self) -> &[Vec<F::Element>] {
        &self.columns
    }

    /// The number of stripes.
    pub fn stripes(&self) -> usize {
        self.columns.iter().map(Vec::len).max().unwrap_or(0)
    }

    pub(super) fn push(&mut self, column: Vec<F::Element>) {
        self.columns.push(column);
    }
}
