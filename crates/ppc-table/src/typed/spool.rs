//! Record batches can be read only once, so they are copied to a nameless Arrow file.

use std::{
    io::{BufWriter, IntoInnerError},
    sync::Arc,
};

use arrow_array::{
    ArrayRef, NullArray, RecordBatch, RecordBatchOptions, RecordBatchReader, cast::AsArray,
};
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{ArrowError, DataType, Field, Schema, SchemaRef};

use super::{
    batches::{Batches, Runs},
    guard::guarded,
    ipc,
    kind::Kind,
    shared_file::SharedFile,
};
use crate::{error::Error, format::printable, options::Options};

/// The cells that are written at a time. A data frame often comes as a single batch.
const SLICE_CELLS: usize = 1 << 18;

/// The copy, which has no values in the columns that are never read.
struct Spooled {
    /// The schema with those columns as they were.
    schema: SchemaRef,
    copy: Box<dyn Batches>,
}

pub(crate) fn spool(
    mut batches: Box<dyn RecordBatchReader + Send>,
    options: &Options,
) -> Result<Box<dyn Batches>, Error> {
    let schema = batches.schema();
    let kept =
        Arc::new(Schema::new(schema.fields().iter().map(|field| kept(field)).collect::<Vec<_>>()));
    let slice_rows = (SLICE_CELLS / schema.fields().len().max(1)).max(64);
    let file = BufWriter::with_capacity(1 << 16, tempfile::tempfile()?);
    let mut writer = StreamWriter::try_new(file, &kept).map_err(unreadable)?;
    // Arrays from another language are imported unchecked, and may make Arrow panic.
    while let Some(batch) = guarded(|| batches.next().transpose().map_err(unreadable))? {
        options.check_stop()?;
        if batch.num_columns() != kept.fields().len() {
            return Err(Error::new("a batch has other columns than its table", &[]));
        }
        for start in (0..batch.num_rows()).step_by(slice_rows) {
            options.check_stop()?;
            let slice = batch.slice(start, slice_rows.min(batch.num_rows() - start));
            guarded(|| {
                lean(&slice, &kept).and_then(|lean| writer.write(&lean)).map_err(unreadable)
            })?;
        }
    }
    let file = writer.into_inner().map_err(unreadable)?;
    let copy = ipc::open(file.into_inner().map_err(IntoInnerError::into_error)?)?;
    Ok(Box::new(Spooled { schema, copy }))
}

fn kept(field: &Field) -> Field {
    let is_read = !matches!(Kind::of(field), Kind::Opaque(_));
    let data_type = if is_read { field.data_type().clone() } else { DataType::Null };
    Field::new(field.name(), data_type, true)
}

/// `slice` with the columns of `kept`, and without the bytes of other rows.
fn lean(slice: &RecordBatch, kept: &SchemaRef) -> Result<RecordBatch, ArrowError> {
    let mut arrays: Vec<ArrayRef> = Vec::new();
    for (array, field) in slice.columns().iter().zip(kept.fields()) {
        arrays.push(match array.data_type() {
            _ if field.data_type().is_null() => Arc::new(NullArray::new(array.len())),
            // A slice of views still holds every string of its batch, and all would be written.
            DataType::Utf8View => Arc::new(array.as_string_view().gc()),
            DataType::BinaryView => Arc::new(array.as_binary_view().gc()),
            _ => array.clone(),
        });
    }
    let rows = RecordBatchOptions::new().with_row_count(Some(slice.num_rows()));
    RecordBatch::try_new_with_options(kept.clone(), arrays, &rows)
}

fn unreadable(error: ArrowError) -> Error {
    Error::new(format!("the table cannot be read: {}", printable(&error.to_string())), &[])
}

impl Batches for Spooled {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn file(&self) -> &SharedFile {
        self.copy.file()
    }

    fn runs<'a>(&'a self, columns: &'a [usize], rows: usize) -> Result<Box<dyn Runs + 'a>, Error> {
        self.copy.runs(columns, rows)
    }
}
