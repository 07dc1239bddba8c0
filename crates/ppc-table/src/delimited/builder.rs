//! The second pass: the values of some rows.

use num_bigint::BigInt;

use crate::{
    Block, Error, Numbers, Numeric, Values,
    decimal::{Decimal, POWERS, round_quotient},
    delimited::walk::Visitor,
    number::{self, Plain},
};

/// Where a column of the file goes in a block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slot {
    number: Option<usize>,
    text: Option<usize>,
}

impl Slot {
    /// The place of each of `columns` columns, if `numbers` and `texts` are asked for.
    pub(crate) fn all(columns: usize, numbers: &[usize], texts: &[usize]) -> Vec<Self> {
        let mut places = vec![Self::default(); columns];
        numbers.iter().enumerate().for_each(|(i, &column)| places[column].number = Some(i));
        texts.iter().enumerate().for_each(|(i, &column)| places[column].text = Some(i));
        places
    }
}

/// Builds the block of one chunk.
pub(crate) struct Builder<'a> {
    places: &'a [Slot],
    kinds: &'a [&'a Numeric],
    block: Block,
    /// Whether a cell is not what the first pass saw.
    changed: bool,
}

impl<'a> Builder<'a> {
    pub(crate) fn new(
        places: &'a [Slot],
        kinds: &'a [&'a Numeric],
        texts: usize,
        capacity: usize,
    ) -> Self {
        let numbers = |kind: &&Numeric| {
            let values = if kind.is_narrow() {
                Values::Narrow(Vec::with_capacity(capacity))
            } else {
                Values::Wide(Vec::new())
            };
            Numbers { values, empty: Vec::new() }
        };
        let block = Block {
            rows: 0,
            numbers: kinds.iter().map(numbers).collect(),
            texts: vec![Vec::new(); texts],
        };
        Self { places, kinds, block, changed: false }
    }

    /// Keeps the cell's text if that is wanted, and returns its place among the numbers.
    #[inline(always)]
    fn cell(&mut self, column: usize, text: &[u8]) -> Option<usize> {
        let place = self.places[column];
        if let Some(place) = place.text {
            self.push_text(place, text);
        }
        place.number
    }

    #[inline(never)]
    fn push_text(&mut self, place: usize, text: &[u8]) {
        self.block.texts[place].push(String::from_utf8_lossy(text).into());
    }

    fn push_empty(&mut self, place: usize) {
        let numbers = &mut self.block.numbers[place];
        numbers.empty.push(self.block.rows);
        match &mut numbers.values {
            Values::Narrow(values) => values.push(0),
            Values::Wide(values) => values.push(BigInt::ZERO),
        }
    }

    fn push(&mut self, place: usize, decimal: Option<Decimal>) {
        self.changed |= decimal.is_none();
        let value = decimal.unwrap_or_default().at_scale(self.kinds[place].scale());
        match &mut self.block.numbers[place].values {
            Values::Narrow(values) => values.push(i64::try_from(value).unwrap_or(i64::MIN)),
            Values::Wide(values) => values.push(value),
        }
    }

    pub(crate) fn finish(self) -> Result<Block, Error> {
        if self.changed {
            return Err(Error::changed());
        }
        let check = |(numbers, kind): (Numbers, &&Numeric)| {
            Ok(Numbers { values: kind.check(numbers.values)?, ..numbers })
        };
        let numbers = self.block.numbers.into_iter().zip(self.kinds).map(check);
        Ok(Block { numbers: numbers.collect::<Result<_, Error>>()?, ..self.block })
    }
}

impl Visitor for Builder<'_> {
    #[inline(always)]
    fn plain(&mut self, column: usize, _: u64, text: &[u8], number: Plain) {
        let Some(place) = self.cell(column, text) else { return };
        let kind = self.kinds[place];
        let Some(scale) = number.scale_with(kind.mark) else { return self.push(place, None) };
        let narrow = match kind.scale().checked_sub(scale) {
            Some(more) => {
                POWERS.get(more as usize).and_then(|&power| number.digits.checked_mul(power))
            }
            None => Some(round_quotient(&number.digits, &POWERS[(scale - kind.scale()) as usize])),
        };
        match (&mut self.block.numbers[place].values, narrow) {
            (Values::Narrow(values), Some(value)) => values.push(value),
            _ => self.push(place, Some(Decimal { digits: number.digits.into(), scale })),
        }
    }

    fn empty(&mut self, column: usize, text: &str) {
        let Some(place) = self.cell(column, text.as_bytes()) else { return };
        self.push_empty(place);
    }

    fn other(&mut self, column: usize, _: u64, text: &str) {
        let Some(place) = self.cell(column, text.as_bytes()) else { return };
        if number::is_placeholder(text) {
            return self.push_empty(place);
        }
        let truth =
            number::truth(text).map(|truth| Decimal { digits: u8::from(truth).into(), scale: 0 });
        self.push(
            place,
            truth.or_else(|| Some(number::parse(text, self.kinds[place].mark).ok()?.0)),
        );
    }

    #[inline(always)]
    fn end_row(&mut self, _: u64, _: bool) {
        self.block.rows += 1;
    }
}
