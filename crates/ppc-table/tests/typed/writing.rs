//! Cells become exact decimals, of a type that the values do not sway.

use std::io::{self, Seek, Write};

use arrow_array::{Array, RecordBatch, cast::AsArray, types::*};
use arrow_schema::DataType;
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use ppc_table::{BatchBuilder, BatchWriter, Cells, FileFormat, NumberForm, OutputColumn};

fn ratio(text: &str) -> BigRational {
    text.parse().unwrap()
}

fn nines(digits: usize) -> BigUint {
    "9".repeat(digits).parse().unwrap()
}

fn form(factor: &str, constant: &str, digits: usize, decimals: Option<u32>) -> NumberForm {
    NumberForm::new(&ratio(factor), &ratio(constant), &nines(digits), decimals)
}

fn builder(form: NumberForm) -> BatchBuilder {
    BatchBuilder::new(&[OutputColumn::numbers("y", form)]).unwrap()
}

/// The cells as Arrow itself prints them.
fn printed(builder: &BatchBuilder, cells: Cells<'_>) -> Vec<String> {
    let batch = builder.batch(&[cells]).unwrap();
    let array = batch.column(0);
    let cell = |row| match array.data_type() {
        _ if array.is_null(row) => "null".into(),
        DataType::Decimal128(..) => array.as_primitive::<Decimal128Type>().value_as_string(row),
        DataType::Decimal256(..) => array.as_primitive::<Decimal256Type>().value_as_string(row),
        _ => array.as_string::<i32>().value(row).into(),
    };
    (0..array.len()).map(cell).collect()
}

#[test]
fn the_type_follows_from_the_description() {
    let cases = [
        (form("1/100", "0", 38, None), DataType::Decimal128(38, 2)),
        (form("1/100", "1/100", 38, None), DataType::Decimal256(76, 2)),
        (form("1/8", "0", 3, None), DataType::Decimal128(38, 3)),
        (form("1", "0", 76, None), DataType::Decimal256(76, 0)),
        (form("1", "0", 77, None), DataType::Utf8),
        (form("1/3", "0", 3, None), DataType::Decimal128(38, 20)),
        (form("1/3", "0", 30, None), DataType::Decimal256(76, 20)),
        (form("1/3", "0", 3, Some(4)), DataType::Decimal128(38, 4)),
        (form("1/10", "0", 3, Some(900)), DataType::Decimal128(38, 1)),
        (form("1/300000000000000000", "0", 20, None), DataType::Decimal128(38, 35)),
        (form("1", "0", 36, None).totals(1000), DataType::Decimal256(76, 0)),
        (form("1/10", "0", 3, None).means(), DataType::Decimal128(38, 21)),
        (NumberForm::with_scale(40, &nines(1)), DataType::Decimal256(76, 40)),
        (NumberForm::with_scale(77, &nines(1)), DataType::Utf8),
    ];
    for (form, expected) in cases {
        let too_wide = OutputColumn::numbers("y", form.clone()).is_too_wide();
        assert_eq!(builder(form).schema().field(0).data_type(), &expected);
        assert_eq!(too_wide, expected == DataType::Utf8);
    }
}

#[test]
fn every_kind_of_integer_gives_the_same_values() {
    let builder = builder(form("-3/4", "1/10", 5, None));
    let empty = &[1];
    let wide = [2, 0, -7].map(BigInt::from);
    for cells in [
        Cells::Small { values: &[2, 0, -7], empty },
        Cells::Narrow { values: &[2, i128::MAX, -7], empty },
        Cells::Wide { values: &wide, empty },
    ] {
        assert_eq!(printed(&builder, cells), ["-1.40", "null", "5.35"]);
    }
    assert!(!builder.shortened());
}

