//! The lines of a result: as an Arrow stream, and as text and floats for those who lack pyarrow.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, RecordBatch, RecordBatchIterator, StringArray,
    cast::AsArray,
    types::{Decimal128Type, Decimal256Type, Int64Type},
};
use arrow_schema::{DataType, Field, FieldRef, Schema};
use ppc_commands::embed;
use pyo3::{
    prelude::*,
    types::{PyByteArray, PyCapsule},
};

use crate::capsule;

#[pyclass(frozen, module = "ppc._native")]
pub(crate) struct Rows(embed::Rows);

impl From<embed::Rows> for Rows {
    fn from(rows: embed::Rows) -> Self {
        Self(rows)
    }
}

#[pymethods]
impl Rows {
    fn __len__(&self) -> usize {
        self.0.batches.iter().map(RecordBatch::num_rows).sum()
    }

    /// Each column's name and kind: `result`, `count` or `text`.
    fn columns(&self) -> Vec<(String, &'static str)> {
        let kind = |column: usize, field: &Field| match field.data_type() {
            _ if self.0.results.contains(&column) => "result",
            DataType::Int64 => "count",
            _ => "text",
        };
        let fields = self.0.schema.fields().iter().enumerate();
        fields.map(|(column, field)| (field.name().clone(), kind(column, field))).collect()
    }

    /// A new stream of all lines. It shares their memory.
    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let batches = self.0.batches.clone().into_iter().map(Ok);
        capsule::give(py, RecordBatchIterator::new(batches, self.0.schema.clone()))
    }

    /// The same with decimals of 256 bits as text, for libraries that have no such type.
    fn narrow_stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        let is_wide = |data_type: &DataType| matches!(data_type, DataType::Decimal256(..));
        let field = |field: &FieldRef| match is_wide(field.data_type()) {
            true => Arc::new(Field::new(field.name(), DataType::Utf8, true)),
            false => field.clone(),
        };
        let array = move |array: &ArrayRef| match is_wide(array.data_type()) {
            true => Arc::new(StringArray::from_iter((0..array.len()).map(|row| text(array, row)))),
            false => array.clone(),
        };
        let fields: Vec<_> = self.0.schema.fields().iter().map(field).collect();
        let schema = Arc::new(Schema::new(fields));
        let batches: Vec<_> = py.detach(|| {
            let narrow = |batch: &RecordBatch| {
                RecordBatch::try_new(schema.clone(), batch.columns().iter().map(array).collect())
            };
            self.0.batches.iter().map(narrow).collect()
        });
        capsule::give(py, RecordBatchIterator::new(batches, schema))
    }

    /// The exact text of a column's cells, on the lines from `start` up to `stop`.
    fn texts(
        &self,
        py: Python<'_>,
        column: usize,
        start: usize,
        stop: usize,
    ) -> Vec<Option<String>> {
        py.detach(|| {
            let cells = self.cells(column).take(stop).skip(start);
            cells.map(|(array, row)| text(array, row)).collect()
        })
    }

    /// The float nearest to each cell of a column of numbers, in the machine's byte order.
    fn floats<'py>(&self, py: Python<'py>, column: usize) -> Bound<'py, PyByteArray> {
        let bytes: Vec<u8> = py.detach(|| {
            self.cells(column).flat_map(|(array, row)| float(array, row).to_ne_bytes()).collect()
        });
        PyByteArray::new(py, &bytes)
    }
}

impl Rows {
    /// Each cell of a column, as an array and a place in it.
    fn cells(&self, column: usize) -> impl Iterator<Item = (&ArrayRef, usize)> {
        let arrays = self.0.batches.iter().map(move |batch| batch.column(column));
        arrays.flat_map(|array| (0..array.len()).map(move |row| (array, row)))
    }
}

fn text(array: &ArrayRef, row: usize) -> Option<String> {
    array.is_valid(row).then(|| match array.data_type() {
        DataType::Int64 => array.as_primitive::<Int64Type>().value(row).to_string(),
        DataType::Decimal128(..) => array.as_primitive::<Decimal128Type>().value_as_string(row),
        DataType::Decimal256(..) => array.as_primitive::<Decimal256Type>().value_as_string(row),
        _ => array.as_string::<i32>().value(row).into(),
    })
}

/// NaN for an empty cell.
fn float(array: &ArrayRef, row: usize) -> f64 {
    let quick = match *array.data_type() {
        _ if array.is_null(row) => return f64::NAN,
        DataType::Int64 => Some(array.as_primitive::<Int64Type>().value(row) as f64),
        DataType::Decimal128(_, scale @ 0..=22) => {
            // Where both are exact as floats, their quotient is rounded only once.
            let units = array.as_primitive::<Decimal128Type>().value(row);
            (units.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS)
                .then(|| units as f64 / 10u128.pow(scale as u32) as f64)
        }
        _ => None,
    };
    quick.or_else(|| text(array, row)?.parse().ok()).unwrap_or(f64::NAN)
}
