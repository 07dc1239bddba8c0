//! The exact values in an array of numbers, whatever its type.

use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, cast::AsArray, types::*};
use arrow_schema::DataType;
use num_bigint::BigInt;
use num_traits::Zero;

use super::{
    floats::{Short, Width},
    guard::damaged,
};
use crate::{
    block::{Numbers, Values},
    column::Numeric,
    decimal::{Decimal, power_of_ten, round_quotient},
    error::Error,
    format::write_digits,
    number,
    options::{DecimalMark, Options},
};

/// The powers of ten that fit in an `i128`.
const POWERS: [i128; 39] = {
    let mut powers = [1; 39];
    let mut i = 1;
    while i < powers.len() {
        powers[i] = 10 * powers[i - 1];
        i += 1;
    }
    powers
};

/// The numbers of an array. An empty cell has the value 0.
pub(super) struct Exact {
    cells: Cells,
    /// The empty rows, ascending.
    empty: Vec<usize>,
}

/// Three forms stand for all types, since widening a value costs next to nothing.
enum Cells {
    /// Each value over 10^scale, with a scale that indexes [`POWERS`].
    Integers {
        values: Vec<i128>,
        scale: u32,
    },
    Floats {
        values: Vec<f64>,
        width: Width,
    },
    Decimals(Vec<Decimal>),
}

/// The words that the user calls empty, as [`Exact::text`] would spell them.
pub(super) struct EmptyWords(Vec<String>);

impl EmptyWords {
    pub(super) fn new(options: &Options) -> Self {
        let spelling = |word: &String| match word.to_ascii_lowercase().trim_start_matches('+') {
            "inf" | "infinity" => Some("inf".into()),
            "-inf" | "-infinity" => Some("-inf".into()),
            _ => number::parse(word, DecimalMark::Point).ok().map(|(number, _)| spell(&number)),
        };
        Self(options.empty_words.iter().filter_map(spelling).collect())
    }
}

impl Exact {
    /// `array` is of [`Kind::Numbers`](super::kind::Kind), without a dictionary or run ends.
    pub(super) fn new(array: &ArrayRef) -> Result<Self, Error> {
        let cells = match *array.data_type() {
            DataType::Null => Cells::Integers { values: vec![0; array.len()], scale: 0 },
            DataType::Boolean => {
                let values = array.as_boolean().values().iter().map(i128::from).collect();
                Cells::Integers { values, scale: 0 }
            }
            DataType::Int8 => integers::<Int8Type>(array, 0),
            DataType::Int16 => integers::<Int16Type>(array, 0),
            DataType::Int32 => integers::<Int32Type>(array, 0),
            DataType::Int64 => integers::<Int64Type>(array, 0),
            DataType::UInt8 => integers::<UInt8Type>(array, 0),
            DataType::UInt16 => integers::<UInt16Type>(array, 0),
            DataType::UInt32 => integers::<UInt32Type>(array, 0),
            DataType::UInt64 => integers::<UInt64Type>(array, 0),
            DataType::Decimal32(_, scale) => integers::<Decimal32Type>(array, scale),
            DataType::Decimal64(_, scale) => integers::<Decimal64Type>(array, scale),
            DataType::Decimal128(_, scale) => integers::<Decimal128Type>(array, scale),
            DataType::Decimal256(_, scale) => wide_decimals(array, scale),
            DataType::Float16 => floats::<Float16Type>(array, Width::Half),
            DataType::Float32 => floats::<Float32Type>(array, Width::Single),
            DataType::Float64 => floats::<Float64Type>(array, Width::Double),
            _ => spelled_numbers(array)?,
        };
        let mut exact = Self { cells, empty: Vec::new() };
        let nulls = array.logical_nulls();
        let has_nan = matches!(&exact.cells, Cells::Floats { values, .. } if values.iter().any(|x| x.is_nan()));
        if nulls.is_some() || has_nan {
            let is_null = |row| nulls.as_ref().is_some_and(|nulls| nulls.is_null(row));
            let empty = (0..array.len()).filter(|&row| is_null(row) || exact.is_nan(row)).collect();
            exact.clear(empty);
        }
        Ok(exact)
    }

    /// Empties the cells that have one of `words`.
    pub(super) fn without(mut self, words: &EmptyWords) -> Self {
        if !words.0.is_empty() {
            let is_named = |&row: &usize| words.0.contains(&self.text(row));
            self.clear((0..self.len()).filter(is_named).collect());
        }
        self
    }

