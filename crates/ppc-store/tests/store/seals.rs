//! What the owner's side must keep to for a seal to hold.

use std::fs;

use ppc_protocol::{Layout, Params};
use ppc_store::{Appender, Choice, Error, Seal, Selection, ShardFile, Store};

use crate::common::*;

const GAPS: &str = "kind,x,y\na,5,1\nrare,9000,\n,-2,3\n";

fn sealed(seal: Seal) -> Selection {
    select(GAPS, Choice::default().with_categories([0])).with_seal(seal)
}

fn blanking(seal: Seal) -> Site {
    Site::try_new(GAPS, &sealed(seal).with_blank_incomplete(true), params()).unwrap()
}

#[test]
fn a_seal_refuses_what_would_leak_or_could_not_be_asked() {
    refuses(Site::try_new(GAPS, &sealed(Seal::Rows), params()), &["line 3", "\"y\"", "empty cell"]);
    let whole = "kind,x,y\na,5,1\n";
    let systematic = params().with_layout(Layout::Systematic).unwrap();
    refuses(Site::try_new(whole, &sealed(Seal::Rows), systematic), &["systematic"]);
    let three = Params::new(3, 2, 2).unwrap();
    refuses(Site::try_new(whole, &sealed(Seal::Rows), three), &["at least 4 shards"]);
    let labelled = select(whole, Choice::default().with_labels([0])).with_seal(Seal::Totals);
    refuses(Site::try_new(whole, &labelled, params()), &["no labels"]);
}

#[test]
fn a_blanked_row_is_empty_in_every_column_and_leaves_no_trace_in_the_manifest() {
    let site = blanking(Seal::Rows);
    site.append("kind,x,y\nnew,1,1\nother,,70000\n").unwrap();
    site.append("kind,x,y\na,1,1\n").unwrap();
    let generation = newest(&site.shard(3));
    let manifest = generation.manifest();

    let names: Vec<_> = manifest.categories()[0].values().map(|(value, _)| value).collect();
    assert_eq!(names, ["", "a", "new"]);
    let bounds: Vec<_> = manifest.columns().iter().map(|c| c.bound().to_string()).collect();
    assert_eq!(bounds, ["7", "3", "1", "1", "1"]);
    assert_eq!(manifest.complete_rows(), Some(4));
    (0..5).for_each(|column| assert_eq!(empty_rows(&generation, column), [1, 4]));
    assert_eq!(site.export(), "kind,x,y\na,5,1\n,,\"\"\n,-2,3\nnew,1,1\n,,\"\"\na,1,1\n");
}

#[test]
fn a_blanked_row_is_stored_as_zeros() {
    let csv = "x,y\n5,\n,7\n";
    let selection =
        select(csv, Choice::default()).with_seal(Seal::Totals).with_blank_incomplete(true);
    let site = Site::try_new(csv, &selection, params()).unwrap();
    let mut out = Vec::new();
    newest(&site.shard(1)).read_stripes(0, 0, 0..1, &[0, 1], &mut out).unwrap();
    assert_eq!(out, [[0], [0]]);
}

#[test]
fn a_totals_store_gives_out_no_clear_page_but_exports_its_blanks() {
    let site = blanking(Seal::Totals);
    site.append("kind,x,y\na,,1\n").unwrap();
    let shard = site.shard(1);
    let generation = newest(&shard);
    assert!(!generation.manifest().has_clear_pages());
    assert!(generation.manifest().columns().iter().all(|column| !column.has_empty()));
    assert!(matches!(shard.first().read_clear(0..1), Err(Error::Range)));
    assert!((0..2).all(|part| matches!(generation.read_clear(part, 0..1), Err(Error::Range))));
    assert_eq!(site.export(), "kind,x,y\na,5,1\n,,\"\"\n,-2,3\n,,\"\"\n");
}

#[test]
fn a_totals_store_has_room_for_its_totals() {
    let bits = |seal| blanking(seal).shard(1).description().manifest().system().bits();
    // Results need 38 bits, and a total over 2²⁰ rows needs 21 more.
    assert!(bits(Seal::Totals) >= 38 + 21 && bits(Seal::Rows) >= 38);
    let draft = blanking(Seal::Rows).shard(1).description().newest();
    assert!(draft.with_room_for_totals(1 << 39).unwrap().system().bits() >= 38 + 39);
}

#[test]
fn new_rows_with_empty_cells_need_the_owners_word() {
    let site = Site::try_new("kind,x,y\na,5,1\n", &sealed(Seal::Rows), params()).unwrap();
    refuses(site.append(GAPS), &["line 3", "empty cell"]);
    Appender::new(&mut table(GAPS)).with_blank_incomplete(true).append_to(site.path()).unwrap();
    assert_eq!(empty_rows(&newest(&site.shard(2)), 0), [2]);
}

#[test]
fn all_shards_share_a_fresh_key_that_nothing_prints_and_repair_keeps() {
    let site = blanking(Seal::Rows);
    let key = *site.shard(1).seal_key().unwrap().as_bytes();
    assert_eq!(site.shard(4).seal_key().unwrap().as_bytes(), &key);
    let other = *blanking(Seal::Rows).shard(1).seal_key().unwrap().as_bytes();
    assert!(key.iter().zip(other).filter(|(own, other)| *own == other).count() < 8);

    let shard = site.shard(1);
    let json = String::from_utf8(shard.description().to_json()).unwrap();
    let shown = format!("{shard:?} {:?} {:?} {json}", shard.seal_key(), Store::open(site.shards()));
    assert!(!shown.contains(&hex::encode(&key[..8])));
    assert!(!shown.contains(format!("{:?}", &key[..8]).trim_matches(['[', ']'])));

    let before = site.files();
    fs::remove_file(site.file(1)).unwrap();
    Store::open(site.shards()).unwrap().repair(site.path()).unwrap();
    assert!(site.files() == before);
}

#[test]
fn a_shard_with_another_key_is_refused_though_its_checksum_holds() {
    let site = blanking(Seal::Rows);
    let mut bytes = fs::read(site.file(1)).unwrap();
    let key = 20 + u32::from_le_bytes(bytes[16..20].try_into().unwrap()) as usize;
    bytes[key] ^= 1;
    let checksum = crc32fast::hash(&bytes[..key + 32]);
    bytes[key + 32..key + 36].copy_from_slice(&checksum.to_le_bytes());
    fs::write(site.file(1), bytes).unwrap();
    refuses(ShardFile::open(site.file(1)), &["another key"]);
}
