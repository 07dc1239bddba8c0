use std::{fs, thread};

use super::*;

fn record(name: &str, query: u8, results: u64) -> Record {
    Record { name: name.into(), query: [query; 32], results }
}

/// A ledger in which ada has had 2 results and then 3.
fn used_ledger() -> (tempfile::TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ledger");
    let ledger = Ledger::open(&path).unwrap();
    ledger.charge(&record("ada", 1, 2), None).unwrap();
    ledger.charge(&record("ada", 2, 3), None).unwrap();
    (folder, path)
}

#[test]
fn a_query_counts_once_for_each_name_and_across_restarts() {
    let (_folder, path) = used_ledger();
    let ledger = Ledger::open(&path).unwrap();
    let charge = |record| ledger.charge(&record, Some(6)).unwrap();
    assert_eq!(charge(record("ada", 3, 2)), Verdict::Exceeds { used: 5, quota: 6 });
    assert_eq!(ledger.quote(&record("ada", 9, 1), Some(6)).unwrap(), Verdict::Affordable);
    for paid in [record("ada", 4, 1), record("ada", 4, 1), record("ada", 1, 2), record("bob", 1, 2)]
    {
        assert_eq!(charge(paid), Verdict::Paid);
    }
    assert_eq!(ledger.usage().unwrap(), [("ada".into(), 6), ("bob".into(), 2)].into());
}

#[test]
fn racing_threads_of_two_servers_get_the_quota_and_no_more() {
    let (_folder, path) = used_ledger();
    let servers = [Ledger::open(&path).unwrap(), Ledger::open(&path).unwrap()];
    let paid = |thread: u8| {
        let ledger = &servers[usize::from(thread % 2)];
        let charge = |query| ledger.charge(&record("bob", query, 1), Some(50)).unwrap();
        (20 * thread..20 * thread + 20).filter(|&query| charge(query) == Verdict::Paid).count()
    };
    let total: usize = thread::scope(|scope| {
        let threads: Vec<_> = (0..8).map(|thread| scope.spawn(move || paid(thread))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).sum()
    });
    assert_eq!(total, 50);
    assert_eq!(Ledger::open(&path).unwrap().usage().unwrap()["bob"], 50);
}

#[test]
fn a_file_torn_at_any_byte_keeps_its_whole_records_and_takes_new_ones() {
    let (_folder, path) = used_ledger();
    let whole = fs::read(&path).unwrap();
    let line_ends: Vec<_> = (0..whole.len()).filter(|&i| whole[i] == b'\n').collect();
    for cut in 0..=whole.len() {
        fs::write(&path, &whole[..cut]).unwrap();
        Ledger::open(&path).unwrap().charge(&record("ada", 3, 10), None).unwrap();
        let kept = 2 * u64::from(cut >= line_ends[1]) + 3 * u64::from(cut >= line_ends[2]);
        assert_eq!(Ledger::open(&path).unwrap().usage().unwrap()["ada"], kept + 10, "{cut}");
    }
}

#[test]
fn a_damaged_or_foreign_file_is_refused_and_left_as_it_is() {
    let (_folder, path) = used_ledger();
    let whole = fs::read_to_string(&path).unwrap();
    for (text, cause) in [
        (whole.replace("01 2 ", "01 1 "), "line 2 is damaged"),
        (whole.replace("02 3 ", "02 1 "), "line 3 is damaged"),
        ("ada secret 5".into(), "something else"),
    ] {
        fs::write(&path, &text).unwrap();
        let message = Ledger::open(&path).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn nothing_is_charged_to_a_file_that_was_removed_or_emptied() {
    for spoil in [|path: &Path| fs::remove_file(path), |path: &Path| fs::write(path, "")] {
        let (_folder, path) = used_ledger();
        let ledger = Ledger::open(&path).unwrap();
        spoil(&path).unwrap();
        assert!(ledger.charge(&record("ada", 3, 1), None).is_err());
    }
}
