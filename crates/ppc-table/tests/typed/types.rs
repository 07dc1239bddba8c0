//! What each type of column means.

use std::{collections::HashMap, sync::Arc};

use arrow_array::{types::*, *};
use arrow_buffer::i256;
use arrow_schema::{DataType, Field};
use num_bigint::BigInt;
use ppc_table::{BatchBuilder, Cells, NumberForm, Options, OutputColumn};

use crate::files::*;

#[test]
fn integers_of_every_width_keep_their_extremes() {
    macro_rules! check {
        ($($array:ident $native:ident),*) => {$(
            let cells = $array::from(vec![Some($native::MIN), None, Some($native::MAX)]);
            let mut table = open(parquet(&batch([("x", array(cells))]), None)).unwrap();
            let expected = [$native::MIN.to_string(), String::new(), $native::MAX.to_string()];
            assert_eq!(numbers(&mut table, 0), expected);
            assert_eq!(labels(&mut table, 0).unwrap(), expected);
        )*};
    }
    check!(Int8Array i8, Int16Array i16, Int32Array i32, Int64Array i64);
    check!(UInt8Array u8, UInt16Array u16, UInt32Array u32, UInt64Array u64);
}

#[test]
fn decimals_are_exact_and_have_only_the_decimals_that_they_need() {
    let mut short =
        column(Decimal32Array::from(vec![1500, -20]).with_precision_and_scale(9, 3).unwrap());
    assert_eq!(numbers(&mut short, 0), ["1.5", "-0.02"]);
    assert_eq!(labels(&mut short, 0).unwrap(), ["1.5", "-0.02"]);
    assert_eq!(short.columns()[0].numeric().unwrap().scale(), 2);

    let thousands = Decimal64Array::from(vec![12, 0]).with_precision_and_scale(5, -3).unwrap();
    assert_eq!(numbers(&mut column(thousands), 0), ["12000", "0"]);

    let padded = Decimal128Array::from(vec![25 * 10i128.pow(35)]).with_precision_and_scale(38, 36);
    assert_eq!(numbers(&mut column(padded.unwrap()), 0), ["2.5"]);

    let nines = i256::from_string(&"9".repeat(76)).unwrap();
    let widest = Decimal256Array::from(vec![Some(-nines), None, Some(i256::ONE)]);
    let widest = batch([("x", array(widest.with_precision_and_scale(76, 40).unwrap()))]);
    let expected = [
        format!("-{}.{}", "9".repeat(36), "9".repeat(40)),
        String::new(),
        format!("0.{}1", "0".repeat(39)),
    ];
    assert_eq!(numbers(&mut open(parquet(&widest, None)).unwrap(), 0), expected);
}

#[test]
fn booleans_and_nulls_are_numbers() {
    let mut truths = column(BooleanArray::from(vec![Some(true), None, Some(false)]));
    assert_eq!(numbers(&mut truths, 0), ["1", "", "0"]);
    assert_eq!(labels(&mut truths, 0).unwrap(), ["true", "", "false"]);

    let nulls = batch([("x", array(NullArray::new(2)))]);
    for bytes in [parquet(&nulls, None), feather(&nulls, None)] {
        assert_eq!(numbers(&mut open(bytes).unwrap(), 0), ["", ""]);
    }
}

#[test]
fn dictionaries_and_runs_stand_for_their_values() {
    // The unused entry must count neither for the bound nor as infinite.
    let values = Float32Array::from(vec![Some(0.1), Some(f32::INFINITY), None]);
    let keys = Int8Array::from(vec![Some(0), None, Some(2), Some(0)]);
    let mut coded = column(DictionaryArray::new(keys, array(values)));
    assert_eq!(numbers(&mut coded, 0), ["0.1", "", "", "0.1"]);

    let words: DictionaryArray<UInt16Type> = ["b", "a", "b"].into_iter().collect();
    let mut words = open(parquet(&batch([("x", array(words))]), None)).unwrap();
    assert_eq!(labels(&mut words, 0).unwrap(), ["b", "a", "b"]);

    let ends = Int32Array::from(vec![9000, 9001, 9003]);
    let runs = RunArray::try_new(&ends, &Int64Array::from(vec![Some(7), None, Some(-1)])).unwrap();
    assert_eq!(numbers(&mut column(runs), 0)[8999..], ["7", "", "-1", "-1"]);
}

#[test]
fn strings_are_text_even_if_they_look_like_numbers() {
    let cells = vec![Some("01234"), None, Some("a string too long to lie in its view")];
    let bytes: Vec<_> = cells.iter().map(|cell| cell.map(str::as_bytes)).collect();
    let table = batch([
        ("plain", array(StringArray::from(cells.clone()))),
        ("large", array(LargeStringArray::from(cells.clone()))),
        ("view", array(StringViewArray::from(cells.clone()))),
        ("bytes", array(BinaryArray::from(bytes))),
    ]);
    let copied = in_memory(table.clone(), &Options::default());
    for mut table in
        [open(parquet(&table, None)), open(feather(&table, None)), copied].map(Result::unwrap)
    {
        for i in 0..4 {
            assert!(table.columns()[i].is_text());
            assert_eq!(table.columns()[i].longest_cell(), 36);
            assert_eq!(labels(&mut table, i).unwrap(), ["01234", "", cells[2].unwrap()]);
        }
    }
    refused(column(StringArray::from(vec!["1"])).columns()[0].numeric(), &["text type"]);
    let mut raw = column(BinaryArray::from(vec![&b"a"[..], b"\xff"]));
    refused(labels(&mut raw, 0), &["row 2", "UTF-8"]);
}

