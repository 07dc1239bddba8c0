//! A damaged file gives an error: no panic, and no allocation of whatever size it claims.

use std::fs;

use ark_std::rand::Rng;
use arrow_array::Int64Array;
use arrow_ipc::CompressionType;
use parquet::{
    basic::Compression,
    file::properties::{WriterProperties, WriterVersion},
};
use ppc_table::{Error, Options, Table};

use crate::{files::*, formats::mixed};

fn samples() -> Vec<Vec<u8>> {
    let table = mixed(20);
    let snappy = WriterProperties::builder().set_compression(Compression::SNAPPY);
    let delta = WriterProperties::builder()
        .set_writer_version(WriterVersion::PARQUET_2_0)
        .set_dictionary_enabled(false);
    vec![
        parquet(&table, Some(snappy.build())),
        parquet(&table, Some(delta.build())),
        feather(&table, None),
        feather(&table, Some(CompressionType::LZ4_FRAME)),
        stream(&[table.slice(0, 10), table.slice(10, 10)]),
    ]
}

/// Reads all that can be read.
fn exhaust(bytes: Vec<u8>) -> Result<(), Error> {
    let mut table = open(bytes)?;
    let all = 0..table.columns().len();
    let numbers: Vec<_> = all.clone().filter(|&i| table.columns()[i].numeric().is_ok()).collect();
    let texts: Vec<_> = all.filter(|&i| table.columns()[i].is_text()).collect();
    table.read(&numbers, &texts, |_| Ok(()))
}

#[test]
fn a_file_that_is_cut_off_anywhere_is_refused() {
    for bytes in samples() {
        exhaust(bytes.clone()).unwrap();
        // Steps of 8 meet every boundary between Arrow's messages.
        for len in (8..bytes.len()).step_by(8).chain([bytes.len() - 1]) {
            refused(exhaust(bytes[..len].into()), &["damaged or cut off"]);
        }
    }
}

#[test]
fn changed_bytes_never_cause_a_panic() {
    let mut rng = ark_std::test_rng();
    for bytes in samples() {
        let mut refusals = 0;
        for _ in 0..400 {
            let mut changed = bytes.clone();
            let start = rng.gen_range(8..bytes.len() - 4);
            match rng.gen_range(0..3) {
                0 => changed[start] ^= 1 << rng.gen_range(0..8),
                1 => changed[start..start + 4].copy_from_slice(&[0xfe, 0xff, 0xff, 0x7f]),
                _ => rng.fill(&mut changed[start..start + 4]),
            }
            refusals += usize::from(exhaust(changed).is_err());
        }
        assert!(refusals > 50);
    }
}

#[test]
fn a_page_that_claims_gigabytes_is_refused_before_it_is_unpacked() {
    let snappy = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let bytes = parquet(&batch([("x", array(Int64Array::from(vec![1, 2])))]), Some(snappy));
    // The dictionary's header: its type, two sizes, and a struct that starts with its count.
    assert!(matches!(bytes[4..13], [0x15, 4, 0x15, 32, 0x15, _, 0x4c, 0x15, 4]));
    let claiming = |at: usize| {
        let mut changed = bytes.clone();
        changed.splice(at..=at, [0xfe, 0xff, 0xff, 0xff, 0x0f]);
        exhaust(changed)
    };
    refused(claiming(7), &["larger than its column"]);
    refused(claiming(12), &["too many values"]);
}

#[test]
fn joined_streams_do_not_lose_rows_in_silence() {
    refused(exhaust(stream(&[mixed(2)]).repeat(2)), &["follow the end"]);
}

#[test]
fn a_file_that_changes_between_the_passes_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table");
    let file = |value| feather(&batch([("x", array(Int64Array::from(vec![value])))]), None);
    fs::write(&path, file(1)).unwrap();
    let mut table = Table::open(&path, &Options::default()).unwrap();
    fs::write(&path, file(1000)).unwrap();
    refused(table.read(&[0], &[], |_| Ok(())), &["changed"]);
}
