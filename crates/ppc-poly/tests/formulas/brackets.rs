//! Conditions on categories and labels.

use ppc_poly::{
    Candidates, Error, Names, Polynomial,
    formula::{Category, Condition, Outline},
};

const ISLANDS: [&str; 7] = ["", "Biscoe", "Dream", "Isle of May", "O'Neill #2", "a, b]", "<18"];
const YEARS: [&str; 5] = ["", "-1.5", "999", "2008", "2010"];

/// `mass` and `year`, then a 0/1 column for each island and each year.
fn names() -> Names {
    let values =
        |texts: &[&str], first| texts.iter().map(|&t| t.into()).zip(first..).collect::<Vec<_>>();
    let hidden = (0..ISLANDS.len() + YEARS.len()).map(|i| format!("hidden{i}"));
    Names::new(["mass".into(), "year".into()].into_iter().chain(hidden))
        .with_labels(["id"])
        .with_categories(vec![
            Category::new("island", false, values(&ISLANDS, 2)),
            Category::new("year", true, values(&YEARS, 2 + ISLANDS.len())),
        ])
}

fn fault(text: &str) -> String {
    Polynomial::parse(text, &names()).expect_err(text).to_string()
}

#[test]
fn a_bracket_and_a_filter_on_a_label_pass_the_same_cells() {
    let cases: [(&str, &[&str]); 24] = [
        ("island = Dream", &["Dream"]),
        ("ISLAND==Isle of May ", &["Isle of May"]),
        ("\"island\" = “Isle of May”", &["Isle of May"]),
        ("island = O'Neill #2", &["O'Neill #2"]),
        ("island = \"a, b]\"", &["a, b]"]),
        ("island = \"\"", &[""]),
        ("island != ''", &ISLANDS[1..]),
        ("island != Biscoe", &ISLANDS[2..]),
        ("island <> Biscoe", &ISLANDS[2..]),
        ("island ≠ Biscoe", &ISLANDS[2..]),
        ("island in Dream, Biscoe, Dream", &["Biscoe", "Dream"]),
        ("island IN ('Dream', \"\")", &["", "Dream"]),
        ("island in <18, Dream", &["Dream", "<18"]),
        ("island not in Biscoe,Dream", &ISLANDS[3..]),
        ("year = 2008.0", &["2008"]),
        ("year in 2.01e3, −1.50", &["-1.5", "2010"]),
        ("year != 999", &["-1.5", "2008", "2010"]),
        ("year < 2008", &["-1.5", "999"]),
        ("year <= 2008", &["-1.5", "999", "2008"]),
        ("year≤0", &["-1.5"]),
        ("year > 2008", &["2010"]),
        ("year >= 2008", &["2008", "2010"]),
        ("year ≥ 2009.5", &["2010"]),
        ("year > 3000", &[]),
    ];
    let names = names();
    for (text, expected) in cases {
        let condition = Condition::parse(text).expect(text);
        let category = names.find_category(condition.column()).unwrap();
        let passing = category.values().filter(|(value, _)| expected.contains(value));
        let sum = passing.fold(Polynomial::default(), |sum, (_, i)| &sum + &Polynomial::column(i));
        assert_eq!(condition.bracket(&names).unwrap(), sum, "{text}");
        assert_eq!(Polynomial::parse(&format!("[{text}]"), &names).unwrap(), sum, "{text}");
        assert_eq!(Polynomial::parse(&sum.to_formula(&names), &names).unwrap(), sum, "{text}");

        let cells: Vec<_> = category.values().map(|(value, _)| value).collect();
        condition.check_values(&cells).unwrap();
        let held: Vec<_> = cells.into_iter().filter(|cell| condition.holds(cell)).collect();
        assert_eq!(held, expected, "{text}");
    }
}

#[test]
fn a_bracket_is_a_factor_like_any_other() {
    let parse = |text| Polynomial::parse(text, &names()).unwrap();
    let expected = parse("2*mass*[island = Dream] + year*[year = 999]");
    assert_eq!(parse("2[island=Dream]mass + year [year=999]"), expected);
    assert_eq!(expected.degree(), 2);
    let list = Candidates::parse("[island = Dream]\nmass*[year < 0] # old", &names()).unwrap();
    assert!(list.find(&parse("3mass[year = -1.5]")).is_some());
}

