//! Links, modes, and folders that are out of order.

use std::{
    fs::{self, Permissions},
    os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink},
};

use super::FIVE;
use crate::harness::*;

fn store() -> (Folder, String) {
    let (folder, table) = Folder::with_table(30);
    folder.ppc("encode t.csv --out s --label id").ok();
    (folder, table)
}

fn mode(folder: &Folder, name: &str) -> u32 {
    fs::metadata(folder.path(name)).unwrap().mode() & 0o777
}

#[test]
fn a_dangling_link_as_the_folder_is_followed() {
    let (folder, _) = Folder::with_table(5);
    symlink("disk/store", folder.path("link")).unwrap();
    folder.ppc("encode t.csv --out link/").ok();
    folder.ppc("encode t.csv --out link --force").ok();
    assert!(folder.path("link").is_symlink());
    assert_eq!(folder.list("disk/store"), FIVE);

    symlink("disk/other", folder.path("second")).unwrap();
    folder.ppc("repair link/shard-1.ppc link/shard-2.ppc --out second").ok();
    assert_eq!(folder.list("disk/other"), FIVE[2..]);
    symlink("circle", folder.path("circle")).unwrap();
    folder.ppc("encode t.csv --out circle").fails(&["circle"]);
}

#[test]
fn new_files_keep_the_mode_and_owner_of_the_old() {
    let (folder, _) = store();
    // Only root can give a file away. For others, the owner that is kept is their own.
    for name in FIVE {
        let path = folder.path(&format!("s/{name}"));
        fs::set_permissions(&path, Permissions::from_mode(0o640)).unwrap();
        let _ = chown(&path, Some(1234), Some(1234));
    }
    fs::set_permissions(folder.path("s"), Permissions::from_mode(0o710)).unwrap();
    let access = |name: &str| {
        let file = fs::metadata(folder.path(name)).unwrap();
        (file.mode() & 0o777, file.uid(), file.gid())
    };
    let old = access("s/shard-1.ppc");

    folder.ppc("encode t.csv --out s --force -n 6").ok();
    fs::remove_file(folder.path("s/shard-2.ppc")).unwrap();
    folder.write("s/shard-3.ppc", "broken");
    folder.ppc("repair s").ok();
    folder.ppc("append t.csv s").ok();
    assert!((1..=6).all(|j| access(&format!("s/shard-{j}.ppc")) == old));
    let parts = folder.list("s/shard-2.parts");
    assert!(parts.iter().all(|name| access(&format!("s/shard-2.parts/{name}")) == old));
    assert_eq!([mode(&folder, "s"), mode(&folder, "s/shard-2.parts")], [0o710, 0o750]);
}

#[test]
fn a_new_store_follows_the_umask_unless_it_holds_a_key() {
    let (folder, _) = Folder::with_table(5);
    folder.shell("umask 027; ppc encode t.csv --out s").ok();
    folder.shell("umask 027; ppc encode t.csv --out k --seal rows --blank-incomplete").ok();
    assert_eq!(
        ["s", "s/shard-1.ppc", "k/shard-1.ppc"].map(|n| mode(&folder, n)),
        [0o750, 0o640, 0o600]
    );
}

#[test]
fn a_key_does_not_get_the_mode_of_a_shard_that_had_none() {
    let (folder, _) = Folder::with_table(5);
    for (out, shard) in [("s", "s/shard-1.ppc"), ("o{shard}", "o1/shard-1.ppc")] {
        let encode = format!("ppc encode t.csv --force --out '{out}'");
        let seal = format!("{encode} --seal rows --blank-incomplete");
        folder.shell(&format!("umask 022; {encode} && {seal}")).ok();
        assert_eq!(mode(&folder, shard), 0o600);
        folder.shell(&format!("chmod 640 {shard} && {seal}")).ok();
        assert_eq!(mode(&folder, shard), 0o640);
    }
}

#[test]
fn a_repaired_key_does_not_get_the_mode_of_a_stranger() {
    let (folder, _) = Folder::with_table(5);
    let sealed = "ppc encode t.csv --out s --seal rows --blank-incomplete";
    folder.shell(&format!("umask 022; ppc encode t.csv --out open && {sealed}")).ok();
    let strangers = "cp -p open/shard-2.ppc s; echo junk > s/shard-3.ppc; chmod 644 s/shard-3.ppc";
    folder.shell(&format!("{strangers}; ppc repair s")).ok();
    assert_eq!(["s/shard-2.ppc", "s/shard-3.ppc"].map(|shard| mode(&folder, shard)), [0o600; 2]);
}

#[test]
fn a_missing_shard_is_reported_and_fails_only_a_complete_check() {
    let (folder, _) = store();
    folder.ppc("verify s --complete").ok();
    fs::remove_file(folder.path("s/shard-4.ppc")).unwrap();
    assert!(folder.ppc("verify s").ok().contains("shard 4 is missing"));
    folder.ppc("verify s --complete").fails(&["shard 4 is missing", "ppc repair"]);
    assert_eq!(folder.ppc("verify s/shard-2.ppc").ok(), "s/shard-2.ppc: ok\n");
}

