//! Ordinary files against their clean form, and broken ones.

use std::io::{Read, Write};

use ark_std::rand::Rng;
use ppc_table::{DecimalMark, Error, Options, Setting, Table, Values};

use crate::{notices, numbers, open, read};

#[test]
fn ordinary_files_read_like_their_clean_form() {
    for text in [
        "x,é\n1.5,-2\n3,4000\n",
        "\u{feff}x,é\r\n1.5,-2\r\n3,4000",
        "x,é\r1.5,-2\r3,4000\r\x1a",
        "x\té\n1.5\t-2\n3\t4000\n",
        "x | é\n 1.5 | -2\n3 | 4000 \n",
        "x;é\n1,5;-2\n3;4.000\n",
        "sep=;\nx;é\n1.5;-2\n3;4000\n",
        "\"x\", \"é\"\n\"1.5\", \" -2 \"\n'3','4,000'\n",
        "x,é,\n1.5,-2,\n\n  \n3,4000,\n,,\n,,\n\n",
        "Report, Q1, final\n\n# made by hand\nx,é\n1.5,-2\n3,4000\n",
        "My report,\n,\nx,é\n1.5,-2\n3,4000\n",
        "# a, b\n# c\nx,é\n15e-1,−2\n+3.,4E+3\n",
        "x,note,é\n150%,\"a,\n\"\"b\"\"\",($2.00)\n300%,'tis 5\" long,$4 000\n",
    ] {
        assert_eq!(read(text), "x=1.5 3; é=-2 4000", "{text:?}");
    }
}

