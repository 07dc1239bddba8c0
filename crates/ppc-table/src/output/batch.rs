//! Turns cells into Arrow record batches.

use std::{
    collections::{HashMap, HashSet},
    fmt,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use arrow_array::{
    ArrayRef, ArrowPrimitiveType, PrimitiveArray, RecordBatch, StringArray,
    types::{Decimal128Type, Decimal256Type, Int64Type},
};
use arrow_buffer::{BooleanBufferBuilder, NullBuffer};
use arrow_schema::{DataType, Field, Schema, SchemaRef};
use num_traits::ToPrimitive;

use super::{
    column::{Cells, Kind, OutputColumn},
    decimals::{Converted, Number, Scaler, Speller},
    form::NARROW_PRECISION,
};
use crate::error::{Error, quote};

/// The key in a field's metadata that marks its strings as numbers, so that they read back as such.
pub(crate) const NUMBERS_AS_TEXT: &str = "ppc:numbers";

/// Turns the cells of some [`OutputColumn`]s into record batches. Many threads may share it.
pub struct BatchBuilder {
    schema: SchemaRef,
    encoders: Vec<Encoder>,
    shortened: AtomicBool,
}

/// How the cells of one column become an array.
enum Encoder {
    Counts,
    Text,
    Decimal128(Scaler),
    Decimal256(Scaler),
    Spelled(Speller),
}

/// Why some cells make no array.
type Fault = &'static str;

const WRONG_KIND: Fault = "got cells of another kind";
const TOO_LARGE: Fault = "has a value that is larger than its bound allows";

impl BatchBuilder {
    /// Fixes the type of each column.
    ///
    /// # Errors
    ///
    /// If two columns share a name.
    pub fn new(columns: &[OutputColumn]) -> Result<Self, Error> {
        let mut names = HashSet::new();
        if let Some(twin) = columns.iter().find(|column| !names.insert(column.name())) {
            return Err(Error::new(format!("two columns are named {}", quote(twin.name())), &[]));
        }
        let (fields, encoders): (Vec<_>, _) = columns.iter().map(field_and_encoder).unzip();
        Ok(Self { schema: Arc::new(Schema::new(fields)), encoders, shortened: false.into() })
    }

    /// The schema of every batch.
    pub fn schema(&self) -> SchemaRef {
        self.schema.clone()
    }

    /// One batch, from the cells of each column in turn.
    ///
    /// # Errors
    ///
    /// If the cells do not match the columns in number, kind or length, or if a value is too large
    /// for its column's type.
    pub fn batch(&self, cells: &[Cells<'_>]) -> Result<RecordBatch, Error> {
        if cells.len() != self.encoders.len() {
            let message =
                format!("{} columns got the cells of {}", self.encoders.len(), cells.len());
            return Err(Error::new(message, &[]));
        }
        let mut arrays = Vec::with_capacity(cells.len());
        for ((field, encoder), cells) in self.schema.fields().iter().zip(&self.encoders).zip(cells)
        {
            arrays.push(self.array(encoder, field.data_type(), cells).map_err(|fault| {
                Error::new(format!("column {} {fault}", quote(field.name())), &[])
            })?);
        }
        RecordBatch::try_new(self.schema(), arrays)
            .map_err(|error| Error::new(format!("the cells make no table: {error}"), &[]))
    }

    /// Whether any value so far was cut, because its division does not end.
    pub fn shortened(&self) -> bool {
        self.shortened.load(Ordering::Relaxed)
    }

    fn array(
        &self,
        encoder: &Encoder,
        data_type: &DataType,
        cells: &Cells<'_>,
    ) -> Result<ArrayRef, Fault> {
        let nulls = nulls(cells)?;
        match (encoder, cells) {
            (Encoder::Text, Cells::Text { values, .. }) => strings(values, nulls),
            (Encoder::Text, _) => Err(WRONG_KIND),
            (Encoder::Counts, _) => primitive::<Int64Type>(data_type, cells, nulls, count),
            (Encoder::Decimal128(scaler), _) => {
                primitive::<Decimal128Type>(data_type, cells, nulls, |number| {
                    Some(self.note(scaler.units(number)?).as_i128())
                })
            }
            (Encoder::Decimal256(scaler), _) => {
                primitive::<Decimal256Type>(data_type, cells, nulls, |number| {
                    Some(self.note(scaler.units(number)?))
                })
            }
            (Encoder::Spelled(speller), _) => {
                let spell = |number: Number<'_>| Some(self.note(speller.text(number)));
                strings(&convert(cells, nulls.as_ref(), spell)?, nulls)
            }
        }
    }

    #[inline]
    fn note<T>(&self, converted: Converted<T>) -> T {
        // Reading first keeps the threads from fighting over the flag's cache line.
        if converted.shortened && !self.shortened() {
            self.shortened.store(true, Ordering::Relaxed);
        }
        converted.value
    }
}

impl fmt::Debug for BatchBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BatchBuilder").finish_non_exhaustive()
    }
}

