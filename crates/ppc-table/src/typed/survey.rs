//! The first pass: each column's scale and size.

use arrow_array::ArrayRef;

use super::{
    batches::{self, Batch, Batches},
    kind::Kind,
    labels,
    numbers::{EmptyWords, Exact},
    schema::Heading,
};
use crate::{
    column::{Column, Numeric},
    decimal::Decimal,
    error::{Error, Setting, quote},
    options::{DecimalMark, Options},
};

pub(super) struct Survey {
    pub(super) rows: u64,
    pub(super) tallies: Vec<Tally>,
}

/// What some cells of a column hold.
#[derive(Clone, Default)]
pub(super) struct Tally {
    /// The most decimals in a number.
    scale: u32,
    /// The number of the largest magnitude.
    largest: Decimal,
    empty: u64,
    /// The first row, from 0, that is infinite.
    infinite: Option<u64>,
    /// The bytes in the longest string.
    longest: usize,
}

pub(super) fn survey(
    source: &dyn Batches,
    kinds: &[Kind],
    empty_words: &EmptyWords,
    options: &Options,
) -> Result<Survey, Error> {
    // The type tells all there is to know of the other columns.
    let is_surveyed = |&column: &usize| matches!(kinds[column], Kind::Numbers | Kind::Text);
    let columns: Vec<_> = (0..kinds.len()).filter(is_surveyed).collect();
    let tally = |batch: &Batch| {
        let tally_column = |&column: &usize| {
            let array = batch.array(column)?;
            match kinds[column] {
                Kind::Numbers => Tally::of_numbers(&array, batch.first_row, empty_words),
                _ => Ok(Tally { longest: labels::longest_string(&array), ..Tally::default() }),
            }
        };
        let tallies = columns.iter().map(tally_column).collect::<Result<_, _>>()?;
        Ok(Survey { rows: batch.rows as u64, tallies })
    };
    let mut whole = Survey { rows: 0, tallies: vec![Tally::default(); kinds.len()] };
    batches::process(source, &columns, options, tally, |part: Survey| {
        whole.rows += part.rows;
        for (&column, tally) in columns.iter().zip(part.tallies) {
            whole.tallies[column].merge(tally);
        }
        Ok(())
    })?;
    Ok(whole)
}

impl Tally {
    fn of_numbers(array: &ArrayRef, first_row: u64, words: &EmptyWords) -> Result<Self, Error> {
        let exact = Exact::new(array)?.without(words);
        Ok(Self {
            scale: exact.scale(),
            largest: exact.largest(),
            empty: exact.empty_cells(),
            infinite: exact.first_infinite().map(|row| first_row + row as u64),
            longest: 0,
        })
    }

    /// Adds the tally of later rows.
    fn merge(&mut self, later: Self) {
        self.scale = self.scale.max(later.scale);
        if later.largest.is_larger_in_magnitude(&self.largest) {
            self.largest = later.largest;
        }
        self.empty += later.empty;
        self.infinite = self.infinite.or(later.infinite);
        self.longest = self.longest.max(later.longest);
    }

    pub(super) fn column(self, heading: Heading, options: &Options) -> Column {
        let name = quote(&heading.name);
        let refuse = |fault: String| Err(Error::new(format!("column {name} {fault}"), &[]));
        let numeric = match heading.kind {
            Kind::Numbers => self.numeric(&name, options),
            Kind::Text => {
                refuse("has a text type; give it a numeric type to compute with it".into())
            }
            Kind::Spelled(what) => refuse(format!("holds {what}, which are not numbers")),
            Kind::Opaque(what) => {
                refuse(format!("holds {what}, which are neither numbers nor labels"))
            }
        };
        let longest = match heading.kind {
            Kind::Numbers => self.longest_number(),
            Kind::Text => self.longest,
            Kind::Spelled(_) | Kind::Opaque(_) => heading.longest,
        };
        Column {
            name: heading.name,
            numeric,
            text: matches!(heading.kind, Kind::Text | Kind::Spelled(_)),
            index: heading.index,
            longest,
            notices: Vec::new(),
        }
    }

    fn numeric(&self, name: &str, options: &Options) -> Result<Numeric, Error> {
        if let Some(row) = self.infinite {
            let message =
                format!("row {}: column {name} is infinite, which is not a number", row + 1);
            return Err(Error::new(message, &[Setting::EmptyWord]));
        }
        let scale = self.scale.min(options.decimals.unwrap_or(u32::MAX));
        // Rounding keeps the order, so the largest number stays the largest.
        let (_, bound) = self.largest.at_scale(scale).into_parts();
        Ok(Numeric { scale, bound, empty_cells: self.empty, mark: DecimalMark::Point, sign: None })
    }

    /// Room for a sign, the longest whole part, a point and the longest fraction, or for `false`.
    fn longest_number(&self) -> usize {
        let whole = self.largest.at_scale(0).magnitude().to_string().len();
        (2 + whole + self.scale as usize).max("false".len())
    }
}
