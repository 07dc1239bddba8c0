//! Workbooks, which these tests put together from their XML.

use std::io::{Cursor, Write};

use ppc_table::{DecimalMark, Options, Quotes, Setting};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::{notices, open, read, read_with, refusal, texts};

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
/// Style 1 is a date, 2 a percentage, and 3 a duration.
const STYLES: &str = r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="10"/><xf numFmtId="46"/></cellXfs></styleSheet>"#;

fn archive(parts: &[(String, String)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    for (name, text) in parts {
        zip.start_file(name, options).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The parts of a workbook with these names and rows of sheets. A name with `~` is hidden.
fn parts(sheets: &[(&str, &str)]) -> Vec<(String, String)> {
    let relation = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
    };
    let mut list = String::new();
    let mut relations = String::new();
    let mut parts = Vec::new();
    for (i, (name, rows)) in sheets.iter().enumerate() {
        let state = if name.contains('~') { "hidden" } else { "visible" };
        list += &format!(r#"<sheet name="{name}" state="{state}" r:id="r{i}"/>"#);
        relations += &relation(i, "worksheet", &format!("{i}.xml"));
        parts.push((
            format!("xl/{i}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let root = relation(0, "officeDocument", "xl/workbook.xml");
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml".into(), format!("<workbook><sheets>{list}</sheets></workbook>")),
        (
            "xl/_rels/workbook.xml.rels".into(),
            format!("<Relationships>{relations}</Relationships>"),
        ),
        ("xl/styles.xml".into(), STYLES.into()),
    ]);
    parts
}

/// Rows from lines with `|` between cells. A cell is XML if it starts with `<`, and text after `'`.
fn rows(lines: &str) -> String {
    let cell = |cell: &str| match cell {
        "" => "<c/>".into(),
        _ if cell.starts_with('<') => cell.into(),
        _ if cell.parse::<f64>().is_ok() => format!("<c><v>{cell}</v></c>"),
        _ => format!(r#"<c t="inlineStr"><is><t>{}</t></is></c>"#, cell.trim_start_matches('\'')),
    };
    let row = |line: &str| format!("<row>{}</row>", line.split('|').map(cell).collect::<String>());
    lines.lines().map(row).collect()
}

fn workbook(lines: &str) -> Vec<u8> {
    archive(&parts(&[("Data", &rows(lines))]))
}

#[test]
fn a_sheet_has_titles_units_and_footers_like_text() {
    for lines in [
        "x|y\n1|2\n3|4",
        "\n\n||x|y\n||1|2\n||3|4\n\n\n",
        "Report 7\nYear|2021\n\na|x|y\n|kg|m\nb|1|2\nc|3|4\n\nSource: us\nAll rounded",
        "x|y\n1|2\n# lunch\nx|y\n3|4\nAll rounded",
        "x|y|note\n1|2\n3|4|a, \"b\"",
        "|Report\n\n|x|y\n|1|'2\n|3|4",
    ] {
        assert_eq!(read(workbook(lines)), "x=1 3; y=2 4", "{lines:?}");
    }
    assert_eq!(read(workbook("\n\n|1|2\n|3")), "c1=1 3; c2=2 _");
    assert_eq!(read(workbook("Report\n\nx\n1\n\n2\n\nMade by us")), "x=1 _ 2");
    assert_eq!(notices(workbook("x|y\n1.234|2")), "");
    let gap = workbook("x|y\n1|2\n\n3|4");
    assert_eq!(read(gap.clone()), "x=1 3; y=2 4");
    assert_eq!(notices(gap.clone()), "line 3 is empty, and is skipped\n");
    assert_eq!(read_with(gap, &Options::default().with_empty_rows(true)), "x=1 _ 3; y=2 _ 4");
}

#[test]
fn numbers_have_the_fifteen_digits_that_excel_shows() {
    for (stored, shown) in [
        ("0.15417100000000003", "0.154171"),
        ("0.30000000000000004", "0.3"),
        ("0.33333333333333331", "0.333333333333333"),
        ("-2.9999999999999996", "-3"),
        ("123456789012345", "123456789012345"),
        ("1234567890123456789", "1234567890123460000"),
        ("1.234", "1.234"),
        ("1E-7", "0.0000001"),
        ("1E+23", "100000000000000000000000"),
        ("-0", "0"),
        (r#"<c s="2"><v>0.125</v></c>"#, "0.125"),
        (r#"<c t="b"><v>1</v></c>"#, "1"),
        ("<c><f>1+1</f><v>2</v></c>", "2"),
    ] {
        assert_eq!(read(workbook(&format!("x\n{stored}"))), format!("x={shown}"));
    }
}

#[test]
fn the_decimal_mark_concerns_only_cells_of_text() {
    let bytes = workbook("x|y\n1.234|0,5\n1|0,25\n2|1.234");
    assert_eq!(read(bytes.clone()), "x=1.234 1 2");
    assert_eq!(refusal(bytes.clone(), "y").settings(), [Setting::DecimalMark]);
    let comma = Options::default().with_decimal_mark(DecimalMark::Comma);
    assert_eq!(read_with(bytes, &comma), "x=1.234 1 2; y=0.5 0.25 1.234");
    assert_eq!(read(workbook("x|y\n1.234|0,5")), "x=1.234; y=0.5");
}

#[test]
fn dates_are_labels_and_never_numbers() {
    let cell = |style: u8, days: &str| format!(r#"<c s="{style}"><v>{days}</v></c>"#);
    let lines =
        format!("t|x\n{}|1\n{}|2\n{}|3", cell(1, "45292"), cell(1, "45292.75"), cell(3, "1.5"));
    assert_eq!(read(workbook(&lines)), "x=1 2 3");
    assert_eq!(texts(workbook(&lines), 0), ["2024-01-01", "2024-01-01 18:00:00", "36:00:00"]);
    assert_eq!(refusal(workbook(&format!("x\n1\n2\n{}", cell(1, "45292"))), "x").line(), Some(4));
}

#[test]
fn errors_and_formulas_without_a_value_are_named() {
    for (cell, words) in [
        (r#"<c t="e"><f>1/0</f><v>#DIV/0!</v></c>"#, "#DIV/0!"),
        ("<c><f>A1*2</f><v></v></c>", "no stored value"),
        (r#"<c><f t="shared" si="0"/></c>"#, "no stored value"),
    ] {
        for (lines, line) in
            [(format!("a&#10;b|x\nc|{cell}\nd|1"), 2), (format!("a|x\nc|1\n\n|{cell}"), 4)]
        {
            let error = refusal(workbook(&lines), "x");
            assert!(error.to_string().contains(words) && error.line() == Some(line), "{error}");
            assert!(notices(workbook(&lines)).contains(&format!("cell B{line}")));
        }
    }
    let missing = workbook("x\n<c t=\"e\"><v>#N/A</v></c>\n1");
    assert_eq!(read(missing.clone()), "x=_ 1");
    assert!(notices(missing).contains("cell A2 (#N/A) is read as empty"));
    assert!(notices(workbook("x\n<c><f>1+1</f><v>0</v></c>")).contains("never have been computed"));
    assert_eq!(texts(workbook("a|x\nb&#10;c|1"), 0), ["b\nc"]);
}

#[test]
fn a_sheet_is_chosen_by_name_or_number() {
    let [a, b, c] = ["x\n1", "x\n2", "x\n3"].map(rows);
    let bytes = archive(&parts(&[("~old", &a), ("Blank", ""), ("Sales", &b), ("1", &c)]));
    assert_eq!(read(bytes.clone()), "x=2");
    assert!(
        notices(bytes.clone()).contains(r#"sheet "Sales" is read, of the sheets "~old", "Blank""#)
    );
    for (sheet, expected) in [("~old", "x=1"), ("sales", "x=2"), ("3", "x=2"), ("1", "x=3")] {
        assert_eq!(read_with(bytes.clone(), &Options::default().with_sheet(sheet)), expected);
    }
    for (sheet, words) in [("Blank", "is empty"), ("0", "the sheets are"), ("Costs", "\"Sales\"")] {
        assert!(read_with(bytes.clone(), &Options::default().with_sheet(sheet)).contains(words));
    }
    assert!(read_with("x\n1\n", &Options::default().with_sheet("1")).contains("no workbook"));
}

#[test]
fn a_workbook_past_a_limit_is_refused() {
    let far = rows("x\n1") + r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    assert!(
        read(archive(&parts(&[("Data", &far)]))).contains("XFD1048576 takes it past the limit")
    );
    let styled = far
        .replace("><v>1</v></c></row>", " s=\"1\"/></row>")
        .replace("<c s=\"1\"/>", "<c><v>1</v></c>");
    assert_eq!(read(archive(&parts(&[("Data", &styled)]))), "x=1");
    assert!(
        read(archive(&parts(&[("Data", &" ".repeat(5 << 20))]))).contains("200 times its size")
    );

    // The size of the first part, as the table of contents states it.
    let with_size = |size: u32| {
        let mut bytes = workbook("x\n1");
        let entry = bytes.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
        bytes[entry + 24..][..4].copy_from_slice(&size.to_le_bytes());
        read(bytes)
    };
    assert!(with_size(1 << 30).contains("limit of 512 MiB"));
    assert!(with_size(10).contains("damaged"));
}

#[test]
fn a_damaged_workbook_gives_an_error_or_the_right_numbers() {
    let bytes = workbook("x|y\n1|2\n3|4");
    for at in 4..bytes.len() {
        assert!(open(&bytes[..at], &Options::default()).is_err(), "cut at {at}");
        let mut flipped = bytes.clone();
        flipped[at] ^= 1 << (at % 8);
        if open(flipped.clone(), &Options::default()).is_ok() {
            assert_eq!(read(flipped), "x=1 3; y=2 4", "flipped at {at}");
        }
    }
    let backwards = r#"<row><c r="A2"><v>1</v></c><c r="A1"><v>2</v></c></row>"#;
    assert!(read(archive(&parts(&[("Data", backwards)]))).contains("out of order"));
    assert!(read(archive(&[("t.csv".into(), "x\n1\n".into())])).contains("no xlsx workbook"));
}

#[test]
fn settings_for_the_form_of_text_are_ignored_with_a_notice() {
    let options = Options::default().with_delimiter(',').unwrap().with_encoding("utf-16").unwrap();
    for quotes in [Quotes::Backslash, Quotes::Lines, Quotes::None] {
        let options = options.clone().with_quotes(quotes);
        let book = workbook("a,b|x\n\"c\\|1\nd\"|2");
        assert_eq!(read_with(book.clone(), &options), "x=1 2");
        let table = open(book, &options).unwrap();
        let said: Vec<_> = table.notices().iter().map(ToString::to_string).collect();
        let ignored = |name| format!("a workbook has no {name}, so that setting is ignored");
        assert_eq!(said, ["delimiter", "encoding", "quotes"].map(ignored));
    }
}

#[test]
fn merged_cells_among_the_rows_get_a_notice() {
    let merging = |range: &str| {
        let mut parts = parts(&[("Data", &rows("site|x\n|kg\nNorth|1\n|2"))]);
        let merge = format!(r#"</sheetData><mergeCells><mergeCell ref="{range}"/></mergeCells>"#);
        parts[0].1 = parts[0].1.replace("</sheetData>", &merge);
        notices(archive(&parts))
    };
    assert!(merging("A3:A4").contains("merged cells such as A3:A4"));
    assert!(!merging("A1:A2").contains("merged"));
}
