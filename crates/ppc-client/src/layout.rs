//! The polynomials that a question comes down to on one store.

use itertools::Itertools;
use ppc_poly::{
    Monomial, Names, Polynomial,
    formula::{Category, Condition},
};
use ppc_protocol::{Task, exchange::Order};
use ppc_store::Manifest;

use crate::{
    error::Error,
    question::{Question, Total},
};

/// A column that totals are grouped by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GroupColumn {
    /// The label with this number in the manifest.
    Label(usize),
    /// The category at this place in [`Layout::categories`].
    Category(usize),
}

/// A question, matched with the labels and categories of a store.
///
/// Labels are applied at home, to the totals of classes. Categories are in the polynomials: each
/// combination of their values is a *cell*, with its own copy of every result, and for a mean its count.
pub(crate) struct Layout {
    pub(crate) total: Option<Total>,
    /// Each with its name.
    pub(crate) groups: Vec<(String, GroupColumn)>,
    pub(crate) categories: Vec<Category>,
    /// The labels that are used, ascending.
    pub(crate) labels: Vec<usize>,
    /// The filters on labels, each with the label's number.
    pub(crate) label_filters: Vec<(usize, Condition)>,
    category_filters: Vec<Condition>,
    /// The results of the formula.
    pub(crate) width: usize,
}

impl Layout {
    pub(crate) fn new(manifest: &Manifest, question: &Question) -> Result<Self, Error> {
        let mut layout = Self {
            total: question.total,
            groups: Vec::new(),
            categories: Vec::new(),
            labels: Vec::new(),
            label_filters: Vec::new(),
            category_filters: Vec::new(),
            width: question.formula.results().len(),
        };
        if question.total.is_none() && !(question.groups.is_empty() && question.filters.is_empty())
        {
            return Err(Error::NoTotal);
        }
        let names = manifest.names();
        let labels = Names::new(manifest.labels());
        let unknown = |name: &str| Error::NoGroupColumn {
            name: name.into(),
            known: manifest
                .labels()
                .chain(names.categories().iter().map(Category::name))
                .map(String::from)
                .unique()
                .collect(),
        };
        // A column may be both. A group is then cheaper on the label, and a filter more secret on the
        // category.
        for name in &question.groups {
            let (name, column) = match (labels.find(name), names.find_category(name)) {
                (Ok(label), _) => (labels.as_slice()[label].clone(), GroupColumn::Label(label)),
                (_, Ok(category)) => {
                    (category.name().into(), GroupColumn::Category(layout.categories.len()))
                }
                _ => return Err(unknown(name)),
            };
            if layout.groups.iter().any(|(earlier, _)| *earlier == name) {
                continue;
            }
            match column {
                GroupColumn::Label(label) => layout.labels.push(label),
                GroupColumn::Category(_) => {
                    layout.categories.push(names.find_category(&name)?.clone())
                }
            }
            layout.groups.push((name, column));
        }
        for filter in &question.filters {
            if names.find_category(filter.column()).is_ok() {
                layout.category_filters.push(filter.clone());
            } else {
                let label = labels.find(filter.column()).map_err(|_| unknown(filter.column()))?;
                layout.labels.push(label);
                layout.label_filters.push((label, filter.clone()));
            }
        }
        layout.labels = layout.labels.into_iter().sorted_unstable().dedup().collect();
        if let Some(unfilled) = layout.categories.iter().find(|own| own.values().len() == 0) {
            return Err(Error::NoValues { name: unfilled.name().into() });
        }
        if layout.results() > Order::MAX_RESULTS {
            return Err(Error::TooManyResults { results: layout.results() });
        }
        Ok(layout)
    }

    /// The results of one cell. A mean always asks for its count, so that servers cannot tell whether
    /// it has a filter.
    pub(crate) fn cell_width(&self) -> usize {
        self.width + usize::from(self.total == Some(Total::Mean))
    }

