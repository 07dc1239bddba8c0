/// A column of text, or of few numbers, that is stored as one 0/1 column for each of its values.
///
/// A formula reaches those columns through brackets, such as `[island != Dream]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Category {
    name: String,
    numeric: bool,
    values: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Value {
    text: String,
    column: usize,
}

impl Category {
    /// `values` has each value's text with its 0/1 column. The empty cell is `""`, and the values
    /// of a `numeric` category are plain decimals such as `-2.5`.
    pub fn new(
        name: impl Into<String>,
        numeric: bool,
        values: impl IntoIterator<Item = (String, usize)>,
    ) -> Self {
        let values = values.into_iter().map(|(text, column)| Value { text, column }).collect();
        Self { name: name.into(), numeric, values }
    }

    /// The name of the table's column.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the values are numbers. It is then an ordinary column too.
    pub fn is_numeric(&self) -> bool {
        self.numeric
    }

    /// Each value's text, with the column that is 1 on its rows.
    pub fn values(&self) -> impl ExactSizeIterator<Item = (&str, usize)> + Clone {
        self.values.iter().map(|value| (value.text.as_str(), value.column))
    }
}
