//! The ways to write a number, or the lack of one.

use ppc_table::{DecimalMark, Options, Setting};

use crate::{all_read_as, each_reads_as, notices, open, read, read_with, refusal};

#[test]
fn numbers_are_read_as_other_programs_write_them() {
    for (cell, value) in [
        ("3.25-", "-3.25"),
        ("1,234.50 -", "-1234.5"),
        ("$7−", "-7"),
        ("7- €", "-7"),
        ("12.-", "12"),
        ("'-3.5", "-3.5"),
        ("'+3", "3"),
        ("'0042", "42"),
        ("=\"\"0042\"\"", "42"),
        ("2.5D+01", "25"),
        ("-1d-2", "-0.01"),
        ("1.5D2", "150"),
        ("１２．５", "12.5"),
        (" $ -   ", "0"),
        ("-   € ", "0"),
        ("£-", "0"),
        (" -   ", "0"),
    ] {
        assert_eq!(read(format!("x,y\n\"{cell}\",1\n")), format!("x={value}; y=1"), "{cell:?}");
    }
    for cell in ["-3-", "(3)-", "3--", "5D2", "3D", "'05", "2020-01", "$", "()", "1-2"] {
        assert_eq!(refusal(format!("x,y\n1,1\n{cell},1\n2,1\n"), "x").line(), Some(3), "{cell:?}");
    }
}

#[test]
fn a_sign_among_numbers_is_an_empty_cell() {
    for sign in [".", "..", "...", ":", ": c", "-", "--", "–", "—", "?", ".a"] {
        let text = format!("x;y\n{sign};1\n2;1\n{sign};1\n");
        all_read_as("x=_ 2 _; y=1 1 1", &[(&text, "sign for an empty cell")]);
        let table = open(text.as_str(), &Options::default()).unwrap();
        assert_eq!(table.columns()[0].numeric().unwrap().empty_cells(), 2);
        assert_eq!(read_with(text, &Options::default().with_as_written(true)), "y=1 1 1");
    }
    assert!(open("x,y\n-,1\n-,2\n", &Options::default()).unwrap().columns()[0].is_text());
}

#[test]
fn a_number_without_its_percent_sign_is_named() {
    for text in ["x,y\n5%,1\n7,1\n", "x,y\n0,1\n1e1,1\n5%,1\n"] {
        let error = refusal(text, "x");
        assert_eq!((error.line(), error.settings()), (Some(3), &[Setting::AsWritten][..]));
    }
    all_read_as("x=0.05 0.07", &[("x\n5%\n0.07\n", "\"0.07\" on line 3")]);
    assert_eq!(read("x\n500%\n0\n"), "x=5 0");
    assert_eq!(read_with("x\n5%\n7\n", &Options::default().with_as_written(true)), "x=0.05 7");
}

#[test]
fn a_price_with_three_digits_after_its_point_is_not_read_in_silence() {
    for text in ["x\ty\n4.200 €\t1\n", "x,y\nEUR 4.200,1\n", "x\nR$ 4.200\n"] {
        assert_eq!(refusal(text, "x").settings(), [Setting::DecimalMark], "{text:?}");
    }
    each_reads_as(&[
        ("x|y\n€4.200|0,5\n", "x=4200; y=0.5"),
        ("x|y\n€1.459|0.5\n", "x=1.459; y=0.5"),
        ("x,y\n$3.459,1\n", "x=3.459; y=1"),
    ]);
    assert!(notices("x|y\n$3.459|1\n").contains("decimal points"));
    assert!(notices("x|y\n780|1\n13.500|1\n").contains("\"13.500\" on line 3"));
}

#[test]
fn codes_with_dots_do_not_decide_the_decimal_mark() {
    each_reads_as(&[
        ("a\tx\n10.200.100.101\t1.250\n172.116.254.100\t2.500\n", "x=1.25 2.5"),
        ("phone\tx\n555.123.456\t1.250\n", "phone=555123456; x=1.25"),
        ("people\tx\n1.234.567\t1.250\n", "people=1234567; x=1250"),
        ("a\tx\n1.200.000.000\t1.250\n", "a=1200000000; x=1250"),
    ]);
    let comma = Options::default().with_decimal_mark(DecimalMark::Comma);
    assert_eq!(read_with("x\n1.200.100.150\n", &comma), "x=1200100150");
}

#[test]
fn plain_numbers_of_every_length_keep_their_digits() {
    let digits = "9876543210123456789012";
    let mut cells = Vec::new();
    for whole in 1..=20 {
        for scale in 0..=(20 - whole).min(9) {
            let fraction =
                if scale > 0 { format!(".{}", &"123456789"[..scale]) } else { String::new() };
            cells.push(format!("{}{}{fraction}", ["", "-"][scale % 2], &digits[..whole]));
        }
    }
    assert_eq!(read(format!("x\n{}", cells.join("\n"))), format!("x={}", cells.join(" ")));
}

#[test]
fn a_number_that_is_called_empty_may_have_zeros_at_its_end() {
    let options = Options::default().with_empty_word("-999").with_empty_word("1.0");
    assert_eq!(read_with("x\n-999.00\n-999.5\n-9990\n1\n", &options), "x=_ -999.5 -9990 _");
    assert_eq!(read_with("x;y\n-999,0;2,5\n3,5;10\n", &options), "x=_ 3.5; y=2.5 10");
    assert_eq!(read_with("x,y\n\"1,000\",2\n", &options), "x=1000; y=2");
}

#[test]
fn a_spreadsheets_unquoted_zero_and_further_currencies_are_read() {
    each_reads_as(&[
        ("x,y\n 5.00 , -   \n -   , 2.50 \n", "x=5 0; y=0 2.5"),
        ("x,y\n5, - \n-,2\n", "x=5 _; y=_ 2"),
        ("x;y;z\n5,50 kr;12 zł;3 Kč\n", "x=5.5; y=12; z=3"),
    ]);
}

#[test]
fn points_that_could_group_thousands_between_semicolons_get_a_notice() {
    assert!(notices("x;y\n1.250;3.5\n780;4\n").contains("with decimal points"));
}
