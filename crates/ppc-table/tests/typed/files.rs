//! Writes typed files with Arrow's own crates, and reads tables into plain strings.

use std::{io::Cursor, sync::Arc};

use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchIterator};
use arrow_ipc::{
    CompressionType,
    writer::{FileWriter, IpcWriteOptions, StreamWriter},
};
use num_bigint::BigInt;
use parquet::{arrow::ArrowWriter, file::properties::WriterProperties};
use ppc_table::{Error, Formatter, Options, Table, Values};

pub(crate) fn array(array: impl Array + 'static) -> ArrayRef {
    Arc::new(array)
}

pub(crate) fn batch<const N: usize>(columns: [(&str, ArrayRef); N]) -> RecordBatch {
    RecordBatch::try_from_iter_with_nullable(columns.map(|(name, array)| (name, array, true)))
        .unwrap()
}

pub(crate) fn parquet(batch: &RecordBatch, properties: Option<WriterProperties>) -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), properties).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

pub(crate) fn feather(batch: &RecordBatch, codec: Option<CompressionType>) -> Vec<u8> {
    let options = IpcWriteOptions::default().try_with_compression(codec).unwrap();
    let mut writer =
        FileWriter::try_new_with_options(Vec::new(), &batch.schema(), options).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

pub(crate) fn stream(batches: &[RecordBatch]) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batches[0].schema()).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.into_inner().unwrap()
}

pub(crate) fn open(bytes: Vec<u8>) -> Result<Table, Error> {
    Table::from_reader(Cursor::new(bytes), &Options::default())
}

pub(crate) fn in_memory(batch: RecordBatch, options: &Options) -> Result<Table, Error> {
    let schema = batch.schema();
    Table::from_arrow(RecordBatchIterator::new([Ok(batch)], schema), options)
}

/// A table with the one column `x`.
pub(crate) fn column(cells: impl Array + 'static) -> Table {
    in_memory(batch([("x", array(cells))]), &Options::default()).unwrap()
}

/// The numbers of a column as plain decimals, with "" for an empty cell.
#[track_caller]
pub(crate) fn numbers(table: &mut Table, column: usize) -> Vec<String> {
    let numeric = table.columns()[column].numeric().unwrap().clone();
    let formatter = Formatter::with_scale(numeric.scale());
    let mut cells = Vec::new();
    let mut largest = BigInt::ZERO.into_parts().1;
    let read = table.read(&[column], &[], |mut block| {
        let own = block.numbers.remove(0);
        assert_eq!(matches!(own.values, Values::Narrow(_)), numeric.bound().bits() < 64);
        let values = match own.values {
            Values::Narrow(values) => values.into_iter().map(BigInt::from).collect(),
            Values::Wide(values) => values,
        };
        for (row, value) in values.iter().enumerate() {
            let mut text = Vec::new();
            if own.empty.binary_search(&row).is_err() {
                formatter.write_wide(&mut text, value);
            }
            largest = value.magnitude().max(&largest).clone();
            cells.push(String::from_utf8(text).unwrap());
        }
        Ok::<(), Error>(())
    });
    read.unwrap();
    assert_eq!(&largest, numeric.bound());
    assert_eq!(cells.iter().filter(|cell| cell.is_empty()).count() as u64, numeric.empty_cells());
    assert_eq!(cells.len() as u64, table.rows());
    cells
}

pub(crate) fn labels(table: &mut Table, column: usize) -> Result<Vec<String>, Error> {
    let mut cells = Vec::new();
    table.read(&[], &[column], |mut block| {
        cells.append(&mut block.texts[0]);
        Ok::<(), Error>(())
    })?;
    assert!(cells.iter().all(|cell| cell.len() <= table.columns()[column].longest_cell()));
    Ok(cells)
}

pub(crate) fn names(table: &Table) -> Vec<&str> {
    table.columns().iter().map(|column| column.name()).collect()
}

#[track_caller]
pub(crate) fn refused<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} in {message}");
}
