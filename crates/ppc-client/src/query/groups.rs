//! From the totals of classes to those of groups, all at home.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;
use ppc_server::class::Traits;

use super::{
    Query,
    totals::{ClassTotal, ClassTotals},
};
use crate::{layout::GroupColumn, question::Total};

/// One line of totals.
pub(super) struct Group {
    /// Its value in each column that is grouped by.
    pub(super) keys: Vec<String>,
    /// A mean of no rows has none.
    pub(super) values: Vec<Option<BigRational>>,
}

/// The classes that pass the filters, by their text in the labels that are grouped by.
type ByLabels<'a> = BTreeMap<Vec<&'a str>, Vec<&'a (Traits, &'a ClassTotal)>>;

impl Query<'_> {
    /// The groups in sorted order, and what is amiss with the filters on labels.
    pub(super) fn groups(&self, totals: &ClassTotals) -> (Vec<Group>, Vec<ppc_poly::Error>) {
        let layout = &self.layout;
        let classes = totals.0.iter().filter(|(_, total)| total.rows > 0);
        let classes = classes
            .filter_map(|(class, total)| Some((self.classifier.traits(class)?, total)))
            .collect_vec();
        let place = |label: usize| layout.labels.partition_point(|&other| other < label);
        let grouped = layout.groups.iter().filter_map(|(_, column)| match column {
            GroupColumn::Label(label) => Some(place(*label)),
            GroupColumn::Category(_) => None,
        });
        let grouped = grouped.collect_vec();

        let mut by_labels = ByLabels::new();
        if grouped.is_empty() {
            // A total over no rows is still a total.
            by_labels.insert(Vec::new(), Vec::new());
        }
        for class in &classes {
            let text = |place: usize| class.0.labels[place].as_str();
            if layout.label_filters.iter().all(|(label, filter)| filter.holds(text(place(*label))))
            {
                by_labels
                    .entry(grouped.iter().copied().map(text).collect())
                    .or_default()
                    .push(class);
            }
        }

        let mut groups = Vec::new();
        let cells = layout.cells().collect_vec();
        for ((labels, classes), (cell, values)) in
            by_labels.iter().cartesian_product(cells.iter().enumerate())
        {
            if !self.possible[cell] && !layout.categories.is_empty() {
                continue;
            }
            let mut labels = labels.iter();
            let key = |(_, column): &(String, GroupColumn)| match column {
                GroupColumn::Label(_) => labels.next().copied().unwrap_or_default().to_owned(),
                GroupColumn::Category(category) => values[*category].0.to_owned(),
            };
            groups.push(Group {
                keys: layout.groups.iter().map(key).collect(),
                values: (0..layout.width).map(|result| self.total(cell, result, classes)).collect(),
            });
        }
        sort(&mut groups);

        let unmatched = layout.label_filters.iter().filter_map(|(label, filter)| {
            let seen = classes.iter().map(|class| class.0.labels[place(*label)].as_str()).unique();
            filter.check_values(&seen.collect_vec()).err()
        });
        (groups, unmatched.collect())
    }

    /// One result's total over the rows of one cell in some classes.
    fn total(
        &self,
        cell: usize,
        result: usize,
        classes: &[&(Traits, &ClassTotal)],
    ) -> Option<BigRational> {
        // As in SQL, a row on which the polynomial meets an empty cell counts for nothing.
        let gaps = &self.gaps[result];
        let whole = classes
            .iter()
            .filter(|(traits, _)| !traits.empty.iter().any(|column| gaps.contains(column)));
        let sum = |place: usize| {
            let place = cell * self.layout.cell_width() + place;
            let target = &self.exchange.targets()[place];
            let sum: BigInt = whole.clone().map(|(_, total)| &total.sums[place]).sum();
            let rows: u64 = whole.clone().map(|(_, total)| total.rows).sum();
            // Servers are never asked for the constant, so it is added here, once for each row.
            target.factor() * sum + target.constant() * BigInt::from(rows)
        };
        match self.layout.total {
            // The count is a result of its own, since a secret filter hides it from the classes'
            // sizes.
            Some(Total::Mean) => Some(sum(self.layout.width))
                .filter(|count| !count.is_zero())
                .map(|count| sum(result) / count),
            _ => Some(sum(result)),
        }
    }
}

/// A plain decimal, such as `-1.50`.
fn number(text: &str) -> Option<BigRational> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let plain = text.len() <= 1000
        && !text.contains('_')
        && fraction.bytes().all(|byte| byte.is_ascii_digit());
    let digits: BigInt = format!("{whole}{fraction}").parse().ok().filter(|_| plain)?;
    Some(BigRational::new(digits, BigInt::from(10).pow(fraction.len() as u32)))
}

/// Sorts by each key in turn: as numbers where a column has nothing else, and else as text. The empty
/// cell comes first.
fn sort(groups: &mut [Group]) {
    let width = groups.first().map_or(0, |group| group.keys.len());
    let is_numeric = |column: usize| {
        let keys = groups.iter().map(|group| &group.keys[column]);
        keys.filter(|key| !key.is_empty()).all(|key| number(key).is_some())
    };
    let numeric = (0..width).map(is_numeric).collect_vec();
    groups.sort_by_cached_key(|group| {
        let key =
            // The text breaks the tie between two spellings of one number.
            |(text, &numeric): (&String, &bool)| (numeric.then(|| number(text)), text.clone());
        group.keys.iter().zip(&numeric).map(key).collect_vec()
    });
}
