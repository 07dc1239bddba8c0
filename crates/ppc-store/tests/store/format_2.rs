//! The frozen fixtures of format 2, and the bytes that the format page promises.

use std::{
    fs,
    path::{Path, PathBuf},
};

use ppc_store::{Audit, Choice, Shard, Store, find_shards};
use serde_json::Value;

use crate::common::*;

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap())
}

#[test]
fn version_2_stores_open_export_and_rebuild() {
    let whole = "kind,x\nb,1.5\n,-2\na,\nc,300\n";
    let blanked = "kind,x\nb,1.5\n,-2\n,\"\"\nc,300\n";
    for (name, expected) in [
        ("v2-grown", whole),
        ("v2-categories", whole),
        ("v2-cluster", whole),
        ("v2-sealed-rows", blanked),
        ("v2-sealed-totals", blanked),
    ] {
        let shards = find_shards(fixture(name)).unwrap().unwrap();
        assert!(Audit::new(&shards).findings().is_empty(), "{name}");
        assert_eq!(Shard::open(&shards[0]).unwrap().description().newest().rows(), 4);
        assert_eq!(export(&shards[1..]).unwrap(), expected, "{name}");

        let site = Site::empty();
        Store::open(&shards[1..]).unwrap().repair(site.path()).unwrap();
        let mut first = files(&fixture(name));
        first.retain(|path, _| path.to_str().unwrap().starts_with("shard-1."));
        assert!(site.files() == first, "{name}");
    }
}

#[test]
fn the_bytes_are_those_of_the_format_page() {
    let shard = fs::read(fixture("v2-sealed-rows/shard-2.ppc")).unwrap();
    let key = 20 + word(&shard, 16) as usize;
    assert_eq!((&shard[..8], word(&shard, 8), word(&shard, 12)), (&b"PPCSHARD"[..], 2, 2));
    assert_eq!(word(&shard, key + 32), crc32fast::hash(&shard[..key + 32]));
    let manifest: Value = serde_json::from_slice(&shard[20..key]).unwrap();
    let hash = blake3::derive_key("ppc shard format 2 seal key hash", &shard[key..key + 32]);
    assert_eq!(manifest["seal"]["key_hash"], hex::encode(hash));

    let beside =
        |name: String| fs::read(fixture("v2-sealed-rows/shard-2.parts").join(name)).unwrap();
    let file = beside(format!("{}-2.generation", manifest["store"].as_str().unwrap()));
    let end = file.len() - 4;
    let first = blake3::derive_key("ppc shard format 2 generation 1", &shard[20..key]);
    let second = blake3::derive_key("ppc shard format 2 later generation", &file[16..end]);
    assert_eq!((&file[..8], word(&file, 8), word(&file, 12)), (&b"PPCSGROW"[..], 2, 2));
    assert_eq!((&file[16..48], word(&file, end)), (&first[..], crc32fast::hash(&file[..end])));
    let opened = Shard::open(fixture("v2-sealed-rows/shard-2.ppc")).unwrap();
    assert_eq!(opened.description().generations(), [first, second]);

    let growth: Value = serde_json::from_slice(&file[48..end]).unwrap();
    let identity = growth["parts"][0]["part"].as_str().unwrap();
    let part = beside(format!("{identity}.part"));
    assert_eq!((&part[..8], word(&part, 8), word(&part, 12)), (&b"PPCSPART"[..], 2, 2));
    assert_eq!(
        (hex::encode(&part[16..32]), word(&part, 32)),
        (identity.into(), crc32fast::hash(&part[..32]))
    );
    assert_eq!(growth["parts"][0]["bytes"], part.len());
    // The one stripe has 3000 at the point 5 and 0 at 6, and so 12000 at 2. Then come `""`, `b` and `c`.
    assert_eq!([36, 40, 44, 48].map(|at| word(&part, at)), [12_000, 0, 0, 4]);
    let place =
        [&part[36..52], &part[16..32], [2u64, 0, 0].map(u64::to_le_bytes).as_flattened()].concat();
    assert_eq!(word(&part, 52), crc32fast::hash(&place));
}

#[test]
fn a_released_store_grows_and_its_description_keeps_its_released_keys() {
    let site = Site::with_files(&files(&fixture("v1-staggered")));
    let described =
        || serde_json::from_slice::<Value>(&site.shard(1).description().to_json()).unwrap();
    let before = described();
    let table = include_str!("../fixtures/table.csv");
    site.append(table).unwrap();
    assert_eq!(site.export(), format!("{table}{}", table.split_once('\n').unwrap().1));
    let after = described();
    assert!(["format", "shard", "manifest"].iter().all(|key| before[key] == after[key]));
    assert_eq!(after["format"], 1);
}

#[test]
fn only_a_feature_that_needs_it_makes_format_2() {
    let csv = "kind,x\na,1\n";
    for (choice, version) in
        [(Choice::default().with_labels([0]), 1), (Choice::default().with_categories([0]), 2)]
    {
        let site = Site::new(csv, choice);
        let description: Value =
            serde_json::from_slice(&site.shard(1).description().to_json()).unwrap();
        assert_eq!(word(&fs::read(site.file(1)).unwrap(), 8), version);
        assert_eq!(description["format"], version);
    }
}
