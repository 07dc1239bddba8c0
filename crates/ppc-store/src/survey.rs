//! What must be known of a table before it can be encoded.

use std::{cmp::Ordering, collections::BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    error::{Error, Misfit, require},
    facts::{Facts, Room},
    json,
    manifest::{Indicator, StoredCategory},
    rows::{Fields, Reader, Rows, power_of_ten},
    selection::Selection,
    source::Source,
};

/// The scales, bounds and category values of one or more inputs.
///
/// It has exact bounds, which a secure or sealed store does not publish, so it is the owner's to keep.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Survey {
    pub(crate) fields: Fields,
    pub(crate) facts: Facts,
    /// For each category.
    pub(crate) values: Vec<BTreeSet<String>>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SurveyRecord {
    fields: Fields,
    facts: Facts,
    values: Vec<BTreeSet<String>>,
}

impl Survey {
    /// Surveys the selected columns. This reads the rows only if there are categories, or a seal
    /// meets empty cells.
    ///
    /// # Errors
    ///
    /// If the table cannot be read, a category has too many values, or the seal refuses an empty
    /// cell or a label.
    pub fn new(source: &mut dyn Source, selection: &Selection) -> Result<Self, Error> {
        Self::blank(selection.fields(&source.columns())?).take(source, None)
    }

    /// Surveys the columns of another input that have the same names as those of `first`.
    ///
    /// # Errors
    ///
    /// As [`Survey::new`], and if a column is missing or is not numeric here.
    pub fn like(source: &mut dyn Source, first: &Self) -> Result<Self, Error> {
        let mut fields = first.fields.clone();
        let own = Reader::new(&source.columns(), &first.fields)?.extents;
        fields.numbers.iter_mut().zip(own).for_each(|(field, extent)| field.scale = extent.scale);
        Self::blank(fields).take(source, None)
    }

    /// Of no rows at all.
    pub(crate) fn blank(fields: Fields) -> Self {
        let values = vec![BTreeSet::new(); fields.categories.len()];
        Self { facts: Facts::empty(&fields), values, fields }
    }

    /// Of a source's rows, which must fit into `room` if that is fixed already.
    pub(crate) fn take(
        mut self,
        source: &mut dyn Source,
        room: Option<&Room>,
    ) -> Result<Self, Error> {
        let all = source.columns();
        let mut fields = self.fields.clone();
        let claimed = Facts::claimed(&Reader::new(&all, &fields)?, source.rows())
            .filter(|facts| room.is_none_or(|room| room.holds(facts)));

        if let Some(facts) = claimed {
            // Only the categories' values are still unknown, so no other column is parsed.
            self.facts = facts;
            fields.labels.clear();
            let categories = &self.fields.categories;
            fields.numbers.retain(|field| categories.iter().any(|c| c.name == field.name));
            if !fields.categories.is_empty() {
                Reader::new(&all, &fields)?.read(source, |rows| self.add_values(&rows))?;
            }
            return Ok(self);
        }
        Reader::new(&all, &fields)?.read(source, |rows| {
            let facts =
                room.map_or_else(|| Ok(Facts::of(&rows)), |room| room.admit(&rows, &fields))?;
            self.facts.add(&facts);
            self.add_values(&rows)
        })?;
        Ok(self)
    }

    fn add_values(&mut self, rows: &Rows) -> Result<(), Error> {
        let categories = self.values.iter_mut().zip(&self.fields.categories).zip(&rows.categories);
        for ((known, field), dictionary) in categories {
            for value in &dictionary.values {
                let misfit = if known.contains(&value.text) {
                    continue;
                } else if value.text.len() > StoredCategory::MAX_VALUE_BYTES {
                    Misfit::LongValue { limit: StoredCategory::MAX_VALUE_BYTES }
                } else if known.len() >= StoredCategory::MAX_VALUES {
                    Misfit::TooManyValues { limit: StoredCategory::MAX_VALUES }
                } else {
                    known.insert(value.text.clone());
                    continue;
                };
                return Err(Error::misfit(&field.name, rows.first + value.row as u64, misfit));
            }
        }
        Ok(())
    }

