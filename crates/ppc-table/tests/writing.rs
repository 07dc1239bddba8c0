//! Numbers and text on their way out.

use ppc_table::{Formatter, write_text};

#[test]
fn numbers_are_plain_exact_or_rounded_half_to_even() {
    for (factor, constant, decimals, x, expected, exact) in [
        ("1/100", "0", None, 1200, "12", true),
        ("1/1000", "0", None, -5, "-0.005", true),
        ("-1/8", "1/2", None, 4, "0", true),
        ("1/8", "0", Some(2), 1, "0.12", true),
        ("1/8", "0", Some(2), -3, "-0.38", true),
        ("1/1000", "0", Some(2), -4, "0", true),
        ("1/3", "0", Some(0), 5, "2", true),
        ("1/3", "0", None, 6, "2", true),
        ("1/3", "0", None, -2, "-0.66666666666666666667", false),
        ("1/7000000", "0", None, 1, "0.00000014285714285714285714", false),
        ("5/9", "-160/9", None, 100, "37.777777777777777778", false),
        ("1/3", "0", None, 10i128.pow(25), "3333333333333333333333333", false),
        ("10", "1", None, i128::MIN, "-1701411834604692317316873037158841057279", true),
    ] {
        let formatter =
            Formatter::new(&factor.parse().unwrap(), &constant.parse().unwrap(), decimals);
        let (mut narrow, mut wide) = (Vec::new(), Vec::new());
        assert_eq!(
            (formatter.write(&mut narrow, x), formatter.write_wide(&mut wide, &x.into())),
            (exact, exact)
        );
        assert_eq!((String::from_utf8(narrow).unwrap(), wide), (expected.into(), expected.into()));
    }
}

#[test]
fn text_stays_text() {
    for (text, expected) in [
        ("plain é", "plain é"),
        ("-5", "-5"),
        ("a,\"b\"", "\"a,\"\"b\"\"\""),
        ("=1+1", "\"'=1+1\""),
        (" @cmd", "\"' @cmd\""),
        ("\x1b[2Jx\u{202e}", "\\u{1b}[2Jx\\u{202e}"),
    ] {
        let mut out = Vec::new();
        write_text(&mut out, text);
        assert_eq!(String::from_utf8(out).unwrap(), expected);
    }
}
