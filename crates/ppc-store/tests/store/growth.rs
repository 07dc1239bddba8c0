//! Appending, and what servers, `verify` and `repair` make of a store that grows.

use std::{
    fs,
    path::PathBuf,
    sync::{Arc, atomic::AtomicBool},
    thread,
};

use ppc_store::{Appender, Audit, Choice, Description, Encoder, Error, Finding, Manifest, Store};

use crate::common::*;

const OLD: &str = "id,x,y\na,1.5,2\nb,-3,4\nc,0,6\n";
const NEW: &str = "id,x,y\nlonger,,900\n";
const BOTH: &str = "id,x,y\na,1.5,2\nb,-3,4\nc,0,6\nlonger,,900\n";

fn site() -> Site {
    Site::new(OLD, Choice::default().with_labels([0]))
}

/// The files that an append adds, in the order in which it publishes them.
fn added(site: &Site, csv: &str) -> Vec<(PathBuf, Vec<u8>)> {
    let before = site.files();
    site.append(csv).unwrap();
    let mut after = site.files();
    assert!(before.iter().all(|(name, bytes)| after.remove(name).as_ref() == Some(bytes)));
    let mut added: Vec<_> = after.into_iter().collect();
    added.sort_by_key(|(name, _)| name.extension().unwrap() == "generation");
    added
}

#[test]
fn each_generation_has_its_own_bounds_and_empty_cells() {
    let site = site();
    let shard = site.shard(2);
    site.append(NEW).unwrap();
    assert_eq!(shard.description().generations().len(), 1);
    shard.refresh().unwrap();

    let description = Description::from_json(&shard.description().to_json()).unwrap();
    let facts = |manifest: Manifest| {
        (
            manifest.rows(),
            manifest.columns()[0].has_empty(),
            manifest.columns()[1].bound().to_string(),
        )
    };
    assert_eq!(facts(description.at(0)), (3, false, "6".into()));
    assert_eq!(facts(description.at(1)), (4, true, "900".into()));
    assert_eq!(&description.at(0), description.manifest());
    assert_eq!(&description.at(1), newest(&shard).manifest());
    assert_eq!(empty_rows(&newest(&shard), 0), [3]);
    assert_eq!(empty_rows(&shard.generation(&description.generations()[0]).unwrap(), 0), [0; 0]);
    assert!(shard.generation(&[0; 32]).is_none());
    assert_eq!(site.export(), BOTH);
}

#[test]
fn rows_that_do_not_fit_are_refused_with_their_line_and_change_nothing() {
    let site = site();
    let before = site.files();
    refuses(site.append("id,x,y\nd,1,1\n\ne,0.25,1\n"), &["line 4", "\"x\"", "decimals"]);
    refuses(
        site.append(&format!("id,x,y\nd,1,1\ne,1,1{:040}\n", 0)),
        &["line 3", "\"y\"", "large"],
    );
    refuses(site.append("id,x,y\nd,1,1\ne,oops,1\nf,1,1\n"), &["line 3", "\"x\"", "oops"]);
    refuses(site.append(&format!("id,x,y\n{},1,1\n", "d".repeat(9000))), &["line 2", "\"id\""]);
    refuses(site.append("id,x\nd,1\n"), &["no column \"y\""]);
    assert_eq!(site.append("id,x,y\n").unwrap().manifest().generation_number(), 1);
    assert!(site.files() == before && fs::read_dir(site.path()).unwrap().count() == 5);

    site.append("extra,y,x,id\n1,2.00,3,d\n").unwrap();
    assert_eq!(site.export(), format!("{OLD}d,3,2\n"));
}

#[test]
fn an_append_that_ends_at_any_step_leaves_the_old_table_or_the_new() {
    let whole = site();
    let old = whole.files();
    let added = added(&whole, NEW);
    assert_eq!(added.len(), 10);
    for steps in 0..=added.len() {
        let site = Site::with_files(&old);
        added[..steps].iter().for_each(|(name, bytes)| site.put(name, bytes));
        // The sixth file is shard 1's generation.
        let table = if steps > 5 { BOTH } else { OLD };
        assert_eq!(site.export(), table);
        assert_eq!(Audit::new(site.shards()).whole().len(), 5);

        site.append("id,x,y\nz,1,1\n").unwrap();
        assert_eq!(export(&site.shards()[3..]).unwrap(), format!("{table}z,1,1\n"));
        assert_eq!(Store::prune(site.shards()).unwrap().len(), if steps > 5 { 0 } else { steps });
        assert!(Audit::new(site.shards()).findings().is_empty());
    }
}

