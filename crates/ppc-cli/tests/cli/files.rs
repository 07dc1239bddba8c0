//! Outputs that must not be lost or destroy an input.

use std::{
    fs::{self, Permissions},
    io::Write,
    os::unix::{
        fs::{MetadataExt, PermissionsExt, chown, symlink},
        process::ExitStatusExt,
    },
    process::{Child, Command, Stdio},
    thread,
    time::Duration,
};

use rustix::process::{Pid, Signal, kill_process};

use crate::harness::{Folder, PPC};

const TABLE: &str = "x,y\n1,2\n3,4\n";
const RESULT: &str = "row,value\n1,1\n2,3\n";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("t.csv", TABLE);
    folder
}

fn text(folder: &Folder, name: &str) -> String {
    String::from_utf8(folder.read(name)).unwrap()
}

fn staging_files(folder: &Folder) -> Vec<String> {
    folder.list("").into_iter().filter(|name| name.starts_with('.')).collect()
}

#[test]
fn an_input_is_kept_by_whichever_name_an_output_reaches_it() {
    let folder = folder();
    folder.write("f.txt", "x");
    folder.shell("ln -s t.csv soft; ln t.csv hard; mkdir d; ln -s . here").ok();
    for script in [
        "ppc run t.csv x -o ./d/../t.csv",
        "ppc run t.csv x -o soft",
        "ppc run soft x -o hard",
        "ppc run t.csv x --report here/t.csv",
        "ppc run - x -o t.csv < t.csv",
        "ppc run /dev/stdin x -o t.csv < hard",
        "ppc run t.csv x >> t.csv",
        "ppc run t.csv x -o /dev/stdout >> t.csv",
        "ppc run t.csv x -o /dev/fd/3 3<> t.csv",
        "ppc run t.csv @f.txt -o f.txt",
        "ppc run t.csv x --candidates list.txt -o list.txt",
    ] {
        folder.shell(script).fails(&["is an input"]);
        assert_eq!(text(&folder, "t.csv"), TABLE, "{script}");
    }
    assert_eq!(text(&folder, "f.txt"), "x");
    assert_eq!(staging_files(&folder), [""; 0]);
}

#[test]
fn two_outputs_cannot_be_one_file() {
    let folder = folder();
    folder.shell("echo old > old; ln old hard; ln -s new dangling; ln -s . here").ok();
    for script in [
        "ppc run t.csv x -o new --report ./new",
        "ppc run t.csv x -o here/new --report dangling",
        "ppc run t.csv x -o old --report hard",
        "ppc run t.csv x --report old >> hard",
        "ppc run t.csv x -o old --report /dev/fd/3 3>> old",
        "ppc rates --svg old >> old",
    ] {
        assert_eq!(folder.shell(script).says(&["same file"]).status, Some(2), "{script}");
    }
    assert_eq!(text(&folder, "old"), "old\n");
    assert!(!folder.path("new").exists());
}

#[test]
fn what_leads_to_the_servers_is_an_input() {
    let folder = folder();
    folder.ppc("encode t.csv --out store").ok();
    folder.write("servers.txt", "store\n");
    folder.write("token", "0123456789abcdef\n");
    folder.write("ca.pem", "kept");
    let query = "query x --servers servers.txt --token-file token --ca-cert ca.pem";
    for input in ["servers.txt", "token", "ca.pem", "store/shard-3.ppc"] {
        let before = folder.read(input);
        for flag in ["-o", "--report"] {
            folder.ppc(&format!("{query} {flag} ./{input}")).fails(&["is an input"]);
        }
        assert_eq!(folder.read(input), before);
    }
}

#[test]
fn a_folder_of_parts_takes_no_output() {
    let folder = folder();
    folder.shell("mkdir parts; cp t.csv parts/0; ln -s ../t.csv parts/1; ln -s . parts/loop").ok();
    folder.ppc("run parts x -o parts/0").fails(&["is an input"]);
    folder.ppc("run parts x -o t.csv").fails(&["is an input"]);
    folder.ppc("run parts x -o parts/new.parquet").fails(&["would become a part"]);
    assert_eq!(folder.list("parts"), ["0", "1", "loop"]);
}