#[test]
fn encodings_and_gzip_are_recognised() {
    let text = "x,é\n1,2\n";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(text.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    assert!(open(&gzip[..gzip.len() - 5], &Options::default()).is_err());
    for bytes in [
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        b"x,\xe9\n1,2\n".to_vec(),
        gzip,
    ] {
        assert_eq!(read(bytes), "x=1; é=2");
    }
    let greek = Options::default().with_encoding("iso-8859-7").unwrap();
    assert_eq!(numbers(&mut open(b"\xe1\n1\n", &greek).unwrap()), "α=1");
}

#[test]
fn headers_and_blank_lines_keep_every_row() {
    for (text, expected) in [
        ("1,2\n3,4\n", "c1=1 3; c2=2 4"),
        ("a,NA\nb,4\n", "c2=_ 4"),
        ("1,\n3,4\n", "c1=1 3; c2=_ 4"),
        ("land,2019,2020\nPeru,1,2\n", "2019=1; 2020=2"),
        ("2019,2020\n2001,2002\n", "c1=2019 2001; c2=2020 2002"),
        (",x,x\n0,1,2\n", "c1=0; x=1; x_2=2"),
        ("x\n1\n\n3\n\n", "x=1 _ 3 _"),
        ("x\n\nNA\n\n1,5\n", "x=_ _ _ 1.5"),
        ("x\n1,5\n2,25\n", "x=1.5 2.25"),
        ("x,y\n", "x=; y="),
        ("x,y\nNA,null\n,\nN/A,1\n", "x=_ _ _; y=_ _ 1"),
        ("Report\nx,y\n1,2\n3,4\n5,6\n", "x=1 3 5; y=2 4 6"),
        ("Sales, by day\nx\n1,5\n2,5\n", "x=1.5 2.5"),
        ("#,x\n1,2\n", "#=1; x=2"),
        (
            "x,ok\n.5,TRUE\n3.2260000000000004,false\n1e-05,\n1e25,true\n",
            "x=0.5 3.2260000000000004 0.00001 10000000000000000000000000; ok=1 0 _ 1",
        ),
    ] {
        assert_eq!(read(text), expected, "{text:?}");
    }
}

#[test]
fn a_guess_that_changes_the_meaning_is_announced() {
    assert_eq!(notices("x,y\n1.234,NA\n"), "");
    for (text, words) in [
        ("x,y\n\"1,234\",1\n", "thousands separators, as in \"1,234\" on line 2"),
        ("x;y\n1,234;0,5\n", "decimal commas, as in \"1,234\""),
        ("1,2\n", "c1, c2"),
        ("x,y\na,1\nTotal,1\n", "line 3 looks like a total"),
        ("title\nx,y\n1,2\n", "above line 2"),
        ("x,y\n5%,1\n", "divided by 100"),
        ("x,y\n1,2\n,\n", "at the end are ignored"),
    ] {
        assert!(notices(text).contains(words), "{text:?}: {}", notices(text));
    }
}

#[test]
fn a_doubtful_column_names_its_line_and_its_setting() {
    for (text, line, word, setting) in [
        ("x;y\n7;1\n1,234;2\n", 3, "1,234", Some(Setting::DecimalMark)),
        ("x;y\n1.234;2\n", 2, "1.234", Some(Setting::DecimalMark)),
        ("x,y\n\"1,234\",1\n\"5,678\",1\n\"1,23\",1\n", 2, "1,234", Some(Setting::DecimalMark)),
        ("x;y\n1.234;0,5\n1.23;1\n", 2, "1.234", Some(Setting::DecimalMark)),
        ("x\n1,234\n", 2, "1,234", Some(Setting::DecimalMark)),
        ("x;y\n1.5;1\n2.5;1\n3,5;1\n", 4, "3,5", Some(Setting::DecimalMark)),
        ("x,y\n1,\"a\nb\"\noops,c\n3,d\n", 4, "oops", Some(Setting::EmptyWord)),
        ("x,y\n1,1\ninf,1\n", 3, "inf", Some(Setting::EmptyWord)),
        ("x,y\n$1,1\n€2,1\n", 3, "€2", None),
        ("x,y\n1e999999999,1\n", 2, "limit", None),
    ] {
        let table = open(text, &Options::default()).unwrap();
        let error = table.columns()[0].numeric().unwrap_err();
        assert_eq!(
            (error.line(), error.settings().first().copied()),
            (Some(line), setting),
            "{text:?}"
        );
        assert!(error.to_string().contains(word) && !table.columns()[0].is_text(), "{error}");
    }
}

#[test]
fn a_broken_file_is_refused_at_its_line() {
    for (text, line) in [
        ("x,y\n1,2\n3\n", 3),
        ("x,y\n1,2\n3,4,5\n", 3),
        ("x,y\n1,2,3\n4,5,6\n", 2),
        ("x,y,z\n1,2\n4,5\n", 2),
        ("x,y\n1,\"a\n2,b\n", 2),
        ("x,y\n1,\"a\n2,\"b\"\n", 2),
        ("1,oops\n3,4\n5,6\n", 1),
        ("x,y\n1,2\0\n3,4\n", 2),
    ] {
        assert_eq!(open(text, &Options::default()).unwrap_err().line(), Some(line), "{text:?}");
    }
    assert!(open("", &Options::default()).is_err());
}

#[test]
fn each_setting_overrides_its_guess() {
    let none = Options::default;
    for (text, options, expected) in [
        ("x;y\n1,234;2\n", none().with_decimal_mark(DecimalMark::Comma), "x=1.234; y=2"),
        ("x;y\n1,234;2\n", none().with_decimal_mark(DecimalMark::Point), "x=1234; y=2"),
        ("1,5\n2,5\n", none().with_decimal_mark(DecimalMark::Comma), "c1=1.5 2.5"),
        ("x:y\n1:2\n", none().with_delimiter(':').unwrap(), "x=1; y=2"),
        ("x,y\n-999,?\n1,2\n", none().with_empty_word("-999").with_empty_word("?"), "x=_ 1; y=_ 2"),
        ("a,b\nx,y\n1,2\n", none().with_skip_rows(1), "x=1; y=2"),
        ("1,2\n3,4\n", none().with_header(true), "1=3; 2=4"),
        ("land,2019,2020\nPeru,1,2\n", none().with_header(false), "c2=2019 1; c3=2020 2"),
        ("x,y\n,\n1,2\n,\n", none().with_empty_rows(true), "x=_ 1 _; y=_ 2 _"),
        ("x,y\n,\n1,2\n,\n", none().with_empty_rows(false), "x=1; y=2"),
        (
            "x\n0.125\n0.135\n-0.125\n-0.001\n1.25e-1\n",
            none().with_decimals(2),
            "x=0.12 0.14 -0.12 0 0.12",
        ),
    ] {
        assert_eq!(numbers(&mut open(text, &options).unwrap()), expected, "{text:?}");
    }
}

#[test]
fn endless_and_overwide_input_is_refused() {
    for byte in [b'1', b',', b'"'] {
        let error = Table::from_reader(b"x,y\n".chain(std::io::repeat(byte)), &Options::default())
            .unwrap_err();
        assert!(error.to_string().contains("limit"), "{error}");
    }
    assert!(
        open("x,".repeat(20_000), &Options::default())
            .unwrap_err()
            .to_string()
            .contains("16384 columns")
    );
}

#[test]
fn a_large_file_from_the_csv_crate_reads_back_across_chunks() {
    let mut rng = ark_std::test_rng();
    let mut writer =
        csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(Vec::new());
    writer.write_record(["text", "number"]).unwrap();
    let mut texts = Vec::new();
    let mut values = Vec::new();
    for _ in 0..150_000 {
        let middle: String = (0..rng.gen_range(0..30))
            .map(|_| ['a', ',', '"', '\n', '\r', 'é', '\''][rng.gen_range(0..7)])
            .collect();
        let text = format!("<{middle}>");
        let value = rng.gen_range(-99_999..99_999i64);
        writer.write_record([&text, &value.to_string()]).unwrap();
        texts.push(text);
        values.push(value);
    }
    let mut table = open(writer.into_inner().unwrap(), &Options::default()).unwrap();
    assert_eq!(
        *table.columns()[1].numeric().unwrap().bound(),
        values.iter().map(|v| v.unsigned_abs()).max().unwrap().into()
    );
    let mut at = 0;
    let check = |block: ppc_table::Block| {
        assert!(block.texts[0] == texts[at..at + block.rows]);
        assert!(block.numbers[0].values == Values::Narrow(values[at..at + block.rows].to_vec()));
        at += block.rows;
        Ok::<(), Error>(())
    };
    table.read(&[1], &[0], check).unwrap();
    assert_eq!(at, 150_000);
}

#[test]
fn a_file_that_changes_between_the_passes_is_refused() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(b"x\n1\n").unwrap();
    let mut table = Table::open(file.path(), &Options::default()).unwrap();
    file.write_all(b"1\n").unwrap();
    assert!(
        table.read(&[0], &[], |_| Ok::<(), Error>(())).unwrap_err().to_string().contains("changed")
    );
}

#[test]
#[cfg(not(feature = "xlsx"))]
fn a_workbook_names_the_feature_that_reads_it() {
    assert!(read(b"PK\x03\x04").contains("feature `xlsx`"));
}
