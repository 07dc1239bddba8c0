//! Several results, their names, and formulas over several lines.

use ppc_poly::{
    Candidates, Names, Polynomial,
    formula::{Formula, MAX_RESULTS, column_names},
};

fn names() -> Names {
    Names::new(["x", "y", "a;b", "c:d"])
}

/// Each result as `name=polynomial`.
fn read(text: &str) -> Vec<String> {
    let formula = Formula::parse(text, &names()).unwrap_or_else(|error| panic!("{error}"));
    let results = formula.results().iter();
    results.map(|r| format!("{}={}", r.name(), r.polynomial().to_formula(&names()))).collect()
}

fn fault(text: &str) -> String {
    Formula::parse(text, &names()).expect_err(text).to_string()
}

#[test]
fn results_without_a_name_are_numbered_by_position() {
    assert_eq!(read("x"), ["value=x"]);
    assert_eq!(read("x;\n"), ["value=x"]);
    assert_eq!(read("x; =y"), ["value_1=x", "value_2=y"]);
    assert_eq!(read("x: y; 1; x"), ["x=y", "value_2=1", "value_3=x"]);
    assert_eq!(
        read("net mass : = x;\n'a, \"b\"':y; p-95:x"),
        ["net mass=x", "a, \"b\"=y", "p-95=x"]
    );
}

#[test]
fn semicolons_and_colons_in_quotes_and_comments_split_nothing() {
    assert_eq!(read("\"a;b\" + 'c:d' # note: this; and that"), ["value=\"a;b\" + \"c:d\""]);
    assert_eq!(read("# first: x;\nx"), ["value=x"]);
}

#[test]
fn faulty_results_are_refused() {
    for (text, words) in [
        ("a: x; a: y", "two results are called \"a\""),
        ("value_2: x; y", "two results are called \"value_2\""),
        ("'': x", "name is empty"),
        ("x;; y", "expected"),
        ("a:", "expected"),
        ("(x; y)", "never closed"),
        ("x - y: 3", "name comes first"),
        ("a = x", "named as in"),
    ] {
        assert!(fault(text).contains(words), "{text}: {}", fault(text));
    }
    assert_eq!(read(&"x;".repeat(MAX_RESULTS)).len(), MAX_RESULTS);
    assert!(fault(&"x;".repeat(MAX_RESULTS + 1)).contains("limit of 256 results"));
    for text in ["x; y", "a: x"] {
        assert!(Polynomial::parse(text, &names()).is_err(), "{text}");
        assert!(Candidates::parse(text, &names()).is_err(), "{text}");
    }
}

#[test]
fn two_formulas_on_two_lines_are_refused_with_the_semicolon() {
    for text in
        ["x+3\ny^2", "x\r\ny", "x\r2*y", "(x+1) # one\n\n(y+1)", "a: x\nb: y", "=x\n=y", "2\n'y'"]
    {
        assert!(fault(text).contains(" ; "), "{text}: {}", fault(text));
        assert!(Polynomial::parse(text, &names()).is_err(), "{text}");
    }
}

#[test]
fn one_formula_goes_on_over_lines() {
    for text in ["2x +\n y", "2x\n + y", "2*\nx # first\n\n- -y\n", "2\n*x+y", "(2\nx\n+y)"] {
        assert_eq!(read(text), ["value=2*x + y"], "{text}");
    }
}

#[test]
fn output_columns_never_share_a_name() {
    let header =
        |row, labels: &[&str], results: &[&str]| column_names(row, labels, results).join(",");
    assert_eq!(header(true, &["id"], &["value"]), "row,id,value");
    assert_eq!(header(true, &["row", "value"], &["value"]), "row,row_label,value_label,value");
    assert_eq!(
        header(true, &["a", "a_label"], &["a", "row"]),
        "row,a_label_2,a_label,a,row_result"
    );
    assert_eq!(header(false, &["a", "a"], &["row"]), "a,a_label,row");
}
