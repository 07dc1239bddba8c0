//! Any text is refused, or is a polynomial that survives being printed and read again.
#![no_main]

use ppc_poly::{Candidates, Names, Polynomial};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let names = Names::new(["x", "y", "X y", "2nd", "m²", "é", "e", "20"]);
    let _ = (Names::used_in(text), names.written_as_numbers(text));
    let _ = Candidates::parse(text, &names).map_err(|error| error.to_string());
    // Printing may exceed the limits on digits and on work.
    if let Ok(polynomial) = Polynomial::parse(text, &names) {
        match Polynomial::parse(&polynomial.to_formula(&names), &names) {
            Ok(again) => assert!(again == polynomial),
            Err(error) => assert!(error.to_string().contains("limit")),
        }
    }
});
