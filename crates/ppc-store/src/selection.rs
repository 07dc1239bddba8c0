//! Which columns of a table are stored and how, and what the user should hear of the others.

use std::fmt;

use crate::{
    error::{Error, SealConflict},
    rows::{CategoryField, Fields, NumberField},
    seal::Seal,
    source::{Kind, Source, SourceColumn},
};

/// What a user asks for, by the columns' positions. By default every numeric column is stored.
#[derive(Clone, Debug, Default)]
pub struct Choice {
    selected: Vec<usize>,
    labels: Vec<usize>,
    categories: Vec<usize>,
    used: Vec<usize>,
}

fn extended(mut list: Vec<usize>, more: impl IntoIterator<Item = usize>) -> Vec<usize> {
    for column in more {
        if !list.contains(&column) {
            list.push(column);
        }
    }
    list
}

impl Choice {
    /// Stores these columns as numbers, in this order, in place of all numeric ones.
    #[must_use]
    pub fn with_selected(self, columns: impl IntoIterator<Item = usize>) -> Self {
        Self { selected: extended(self.selected, columns), ..self }
    }

    /// Keeps these columns as text, in the clear.
    #[must_use]
    pub fn with_labels(self, columns: impl IntoIterator<Item = usize>) -> Self {
        Self { labels: extended(self.labels, columns), ..self }
    }

    /// Stores one indicator column for each value of these. One that has numbers stays a numeric
    /// column too.
    #[must_use]
    pub fn with_categories(self, columns: impl IntoIterator<Item = usize>) -> Self {
        Self { categories: extended(self.categories, columns), ..self }
    }

    /// Insists on these columns as numbers, as a formula that has them would.
    #[must_use]
    pub fn with_used(self, columns: impl IntoIterator<Item = usize>) -> Self {
        Self { used: extended(self.used, columns), ..self }
    }
}

/// Something about the choice of columns that its user should hear of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notice {
    /// A column is taken for row numbers, and is not stored.
    Index(String),
    /// A column is not stored, since it cannot be read as numbers for this reason.
    Faulty(ppc_table::Error),
    /// These columns of text are not stored.
    Text(Vec<String>),
    /// A category is taken as text, since it cannot be read as numbers for this reason.
    TextCategory(ppc_table::Error),
    /// A category is taken as text, since it has no value that shows its type.
    BlankCategory(String),
    /// A guess that reading a stored column rests on.
    Reading(ppc_table::Notice),
    /// These columns of new rows are not in the store, and are left out.
    NotInStore(Vec<String>),
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |names: &[String]| {
            names.iter().map(|name| format!("{name:?}")).collect::<Vec<_>>().join(", ")
        };
        match self {
            Self::Index(name) => write!(f, "column {name:?} is skipped as an index"),
            Self::Faulty(error) => write!(f, "{error}; the column is skipped"),
            Self::Text(names) => write!(f, "skipped as text: {}", list(names)),
            Self::TextCategory(error) => write!(f, "{error}; the category's values are text"),
            Self::BlankCategory(name) => {
                write!(f, "category {name:?} has no values here, so it is stored as text")
            }
            Self::Reading(notice) => notice.fmt(f),
            Self::NotInStore(names) => write!(f, "skipped as not in the store: {}", list(names)),
        }
    }
}

/// The columns of a table that go into a store, and the seal on it.
#[derive(Clone, Debug)]
pub struct Selection {
    columns: Vec<usize>,
    labels: Vec<usize>,
    categories: Vec<usize>,
    seal: Option<Seal>,
    blank_incomplete: bool,
    notices: Vec<Notice>,
}

