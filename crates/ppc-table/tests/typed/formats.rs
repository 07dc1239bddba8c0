//! Every container gives the same table.

use std::sync::{Arc, atomic::AtomicBool};

use arrow_array::{types::*, *};
use arrow_ipc::CompressionType;
use arrow_schema::ArrowError;
use parquet::{
    basic::Compression,
    file::properties::{WriterProperties, WriterVersion},
};
use ppc_table::{Error, Options, Table};

use crate::files::*;

fn word(row: usize) -> Option<String> {
    (!row.is_multiple_of(7)).then(|| format!("w{}", row % 1000))
}

/// Columns of each layout, behind some that are only skipped.
pub(crate) fn mixed(rows: usize) -> RecordBatch {
    let lists = (0..rows).map(|row| Some([Some(row as i32)]));
    let words: Vec<_> = (0..rows).map(word).collect();
    let coded: DictionaryArray<Int16Type> = words.iter().map(Option::as_deref).collect();
    let quarters = (0..rows).map(|row| (!row.is_multiple_of(5)).then_some(row as f64 / 4.0));
    batch([
        ("list", array(ListArray::from_iter_primitive::<Int32Type, _, _>(lists))),
        ("view", array(StringViewArray::from_iter(&words))),
        ("quarters", array(Float64Array::from_iter(quarters))),
        ("odd", array(BooleanArray::from_iter((0..rows).map(|row| Some(row % 2 == 1))))),
        ("word", array(StringArray::from_iter(&words))),
        ("large", array(LargeStringArray::from_iter(&words))),
        ("coded", array(coded)),
        (
            "cents",
            array(
                Decimal128Array::from_iter_values(0..rows as i128)
                    .with_precision_and_scale(30, 0)
                    .unwrap(),
            ),
        ),
    ])
}

#[track_caller]
fn check_mixed(mut table: Table, rows: usize) {
    assert_eq!(table.rows(), rows as u64);
    let each = |cell: fn(usize) -> String| (0..rows).map(cell).collect::<Vec<_>>();
    let quarters =
        each(|row| if row % 5 == 0 { String::new() } else { (row as f64 / 4.0).to_string() });
    assert!(numbers(&mut table, 2) == quarters);
    assert!(numbers(&mut table, 3) == each(|row| (row % 2).to_string()));
    assert!(numbers(&mut table, 7) == each(|row| row.to_string()));
    for column in [1, 4, 5, 6] {
        assert!(labels(&mut table, column).unwrap() == each(|row| word(row).unwrap_or_default()));
    }
}

#[test]
fn parquet_reads_the_same_with_every_codec_and_page_version() {
    let codecs = [
        Compression::UNCOMPRESSED,
        Compression::SNAPPY,
        Compression::ZSTD(Default::default()),
        Compression::GZIP(Default::default()),
        Compression::LZ4,
        Compression::LZ4_RAW,
    ];
    for codec in codecs {
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            let properties = WriterProperties::builder()
                .set_compression(codec)
                .set_writer_version(version)
                .set_dictionary_enabled(version == WriterVersion::PARQUET_1_0)
                .set_max_row_group_row_count(Some(130))
                .set_write_batch_size(50)
                .set_data_page_row_count_limit(50);
            check_mixed(open(parquet(&mixed(300), Some(properties.build()))).unwrap(), 300);
        }
    }
}

#[test]
fn arrow_reads_the_same_as_a_file_and_as_a_stream() {
    let table = mixed(300);
    for codec in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)] {
        check_mixed(open(feather(&table, codec)).unwrap(), 300);
    }
    let slices = [table.slice(0, 7), table.slice(7, 0), table.slice(7, 293)];
    check_mixed(open(stream(&slices)).unwrap(), 300);
}

