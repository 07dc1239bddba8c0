//! Shard files: the frozen fixtures, the documented format, and damage of every kind.

use std::{
    fs,
    path::{Path, PathBuf},
};

use ppc_protocol::Params;
use ppc_store::{Description, Encoder, Error, Manifest, ShardFile, Store};
use ppc_table::{Options, Table};

fn fixture(store: &str, number: usize) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(format!("tests/fixtures/v1-{store}/shard-{number}.ppc"))
}

fn export(paths: &[PathBuf]) -> Result<String, Error> {
    let mut csv = Vec::new();
    Store::open(paths)?.export(&mut csv).map(|()| String::from_utf8(csv).unwrap())
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap())
}

#[test]
fn version_1_shards_of_each_layout_open_export_and_rebuild() {
    for (store, n, needed) in
        [("staggered", 7, 2), ("lagrange", 6, 2), ("systematic", 4, 2), ("secure", 5, 3)]
    {
        let all: Vec<_> = (1..=n).map(|number| fixture(store, number)).collect();
        all.iter().for_each(|path| ShardFile::open(path).unwrap().verify().unwrap());
        for given in all.windows(needed) {
            assert_eq!(export(given).unwrap(), include_str!("fixtures/table.csv"));
            let folder = tempfile::tempdir().unwrap();
            let rebuilt = Store::open(given).unwrap().repair(&folder).unwrap();
            assert_eq!(rebuilt.len(), n - needed);
            assert!(rebuilt.iter().all(|path| fs::read(path).unwrap()
                == fs::read(all[0].with_file_name(path.file_name().unwrap())).unwrap()));
        }
        assert!(matches!(export(&all[..needed - 1]), Err(Error::TooFewShards { .. })));
    }
}

#[test]
fn the_bytes_are_those_of_the_format_page() {
    let bytes = fs::read(fixture("staggered", 3)).unwrap();
    let start = 24 + word(&bytes, 16) as usize;
    assert_eq!((&bytes[..8], word(&bytes, 8), word(&bytes, 12)), (&b"PPCSHARD"[..], 1, 3));
    assert_eq!(word(&bytes, start - 4), crc32fast::hash(&bytes[..start - 4]));

    // Column x is 150, 0, −25, 300, 9999. Stripes 0 and 2 lie at the points 8 and 9, stripe 1 at 10 and 11.
    let at_3 =
        |a: i64, b: i64, first: i64| (a + (b - a) * (3 - first)).rem_euclid(1_073_741_789) as u32;
    assert_eq!(
        [0, 4, 8].map(|at| word(&bytes, start + at)),
        [at_3(150, 0, 8), at_3(-25, 300, 10), at_3(9999, 0, 8)]
    );
    let identity = ShardFile::open(fixture("staggered", 3)).unwrap().manifest().identity();
    let covered =
        [&bytes[start..start + 24], &identity, [3u64, 0, 0].map(u64::to_le_bytes).as_flattened()]
            .concat();
    assert_eq!(word(&bytes, start + 24), crc32fast::hash(&covered));
}

#[test]
fn verify_notices_any_changed_missing_or_added_byte() {
    let bytes = fs::read(fixture("staggered", 1)).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    let whole = |bytes: &[u8]| {
        fs::write(&file, bytes).unwrap();
        ShardFile::open(&file).and_then(|shard| shard.verify()).is_ok()
    };
    assert!(whole(&bytes) && !whole(&[&bytes[..], &[0]].concat()));
    for at in 0..bytes.len() {
        assert!(!whole(&bytes[..at]));
        for flip in [1, 0x80, 0xff] {
            assert!(
                !whole(&[&bytes[..at], &[bytes[at] ^ flip], &bytes[at + 1..]].concat()),
                "{at}"
            );
        }
    }
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let mut bytes = fs::read(fixture("systematic", 1)).unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    bytes[8] = 3;
    fs::write(&file, bytes).unwrap();
    assert!(ShardFile::open(&file).unwrap_err().to_string().contains("format version 3"));
}

#[test]
fn a_manifest_that_claims_too_much_is_refused() {
    let description = ShardFile::open(fixture("secure", 2)).unwrap().description();
    let json = String::from_utf8(description.to_json()).unwrap();
    assert_eq!(Description::from_json(json.as_bytes()).unwrap(), description);
    for key in [
        "rows",
        "shards",
        "data_shards",
        "degree",
        "secure",
        "page_stripes",
        "scale",
        "max_bytes",
        "shard",
        "format",
    ] {
        let claim = json.replacen(
            &format!("\"{key}\":"),
            &format!("\"{key}\":{}", if key == "rows" { "99999999999999" } else { "9999999" }),
            1,
        );
        assert!(Description::from_json(claim.as_bytes()).is_err(), "{key}");
    }
}

#[test]
fn a_secure_manifest_is_the_same_for_tables_of_like_size() {
    let draft = |csv: &'static str| {
        let table = Table::from_reader(csv.as_bytes(), &Options::default()).unwrap();
        Manifest::draft(&table, &[0], &[], Params::new(5, 2, 2).unwrap().with_secure(1).unwrap())
            .unwrap()
    };
    assert_eq!(draft("x\n513\n7\n"), draft("x\n-1\n1000\n"));
}

#[test]
fn mixed_rewritten_and_foreign_files_lose_nothing() {
    assert!(matches!(
        export(&[fixture("staggered", 1), fixture("lagrange", 2)]),
        Err(Error::MixedStores { .. })
    ));

    let folder = tempfile::tempdir().unwrap();
    let mut table = Table::from_reader(&b"x\n1\n2\n"[..], &Options::default()).unwrap();
    let draft = Manifest::draft(&table, &[0], &[], Params::new(4, 2, 1).unwrap())
        .unwrap()
        .with_bits(20)
        .unwrap();
    let paths = Encoder::new(&mut table, &draft).write_to(&folder).unwrap();
    let other = Store::open([fixture("systematic", 1), fixture("systematic", 2)]).unwrap();
    assert!(matches!(other.repair(&folder), Err(Error::Exists { .. })));
    assert_eq!(export(&paths).unwrap(), "x\n1\n2\n");

    // One symbol is changed, and its checksum is made to fit.
    let mut bytes = fs::read(&paths[0]).unwrap();
    let at = bytes.len() - 8;
    bytes[at] ^= 1;
    let identity = ShardFile::open(&paths[0]).unwrap().manifest().identity();
    let checksum = crc32fast::hash(
        &[&bytes[at..at + 4], &identity, [1u64, 0, 0].map(u64::to_le_bytes).as_flattened()]
            .concat(),
    );
    bytes[at + 4..].copy_from_slice(&checksum.to_le_bytes());
    fs::write(&paths[0], bytes).unwrap();
    assert!(matches!(export(&paths), Err(Error::Inconsistent { .. })));
    assert!(matches!(
        Store::open(&paths[..3]).unwrap().repair(&folder),
        Err(Error::Inconsistent { .. })
    ));
}
