//! Files as people save them.

mod cells;
mod dialects;
mod ordinary;
mod roles;
#[cfg(feature = "xlsx")]
mod workbooks;

use std::io::Cursor;

use ppc_table::{Error, Formatter, Options, Table, Values};

fn open(bytes: impl Into<Vec<u8>>, options: &Options) -> Result<Table, Error> {
    Table::from_reader(Cursor::new(bytes.into()), options)
}

/// The numeric columns, as `name=value value …` with `_` for an empty cell.
fn numbers(table: &mut Table) -> String {
    let wanted: Vec<usize> =
        (0..table.columns().len()).filter(|&i| table.columns()[i].numeric().is_ok()).collect();
    let mut shown: Vec<_> =
        wanted.iter().map(|&i| (table.columns()[i].clone(), Vec::new())).collect();
    let sink = |block: ppc_table::Block| {
        for ((column, cells), numbers) in shown.iter_mut().zip(block.numbers) {
            let formatter = Formatter::with_scale(column.numeric()?.scale());
            for row in 0..block.rows {
                let mut text = Vec::new();
                match &numbers.values {
                    _ if numbers.empty.contains(&row) => text.push(b'_'),
                    Values::Narrow(values) => {
                        assert!(formatter.write(&mut text, values[row].into()))
                    }
                    Values::Wide(values) => assert!(formatter.write_wide(&mut text, &values[row])),
                }
                cells.push(String::from_utf8(text).unwrap());
            }
        }
        Ok::<(), Error>(())
    };
    table.read(&wanted, &[], sink).unwrap();
    shown
        .iter()
        .map(|(column, cells)| format!("{}={}", column.name(), cells.join(" ")))
        .collect::<Vec<_>>()
        .join("; ")
}

fn read(bytes: impl Into<Vec<u8>>) -> String {
    read_with(bytes, &Options::default())
}

/// The [`numbers`] of a file, or why it cannot be opened.
fn read_with(bytes: impl Into<Vec<u8>>, options: &Options) -> String {
    open(bytes, options).map_or_else(|error| error.to_string(), |mut table| numbers(&mut table))
}

fn notices(bytes: impl Into<Vec<u8>>) -> String {
    let table = open(bytes, &Options::default()).unwrap();
    table
        .notices()
        .iter()
        .chain(table.columns().iter().flat_map(|c| c.notices()))
        .map(|n| format!("{n}\n"))
        .collect()
}

/// Checks that each text reads as `expected`, and that its notices have the words beside it.
#[track_caller]
fn all_read_as(expected: &str, cases: &[(&str, &str)]) {
    let mut faults = Vec::new();
    for &(text, words) in cases {
        let found = read(text);
        if found != expected {
            faults.push(format!("{text:?} gives {found}"));
        } else if !notices(text).contains(words) {
            faults.push(format!("{text:?} lacks {words:?} in {:?}", notices(text)));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Checks what each text reads as.
#[track_caller]
fn each_reads_as(cases: &[(&str, &str)]) {
    let wrong = cases.iter().filter(|&&(text, expected)| read(text) != expected);
    let faults: Vec<_> = wrong.map(|&(text, _)| format!("{text:?} gives {}", read(text))).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Why the file cannot be opened, or else why its column `name` cannot be read.
#[track_caller]
fn refusal(bytes: impl Into<Vec<u8>>, name: &str) -> Error {
    let fault = |table: Table| {
        let column = table.columns().iter().find(|column| column.name() == name);
        column.and_then(|column| column.numeric().err()).unwrap_or_else(|| panic!("{table:?}"))
    };
    open(bytes, &Options::default()).map_or_else(|error| error, fault)
}

/// The cells of one column as text.
fn texts(bytes: impl Into<Vec<u8>>, column: usize) -> Vec<String> {
    let mut texts = Vec::new();
    let sink = |mut block: ppc_table::Block| {
        texts.append(&mut block.texts[0]);
        Ok::<(), Error>(())
    };
    open(bytes, &Options::default()).unwrap().read(&[], &[column], sink).unwrap();
    texts
}
