//! Untidy text files and workbooks.

use crate::harness::Folder;

#[test]
fn each_skipped_line_is_announced_once_with_its_flag() {
    let folder = Folder::new();
    let table =
        "Kiln 2\n\nx  y\ns  kg\n1  2\n# lid off\nx  y\n# lid on\n3  .\n5  6\n\nMade by hand\n";
    folder.write("t.txt", table);
    let outcome = folder.ppc("run t.txt x*y");
    for (line, flag) in [
        ("on line 3", "--delimiter"),
        ("line 1", "--skip-rows"),
        ("line 4", "--header-rows"),
        ("line 6", "--comment"),
        ("line 7", "--as-written"),
        ("line 9", "--as-written"),
        ("line 12", "--skip-footer"),
    ] {
        let notices =
            outcome.stderr.lines().filter(|notice| notice.contains(line) && notice.contains(flag));
        assert_eq!(notices.count(), 1, "{line}: {}", outcome.stderr);
    }
    assert_eq!(outcome.ok(), "row,value\n1,2\n2,\n3,30\n");
}

#[test]
fn a_short_row_names_the_flag_that_reads_it() {
    let folder = Folder::new();
    folder.write("t.csv", "x,y,note\n2,3\n4,5,late\n");
    folder.ppc("run t.csv x*y").fails(&["line 2", "--short-rows empty"]);
    let filled = folder.ppc("run t.csv x*y --short-rows empty").says(&["line 2"]);
    assert_eq!(filled.ok(), "row,value\n1,6\n2,20\n");
}

#[test]
fn each_flag_reaches_the_reader() {
    let folder = Folder::new();
    for (table, flags) in [
        ("x y\n2 300\n", "--delimiter space"),
        ("a,x\n\"b,2\n", "--quotes none"),
        ("a,x\nb,2\n#c,3\n", "--comment #"),
        ("a,x\n7,NA\n#8,2\n", "--comment none --empty-rows skip"),
        ("a,x\nb,2\nTotal,2\n", "--skip-footer 1"),
        ("x\nfurlongs\n2\n", "--header-rows 2"),
        ("x\n5%\n2\n", "--as-written"),
    ] {
        folder.write("t.csv", table);
        assert!(folder.ppc(&format!("run t.csv x {flags}")).ok().ends_with(",2\n"), "{flags}");
    }
    folder.ppc("run t.csv x --sheet 2").fails(&["no workbook"]);
}
