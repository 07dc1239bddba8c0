//! What the inside of a bracket means: which cells pass it.

use std::{cmp::Ordering, ops::Range};

use itertools::Itertools;
use num_rational::BigRational;
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

use super::number::signed_decimal;
use crate::{
    Error, Monomial, Names, ParseError, Polynomial,
    error::code_points,
    names::{category::Category, lookup::nearest, spelling::quote},
};

/// What tables write for a missing number. In a label these stay text, and are in no order.
const MISSING: [&str; 8] = ["na", "n/a", "#n/a", "nan", "null", "none", "-", "."];

fn is_missing(cell: &str) -> bool {
    cell.is_empty() || MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operator {
    /// `=` or `in`.
    Among,
    /// `!=` or `not in`.
    NotAmong,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Operator {
    pub(super) fn orders(self) -> bool {
        !matches!(self, Self::Among | Self::NotAmong)
    }

    /// Whether a cell passes that compares so with the value.
    fn admits(self, order: Ordering) -> bool {
        match self {
            Self::Among => order.is_eq(),
            Self::NotAmong => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}

/// A name or a value as it was written.
#[derive(Clone, PartialEq)]
pub(super) struct Word {
    pub(super) text: Zeroizing<String>,
    pub(super) span: Range<usize>,
    pub(super) quoted: bool,
}

/// A value that cells are compared with.
#[derive(Clone, PartialEq)]
pub(super) struct Operand {
    pub(super) word: Word,
    /// Its value as a number, held in a polynomial because that overwrites itself when dropped.
    number: Option<Polynomial>,
}

impl Operand {
    pub(super) fn new(word: Word) -> Self {
        Self { number: signed_decimal(&word.text).map(Polynomial::constant), word }
    }

    pub(super) fn is_number(&self) -> bool {
        self.number.is_some()
    }

    fn is_spelt(&self, text: &str) -> bool {
        let own = self.word.text.as_str();
        own == text || !own.is_ascii() && own.nfc().eq(text.nfc())
    }

    /// How a cell's number compares with it, if both are numbers.
    fn order(&self, number: Option<&BigRational>) -> Option<Ordering> {
        Some(number?.cmp(&self.number.as_ref()?.constant_term()))
    }

    /// Whether it is a cell of a label. Quotes keep `"007"` apart from `7`.
    fn is_cell(&self, text: &str, number: Option<&BigRational>) -> bool {
        self.is_spelt(text) || !self.word.quoted && self.order(number) == Some(Ordering::Equal)
    }

    /// The 0/1 columns of the values of `category` that it names.
    fn columns(&self, category: &Category) -> Vec<usize> {
        let spelt = category.values().filter(|(text, _)| self.is_spelt(text));
        let spelt: Vec<_> = spelt.map(|(_, column)| column).collect();
        // Among text, `1.1` and `1.10` are two values. So the spelling decides where it can.
        if !spelt.is_empty() || self.word.quoted && !category.is_numeric() {
            return spelt;
        }
        // A column of `TRUE` and `FALSE` is stored as 1 and 0.
        let truth = [("false", "0"), ("true", "1")]
            .into_iter()
            .find(|(word, _)| category.is_numeric() && self.word.text.eq_ignore_ascii_case(word));
        let is_equal = |text| match truth {
            Some((_, digit)) => text == digit,
            None => self.order(signed_decimal(text).as_ref()) == Some(Ordering::Equal),
        };
        category.values().filter(|(text, _)| is_equal(text)).map(|(_, column)| column).collect()
    }

    fn nearest<'a>(&self, known: impl Iterator<Item = &'a str> + Clone) -> Option<&'a str> {
        let by_number = self.number.as_ref().and_then(|number| {
            let own = number.constant_term();
            let numbers = known.clone().filter_map(|text| Some((signed_decimal(text)?, text)));
            numbers.min_by_key(|(other, _)| num_traits::abs(other - &own)).map(|(_, text)| text)
        });
        by_number.or_else(|| nearest(&self.word.text, known.filter(|text| !text.is_empty())))
    }
}

/// A column, an operator and one or more values. Spans are places in the text that it was read
/// from, which the methods that can fail take as `source`.
#[derive(Clone, PartialEq)]
pub(crate) struct Comparison {
    pub(super) column: Word,
    pub(super) operator: Operator,
    pub(super) operands: Vec<Operand>,
}

impl Comparison {
    pub(crate) fn column(&self) -> &str {
        &self.column.text
    }

    pub(crate) fn holds(&self, cell: &str) -> bool {
        let number = signed_decimal(cell);
        if self.operator.orders() {
            return self.is_in_order(number.as_ref());
        }
        self.passes(cell, self.operands.iter().any(|value| value.is_cell(cell, number.as_ref())))
    }

    fn is_in_order(&self, number: Option<&BigRational>) -> bool {
        let admits = |order| self.operator.admits(order);
        self.operands.iter().all(|value| value.order(number).is_some_and(admits))
    }

    /// For `=`, `!=`, `in` and `not in`. As in SQL, an empty cell is not even unequal to a value.
    fn passes(&self, cell: &str, is_named: bool) -> bool {
        if self.operator == Operator::Among { is_named } else { !is_named && !cell.is_empty() }
    }

    pub(super) fn category<'n>(
        &self,
        source: &str,
        names: &'n Names,
    ) -> Result<&'n Category, ParseError> {
        names.find_category(self.column()).map_err(|error| self.at_column(source, &error))
    }

    pub(super) fn at_column(&self, source: &str, error: &Error) -> ParseError {
        ParseError::caused_by(source, self.column.span.clone(), error)
    }

    /// The sum of the 0/1 columns of the values that pass.
    pub(crate) fn bracket(&self, source: &str, names: &Names) -> Result<Polynomial, ParseError> {
        let category = self.category(source, names)?;
        let texts = category.values().map(|(text, _)| text).collect_vec();
        let mut named = Zeroizing::new(Vec::new());
        if !self.operator.orders() {
            for operand in &self.operands {
                let columns = Zeroizing::new(operand.columns(category));
                // Any column may have empty cells, so `""` is never unknown.
                if columns.is_empty() && !operand.word.text.is_empty() {
                    return Err(self.unknown_value(source, operand, &texts));
                }
                named.extend_from_slice(&columns);
            }
            named.sort_unstable();
        } else if !category.is_numeric() {
            self.check_ordered(source, &texts)?;
        }
        let passing = category.values().filter(|(text, column)| {
            if self.operator.orders() {
                self.is_in_order(signed_decimal(text).as_ref())
            } else {
                self.passes(text, named.binary_search(column).is_ok())
            }
        });
        let one = BigRational::from_integer(1.into());
        Ok(Polynomial::new(passing.map(|(_, column)| (Monomial::new([column]), one.clone()))))
    }

    /// Checks it against the cells that a label has.
    pub(crate) fn check_values(&self, source: &str, seen: &[&str]) -> Result<(), ParseError> {
        if self.operator.orders() {
            return self.check_ordered(source, seen);
        }
        let numbers = seen.iter().map(|cell| signed_decimal(cell)).collect_vec();
        for operand in self.operands.iter().filter(|operand| !operand.word.text.is_empty()) {
            if !seen.iter().zip(&numbers).any(|(cell, n)| operand.is_cell(cell, n.as_ref())) {
                return Err(self.unknown_value(source, operand, seen));
            }
        }
        Ok(())
    }

    /// Refuses to order text, whose rows would drop out unseen.
    fn check_ordered(&self, source: &str, cells: &[&str]) -> Result<(), ParseError> {
        match cells.iter().find(|cell| !is_missing(cell) && signed_decimal(cell).is_none()) {
            None => Ok(()),
            Some(text) => Err(ParseError::new(
                source,
                self.column.span.clone(),
                format!(
                    "only numbers are in order, but {:?} has the text {text:?}; use =, !=, in or not in",
                    self.column()
                ),
            )),
        }
    }

    fn unknown_value(&self, source: &str, operand: &Operand, known: &[&str]) -> ParseError {
        let written: String = operand.word.text.chars().take(200).collect();
        let mut message = format!("{:?} has no value {}", self.column(), quote(&written));
        if is_missing(&written) && known.contains(&"") {
            message += "; the empty cell is \"\"";
        } else if let Some(nearest) = operand.nearest(known.iter().copied()) {
            message +=
                &format!("; did you mean {}?{}", quote(nearest), code_points(&written, nearest));
        }
        if !operand.word.quoted && written.contains(',') {
            message += " For several values, write `in` or `not in`.";
        }
        ParseError::new(source, operand.word.span.clone(), message)
    }
}