#[test]
fn a_folder_that_is_out_of_order_is_reported_and_mended() {
    for (mishap, words, left) in [
        ("cp shard-1.ppc shard-2.ppc", &["doubled", "misnamed"][..], None),
        ("ln -sf shard-1.ppc shard-2.ppc", &["doubled"], None),
        ("mv shard-1.ppc a; mv shard-2.ppc shard-1.ppc; mv a shard-2.ppc", &["misnamed"], None),
        ("mv shard-3.ppc shard-9.ppc", &["it is shard 3"], Some("shard-9.ppc.extra")),
        ("cp shard-3.ppc copy.ppc", &["shard 3 is doubled"], Some("copy.ppc.extra")),
        ("cp ../other/shard-1.ppc .", &["shard-1.ppc\" is foreign"], Some("shard-1.ppc.foreign")),
    ] {
        let (folder, _) = store();
        folder.ppc("encode t.csv --out other").ok();
        let shards = || FIVE.map(|name| folder.read(&format!("s/{name}")));
        let originals = shards();
        folder.shell(&format!("cd s; {mishap}")).ok();
        let verdict = folder.ppc("verify s");
        assert!(!mishap.contains("other") || !verdict.stdout.contains("shard-1.ppc: ok"));
        verdict.fails(words);

        folder.ppc("repair s --out s").ok();
        folder.ppc("verify s --complete").ok();
        assert!(shards() == originals, "{mishap}");
        let others: Vec<_> =
            folder.list("s").into_iter().filter(|n| !FIVE.contains(&&**n)).collect();
        assert_eq!(others, Vec::from_iter(left));
    }
}

#[test]
fn a_folder_with_two_stores_is_left_to_its_owner() {
    let (folder, _) = store();
    folder.ppc("encode t.csv --out other").ok();
    folder.shell("cp other/shard-1.ppc other/shard-2.ppc s").ok();
    folder.ppc("repair s").fails(&["different stores"]);
    folder
        .ppc("repair s/shard-3.ppc s/shard-4.ppc other/shard-5.ppc --out new")
        .fails(&["different stores"]);
    assert_eq!(folder.list("s"), FIVE);
}

#[test]
fn export_names_each_damaged_shard_that_it_passed_over() {
    let (folder, table) = store();
    for (name, at) in [("s/shard-2.ppc", 30), ("s/shard-5.ppc", 600)] {
        let mut bytes = folder.read(name);
        bytes[at] ^= 1;
        folder.write(name, bytes);
    }
    assert_eq!(
        folder.ppc("export s").says(&["shard-2.ppc", "shard-5.ppc", "passed over"]).ok(),
        table
    );
}

#[test]
fn a_typed_export_is_read_back_as_the_same_table() {
    let (folder, table) = store();
    for file in ["t.parquet", "t.arrow"] {
        folder.ppc(&format!("export s -o {file}")).ok();
        assert!(!folder.read(file).starts_with(b"id,"));
        folder.ppc(&format!("encode {file} --out again --force --label id")).ok();
        assert_eq!(folder.ppc("export again").ok(), table);
    }
}

#[test]
fn each_shard_can_have_a_folder_of_its_own() {
    let (folder, table) = Folder::with_table(5);
    folder.ppc("encode t.csv --out disk{shard}/s --label id").ok();
    folder.ppc("append t.csv disk{shard}/s").ok();
    folder.ppc("encode t.csv --out disk{shard}/s").fails(&["already exists"]);
    fs::remove_dir_all(folder.path("disk1")).unwrap();
    folder.ppc("repair disk{shard}/s").ok();
    folder.ppc("verify disk{shard}/s --complete").ok();
    assert_eq!(folder.list("disk1/s"), ["shard-1.parts", "shard-1.ppc"]);
    let twice = format!("{table}{}", table.split_once('\n').unwrap().1);
    assert_eq!(folder.ppc("export disk1/s disk4/s").ok(), twice);
}

/// Stands in for a network file system, which syncs no folder and changes no mode or owner.
#[cfg(target_os = "linux")]
const STUBBORN: &str = "
#include <errno.h>
#include <sys/stat.h>
int fsync(int fd) { struct stat s; fstat(fd, &s); errno = EINVAL; return S_ISDIR(s.st_mode) ? -1 : 0; }
int fchmod(int fd, mode_t mode) { errno = EPERM; return -1; }
int chmod(const char *path, mode_t mode) { errno = EPERM; return -1; }
int fchown(int fd, uid_t owner, gid_t group) { errno = EPERM; return -1; }
";

#[test]
#[cfg(target_os = "linux")]
fn a_file_system_that_syncs_no_folder_and_sets_no_mode_keeps_finished_work() {
    let (folder, _) = store();
    folder.write("stubborn.c", STUBBORN);
    let script = "cc -shared -fPIC stubborn.c -o stubborn.so && export LD_PRELOAD=$PWD/stubborn.so && \
                  ppc encode t.csv --out s --force && ppc append t.csv s && rm s/shard-2.ppc && ppc repair s";
    folder.shell(script).ok();
    folder.ppc("verify s --complete").ok();
    // What could not be given its mode stays its owner's alone.
    assert_eq!(
        ["s", "s/shard-1.ppc", "s/shard-2.ppc"].map(|n| mode(&folder, n)),
        [0o700, 0o600, 0o600]
    );
}
