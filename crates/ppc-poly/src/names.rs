//! What a formula can name: columns and categories.

pub(crate) mod category;
pub(crate) mod lookup;
pub(crate) mod spelling;

use std::collections::HashSet;

use category::Category;
use lookup::Lookup;
use spelling::{quote, quote_if_needed};

use crate::Error;

/// The names of a table's columns, as formulas refer to them.
#[derive(Clone, Debug, Default)]
pub struct Names {
    names: Vec<String>,
    categories: Vec<Category>,
    /// The columns that a formula may name: all but the 0/1 columns of the categories.
    column_lookup: Lookup,
    category_lookup: Lookup,
    label_lookup: Lookup,
}

impl Names {
    /// Column i gets the i-th name.
    pub fn new<S: Into<String>>(names: impl IntoIterator<Item = S>) -> Self {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        let column_lookup = Lookup::new(names.iter().map(String::as_str).enumerate());
        Self { names, column_lookup, ..Self::default() }
    }

    /// Lets brackets name `categories`. Their 0/1 columns keep their places among the names, but
    /// a formula can no longer name them.
    #[must_use]
    pub fn with_categories(mut self, categories: Vec<Category>) -> Self {
        let hidden: HashSet<usize> =
            categories.iter().flat_map(Category::values).map(|(_, column)| column).collect();
        let columns = self.names.iter().map(String::as_str).enumerate();
        self.column_lookup = Lookup::new(columns.filter(|(column, _)| !hidden.contains(column)));
        self.category_lookup = Lookup::new(categories.iter().map(Category::name).enumerate());
        self.categories = categories;
        self
    }

    /// Makes the table's labels known. A formula cannot use them, but its errors and
    /// [warnings](crate::formula::warnings) take them into account.
    #[must_use]
    pub fn with_labels<S: Into<String>>(mut self, labels: impl IntoIterator<Item = S>) -> Self {
        let labels: Vec<String> = labels.into_iter().map(Into::into).collect();
        self.label_lookup = Lookup::new(labels.iter().map(String::as_str).enumerate());
        self
    }

    /// The names, in column order.
    pub fn as_slice(&self) -> &[String] {
        &self.names
    }

    /// The categories, in the order given.
    pub fn categories(&self) -> &[Category] {
        &self.categories
    }

    /// The column called `name`, or the only one that differs from it in letter case alone, or in
    /// characters that look the same.
    ///
    /// # Errors
    ///
    /// If several columns fit, or none does; then with the nearest name. If it is a category of text.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        // A category that is spelt exactly so comes before a column that is spelt nearly so.
        let only_category = self.category_lookup.has(name) && !self.column_lookup.has(name);
        if !only_category && let Some(column) = self.column_lookup.find(name)? {
            return Ok(column);
        }
        let Some(index) = self.category_lookup.find(name)? else {
            return Err(self.unknown(name));
        };
        let category = &self.categories[index];
        let value = category.values().map(|(text, _)| text).find(|text| !text.is_empty());
        Err(Error::BareCategory {
            name: category.name().into(),
            example: bracket(category, value.unwrap_or_default()),
        })
    }

    /// The category called `name`, found as leniently as by [`Names::find`].
    ///
    /// # Errors
    ///
    /// If several categories fit, or none does.
    pub fn find_category(&self, name: &str) -> Result<&Category, Error> {
        let only_column = self.column_lookup.has(name) && !self.category_lookup.has(name);
        if !only_column && let Some(index) = self.category_lookup.find(name)? {
            return Ok(&self.categories[index]);
        }
        if self.column_lookup.find(name)?.is_some() || self.is_label(name) {
            return Err(Error::NoCategory { name: name.into() });
        }
        Err(lookup::unknown(name, self.all()))
    }

    fn unknown(&self, name: &str) -> Error {
        lookup::unknown(name, self.column_lookup.names().chain(self.category_lookup.names()))
    }

    pub(crate) fn is_label(&self, name: &str) -> bool {
        self.label_lookup.fits(name).next().is_some()
    }

    /// Whether some column differs from `name` in letter case at most.
    pub(crate) fn is_column(&self, name: &str) -> bool {
        self.column_lookup.fits(name).next().is_some()
    }

    /// Every name that the writer of a formula may have in mind, some of them twice.
    pub(crate) fn all(&self) -> impl Iterator<Item = &str> {
        self.lookups().flat_map(Lookup::names)
    }

    /// Those of [`Names::all`] that differ from `name` in letter case at most.
    pub(crate) fn fits(&self, name: &str) -> Vec<&str> {
        self.lookups().flat_map(|lookup| lookup.fits(name)).collect()
    }

    fn lookups(&self) -> impl Iterator<Item = &Lookup> {
        [&self.column_lookup, &self.category_lookup, &self.label_lookup].into_iter()
    }

    /// A column as a formula needs it.
    pub(crate) fn quoted(&self, column: usize) -> String {
        for category in &self.categories {
            if let Some((value, _)) = category.values().find(|&(_, own)| own == column) {
                return bracket(category, value);
            }
        }
        self.names
            .get(column)
            .map_or_else(|| format!("c{}", column + 1), |name| quote_if_needed(name))
    }
}

/// The bracket that is 1 where `category` has `value`.
fn bracket(category: &Category, value: &str) -> String {
    let value = if category.is_numeric() && !value.is_empty() {
        value.into()
    } else if value.contains(char::is_alphabetic) {
        quote_if_needed(value)
    } else {
        quote(value)
    };
    format!("[{} = {value}]", quote_if_needed(category.name()))
}