fn field_and_encoder(column: &OutputColumn) -> (Field, Encoder) {
    let field = |data_type| Field::new(column.name(), data_type, true);
    let form = match &column.kind {
        Kind::Counts => return (field(DataType::Int64), Encoder::Counts),
        Kind::Text => return (field(DataType::Utf8), Encoder::Text),
        Kind::Numbers(form) => form,
    };
    let Some(decimal) = form.decimal_type() else {
        let mark = HashMap::from([(NUMBERS_AS_TEXT.to_owned(), "decimal".to_owned())]);
        return (field(DataType::Utf8).with_metadata(mark), Encoder::Spelled(Speller::new(form)));
    };
    let scaler = Scaler::new(form, decimal);
    let precision = decimal.precision as u8;
    let scale = decimal.scale as i8;
    if decimal.precision == NARROW_PRECISION {
        (field(DataType::Decimal128(precision, scale)), Encoder::Decimal128(scaler))
    } else {
        (field(DataType::Decimal256(precision, scale)), Encoder::Decimal256(scaler))
    }
}

fn count(number: Number<'_>) -> Option<i64> {
    match number {
        Number::Narrow(x) => x.to_i64(),
        Number::Wide(x) => x.to_i64(),
        Number::Finished(value) => value.numer().to_i64().filter(|_| value.is_integer()),
    }
}

/// Which cells have a value, unless all do.
fn nulls(cells: &Cells<'_>) -> Result<Option<NullBuffer>, Fault> {
    let (len, empty) = match cells {
        Cells::Rows(_) => return Ok(None),
        Cells::Rationals(values) => return Ok(Some(values.iter().map(Option::is_some).collect())),
        Cells::Text { values, empty } => (values.len(), *empty),
        Cells::Small { values, empty } => (values.len(), *empty),
        Cells::Narrow { values, empty } => (values.len(), *empty),
        Cells::Wide { values, empty } => (values.len(), *empty),
    };
    if empty.is_empty() {
        return Ok(None);
    }
    if empty.iter().any(|&row| row >= len) {
        return Err("has an empty cell past its last row");
    }
    let mut valid = BooleanBufferBuilder::new(len);
    valid.append_n(len, true);
    empty.iter().for_each(|&row| valid.set_bit(row, false));
    Ok(Some(valid.finish().into()))
}

/// Applies `value` to each cell that is not empty.
fn convert<T: Default>(
    cells: &Cells<'_>,
    nulls: Option<&NullBuffer>,
    value: impl Fn(Number<'_>) -> Option<T>,
) -> Result<Vec<T>, Fault> {
    fn each<'a, T: Default>(
        numbers: impl Iterator<Item = Option<Number<'a>>>,
        nulls: Option<&NullBuffer>,
        value: impl Fn(Number<'_>) -> Option<T>,
    ) -> Result<Vec<T>, Fault> {
        let mut values = Vec::with_capacity(numbers.size_hint().0);
        for (row, number) in numbers.enumerate() {
            values.push(match number.filter(|_| nulls.is_none_or(|nulls| nulls.is_valid(row))) {
                Some(number) => value(number).ok_or(TOO_LARGE)?,
                None => T::default(),
            });
        }
        Ok(values)
    }

    let narrow = |x: i128| Some(Number::Narrow(x));
    match cells {
        Cells::Text { .. } => Err(WRONG_KIND),
        Cells::Rows(rows) => each(rows.clone().map(|row| narrow(row.into())), nulls, value),
        Cells::Small { values, .. } => each(values.iter().map(|&x| narrow(x.into())), nulls, value),
        Cells::Narrow { values, .. } => each(values.iter().map(|&x| narrow(x)), nulls, value),
        Cells::Wide { values, .. } => each(values.iter().map(Number::Wide).map(Some), nulls, value),
        Cells::Rationals(values) => {
            each(values.iter().map(|cell| cell.as_ref().map(Number::Finished)), nulls, value)
        }
    }
}

fn primitive<T: ArrowPrimitiveType>(
    data_type: &DataType,
    cells: &Cells<'_>,
    nulls: Option<NullBuffer>,
    value: impl Fn(Number<'_>) -> Option<T::Native>,
) -> Result<ArrayRef, Fault> {
    let values = convert(cells, nulls.as_ref(), value)?;
    Ok(Arc::new(PrimitiveArray::<T>::new(values.into(), nulls).with_data_type(data_type.clone())))
}

fn strings(values: &[impl AsRef<str>], nulls: Option<NullBuffer>) -> Result<ArrayRef, Fault> {
    // Arrow panics where its 32-bit offsets overflow.
    if values.iter().map(|text| text.as_ref().len()).sum::<usize>() > i32::MAX as usize {
        return Err("has more than 2 GiB of text in one batch");
    }
    let (offsets, bytes, _) = StringArray::from_iter_values(values).into_parts();
    Ok(Arc::new(StringArray::new(offsets, bytes, nulls)))
}