    fn clear(&mut self, rows: Vec<usize>) {
        for &row in &rows {
            match &mut self.cells {
                Cells::Integers { values, .. } => values[row] = 0,
                Cells::Floats { values, .. } => values[row] = 0.0,
                Cells::Decimals(values) => values[row] = Decimal::default(),
            }
        }
        self.empty.extend(rows);
        self.empty.sort();
        self.empty.dedup();
    }

    fn len(&self) -> usize {
        match &self.cells {
            Cells::Integers { values, .. } => values.len(),
            Cells::Floats { values, .. } => values.len(),
            Cells::Decimals(values) => values.len(),
        }
    }

    fn is_nan(&self, row: usize) -> bool {
        matches!(&self.cells, Cells::Floats { values, .. } if values[row].is_nan())
    }

    pub(super) fn empty_cells(&self) -> u64 {
        self.empty.len() as u64
    }

    pub(super) fn first_infinite(&self) -> Option<usize> {
        let Cells::Floats { values, .. } = &self.cells else { return None };
        values.iter().position(|x| x.is_infinite())
    }

    /// The most decimals that a value needs. A type may declare many more.
    pub(super) fn scale(&self) -> u32 {
        match &self.cells {
            Cells::Integers { values, scale } => {
                let mut spare = *scale as usize;
                for value in values {
                    while spare > 0 && value % POWERS[spare] != 0 {
                        spare -= 1;
                    }
                }
                scale - spare as u32
            }
            Cells::Floats { values, width } => width.scale(values),
            Cells::Decimals(values) => values.iter().map(|value| value.scale).max().unwrap_or(0),
        }
    }

    /// A finite value of the largest magnitude, or its opposite.
    pub(super) fn largest(&self) -> Decimal {
        match &self.cells {
            Cells::Integers { values, scale } => {
                let largest = values.iter().map(|value| value.unsigned_abs()).max().unwrap_or(0);
                Decimal { digits: largest.into(), scale: *scale }
            }
            Cells::Floats { values, width } => {
                let finite = values.iter().map(|x| x.abs()).filter(|x| x.is_finite());
                width.shortest(finite.fold(0.0, f64::max)).into()
            }
            Cells::Decimals(values) => {
                let larger = |a, b| if Decimal::is_larger_in_magnitude(b, a) { b } else { a };
                values.iter().reduce(larger).cloned().unwrap_or_default()
            }
        }
    }

    /// The values at the scale and in the form of their column.
    pub(super) fn into_numbers(self, column: &Numeric) -> Result<Numbers, Error> {
        if self.first_infinite().is_some() {
            return Err(Error::changed());
        }
        let target = column.scale;
        let values = match &self.cells {
            Cells::Integers { values, scale } => {
                self.gather(column, values.iter().map(|&value| shift(value, *scale as i32, target)))
            }
            Cells::Floats { values, width } => {
                let units = |&x: &f64| {
                    width.in_units(x, target).map(i128::from).or_else(|| {
                        let short = width.shortest(x);
                        shift(short.digits.into(), short.scale, target)
                    })
                };
                self.gather(column, values.iter().map(units))
            }
            Cells::Decimals(values) => self.gather(column, values.iter().map(|_| None)),
        };
        Ok(Numbers::new(column.check(values.ok_or_else(Error::changed)?)?, self.empty))
    }

    /// Collects the integer of each row. Where `quick` has none, it is worked out the slow way.
    /// `None` if one is too large for the column's form.
    fn gather(
        &self,
        column: &Numeric,
        quick: impl Iterator<Item = Option<i128>>,
    ) -> Option<Values> {
        let slow = |row: usize| self.decimal(row).at_scale(column.scale);
        if !column.is_narrow() {
            let wide =
                |(row, quick): (_, Option<i128>)| quick.map_or_else(|| slow(row), BigInt::from);
            return Some(Values::Wide(quick.enumerate().map(wide).collect()));
        }
        let mut values = Vec::with_capacity(self.len());
        for (row, quick) in quick.enumerate() {
            values.push(match quick {
                Some(value) => i64::try_from(value).ok()?,
                None => i64::try_from(slow(row)).ok()?,
            });
        }
        Some(Values::Narrow(values))
    }

    /// The value of a row that is not infinite.
    fn decimal(&self, row: usize) -> Decimal {
        match &self.cells {
            Cells::Integers { values, scale } => {
                Decimal { digits: values[row].into(), scale: *scale }
            }
            Cells::Floats { values, width } => width.shortest(values[row]).into(),
            Cells::Decimals(values) => values[row].clone(),
        }
    }