#[test]
fn a_division_that_does_not_end_is_reported_unless_rounding_was_asked_for() {
    let thirds = builder(form("1/3", "0", 2, None));
    printed(&thirds, Cells::Small { values: &[3], empty: &[] });
    assert!(!thirds.shortened());
    let values = printed(&thirds, Cells::Small { values: &[-2], empty: &[] });
    assert_eq!(values, ["-0.66666666666666666667"]);
    assert!(thirds.shortened());

    let rounded = builder(form("1/8", "0", 2, Some(2)));
    let values = printed(&rounded, Cells::Small { values: &[1, 3, -1], empty: &[] });
    assert_eq!(values, ["0.12", "0.38", "-0.12"]);
    assert!(!rounded.shortened());
}

#[test]
fn means_are_taken_as_finished_values() {
    let builder = builder(form("5", "1", 2, None).means());
    let values = printed(&builder, Cells::Rationals(&[Some(ratio("22/7")), None]));
    assert_eq!(values, ["3.14285714285714285714", "null"]);
}

#[test]
fn wide_values_keep_every_digit() {
    for digits in [38, 39, 76, 77, 300] {
        let values = [-BigInt::from(nines(digits))];
        let builder = builder(form("1/10", "0", digits, None));
        let expected = format!("-{}.9", "9".repeat(digits - 1));
        assert_eq!(printed(&builder, Cells::Wide { values: &values, empty: &[] }), [expected]);
    }
}

#[test]
fn cells_that_do_not_fit_their_column_are_refused() {
    let builder = builder(form("1", "0", 2, None));
    for cells in [
        Cells::Narrow { values: &[10i128.pow(38)], empty: &[] },
        Cells::Narrow { values: &[1], empty: &[1] },
        Cells::Text { values: &["1"], empty: &[] },
    ] {
        assert!(builder.batch(&[cells]).unwrap_err().to_string().contains("column \"y\""));
    }
    assert!(builder.batch(&[]).is_err());
    assert!(BatchBuilder::new(&[OutputColumn::text("a"), OutputColumn::counts("a")]).is_err());
}

fn sample() -> RecordBatch {
    let columns = [
        OutputColumn::counts("row"),
        OutputColumn::text("label"),
        OutputColumn::numbers("narrow", form("1/100", "0", 5, None)),
        OutputColumn::numbers("wide", form("1/100", "0", 50, None)),
    ];
    let numbers = Cells::Small { values: &[-5, 0], empty: &[1] };
    let labels = Cells::Text { values: &["=1+1", ""], empty: &[] };
    let cells = [Cells::Rows(1..3), labels, numbers.clone(), numbers];
    BatchBuilder::new(&columns).unwrap().batch(&cells).unwrap()
}

#[test]
fn both_formats_read_back() {
    let batch = sample();
    for name in ["a.parquet", "a.ARROW", "a.feather"] {
        let format = FileFormat::of_path(name).unwrap();
        let file = tempfile::tempfile().unwrap();
        let mut writer = BatchWriter::new(file, format, batch.schema()).unwrap();
        writer.write(&batch).unwrap();
        assert!(writer.write(&batch.project(&[0]).unwrap()).is_err());
        let mut file = writer.finish().unwrap();
        file.rewind().unwrap();
        let read = if format == FileFormat::Parquet {
            ParquetRecordBatchReaderBuilder::try_new(file).unwrap().build().unwrap().next()
        } else {
            arrow_ipc::reader::FileReader::try_new(file, None).unwrap().next()
        };
        assert_eq!(read.unwrap().unwrap(), batch);
    }
    assert_eq!(FileFormat::of_path("parquet.csv"), None);
}

#[test]
fn the_error_of_the_output_keeps_its_kind() {
    #[derive(Debug)]
    struct Full;
    impl Write for Full {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            Err(io::ErrorKind::StorageFull.into())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let batch = sample();
    for format in [FileFormat::Parquet, FileFormat::Arrow] {
        let written = BatchWriter::new(Full, format, batch.schema()).and_then(|mut writer| {
            writer.write(&batch)?;
            writer.finish()
        });
        assert_eq!(written.unwrap_err().kind(), io::ErrorKind::StorageFull);
    }
}