#[test]
fn racing_appends_each_add_their_rows_once() {
    let site = site();
    thread::scope(|scope| {
        for writer in 0..4 {
            let site = &site;
            let rows = (0..3).map(move |i| format!("id,x,y\nw{writer}-{i},{i},{writer}\n"));
            scope.spawn(move || rows.for_each(|csv| drop(site.append(&csv).unwrap())));
        }
    });
    let mut lines: Vec<_> = site.export().lines().skip(4).map(String::from).collect();
    lines.sort();
    let expected = (0..4).flat_map(|w| (0..3).map(move |i| format!("w{w}-{i},{i},{w}")));
    assert_eq!(lines, expected.collect::<Vec<_>>());
    assert!(Audit::new(site.shards()).findings().is_empty());
}

#[test]
fn a_server_offers_a_generation_only_when_all_its_files_are_whole() {
    let owner = site();
    let operator = Site::with_files(&owner.files());
    let shard = operator.shard(1);
    let mut files = added(&owner, NEW);
    files.extend(added(&owner, NEW));
    files.retain(|(name, _)| name.starts_with("shard-1.parts"));

    // Part 2, generation 2, part 3 and generation 3 arrive backwards, each first in half.
    let offered = || shard.refresh().map(|()| shard.description().generations().len()).unwrap();
    for (name, bytes) in files.iter().rev() {
        operator.put(name, &bytes[..bytes.len() / 2]);
        assert_eq!(offered(), 1);
        operator.put(name, bytes);
    }
    assert_eq!(offered(), 3);
    shard.check().unwrap();
    operator.put(&files[0].0, b"");
    refuses(shard.check(), &["has 0 bytes"]);
}

#[test]
fn a_server_takes_up_a_repaired_file_but_not_another_store() {
    let site = site();
    let shard = site.shard(1);
    fs::File::options().write(true).open(site.file(1)).unwrap().set_len(400).unwrap();
    assert!(shard.check().is_err());
    Store::open(site.shards()).unwrap().repair(site.path()).unwrap();
    shard.check().unwrap();
    shard.first().verify().unwrap();

    let known = shard.description();
    let mut other = table(OLD);
    let draft = Manifest::draft(&other, &[1], &[], params()).unwrap();
    Encoder::new(&mut other, &draft).with_overwrite(true).write_to(site.path()).unwrap();
    refuses(shard.refresh(), &["restart"]);
    assert_eq!(shard.description(), known);
}

#[test]
fn any_changed_or_lost_file_is_noticed_and_rebuilt_bit_for_bit() {
    let site = site();
    site.append(NEW).unwrap();
    site.append(NEW).unwrap();
    let files = site.files();
    for (name, bytes) in files.iter().filter(|(name, _)| name.starts_with("shard-1.parts")) {
        for at in 0..bytes.len() {
            site.put(name, &[&bytes[..at], &[bytes[at] ^ 1], &bytes[at + 1..]].concat());
            assert!(Audit::new([site.file(1)]).whole().is_empty(), "{name:?} at {at}");
        }
        assert_eq!(site.export(), format!("{BOTH}longer,,900\n"));
        fs::remove_file(site.path().join(name)).unwrap();
        assert!(!Audit::new(site.shards()).findings().is_empty());
        let rebuilt = Store::open(site.shards()).unwrap().repair(site.path()).unwrap();
        assert!(rebuilt == [site.path().join(name)] && site.files() == files);
    }
}