#[test]
fn a_long_batch_reads_the_same_in_windows() {
    // With so many columns, a window has few rows. The views stay out, as they have no windows.
    let rows = 5003;
    let table = mixed(rows);
    let columns =
        table.schema().fields().iter().map(|field| field.name().clone()).collect::<Vec<_>>();
    let mut columns: Vec<_> = columns.into_iter().zip(table.columns().iter().cloned()).collect();
    columns.extend((0..300).map(|i| (format!("n{i}"), array(NullArray::new(rows)))));
    let wide = RecordBatch::try_from_iter(columns).unwrap();
    let wanted: Vec<_> = (2..308).collect();
    for codec in [None, Some(CompressionType::LZ4_FRAME), Some(CompressionType::ZSTD)] {
        let mut table = open(feather(&wide, codec)).unwrap();
        let mut texts = vec![Vec::new(); 6];
        let read = table.read(&[], &wanted, |block| {
            texts.iter_mut().zip(block.texts).for_each(|(all, own)| all.extend(own));
            Ok::<(), Error>(())
        });
        read.unwrap();
        for (column, texts) in (2..).zip(texts) {
            assert!(texts == labels(&mut table, column).unwrap());
        }
        check_mixed(table, rows);
    }
}

#[test]
fn long_tables_keep_the_order_of_their_rows() {
    let rows = 300_000;
    let table = batch([("x", array(Int32Array::from_iter_values(0..rows)))]);
    let copied = in_memory(table.clone(), &Options::default());
    for table in [open(parquet(&table, None)), open(feather(&table, None)), copied] {
        let mut seen = Vec::new();
        let read = table.unwrap().read(&[0], &[], |mut block| {
            let ppc_table::Values::Narrow(values) = block.numbers.remove(0).values else {
                panic!()
            };
            seen.extend(values);
            Ok::<(), Error>(())
        });
        read.unwrap();
        assert!(seen.into_iter().eq(0..rows.into()));
    }
}

#[test]
fn a_stream_may_replace_its_dictionary() {
    let coded = |word| batch([("x", array(DictionaryArray::<Int8Type>::from_iter([word])))]);
    let mut table = open(stream(&[coded("a"), coded("b")])).unwrap();
    assert_eq!(labels(&mut table, 0).unwrap(), ["a", "b"]);
    assert_eq!(table.line_of(1).unwrap().to_string(), "row 2");
    assert!(table.line_of(2).is_err());
}

#[test]
fn a_table_may_have_no_rows_or_no_numbers() {
    let none = mixed(0);
    let copied = in_memory(none.clone(), &Options::default());
    for table in [open(parquet(&none, None)), open(feather(&none, None)), copied] {
        check_mixed(table.unwrap(), 0);
    }
    let dates = batch([("x", array(Date32Array::from(vec![1, 2])))]);
    for bytes in [parquet(&dates, None), feather(&dates, None)] {
        assert_eq!(open(bytes).unwrap().rows(), 2);
    }
}

#[test]
fn text_that_starts_like_a_typed_file_stays_text() {
    for name in ["PAR1", "ARROW1", "FEA1", "PARENT"] {
        let mut table = open(format!("{name},y\r\n1,2\r\n").into()).unwrap();
        assert_eq!(names(&table), [name, "y"]);
        assert_eq!(table.line_of(0).unwrap().to_string(), "line 2");
    }
    refused(open(b"FEA1\0\0\0\0".into()), &["Feather version 1"]);
    refused(open(b"PARE\x15\0\0\0".into()), &["encrypted"]);
}

#[test]
fn the_error_of_a_source_or_of_a_sink_comes_through() {
    let table = mixed(3);
    let failing = [Ok(table.clone()), Err(ArrowError::ComputeError("out of luck".into()))];
    let source = RecordBatchIterator::new(failing, table.schema());
    refused(Table::from_arrow(source, &Options::default()), &["out of luck"]);

    let mut table = open(parquet(&table, None)).unwrap();
    let read = table.read::<Box<dyn std::error::Error>>(&[2], &[], |_| Err("enough".into()));
    assert_eq!(read.unwrap_err().to_string(), "enough");
}

#[test]
fn reading_stops_when_asked() {
    let stop = Arc::new(AtomicBool::new(false));
    let options = Options::default().with_stop(stop.clone());
    let mut table = in_memory(mixed(3), &options).unwrap();
    stop.store(true, std::sync::atomic::Ordering::Relaxed);
    refused(labels(&mut table, 1), &["interrupted"]);
    refused(in_memory(mixed(3), &options), &["interrupted"]);
}
