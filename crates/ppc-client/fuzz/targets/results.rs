//! Any text is refused, or is some results that survive being printed and read again.
#![no_main]

use ppc_poly::{
    Names, Polynomial,
    formula::{Category, Condition, Formula, Outline, list_warnings, warnings},
};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let values = [("a".to_string(), 4), ("b c".to_string(), 5), (String::new(), 6)];
    let names = Names::new(["x", "PM-10", "2e1", "in", "k=a", "k=b c", "k="])
        .with_categories(vec![Category::new("k", false, values)]);

    for warning in warnings(text, &names).into_iter().chain(list_warnings(text, &names)) {
        let _ = warning.to_string();
    }
    if let Ok(condition) = Condition::parse(text) {
        let _ = condition.holds("a");
        let _ = condition.check_values(&["a", "b"]).map_err(|error| error.to_string());
        let _ = condition.bracket(&names).map_err(|error| error.to_string());
    }
    let _ = Outline::parse(text, &names).map_err(|error| error.to_string());
    let Ok(formula) = Formula::parse(text, &names).map_err(|error| error.to_string()) else {
        return;
    };
    for result in formula.results() {
        // Printing may exceed the limits on digits and on work.
        match Polynomial::parse(&result.polynomial().to_formula(&names), &names) {
            Ok(again) => assert!(again == *result.polynomial()),
            Err(error) => assert!(error.to_string().contains("limit")),
        }
    }
});