impl Selection {
    /// Settles a choice against a table's columns.
    ///
    /// # Errors
    ///
    /// If a column does not exist, one that is selected or used is not numeric, one that is used is
    /// not selected, or a fault leaves nothing to store.
    pub fn new(source: &dyn Source, choice: &Choice) -> Result<Self, Error> {
        let all = source.columns();
        let Choice { selected, labels, categories, used } = choice;
        if [selected, labels, categories, used].into_iter().flatten().any(|&i| i >= all.len()) {
            return Err(Error::Range);
        }
        // A category that has no value yet is taken as text, which fits whatever is appended.
        let is_numeric =
            |&i: &usize| all[i].extent().is_ok() && (!all[i].is_blank || used.contains(&i));
        // To select a category of text is to ask for what is stored anyway.
        let as_numbers = |column: &usize| is_numeric(column) || !categories.contains(column);
        let wanted: Vec<_> = selected.iter().copied().filter(as_numbers).collect();
        used.iter().chain(&wanted).try_for_each(|&column| all[column].extent().map(drop))?;

        let mut notices = Vec::new();
        let columns = if selected.is_empty() {
            numeric_columns(&all, choice, &mut notices)
        } else {
            extended(wanted, categories.iter().copied().filter(is_numeric))
        };
        if let Some(&missing) = used.iter().find(|column| !columns.contains(column)) {
            return Err(Error::NotSelected { column: all[missing].name.clone() });
        }
        let fault = |column: &SourceColumn| match &column.kind {
            Kind::Faulty(error) => Some(error.clone()),
            _ => None,
        };
        if columns.is_empty()
            && categories.is_empty()
            && let Some(error) = all.iter().find_map(fault)
        {
            return Err(error.into());
        }
        notices.extend(categories.iter().filter_map(|&i| fault(&all[i])).map(Notice::TextCategory));
        let blank = categories.iter().filter(|&i| all[*i].is_blank && !is_numeric(i));
        notices.extend(blank.map(|&i| Notice::BlankCategory(all[i].name.clone())));
        notices.extend(columns.iter().flat_map(|&i| all[i].notices.clone()).map(Notice::Reading));
        Ok(Self { categories: categories.clone(), notices, ..Self::exactly(&columns, labels) })
    }

    /// Just these columns and labels.
    pub(crate) fn exactly(columns: &[usize], labels: &[usize]) -> Self {
        Self {
            columns: columns.into(),
            labels: labels.into(),
            categories: Vec::new(),
            seal: None,
            blank_incomplete: false,
            notices: Vec::new(),
        }
    }

    /// Seals the store. It can then have no empty cell in a numeric column.
    #[must_use]
    pub fn with_seal(self, seal: Seal) -> Self {
        Self { seal: Some(seal), ..self }
    }

    /// Whether a sealed store takes a row with an empty cell as wholly empty, now and when rows are
    /// added. By default it refuses one. This has no effect without a seal.
    #[must_use]
    pub fn with_blank_incomplete(self, blank_incomplete: bool) -> Self {
        Self { blank_incomplete, ..self }
    }

    /// The columns that are stored as numbers, in the store's order.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// The columns that are kept as text, in the clear.
    pub fn labels(&self) -> &[usize] {
        &self.labels
    }

    /// The columns that are stored as categories.
    pub fn categories(&self) -> &[usize] {
        &self.categories
    }

    /// What the user should hear of.
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// The same by names, which hold for other tables of the same kind too.
    pub(crate) fn fields(&self, all: &[SourceColumn]) -> Result<Fields, Error> {
        if self.seal == Some(Seal::Totals) && !self.labels.is_empty() {
            return Err(Error::Seal(SealConflict::Labels));
        }
        let find = |&column: &usize| all.get(column).ok_or(Error::Range);
        let number = |column| {
            let column = find(column)?;
            Ok(NumberField { name: column.name.clone(), scale: column.extent()?.scale })
        };
        let label = |column| Ok(find(column)?.name.clone());
        let category = |column| {
            let numeric = self.columns.contains(column);
            Ok(CategoryField { name: find(column)?.name.clone(), numeric })
        };
        Ok(Fields {
            numbers: self.columns.iter().map(number).collect::<Result<_, Error>>()?,
            labels: self.labels.iter().map(label).collect::<Result<_, Error>>()?,
            categories: self.categories.iter().map(category).collect::<Result<_, Error>>()?,
            seal: self.seal,
            blank_incomplete: self.blank_incomplete && self.seal.is_some(),
        })
    }
}

/// Every numeric column but row numbers and labels, unless those are asked for as numbers too.
fn numeric_columns(all: &[SourceColumn], choice: &Choice, notices: &mut Vec<Notice>) -> Vec<usize> {
    let mut columns = Vec::new();
    let mut text = Vec::new();
    for (i, column) in all.iter().enumerate() {
        let is_used = choice.used.contains(&i);
        let is_category = choice.categories.contains(&i);
        match &column.kind {
            Kind::Numbers(_) if is_used || is_category && !column.is_blank => columns.push(i),
            _ if is_used || is_category || choice.labels.contains(&i) => {}
            Kind::Numbers(_) if column.is_index => notices.push(Notice::Index(column.name.clone())),
            Kind::Numbers(_) => columns.push(i),
            Kind::Text(_) => text.push(column.name.clone()),
            Kind::Faulty(error) => notices.push(Notice::Faulty(error.clone())),
        }
    }
    if !text.is_empty() {
        notices.push(Notice::Text(text));
    }
    columns
}