    /// The results that servers are asked for.
    pub(crate) fn results(&self) -> usize {
        let sizes = self.categories.iter().map(|category| category.values().len());
        sizes.fold(self.cell_width(), usize::saturating_mul)
    }

    /// For each cell, its value and its 0/1 column in each category.
    pub(crate) fn cells(&self) -> impl Iterator<Item = Vec<(&str, usize)>> {
        self.categories
            .iter()
            .map(|category| category.values().collect_vec())
            .multi_cartesian_product()
    }

    /// For each cell, the polynomial that is 1 on its rows that pass the filters, and else 0.
    pub(crate) fn indicators(
        &self,
        manifest: &Manifest,
        task: &Task,
    ) -> Result<Vec<Polynomial>, Error> {
        let names = manifest.names();
        let rules = IndicatorRules::new(&names, task);
        let limit = task.degree(manifest.params());
        let mut filter = Polynomial::from(Monomial::default());
        for condition in &self.category_filters {
            filter = rules.reduce(&filter * &condition.bracket(&names)?);
            // Further brackets would multiply the terms, only to be refused.
            if filter.degree() > limit {
                return Err(self.too_deep(&names, 0, limit));
            }
        }
        let cell = |values: Vec<(&str, usize)>| {
            let own = Monomial::new(values.into_iter().map(|(_, column)| column));
            rules.reduce(&filter * &own.into())
        };
        Ok(self.cells().map(cell).collect())
    }

    /// What the servers are asked for, cell by cell, as polynomials of the columns' values.
    pub(crate) fn polynomials(
        &self,
        manifest: &Manifest,
        question: &Question,
        task: &Task,
    ) -> Result<Vec<Polynomial>, Error> {
        let names = manifest.names();
        let rules = IndicatorRules::new(&names, task);
        let limit = task.degree(manifest.params());
        let wanted = question.formula.results().iter().map(|result| result.polynomial());
        let degree = wanted.clone().map(Polynomial::degree).max().unwrap_or(0);
        let mut polynomials = Vec::new();
        for indicator in self.indicators(manifest, task)? {
            for polynomial in wanted.clone() {
                let product = rules.reduce(polynomial * &indicator);
                if indicator.degree() > 0 && product.degree() > limit {
                    return Err(self.too_deep(&names, degree, limit));
                }
                polynomials.push(product);
            }
            polynomials.extend((self.total == Some(Total::Mean)).then_some(indicator));
        }
        Ok(polynomials)
    }

    fn too_deep(&self, names: &Names, degree: usize, limit: usize) -> Error {
        let filtered = self
            .category_filters
            .iter()
            .filter_map(|filter| names.find_category(filter.column()).ok());
        let categories = filtered.chain(&self.categories).map(Category::name).unique().count();
        Error::GroupDegree { degree: degree + categories, limit }
    }
}

/// A row has just one value of a category. So a 0/1 column is its own square, and the product of two
/// of one category is 0.
struct IndicatorRules {
    /// For each column, its category.
    categories: Vec<Option<usize>>,
}

impl IndicatorRules {
    fn new(names: &Names, task: &Task) -> Self {
        let mut categories = vec![None; names.as_slice().len()];
        // A candidate must be met as it is written.
        for (number, category) in
            names.categories().iter().enumerate().filter(|_| task.candidates().is_none())
        {
            category.values().for_each(|(_, column)| categories[column] = Some(number));
        }
        Self { categories }
    }

    fn reduce(&self, polynomial: Polynomial) -> Polynomial {
        let category = |column: usize| self.categories.get(column).copied().flatten();
        let reduce = |monomial: &Monomial| {
            let factors = monomial.factors().iter().copied();
            let kept = factors.dedup_by(|&a, &b| a == b && category(a).is_some()).collect_vec();
            kept.iter()
                .filter_map(|&column| category(column))
                .all_unique()
                .then(|| Monomial::new(kept))
        };
        Polynomial::new(polynomial.terms().filter_map(|(m, c)| Some((reduce(m)?, c.clone()))))
    }
}