#[test]
fn a_store_keeps_its_shards_but_its_folder_takes_an_output() {
    let folder = folder();
    folder.ppc("encode t.csv --out store").ok();
    for command in ["query x store", "export store"] {
        folder.ppc(&format!("{command} -o store/shard-2.ppc")).fails(&["is an input"]);
        folder.ppc(&format!("{command} -o store/out.csv")).ok();
    }
}

#[test]
fn a_shard_keeps_its_parts_under_any_name() {
    let folder = folder();
    folder.shell("ppc encode t.csv --out store && ppc append t.csv store").ok();
    folder.shell("mv store/shard-1.ppc store/mine; ln -s store/shard-2.ppc link").ok();
    for parts in ["store/shard-1.parts", "store/shard-2.parts"] {
        let names = folder.list(parts);
        assert_eq!(names.len(), 2);
        for name in names {
            for command in ["query x store/mine link", "export store/mine link"] {
                folder.ppc(&format!("{command} -o {parts}/{name}")).fails(&["is an input"]);
            }
        }
    }
}

#[test]
fn links_are_followed_even_to_a_file_that_is_not_there() {
    let folder = folder();
    folder.shell("mkdir d; ln -s d/next first; ln -s ../out.csv d/next; ln -s loop loop").ok();
    for _ in 0..2 {
        folder.ppc("run t.csv x -o first").ok();
        assert_eq!(text(&folder, "out.csv"), RESULT);
        assert!(folder.path("first").is_symlink() && folder.path("d/next").is_symlink());
    }
    symlink("nowhere/out.csv", folder.path("astray")).unwrap();
    for path in ["loop", "astray", "d", "new/"] {
        folder.ppc(&format!("run t.csv x -o {path}")).fails(&[path]);
    }
    assert!(folder.path("astray").is_symlink() && !folder.path("new").exists());
}

#[test]
fn a_replaced_file_keeps_its_mode_and_owner() {
    let folder = folder();
    for mode in [0o600, 0o664, 0o750] {
        folder.write("out.csv", "old");
        let path = folder.path("out.csv");
        fs::set_permissions(&path, Permissions::from_mode(mode)).unwrap();
        // Only root can give a file away. For others, the owner to keep is their own.
        let _ = chown(&path, Some(4321), Some(8765));
        let old = fs::metadata(&path).unwrap();
        folder.shell("umask 027; ppc run t.csv x -o out.csv").ok();
        let new = fs::metadata(&path).unwrap();
        assert_eq!([new.mode(), new.uid(), new.gid()], [old.mode(), old.uid(), old.gid()]);
        assert_eq!(text(&folder, "out.csv"), RESULT);
    }
    folder.shell("umask 027; ppc run t.csv x -o new.csv").ok();
    assert_eq!(fs::metadata(folder.path("new.csv")).unwrap().mode() & 0o777, 0o640);
}

#[test]
fn a_read_only_file_is_refused() {
    let folder = folder();
    folder.shell("echo old > kept; chmod 444 kept").ok();
    for command in ["run t.csv x -o", "run t.csv x --report", "rates --svg"] {
        folder.ppc(&format!("{command} kept")).fails(&["kept", "read-only"]);
    }
    assert_eq!(text(&folder, "kept"), "old\n");
}

#[test]
fn a_failed_command_leaves_the_old_file_and_nothing_else() {
    let folder = folder();
    folder.write("out.csv", "old");
    folder.ppc("run t.csv nothing -o out.csv --report r.json").fails(&["nothing"]);
    assert_eq!(text(&folder, "out.csv"), "old");
    assert_eq!(folder.list(""), ["list.txt", "out.csv", "t.csv"]);
}

#[test]
fn a_limit_on_a_files_size_is_an_error_and_no_death() {
    let (folder, _) = Folder::with_table(5000);
    folder.ppc("encode t.csv --out s").ok();
    folder.shell("ulimit -f 8; ppc query x s -o out.csv").fails(&["too large"]);
    assert_eq!(folder.list("."), ["list.txt", "s", "t.csv"]);
}