#[test]
fn a_bare_name_may_have_spaces_and_the_word_in() {
    for (text, column) in [
        ("length in cm > 3", "length in cm"),
        ("Body Mass (g) in 3, 4", "Body Mass (g)"),
        (" [ PM-10 not in(3) ] ", "PM-10"),
        ("inland = in", "inland"),
        ("`a = b` = c", "a = b"),
    ] {
        assert_eq!(Condition::parse(text).expect(text).column(), column);
    }
}

#[test]
fn quotes_keep_codes_apart_from_numbers() {
    assert!(Condition::parse("id = 7").unwrap().holds("007"));
    assert!(!Condition::parse("id = '7'").unwrap().holds("007"));
    let versions = ["1.1", "1.10", "next"].map(String::from).into_iter().zip(0..);
    let names =
        Names::new(["a", "b", "c"]).with_categories(vec![Category::new("v", false, versions)]);
    assert_eq!(Polynomial::parse("[v = 1.10]", &names).unwrap(), Polynomial::column(1));
}

#[test]
fn a_faulty_bracket_gets_its_cause_and_the_way_out() {
    for (text, words) in [
        ("[island = Draem]", "did you mean \"Dream\"?"),
        ("[island not in Dream, biscoe]", "did you mean \"Biscoe\"?"),
        ("[island = Dream, Biscoe]", "write `in`"),
        ("[year = 2011]", "did you mean \"2010\"?"),
        ("[iland = Dream]", "did you mean \"island\"?"),
        ("[island > 3]", "has the text \"Biscoe\""),
        ("[year > soon]", "only numbers"),
        ("[island = NA]", "the empty cell is \"\""),
        ("[island = ]", "the empty cell is \"\""),
        ("[island]", "a condition is"),
        ("[= 3]", "a condition is"),
        ("[island = Dream", "never closed"),
        ("[island = 'Dream' or 'Biscoe']", "should end"),
        ("2*island", "such as [island = Biscoe]"),
        ("hidden3", "no column"),
        ("id", "only a label"),
        ("year > 2008", "goes in brackets"),
    ] {
        assert!(fault(text).contains(words), "{text}: {}", fault(text));
    }
    assert!(!fault("hidden").contains("hidden0"));
}

#[test]
fn a_bracket_on_another_column_asks_for_a_category() {
    let needs = |text| Polynomial::parse(text, &names()).unwrap_err().needs_category();
    assert!(needs("[mass > 3]") && needs("[id = 3]") && !needs("[nothing = 3]"));
    assert!(matches!(names().find_category("mass"), Err(Error::NoCategory { .. })));
}

#[test]
fn a_label_with_text_is_not_put_in_order() {
    let condition = Condition::parse("size > 5").unwrap();
    condition.check_values(&["", "NA", "7"]).unwrap();
    assert!(condition.check_values(&["7", "1,200"]).unwrap_err().to_string().contains("1,200"));
}

#[test]
fn an_outline_needs_no_values() {
    let names = Names::new(["island", "mass", "year", "spare"]);
    let outline =
        Outline::parse("a: mass*[year > 1][island = X]; spare - spare + year", &names).unwrap();
    assert_eq!(outline.categories(), [0, 2]);
    assert_eq!(outline.columns(), [1, 2]);
    assert_eq!(outline.mentioned(), [1, 2, 3]);
    assert_eq!(outline.degree(), 3);
    assert_eq!(Outline::parse_list("mass^2\n[island = X]", &names).unwrap().degree(), 2);
    assert!(Outline::parse("[iland = X]", &names).unwrap_err().to_string().contains("\"island\""));
}

#[test]
fn debug_output_hides_a_condition_and_its_errors() {
    let condition = Condition::parse("island = Atlantis").unwrap();
    let shown = format!("{condition:?} {:?}", condition.bracket(&names()).unwrap_err());
    assert!(!shown.contains("Atlantis") && !shown.contains("island"), "{shown}");
}