    /// The survey of the rows of both. Each column gets the larger of its two scales.
    ///
    /// # Errors
    ///
    /// If they are of different columns or seals, or a category then has too many values.
    pub fn merge(mut self, mut other: Self) -> Result<Self, Error> {
        self.raise_scales(&other.fields);
        other.raise_scales(&self.fields);
        if self.fields != other.fields {
            return Err(Error::Mismatch("the surveys are of different columns or seals".into()));
        }
        self.facts.add(&other.facts);
        for ((own, other), field) in
            self.values.iter_mut().zip(other.values).zip(&self.fields.categories)
        {
            own.extend(other);
            if own.len() > StoredCategory::MAX_VALUES {
                return Err(Error::Misfit {
                    column: field.name.clone(),
                    row: 0,
                    place: "in all inputs together".into(),
                    misfit: Misfit::TooManyValues { limit: StoredCategory::MAX_VALUES },
                });
            }
        }
        Ok(self)
    }

    fn raise_scales(&mut self, to: &Fields) {
        let columns = self.fields.numbers.iter_mut().zip(&mut self.facts.bounds);
        for ((own, bound), other) in columns.zip(&to.numbers) {
            bound.0 *= power_of_ten(other.scale.saturating_sub(own.scale));
            own.scale = own.scale.max(other.scale);
        }
    }

    /// The names of the columns that are stored as numbers.
    pub fn numeric_columns(&self) -> impl Iterator<Item = &str> {
        self.fields.numbers.iter().map(|field| field.name.as_str())
    }

    /// The rows that were surveyed.
    pub fn rows(&self) -> u64 {
        self.facts.rows
    }

    /// The rows among them that a seal blanks.
    pub fn blanked_rows(&self) -> u64 {
        self.facts.blanked
    }

    /// The values of all categories, sorted. The order in which they came would tell of the first rows.
    pub(crate) fn indicators(&self) -> Vec<Indicator> {
        let mut indicators = Vec::new();
        for (category, (values, field)) in
            self.values.iter().zip(&self.fields.categories).enumerate()
        {
            let mut values: Vec<_> = values.iter().cloned().collect();
            if field.numeric {
                values.sort_by(|a, b| compare_decimals(a, b));
            }
            indicators.extend(values.into_iter().map(|value| Indicator { category, value }));
        }
        indicators
    }

    /// JSON, for another process of the same release.
    pub fn to_json(&self) -> Vec<u8> {
        let Self { fields, facts, values } = self.clone();
        json::write(&SurveyRecord { fields, facts, values })
    }

    /// Reads [`Survey::to_json`].
    ///
    /// # Errors
    ///
    /// If it is malformed.
    pub fn from_json(bytes: &[u8]) -> Result<Self, Error> {
        let SurveyRecord { fields, facts, values } = json::read(bytes)?;
        let scales = fields.numbers.iter().all(|n| n.scale as usize <= 4 * ppc_table::MAX_DIGITS);
        let lists = facts.are_of(&fields) && values.len() == fields.categories.len();
        require(scales && lists, "the survey is malformed")?;
        Ok(Self { fields, facts, values })
    }
}

/// Orders plain decimals by value, after the empty cell.
fn compare_decimals(a: &str, b: &str) -> Ordering {
    // Without zeros in front, a longer whole part is a larger one. Equally long ones compare as text.
    let magnitude = |text: &str| (text.find('.').unwrap_or(text.len()), text.to_owned());
    match (a.strip_prefix('-'), b.strip_prefix('-')) {
        _ if a.is_empty() || b.is_empty() => a.cmp(b),
        (None, None) => magnitude(a).cmp(&magnitude(b)),
        (Some(a), Some(b)) => magnitude(b).cmp(&magnitude(a)),
        (Some(_), None) => Ordering::Less,
        (None, Some(_)) => Ordering::Greater,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn decimals_sort_by_value() {
        let sorted = ["", "-10", "-9.5", "-9", "-0.25", "0", "0.25", "0.3", "9", "9.5", "10"];
        let mut values = sorted;
        values.sort_unstable();
        values.sort_by(|a, b| super::compare_decimals(a, b));
        assert_eq!(values, sorted);
    }
}
