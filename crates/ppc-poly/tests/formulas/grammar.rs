//! The parser: what it accepts, what it refuses, and where it points.

use num_rational::BigRational;
use ppc_poly::{Candidates, Error, Names, Polynomial};

fn names() -> Names {
    Names::new([
        "x",
        "y",
        "Body Mass (g)",
        "größe",
        "Sepal.Length",
        "2nd",
        "m²",
        "ab",
        "AB",
        "2020",
        "e",
    ])
}

fn parse(text: &str) -> Polynomial {
    Polynomial::parse(text, &names()).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn formulas_as_people_type_them_have_their_plain_value() {
    let row: Vec<BigRational> = [3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37]
        .map(|v| BigRational::from_integer(v.into()))
        .into();
    for (text, value) in [
        ("x^2", "9"),
        ("x**2", "9"),
        ("x²", "9"),
        ("2x", "6"),
        ("-x^2", "-9"),
        ("(x+y)^3", "512"),
        ("(y-32)*5/9", "-15"),
        ("2 × x − y²", "-19"),
        ("=x+1", "4"),
        ("2^3^2", "512"),
        ("2^-1x", "3/2"),
        ("gro\u{308}ße", "11"),
        ("sepal.length", "13"),
        ("\"Body Mass (g)\"/1000", "7/1000"),
        ("`body mass (g)`", "7"),
        ("“Body Mass (g)”", "7"),
        ("2nd", "17"),
        ("m²", "19"),
        ("ab - AB", "-6"),
        ("\"2020\" - 2020", "-1989"),
        ("1e-3x", "3/1000"),
        ("2e", "74"),
        ("2e+x", "77"),
        (".5 + 2.5E+3", "5001/2"),
        ("(x+1)(x-1)", "8"),
        ("x(y+1)", "18"),
        ("x - -y", "8"),
        ("1/2x", "3/2"),
        ("x^2y", "45"),
        ("x^0", "1"),
        ("x # the first\n + y", "8"),
        ("x/(y-y+2)", "3/2"),
    ] {
        let polynomial = parse(text);
        assert_eq!(polynomial.evaluate(&row), value.parse().ok(), "{text}");
        assert_eq!(parse(&polynomial.to_formula(&names())), polynomial, "{text}");
    }
}

#[test]
fn terms_that_cancel_lower_the_degree() {
    let polynomial = parse("(x+y)^3 - (x+y)(x+y)^2 + x");
    assert_eq!((polynomial.degree(), polynomial.columns()), (1, vec![0]));
}

#[test]
fn errors_name_the_cause_and_the_place() {
    for (text, place, words) in [
        ("x/y", "y", "division by a constant"),
        ("sqrt(x)", "sqrt", "no functions"),
        ("x^0.5", "0.5", "whole number"),
        ("x^-1", "x^-1", "divide by a column"),
        ("x^y", "y", "whole number"),
        ("x/0", "0", "zero"),
        ("x + Sepal.Lenght", "Sepal.Lenght", "\"Sepal.Length\""),
        ("Ab", "Ab", "exactly"),
        ("(x", "(", "never closed"),
        ("x)", ")", "closes nothing"),
        ("x y", "y", "double quotes"),
        ("x 2", "2", "operator"),
        ("1,5", ",", "comma"),
        ("1.2.3", "1.2.3", "no number"),
        ("x +", "", "expected"),
        ("", "", "expected"),
        ("\"x", "\"x", "closing"),
        ("x % 2", "%", "only + - *"),
    ] {
        let Err(Error::Parse(error)) = Polynomial::parse(text, &names()) else {
            panic!("{text} was accepted")
        };
        assert_eq!(&text[error.span()], place, "{text}");
        assert!(error.message().contains(words), "{text}: {error}");
    }
    let shown = Polynomial::parse("größe + z", &names()).unwrap_err().to_string();
    assert!(shown.ends_with("    größe + z\n            ^"), "{shown}");
}

#[test]
fn input_past_a_limit_is_refused() {
    let (open, tower) = ("(".repeat(100_000), "1^".repeat(100_000));
    for text in [
        "(x+y+ab+e)^999",
        "(x+y+ab+e+AB+2nd)^60",
        "1e999999999",
        "9^9^9",
        "((9^64)^64)^64",
        &open,
        &tower,
        &"9".repeat(501),
    ] {
        assert!(Polynomial::parse(text, &names()).unwrap_err().to_string().contains("limit"));
    }
    assert!(matches!(Candidates::monomials(1000, 3), Err(Error::TooManyCandidates { .. })));
}

#[test]
fn a_list_is_canonical_however_it_was_written() {
    let list =
        Candidates::parse("# a list\n-2x*y + 7\r\n\ny/3 # third\nx^2\nx\n5x\n4", &names()).unwrap();
    assert_eq!(list.as_slice(), ["x", "y", "x^2", "x*y"].map(parse));
    let found = list.find(&parse("1 - x*y/4")).unwrap();
    assert_eq!((found.index(), found.factor().to_string(), found.power()), (3, "-1/4".into(), 1));
    assert!(list.find(&parse("y^2")).is_none());
    assert!(matches!(Candidates::parse("x\n\nz", &names()), Err(Error::Parse(e)) if e.line() == 3));
    assert_eq!(Candidates::parse("# none", &names()), Err(Error::NoCandidates));
}

#[test]
fn a_power_of_a_nonparallel_monomial_is_found() {
    let found = Candidates::nonparallel_monomials(2, 2).unwrap().find(&parse("3x^2y^2")).unwrap();
    assert_eq!((found.index(), found.power()), (2, 2));
}

#[test]
fn a_number_that_is_also_a_name_is_reported() {
    assert_eq!(names().written_as_numbers("2020 - x^2"), ["2020"]);
}

#[test]
fn debug_output_hides_the_formula() {
    assert_eq!(format!("{:?}", parse("12345x")), "Polynomial { .. }");
}
