//! A folder of parts is one table.

use std::fs;

use arrow_array::{Float32Array, Float64Array, Int32Array, NullArray, StringArray, UInt64Array};
use ppc_table::{Error, Options, Table};
use tempfile::TempDir;

use crate::files::*;

fn folder<N: AsRef<str>>(files: impl IntoIterator<Item = (N, Vec<u8>)>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name.as_ref());
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    folder
}

fn table(folder: &TempDir) -> Result<Table, Error> {
    Table::open(folder.path(), &Options::default())
}

fn part(name: &str, value: i32) -> Vec<u8> {
    parquet(&batch([(name, array(Int32Array::from(vec![value])))]), None)
}

#[test]
fn each_part_keeps_its_own_precision() {
    let x = |cells| batch([("x", cells)]);
    let folder = folder([
        ("a.parquet", parquet(&x(array(Float32Array::from(vec![0.1]))), None)),
        ("b.arrow", feather(&x(array(Float64Array::from(vec![0.125]))), None)),
        ("c.parquet", parquet(&x(array(NullArray::new(1))), None)),
        ("d.parquet", parquet(&x(array(UInt64Array::from(vec![u64::MAX]))), None)),
        ("e.csv", b"x\n-2.5\n".into()),
        ("_SUCCESS", Vec::new()),
        (".a.parquet.crc", b"\0\0".into()),
        ("_temporary/f.parquet", part("x", 9)),
    ]);
    let mut table = table(&folder).unwrap();
    assert_eq!(numbers(&mut table, 0), ["0.1", "0.125", "", "18446744073709551615", "-2.5"]);
    assert_eq!(table.line_of(1).unwrap().to_string(), "row 1 of \"b.arrow\"");
    assert_eq!(table.line_of(4).unwrap().to_string(), "line 2 of \"e.csv\"");
}

#[test]
fn many_numbered_parts_come_in_the_order_of_their_numbers() {
    let folder = folder((0..110).map(|i| (format!("part.{i}.parquet"), part("x", i))));
    let expected: Vec<_> = (0..110).map(|i| i.to_string()).collect();
    assert_eq!(numbers(&mut table(&folder).unwrap(), 0), expected);
}

#[test]
fn columns_are_matched_by_name() {
    let folder = folder([("1.csv", b"x,y\n1,2\n".to_vec()), ("2.csv", b"y,x\n0.4,3\n".to_vec())]);
    let mut table = table(&folder).unwrap();
    assert_eq!(numbers(&mut table, 0), ["1", "3"]);
    assert_eq!(numbers(&mut table, 1), ["2", "0.4"]);
}

#[test]
fn a_part_that_does_not_belong_is_named() {
    let with = |name: &str, bytes| table(&folder([("a.parquet", part("x", 1)), (name, bytes)]));
    refused(with("b.parquet", part("y", 1)), &["\"b.parquet\"", "other columns", "\"y\""]);
    refused(with("b.parquet", part("x", 1)[..50].into()), &["\"b.parquet\"", "cut off"]);
    refused(with("b.parquet", Vec::new()), &["\"b.parquet\"", "cut off"]);
    refused(with("old/b.parquet", part("x", 1)), &["\"old\"", "subfolder"]);
    refused(with("k=1/b.parquet", part("x", 1)), &["\"k=1/b.parquet\"", "\"k\""]);
    refused(table(&folder([("_SUCCESS", Vec::new())])), &["no parts"]);

    let text = parquet(&batch([("x", array(StringArray::from(vec!["1"])))]), None);
    let folder = folder([("a.parquet", part("x", 1)), ("b.parquet", text)]);
    let table = table(&folder).unwrap();
    refused(table.columns()[0].numeric(), &["\"b.parquet\"", "text"]);
    assert!(!table.columns()[0].is_text());
}

#[test]
fn the_keys_of_subfolders_are_columns() {
    let folder = folder([
        ("year=2024/_city=S%C3%A3o%2FPaulo/0.parquet", part("x", 1)),
        ("year=__HIVE_DEFAULT_PARTITION__/_city=100%/0.parquet", part("x", 2)),
    ]);
    let mut table = table(&folder).unwrap();
    assert_eq!(names(&table), ["x", "year", "_city"]);
    assert_eq!(numbers(&mut table, 0), ["1", "2"]);
    assert_eq!(numbers(&mut table, 1), ["2024", ""]);
    assert!(table.columns()[2].is_text());
    assert_eq!(labels(&mut table, 2).unwrap(), ["São/Paulo", "100%"]);
}

#[test]
fn a_key_that_the_files_also_have_is_one_column() {
    let folder = folder([("x=1/0.parquet", part("x", 1)), ("x=2/0.parquet", part("x", 2))]);
    assert_eq!(names(&table(&folder).unwrap()), ["x"]);
}

#[test]
fn parts_must_agree_on_their_decimal_mark() {
    let folder = folder([
        ("a.csv", b"x,y\n\"1,234\",1\n".to_vec()),
        ("b.csv", b"x,y\n\"1,5\",1\n".to_vec()),
    ]);
    refused(table(&folder).unwrap().columns()[0].numeric(), &["\"b.csv\"", "decimal mark"]);
}

#[test]
fn each_guess_about_a_column_is_announced_once() {
    let parts = [("a.csv", "x\n5%\n"), ("b.csv", "x\n6%\n"), ("c.csv", "x\n(7)\n")];
    let folder = folder(parts.map(|(name, text)| (name, text.into())));
    let table = table(&folder).unwrap();
    let notices: Vec<_> = table.columns()[0].notices().iter().map(ToString::to_string).collect();
    assert!(
        matches!(&notices[..], [a, c] if a.contains("a.csv") && c.contains("c.csv")),
        "{notices:?}"
    );
}

#[test]
fn parts_must_agree_on_currencies_and_percentages() {
    let fault = |cells: [&str; 2], options: &Options| {
        let files = cells.map(|cell| format!("x\n{cell}\n").into_bytes());
        let folder = folder(["a.csv", "b.csv"].into_iter().zip(files));
        let table = Table::open(folder.path(), options).unwrap();
        table.columns()[0].numeric().err().map(|error| error.to_string())
    };
    let guessing = Options::default();
    for (cells, words) in
        [(["$5", "€5"], "in $ in"), (["5%", "7"], "100 times"), (["7", "5%"], "100 times")]
    {
        assert!(fault(cells, &guessing).unwrap().contains(words));
    }
    assert_eq!([["$5", "7"], ["5%", "0.07"]].map(|cells| fault(cells, &guessing)), [None, None]);
    assert_eq!(fault(["5%", "7"], &guessing.with_as_written(true)), None);
}