#[test]
fn copies_that_grew_apart_are_told_apart() {
    let one = site();
    let other = Site::with_files(&one.files());
    let ids = [&one, &other].map(|site| site.append(NEW).unwrap().manifest().generation_id());
    assert_ne!(ids[0], ids[1]);
    assert!(matches!(export(&[one.file(1), other.file(2)]), Err(Error::Diverged { .. })));

    fs::remove_dir_all(one.path().join("shard-2.parts")).unwrap();
    fs::rename(other.path().join("shard-2.parts"), one.path().join("shard-2.parts")).unwrap();
    refuses(one.append(NEW), &["grown in another way"]);
}

#[test]
fn a_first_shard_that_has_lost_a_generation_decides_nothing() {
    let site = site();
    site.append(NEW).unwrap();
    fs::remove_dir_all(site.path().join("shard-1.parts")).unwrap();
    refuses(site.append(NEW), &["other shards have its generation"]);
    refuses(Store::prune(&site.shards()[..4]), &["shard-5.ppc", "every shard"]);
    assert!(matches!(Audit::new(site.shards()).findings(), [Finding::Damaged { .. }]));
    assert_eq!(site.export(), BOTH);
}

#[test]
fn a_prune_waits_for_an_append() {
    let site = site();
    let prune = |_| assert!(matches!(Store::prune(site.shards()), Err(Error::Busy { .. })));
    Appender::new(&mut table(NEW)).with_progress(prune).append_to(site.path()).unwrap();
}

#[test]
fn stopped_work_leaves_nothing_behind() {
    let site = site();
    let before = site.files();
    let stop = Arc::new(AtomicBool::new(false));
    let set = |_| stop.store(true, std::sync::atomic::Ordering::Relaxed);
    let mut rows = table(NEW);
    let appender = Appender::new(&mut rows).with_stop(stop.clone()).with_progress(set);
    assert!(matches!(appender.append_to(site.path()), Err(Error::Stopped)));

    let draft = Manifest::draft(&rows, &[2], &[], params()).unwrap();
    let encoder = Encoder::new(&mut rows, &draft).with_overwrite(true).with_stop(stop.clone());
    assert!(matches!(encoder.write_to(site.path()), Err(Error::Stopped)));
    assert!(site.files() == before);
    assert_eq!([site.0.path(), &site.path()].map(|f| fs::read_dir(f).unwrap().count()), [1, 5]);
}

#[test]
fn a_description_that_lies_is_refused_or_gets_another_name() {
    let site = site();
    site.append(NEW).unwrap();
    let honest = site.shard(1).description().with_abilities(&["totals"]);
    let json = String::from_utf8(honest.to_json()).unwrap();
    let read = Description::from_json(json.as_bytes()).unwrap();
    assert!(read == honest && read.can("totals") && !read.can("total"));

    let lie = |from: &str, to: &str| {
        assert!(json.contains(from), "{from} in {json}");
        Description::from_json(json.replace(from, to).as_bytes())
    };
    for (from, to) in
        [("\"rows\":1,", "\"rows\":2,"), ("\"900\"", "\"901\""), ("\"0\":6", "\"0\":7")]
    {
        let ids = lie(from, to).unwrap().generations().to_vec();
        assert!(ids[0] == honest.generations()[0] && ids[1] != honest.generations()[1]);
    }
    let renamed = lie("\"name\":\"x\"", "\"name\":\"w\"").unwrap();
    assert!(renamed.generations().iter().all(|id| !honest.generations().contains(id)));
    for (from, to) in [
        ("\"rows\":1,", "\"rows\":18446744073709551615,"),
        ("\"rows\":1,", "\"rows\":0,"),
        ("\"columns\":2", "\"columns\":3"),
        ("\"900\"", "\"1\""),
        ("\"900\"", &format!("\"1{:0100}\"", 0)),
        ("\"0\":6", "\"0\":4000000000"),
        ("\"0\":6", "\"1\":6"),
        ("\"has_empty\":[0]", "\"has_empty\":[1]"),
        ("\"has_empty\":[0]", "\"has_empty\":[0],\"complete_rows\":1"),
        ("\"has_empty\":[0]", "\"has_empty\":[0],\"values\":[{\"category\":0,\"value\":\"\"}]"),
        ("\"format\":1", "\"format\":2"),
    ] {
        assert!(lie(from, to).is_err(), "{to}");
    }
}