#[test]
fn an_open_descriptor_is_written_where_it_stands() {
    let folder = folder();
    symlink("/dev/stdout", folder.path("link")).unwrap();
    for (path, number) in [("/dev/stdout", 1), ("/dev/fd/1", 1), ("link", 1), ("/dev/stderr", 2)] {
        let run = format!("ppc run t.csv x -q -o {path}");
        folder
            .shell(&format!("{{ echo a >&{number}; {run}; echo z >&{number}; }} {number}> log"))
            .ok();
        assert_eq!(text(&folder, "log"), format!("a\n{RESULT}z\n"), "{path}");
    }
    folder.shell("{ echo a >&7; ppc run t.csv x -o /dev/fd/7; } 7> log").ok();
    assert_eq!(text(&folder, "log"), format!("a\n{RESULT}"));
    folder.shell("ppc run t.csv x --report /dev/stdout > log").ok();
    assert!(text(&folder, "log").starts_with(&format!("{RESULT}{{")));
    folder.ppc("run t.csv x -o /dev/null --report /dev/null").ok();
}

#[test]
fn a_descriptor_that_is_not_open_for_writing_is_refused() {
    let folder = folder();
    folder.shell("ppc run t.csv x -o /dev/fd/3 3< list.txt").fails(&["/dev/fd/3"]);
    assert_eq!(text(&folder, "list.txt"), "x\ny\nx*y\n");
    // The command's own descriptors have these numbers.
    for n in 3..8 {
        folder.shell(&format!("ppc run t.csv x -o /dev/fd/{n} {n}>&-")).fails(&["/dev/fd/"]);
    }
}

/// A command that has made its staging files, and waits for its table on stdin.
fn waiting(folder: &Folder, prelude: &str) -> Child {
    let mut child = Command::new("sh")
        .args(["-c", &format!("{prelude} exec '{PPC}' run - x -q -o out.csv --report r.json")])
        .current_dir(folder.path(""))
        .stdin(Stdio::piped())
        .spawn()
        .unwrap();
    while staging_files(folder).len() < 2 {
        assert_eq!(child.try_wait().unwrap(), None);
        thread::sleep(Duration::from_millis(10));
    }
    child
}

/// Sends the signal, then the table, and waits for the end.
fn interrupt(mut child: Child, signal: Signal) -> std::process::ExitStatus {
    kill_process(Pid::from_child(&child), signal).unwrap();
    // The command may be gone already.
    let _ = child.stdin.take().unwrap().write_all(TABLE.as_bytes());
    child.wait().unwrap()
}

#[test]
fn a_signal_removes_the_staging_files_and_is_the_cause_of_death() {
    for signal in [Signal::INT, Signal::TERM, Signal::HUP] {
        let folder = folder();
        // Tests that run in the background or under nohup hand on an ignored signal.
        if folder.shell(&format!("kill -{} $$", signal.as_raw())).status.is_some() {
            continue;
        }
        folder.write("out.csv", "old");
        assert_eq!(interrupt(waiting(&folder, ""), signal).signal(), Some(signal.as_raw()));
        assert_eq!(folder.list(""), ["list.txt", "out.csv", "t.csv"]);
        assert_eq!(text(&folder, "out.csv"), "old");
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in [Signal::INT, Signal::HUP] {
        let folder = folder();
        assert!(interrupt(waiting(&folder, "trap '' INT HUP;"), signal).success());
        assert_eq!(text(&folder, "out.csv"), RESULT);
    }
}

#[test]
fn an_interrupted_encode_leaves_a_whole_store_or_nothing() {
    let (folder, _) = Folder::with_table(50_000);
    let mut child = folder.command("encode t.csv --out store -n 40 -q").spawn().unwrap();
    let has_shard = |name: &String| folder.path(name).join("shard-1.ppc").exists();
    while !folder.list("").iter().any(has_shard) {
        assert!(child.try_wait().unwrap().is_none_or(|status| status.success()));
        thread::sleep(Duration::from_millis(1));
    }
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    let status = child.wait().unwrap();
    assert!(status.signal() == Some(Signal::TERM.as_raw()) || status.success(), "{status}");
    // On a busy machine, the signal may come after the end.
    if folder.path("store").exists() {
        folder.shell("ppc verify store && rm -r store").ok();
    }
    assert_eq!(folder.list(""), ["list.txt", "t.csv"]);
}
