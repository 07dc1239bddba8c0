use std::ops::Range;

use clap::{ArgGroup, Args, value_parser};
use ppc_client::{QueryOptions, Question, Total};
use ppc_poly::formula::{Condition, Formula};
use ppc_protocol::{exchange::Order, ppc_field::ResidueSystem};
use ppc_store::Manifest;

use crate::{failure::Result, formula::conditions};

#[derive(Args)]
#[command(next_help_heading = "Answer", group = ArgGroup::new("total").args(["sum", "mean"]))]
pub(crate) struct AnswerFlags {
    /// Give each result's total, in place of its value on every row
    #[arg(long)]
    sum: bool,
    /// Give each result's mean
    #[arg(long)]
    mean: bool,
    /// Give a total for each value of these labels or categories
    #[arg(long, value_name = "A,B", requires = "total")]
    by: Vec<String>,
    /// Count only rows such as `island != Dream`, by a label or category; may be repeated
    #[arg(long = "where", id = "where", value_name = "CONDITION", requires = "total")]
    filters: Vec<String>,
    /// Download less: each value is then right to D digits of the largest that it could be
    #[arg(long, value_name = "D", value_parser = value_parser!(u32).range(1..=i64::from(Order::MAX_DIGITS)))]
    pub(crate) digits: Option<u32>,
    /// Only these rows, from 1 and inclusive; servers learn them
    #[arg(long, value_name = "FIRST:LAST", value_parser = rows)]
    pub(crate) range: Option<Range<u64>>,
}

fn rows(text: &str) -> Result<Range<u64>, &'static str> {
    let number = |text: &str| text.trim().parse::<u64>().ok();
    match text.split_once(':').and_then(|(first, last)| number(first).zip(number(last))) {
        Some((first, last)) if (1..=last).contains(&first) => Ok(first - 1..last),
        _ => Err("give two row numbers such as 1:100, with 1 ≤ FIRST ≤ LAST"),
    }
}

/// The names in some comma-separated lists. A whole argument may be one known name with commas in it.
pub(crate) fn split_names(lists: &[String], is_known: impl Fn(&str) -> bool) -> Vec<String> {
    let mut names = Vec::new();
    for list in lists {
        let pieces = if is_known(list) { vec![list.as_str()] } else { list.split(',').collect() };
        let bare = |name: &str| {
            if is_known(name) { name } else { name.trim().trim_matches(['"', '`']) }.to_owned()
        };
        names.extend(pieces.into_iter().map(bare));
    }
    names
}

impl AnswerFlags {
    pub(crate) fn total(&self) -> Option<Total> {
        self.sum.then_some(Total::Sum).or(self.mean.then_some(Total::Mean))
    }

    pub(crate) fn has_groups_or_filters(&self) -> bool {
        !(self.by.is_empty() && self.filters.is_empty())
    }

    pub(crate) fn groups(&self, is_known: impl Fn(&str) -> bool) -> Vec<String> {
        split_names(&self.by, is_known)
    }

    pub(crate) fn filters(&self) -> Result<Vec<Condition>> {
        conditions(&self.filters)
    }

    /// What these flags ask of `formula` on a store.
    pub(crate) fn question(&self, formula: Formula, manifest: &Manifest) -> Result<Question> {
        let names = manifest.names();
        let is_known = |name: &str| {
            manifest.labels().any(|label| label == name) || names.find_category(name).is_ok()
        };
        let question = self.total().into_iter().fold(Question::new(formula), Question::with_total);
        let question = self.groups(is_known).into_iter().fold(question, Question::with_group);
        Ok(self.filters()?.into_iter().fold(question, Question::with_filter))
    }

    pub(crate) fn add_to(&self, options: QueryOptions) -> QueryOptions {
        let options = self.digits.into_iter().fold(options, QueryOptions::with_digits);
        self.range.clone().into_iter().fold(options, QueryOptions::with_rows)
    }
}

/// The width of a query on a store that exists.
#[derive(Args, Clone, Copy)]
pub(crate) struct QueryBitsFlag {
    /// Download only the residues that hold B bits, sign included [default: the store's width]
    #[arg(long, value_name = "B", value_parser = value_parser!(u64).range(1..=ResidueSystem::MAX_BITS))]
    pub(crate) bits: Option<u64>,
}
