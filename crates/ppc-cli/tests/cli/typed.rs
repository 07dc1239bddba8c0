//! Parquet and Arrow files, and folders of them.

use std::{fs, sync::Arc};

use arrow_array::{ArrayRef, Date32Array, Float32Array, Float64Array, Int64Array, RecordBatch};
use arrow_ipc::writer::StreamWriter;
use parquet::arrow::ArrowWriter;

use crate::harness::Folder;

fn table() -> RecordBatch {
    let columns: [(&str, ArrayRef); 5] = [
        ("day", Arc::new(Date32Array::from(vec![0, 31, 365]))),
        ("x", Arc::new(Float32Array::from(vec![0.1, f32::NAN, -2.5]))),
        ("y", Arc::new(Int64Array::from(vec![3, 4, 5]))),
        ("far", Arc::new(Float64Array::from(vec![1.0, f64::INFINITY, 1.0]))),
        ("__index_level_0__", Arc::new(Int64Array::from(vec![7, 8, 9]))),
    ];
    RecordBatch::try_from_iter(columns).unwrap()
}

fn parquet(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = ArrowWriter::try_new(Vec::new(), batch.schema(), None).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

fn stream(batch: &RecordBatch) -> Vec<u8> {
    let mut writer = StreamWriter::try_new(Vec::new(), &batch.schema()).unwrap();
    writer.write(batch).unwrap();
    writer.into_inner().unwrap()
}

const PRODUCTS: &str = "row,day,value\n1,1970-01-01,0.3\n2,1970-02-01,\n3,1971-01-01,-12.5\n";

#[test]
fn a_typed_file_is_known_by_its_content_also_on_a_pipe() {
    let folder = Folder::new();
    for bytes in [parquet(&table()), stream(&table())] {
        folder.write("misnamed.csv", bytes);
        assert_eq!(folder.ppc("run misnamed.csv x*y --label day").ok(), PRODUCTS);
        assert_eq!(folder.shell("cat misnamed.csv | ppc run - 'x*y' --label day").ok(), PRODUCTS);
    }
}

#[test]
fn a_folder_of_parts_is_encoded_as_one_table() {
    let folder = Folder::new();
    fs::create_dir(folder.path("parts")).unwrap();
    folder.write("parts/part-0.parquet", parquet(&table().slice(0, 2)));
    folder.write("parts/part-1.parquet", parquet(&table().slice(2, 1)));
    folder.write("parts/_SUCCESS", "");
    folder.ppc("encode parts --out store --label day").says(&["index", "row 2", "infinite"]).ok();
    assert_eq!(folder.ppc("query x*y store").ok(), PRODUCTS);
}

#[test]
fn an_output_that_is_named_for_another_format_is_said_to_be_csv() {
    let folder = Folder::new();
    folder.write("t.parquet", parquet(&table()));
    folder.ppc("encode t.parquet --out store --label day").ok();
    folder.ppc("query x*y store -o out.XLSX").says(&["out.XLSX is written as plain CSV"]).ok();
    assert_eq!(folder.read("out.XLSX"), PRODUCTS.as_bytes());
    folder.ppc("export store -o all.csv.gz").says(&["all.csv.gz is written as plain CSV"]).ok();
}

#[test]
fn a_column_with_an_infinity_cannot_be_used() {
    let folder = Folder::new();
    folder.write("t.parquet", parquet(&table()));
    folder.ppc("run t.parquet far").fails(&["row 2", "\"far\"", "--empty"]);
    assert_eq!(folder.ppc("run t.parquet far --empty inf").ok(), "row,value\n1,1\n2,\n3,1\n");
}

#[test]
fn a_damaged_file_gets_a_message_and_no_panic() {
    let folder = Folder::new();
    let whole = parquet(&table());
    folder.write("t.parquet", &whole[..whole.len() / 2]);
    folder.ppc("run t.parquet y").fails(&["t.parquet", "cut off"]);

    // A negative offset of a column chunk makes the parquet crate panic. This one is 4, as a zigzag
    // varint after the header of a field of 64 bits.
    let footer = whole.len() - 8;
    let footer = footer - u32::from_le_bytes(whole[footer..][..4].try_into().unwrap()) as usize;
    let offset = footer + whole[footer..].windows(2).position(|pair| pair == [0x26, 8]).unwrap();
    let mut damaged = whole;
    damaged[offset + 1] = 7;
    folder.write("t.parquet", damaged);
    let outcome = folder.ppc("run t.parquet y --label day");
    assert!(!outcome.stderr.contains("panic"), "{}", outcome.stderr);
    outcome.fails(&["damaged", "contradict"]);
}
