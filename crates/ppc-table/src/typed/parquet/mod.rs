//! Parquet. Each column has a reader of its own, which holds one page at a time, so the columns
//! are decoded in parallel and the size of a row group does not matter.

mod pages;

use std::{fs::File, sync::Arc};

use arrow_schema::{DataType, Field, Fields, Schema, TimeUnit};
use parquet::{
    arrow::{
        ARROW_SCHEMA_META_KEY, ProjectionMask, arrow_reader::ParquetRecordBatchReader,
        parquet_to_arrow_field_levels, parquet_to_arrow_schema,
    },
    basic::{Compression, Type},
    file::metadata::{ParquetMetaData, ParquetMetaDataReader},
    schema::types::SchemaDescriptor,
};
use rayon::prelude::*;

use self::pages::Groups;
use super::{
    batches::{Batches, Run, Runs},
    guard::{damaged, guarded},
    shared_file::SharedFile,
};
use crate::error::Error;

const MAGIC: &[u8; 4] = b"PAR1";

struct Parquet {
    file: SharedFile,
    metadata: Arc<ParquetMetaData>,
    schema: Schema,
    rows: u64,
}

pub(crate) fn open(file: File) -> Result<Box<dyn Batches>, Error> {
    let file = SharedFile::new(file)?;
    guarded(|| {
        let metadata = footer(&file)?;
        let whole = metadata.file_metadata();
        let schema = parquet_to_arrow_schema(whole.schema_descr(), whole.key_value_metadata());
        let schema = schema.map_err(damaged)?;
        let rows = rows(&metadata).ok_or_else(|| damaged("its counts of rows disagree"))?;
        check_codecs(&metadata)?;
        Ok(Box::new(Parquet { file, metadata: Arc::new(metadata), schema, rows }) as _)
    })
}

fn footer(file: &SharedFile) -> Result<ParquetMetaData, Error> {
    if !file.ends_with(MAGIC)? {
        return Err(damaged("it starts as a Parquet file, but does not end as one"));
    }
    let end = file.len() - MAGIC.len() as u64 - 4;
    let len = u32::from_le_bytes(file.array(end)?).into();
    let start = end.checked_sub(len).ok_or_else(|| damaged("its footer is longer than it"))?;
    ParquetMetaDataReader::decode_metadata(&file.bytes(start, len)?).map_err(damaged)
}

/// The number of rows, if the row groups and the file agree on it.
fn rows(metadata: &ParquetMetaData) -> Option<u64> {
    let mut counts = metadata.row_groups().iter().map(|group| u64::try_from(group.num_rows()));
    let sum = counts.try_fold(0u64, |sum, count| sum.checked_add(count.ok()?))?;
    (u64::try_from(metadata.file_metadata().num_rows()) == Ok(sum)).then_some(sum)
}

fn check_codecs(metadata: &ParquetMetaData) -> Result<(), Error> {
    for chunk in metadata.row_groups().iter().flat_map(|group| group.columns()) {
        let codec = match chunk.compression() {
            Compression::BROTLI(_) => "Brotli",
            Compression::LZO => "LZO",
            _ => continue,
        };
        let message = format!(
            "this Parquet file is compressed with {codec}; write it with snappy, zstd, gzip or lz4"
        );
        return Err(Error::new(message, &[]));
    }
    Ok(())
}

impl Parquet {
    fn descriptor(&self) -> &SchemaDescriptor {
        self.metadata.file_metadata().schema_descr()
    }

    /// The types in which the columns are decoded.
    fn decoded_fields(&self) -> Fields {
        let pairs = self.metadata.file_metadata().key_value_metadata().into_iter().flatten();
        let is_from_arrow = pairs.map(|pair| &pair.key).any(|key| key == ARROW_SCHEMA_META_KEY);
        let stored = self.descriptor().root_schema().get_fields();
        let decoded = |(field, stored): (&Arc<Field>, &Arc<parquet::schema::types::Type>)| {
            let values = match field.data_type() {
                DataType::Dictionary(_, values) => values,
                other => other,
            };
            let is_int96 = stored.is_primitive() && stored.get_physical_type() == Type::INT96;
            field.as_ref().clone().with_data_type(match values {
                // A view of a repeated string does not copy it.
                DataType::Utf8 | DataType::LargeUtf8 => DataType::Utf8View,
                // Spark's timestamps have microseconds, and a year 9999 would wrap in nanoseconds.
                DataType::Timestamp(TimeUnit::Nanosecond, zone) if is_int96 && !is_from_arrow => {
                    DataType::Timestamp(TimeUnit::Microsecond, zone.clone())
                }
                other => other.clone(),
            })
        };
        self.schema.fields().iter().zip(stored).map(decoded).collect()
    }
}

impl Batches for Parquet {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    fn file(&self) -> &SharedFile {
        &self.file
    }

    fn runs<'a>(&'a self, columns: &'a [usize], rows: usize) -> Result<Box<dyn Runs + 'a>, Error> {
        let fields = self.decoded_fields();
        let groups = Groups { file: self.file.clone(), metadata: self.metadata.clone() };
        // The readers reserve room for a whole run, which a short file does not need.
        let run_rows = self.rows.clamp(1, rows as u64) as usize;
        let reader = |&column: &usize| {
            let mask = ProjectionMask::roots(self.descriptor(), [column]);
            let levels = parquet_to_arrow_field_levels(self.descriptor(), mask, Some(&fields))?;
            ParquetRecordBatchReader::try_new_with_row_groups(&levels, &groups, run_rows, None)
        };
        let readers = columns.iter().map(reader).collect::<Result<_, _>>().map_err(damaged)?;
        Ok(Box::new(Pass { readers, run_rows, rows_left: self.rows }))
    }
}

struct Pass {
    readers: Vec<ParquetRecordBatchReader>,
    run_rows: usize,
    rows_left: u64,
}

impl Runs for Pass {
    fn next(&mut self) -> Result<Option<Run>, Error> {
        let rows = self.rows_left.min(self.run_rows as u64) as usize;
        self.rows_left -= rows as u64;
        let decode = |reader: &mut ParquetRecordBatchReader| {
            guarded(|| match reader.next().transpose().map_err(damaged)? {
                Some(batch) if batch.num_rows() == rows => Ok(Some(batch.column(0).clone())),
                None if rows == 0 => Ok(None),
                _ => Err(damaged("a column has another length than the table")),
            })
        };
        let arrays: Vec<_> = self.readers.par_iter_mut().map(decode).collect::<Result<_, _>>()?;
        Ok((rows > 0).then(|| Run { rows, arrays: arrays.into_iter().flatten().collect() }))
    }
}
