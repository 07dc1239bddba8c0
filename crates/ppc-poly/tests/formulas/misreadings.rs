//! Formulas that keep their meaning, but may not say what was meant.

use ppc_poly::{
    Error, Names, Polynomial,
    formula::{Condition, Formula, list_warnings, warnings},
};

fn names(columns: &str) -> Names {
    Names::new(columns.split(','))
}

fn meaning(columns: &str, text: &str) -> String {
    let names = names(columns);
    Polynomial::parse(text, &names).unwrap_or_else(|error| panic!("{error}")).to_formula(&names)
}

fn warned(names: &Names, text: &str) -> Vec<String> {
    warnings(text, names).iter().map(ToString::to_string).collect()
}

#[test]
fn a_formula_that_may_be_misread_keeps_its_meaning_and_gets_a_warning() {
    for (columns, text, read, words) in [
        ("PM,PM-10", "2*PM-10", "-10 + 2*PM", "\"PM-10\""),
        ("PM,PM-2.5", "2pm−2.5", "-5/2 + 2*PM", "\"PM-2.5\""),
        ("2024,2024-06", "2024-06", "2018", "\"2024-06\""),
        ("1/2/2024", "1/2/2024", "1/4048", "\"1/2/2024\""),
        ("span,m,span(m)", "2*span(m)", "2*span*m", "\"span(m)\""),
        ("span,m,span (m)", "span  (m)", "span*m", "\"span (m)\""),
        ("a,b,a + b", "2*a + b", "2*a + b", "\"a + b\""),
        ("m,m^2", "m^2", "m^2", "\"m^2\""),
        ("kg,10 kg", "10 kg", "10*kg", "\"10 kg\""),
        ("Bin,Bin#,fill", "Bin#+fill", "Bin", "\"Bin#\""),
        ("Bin,Bin #2", "Bin #2 + 1", "Bin", "\"Bin #2\""),
        ("x,#items", "x + 2#items", "2 + x", "\"#items\""),
        ("2020", "2020 + 1", "2021", "\"2020\""),
        ("e1", "2e1", "20", "2*\"e1\""),
        ("e", "2e-1", "1/5", "2*\"e\""),
        ("E2x,x", "3E2x", "300*x", "3*\"E2x\""),
        ("work,hours", "work/2hours", "1/2*work*hours", "2hours"),
        ("x,y", "x/2(y+1)", "1/2*x + 1/2*x*y", "write /2*(y+1)"),
        ("x,y", "x/-(1+1)^2 y²", "-1/4*x*y^2", "write /-(1+1)^2*y²"),
    ] {
        assert_eq!(meaning(columns, text), read);
        let warned = warned(&names(columns), text);
        assert!(warned.len() == 1 && warned[0].contains(words), "{text}: {warned:?}");
    }
}

#[test]
fn a_plain_formula_gets_no_warning() {
    let names = names("PM,PM-10,x,2,2nd,m²,-,#,e1,a b");
    for text in [
        "\"PM-10\" - `PM-10`",
        "PM - 10",
        "PM-100 + PM-10.5",
        "x^2 + 3x + x/3*PM + x/(1+3)",
        "2nd * m²",
        "x # PM-10",
        "1e10 + 3*e1",
        "PM-10: [PM-10 > 3]; x:x; 'a b'",
    ] {
        assert_eq!(warned(&names, text), [""; 0], "{text}");
    }
    assert!(list_warnings("x/3\nPM\n=PM\n-10", &names).is_empty());
    assert_eq!(list_warnings("x\n=PM-10", &names)[0].span(), 3..8);
}

#[test]
fn every_name_is_reported_once_and_labels_count() {
    let names = names("x,y,2023-06").with_labels(["2024-06"]);
    let found = warned(&names, "2024-06 - 2023-06 + 2024-06; x:y");
    assert_eq!(found.len(), 3, "{found:?}");
    assert!(found[0].contains("\"2024-06\"") && found[2].contains("only names the result"));
    assert!(!format!("{:?}", warnings("2023-06", &names)).contains("2023"));
    let many: String = (2..100).map(|divisor| format!("+1/{divisor}x")).collect();
    assert_eq!(warned(&names, &many).len(), 20);
}

#[test]
fn an_error_in_an_unquoted_name_shows_the_quoted_form() {
    for name in ["PM-10", "km/h", "mass [kg]", "% fat", "Body Mass (g)", "price $", "a,b", "#n"] {
        let error = Polynomial::parse(&format!("2*{name}"), &Names::new([name])).unwrap_err();
        assert!(error.to_string().contains(&format!("write \"{name}\"")), "{error}");
    }
}

#[test]
fn underscores_group_digits_unless_they_begin_a_column() {
    assert_eq!(meaning("x", "x*25_000 + 1_00_000.000_5x"), "250000001/2000*x");
    assert_eq!(meaning("_000", "25_000"), "25*_000");
    assert_eq!(meaning("25_000", "25_000"), "\"25_000\"");
    assert_eq!(meaning("_x", "2_x"), "2*_x");
    assert_eq!(Names::used_in("25_000x + 2_1").unwrap().as_slice(), ["_1", "x"]);
}

#[test]
fn a_name_is_found_through_characters_that_look_the_same() {
    assert_eq!(meaning("dose_\u{b5}g", "dose_\u{3bc}g"), "dose_\u{b5}g");
    assert_eq!(meaning("\u{b5},\u{3bc}", "\u{3bc}"), "\u{3bc}");
    assert_eq!(meaning("a\u{2011}b,it’s", "'a-b' + \"it's\""), "\"a\u{2011}b\" + \"it’s\"");
    assert_eq!(meaning("m,m2", "m²"), "m^2");
    assert!(names("m2").find("m²").is_err());
    let error = names("m\u{430}ss").find("mass").unwrap_err().to_string();
    assert!(error.contains("U+0430 where U+0061"), "{error}");
}

#[test]
fn a_fault_within_a_bracket_asks_for_no_quotes() {
    let error = Polynomial::parse("[PM-10 > 3]", &names("PM-10")).unwrap_err();
    assert!(error.needs_category() && !error.to_string().contains("write"), "{error}");
}

#[test]
fn the_first_name_of_a_commented_header_is_found_with_its_mark() {
    assert_eq!(meaning("mins,heat", "'# mins' + '//heat'"), "mins + heat");
    assert_eq!(meaning("id,#id", "'#id'"), "\"#id\"");
}

#[test]
fn any_three_pieces_give_a_result_or_an_error_within_the_text() {
    let pieces = [
        "", "é", "é-1", "2e", "1_", "/", "²", "(", ")", "[", "]", "[é", " in ", "≠", "\"", "“",
        "#", "\n", ";", ":", "=", ",",
    ];
    let names = names("é,é-1,e,#é,(é),2e");
    for text in pieces
        .iter()
        .flat_map(|a| pieces.iter().flat_map(move |b| pieces.map(|c| format!("{a}{b}{c}"))))
    {
        let errors = [Formula::parse(&text, &names).err(), Condition::parse(&text).err()];
        for error in errors.into_iter().flatten() {
            assert!(matches!(error, Error::Parse(error) if text.get(error.span()).is_some()));
        }
        assert!(warnings(&text, &names).iter().all(|warning| text.get(warning.span()).is_some()));
    }
}
