//! Formulas that may not mean what was meant.

use crate::harness::{Folder, Outcome};

/// Runs `formula` quietly on `table`, in one process and then on a store.
fn run_and_query(table: &str, formula: &str) -> [Outcome; 2] {
    let folder = Folder::new();
    folder.write("t.csv", table);
    folder.write("f.txt", formula);
    folder.ppc("encode t.csv --out store --header").ok();
    ["run t.csv @f.txt -q --header", "query @f.txt store -q"].map(|command| folder.ppc(command))
}

#[test]
fn a_formula_that_may_be_misread_is_warned_of_even_under_quiet() {
    for (table, formula, value, words) in [
        ("shop;2023-06;2024-06\nquay;40;55\n", "2024-06 - 2023-06", "-11", "\"2024-06\""),
        ("PM,PM-10\n7,52\n", "2*PM-10", "4", "\"PM-10\""),
        ("span;m;span(m)\n4;5;11\n", "2*span(m)", "40", "\"span(m)\""),
        ("Bin,Bin#,fill\n2,14,3\n", "Bin#+fill", "2", "\"Bin#\""),
        ("work,hours\n30,3\n", "work/2hours", "45", "2hours"),
        ("e1,e2\n5,7\n", "2e1+3e2", "320", "\"e1\""),
    ] {
        for outcome in run_and_query(table, formula) {
            assert_eq!(outcome.says(&["warning:", words]).ok(), format!("row,value\n1,{value}\n"));
        }
    }
}

#[test]
fn digit_groups_look_alikes_and_long_formulas_need_no_word() {
    for (table, formula, value) in [
        ("tonnes\n0.5\n", "tonnes*25_000", "12500"),
        ("dose_\u{b5}g,n\n2.5,4\n", "dose_\u{3bc}g*n", "10"),
        ("PM,PM-10\n7,52\n", "2*\"PM-10\" # fine dust\n  - PM\n", "97"),
    ] {
        for outcome in run_and_query(table, formula) {
            assert_eq!(outcome.stderr, "");
            assert_eq!(outcome.ok(), format!("row,value\n1,{value}\n"));
        }
    }
}

#[test]
fn two_formulas_on_two_lines_are_refused() {
    for outcome in run_and_query("len,wid\n5,4\n", "len+3\nwid^2") {
        outcome.fails(&["second formula", " ; "]);
    }
}

#[test]
fn a_bracket_on_a_plain_column_names_the_flag_that_helps() {
    let [_, query] = run_and_query("year,x\n2008,4\n", "x*[year > 2000]");
    query.fails(&["\"year\"", "--category"]);
}

#[test]
fn a_label_gives_way_to_the_row_and_the_result() {
    let folder = Folder::new();
    folder.write("t.csv", "value;row;cost\nhigh;A;12\n");
    assert_eq!(
        folder.ppc("run t.csv 2*cost --label value,row").ok(),
        "row,value_label,row_label,value\n1,high,A,24\n"
    );
}

#[test]
fn the_names_of_labels_and_the_lines_of_a_list_are_watched_too() {
    let folder = Folder::new();
    folder.write("t.csv", "PM,PM-10\n7,high\n");
    folder.write("list.txt", "PM^2\nPM-10\n");
    folder.ppc("encode t.csv --out store --label PM-10").ok();
    folder.ppc("query PM-10 store -q").says(&["warning:", "\"PM-10\""]).ok();
    for command in ["run t.csv PM", "query PM store"] {
        let outcome = folder.ppc(&format!("{command} --candidates list.txt -q"));
        outcome.says(&["warning: list.txt, line 2", "\"PM-10\""]).ok();
    }
}