    /// Each value as a plain decimal, and nothing for an empty cell.
    pub(super) fn texts(&self) -> Vec<String> {
        let mut texts: Vec<_> = (0..self.len()).map(|row| self.text(row)).collect();
        self.empty.iter().for_each(|&row| texts[row].clear());
        texts
    }

    fn text(&self, row: usize) -> String {
        match &self.cells {
            Cells::Integers { values, scale: 0 } => itoa::Buffer::new().format(values[row]).into(),
            Cells::Floats { values, .. } if values[row].is_infinite() => values[row].to_string(),
            _ => spell(&self.decimal(row)),
        }
    }
}

impl From<Short> for Decimal {
    fn from(short: Short) -> Self {
        decimal(short.digits.into(), short.scale)
    }
}

/// digits/10^`scale`, for a scale of either sign.
fn decimal(digits: BigInt, scale: i32) -> Decimal {
    match u32::try_from(scale) {
        Ok(scale) => Decimal { digits, scale },
        Err(_) => Decimal { digits: digits * power_of_ten(scale.unsigned_abs()), scale: 0 },
    }
}

fn spell(number: &Decimal) -> String {
    let mut text = Vec::new();
    let digits = number.digits.magnitude().to_string();
    write_digits(&mut text, number.digits < BigInt::zero(), digits.as_bytes(), number.scale);
    text.into_iter().map(char::from).collect()
}

/// digits/10^`scale` in units of 10^−`target`, rounded half to even, unless a step overflows.
#[inline]
fn shift(digits: i128, scale: i32, target: u32) -> Option<i128> {
    let more = target as i32 - scale;
    let power = POWERS.get(more.unsigned_abs() as usize)?;
    match more {
        0 => Some(digits),
        1.. => digits.checked_mul(*power),
        // Dividing in 64 bits is several times as fast.
        _ => Some(match (i64::try_from(digits), i64::try_from(*power)) {
            (Ok(digits), Ok(power)) => round_quotient(&digits, &power).into(),
            _ => round_quotient(&digits, power),
        }),
    }
}

fn integers<T: ArrowPrimitiveType<Native: Into<i128>>>(array: &ArrayRef, scale: i8) -> Cells {
    scaled(array.as_primitive::<T>().values().iter().map(|&value| value.into()).collect(), scale)
}

fn scaled(values: Vec<i128>, scale: i8) -> Cells {
    match usize::try_from(scale) {
        Ok(scale) if scale < POWERS.len() => Cells::Integers { values, scale: scale as u32 },
        _ => decimals(values.into_iter().map(BigInt::from), scale),
    }
}

fn wide_decimals(array: &ArrayRef, scale: i8) -> Cells {
    let values = array.as_primitive::<Decimal256Type>().values();
    match values.iter().map(|value| value.to_i128()).collect() {
        Some(narrow) => scaled(narrow, scale),
        None => decimals(
            values.iter().map(|value| BigInt::from_signed_bytes_le(&value.to_le_bytes())),
            scale,
        ),
    }
}

fn decimals(digits: impl Iterator<Item = BigInt>, scale: i8) -> Cells {
    Cells::Decimals(digits.map(|digits| decimal(digits, scale.into()).trimmed()).collect())
}

fn floats<T: ArrowPrimitiveType<Native: Into<f64>>>(array: &ArrayRef, width: Width) -> Cells {
    let values = array.as_primitive::<T>().values().iter().map(|&x| x.into()).collect();
    Cells::Floats { values, width }
}

/// The text that this crate writes for numbers that no decimal type holds.
fn spelled_numbers(array: &ArrayRef) -> Result<Cells, Error> {
    let read = |text: Option<&str>| match number::parse(text.unwrap_or("0"), DecimalMark::Point) {
        Ok((number, _)) => Ok(number),
        Err(number::Fault::NoNumber) => Err(damaged("a column of numbers holds other text")),
        Err(_) => {
            let limit = crate::MAX_DIGITS;
            Err(Error::new(format!("a number is past the limit of {limit} digits"), &[]))
        }
    };
    let values: Result<_, _> = match array.as_string_view_opt() {
        Some(views) => views.iter().map(read).collect(),
        None => array.as_string::<i32>().iter().map(read).collect(),
    };
    values.map(Cells::Decimals)
}