#[test]
fn numbers_that_were_written_as_text_read_back_as_numbers() {
    let wide = [BigInt::from(10).pow(90) + 1u8];
    let form = NumberForm::with_scale(1, wide[0].magnitude());
    let builder = BatchBuilder::new(&[OutputColumn::numbers("x", form)]).unwrap();
    let written = builder.batch(&[Cells::Wide { values: &wide, empty: &[] }]).unwrap();
    let copied = in_memory(written.clone(), &Options::default());
    for table in [open(parquet(&written, None)), open(feather(&written, None)), copied] {
        assert_eq!(numbers(&mut table.unwrap(), 0), [format!("1{}.1", "0".repeat(89))]);
    }
}

#[test]
fn dates_and_times_are_labels() {
    let uuid = FixedSizeBinaryArray::try_from_iter([(0..16).collect::<Vec<u8>>()].into_iter());
    let zoned =
        TimestampMillisecondArray::from(vec![1_700_000_000_250]).with_timezone("Asia/Tokyo");
    let cases = [
        (array(Date32Array::from(vec![19_782])), "2024-02-29"),
        (array(Date32Array::from(vec![None])), ""),
        (array(Date64Array::from(vec![-86_400_000])), "1969-12-31"),
        (array(TimestampNanosecondArray::from(vec![-1])), "1969-12-31 23:59:59.999999999"),
        (array(TimestampSecondArray::from(vec![0])), "1970-01-01 00:00:00"),
        (array(zoned), "2023-11-14 22:13:20.250Z"),
        (array(Time32SecondArray::from(vec![3723])), "01:02:03"),
        (array(Time64MicrosecondArray::from(vec![100_000])), "00:00:00.100"),
        (array(DurationMillisecondArray::from(vec![-1500])), "-1.5 s"),
        (array(uuid.unwrap()), "00010203-0405-0607-0809-0a0b0c0d0e0f"),
    ];
    for (cells, expected) in cases {
        let mut table = open(parquet(&batch([("x", cells)]), None)).unwrap();
        assert!(table.columns()[0].is_text());
        assert_eq!(labels(&mut table, 0).unwrap(), [expected]);
    }
    refused(labels(&mut column(Date32Array::from(vec![i32::MAX])), 0), &["row 1", "calendar"]);
}

#[test]
fn nested_columns_are_passed_over() {
    let list = ListArray::from_iter_primitive::<Int32Type, _, _>([Some([Some(1), Some(2)])]);
    let inner =
        |name| (Arc::new(Field::new(name, DataType::Int8, true)), array(Int8Array::from(vec![1])));
    let table = batch([
        ("list", array(list)),
        ("struct", array(StructArray::from(vec![inner("a"), inner("b")]))),
        ("x", array(Int8Array::from(vec![5]))),
    ]);
    let copied = in_memory(table.clone(), &Options::default());
    for mut table in
        [open(parquet(&table, None)), open(feather(&table, None)), copied].map(Result::unwrap)
    {
        refused(table.columns()[0].numeric(), &["\"list\"", "nested"]);
        refused(labels(&mut table, 1), &["\"struct\"", "labels"]);
        assert_eq!(numbers(&mut table, 2), ["5"]);
    }
}

#[test]
fn every_column_gets_a_name_of_its_own_and_indexes_are_known() {
    let one = || array(Int8Array::from(vec![1]));
    let table = batch(["", "x", "x", "id", "__index_level_1__"].map(|name| (name, one())));
    let pandas = r#"{"index_columns": ["id", {"kind": "range", "name": "year"}]}"#;
    let metadata = HashMap::from([("pandas".to_owned(), pandas.to_owned())]);
    let schema = table.schema().as_ref().clone().with_metadata(metadata);
    let table = table.with_schema(Arc::new(schema)).unwrap();
    let copied = in_memory(table.clone(), &Options::default());
    for table in
        [open(parquet(&table, None)), open(feather(&table, None)), copied].map(Result::unwrap)
    {
        assert_eq!(names(&table), ["c1", "x", "x_2", "id", "__index_level_1__"]);
        let indexes: Vec<_> = table.columns().iter().map(|column| column.is_index()).collect();
        assert_eq!(indexes, [true, false, false, true, true]);
        assert_eq!(table.notices().len(), 3);
        assert!(table.notices().iter().any(|notice| notice.to_string().contains("reset_index")));
    }
}

#[test]
fn a_number_can_be_called_empty() {
    let table = batch([
        ("whole", array(Int32Array::from(vec![-999, 5]))),
        ("single", array(Float32Array::from(vec![0.5, -99.9]))),
    ]);
    let options = Options::default().with_empty_word("-999.0").with_empty_word("-99.9");
    let mut table = in_memory(table, &options).unwrap();
    assert_eq!(numbers(&mut table, 0), ["", "5"]);
    assert_eq!(numbers(&mut table, 1), ["0.5", ""]);
}

#[test]
fn settings_for_text_are_not_ignored_in_silence() {
    let table = batch([("x", array(Int8Array::from(vec![1])))]);
    let noted = in_memory(table.clone(), &Options::default().with_delimiter(';').unwrap()).unwrap();
    assert!(noted.notices()[0].to_string().contains("delimiter"));
    refused(in_memory(table.clone(), &Options::default().with_skip_rows(1)), &["skipped"]);
    refused(in_memory(table.clone(), &Options::default().with_skip_footer(1)), &["skipped"]);
    refused(in_memory(table, &Options::default().with_header(false)), &["header"]);
}
