//! A cell that Rust reads as a float is read as the same number, if it is read at all.
#![no_main]

use ppc_table::{DecimalMark, Error, Formatter, Options, Table, Values};

libfuzzer_sys::fuzz_target!(|cell: &str| {
    let csv = format!("x\n\"{}\"\n", cell.replace('"', "\"\""));
    let options = Options::default()
        .with_header(true)
        .with_skip_rows(0)
        .with_decimal_mark(DecimalMark::Point);
    let Ok(mut table) = Table::from_reader(std::io::Cursor::new(csv), &options) else { return };
    let Ok(scale) = table.columns()[0].numeric().map(|numeric| numeric.scale()) else { return };
    let check = |block: ppc_table::Block| {
        let mut text = Vec::new();
        match &block.numbers[0].values {
            Values::Narrow(values) => {
                Formatter::with_scale(scale).write(&mut text, values[0].into())
            }
            Values::Wide(values) => Formatter::with_scale(scale).write_wide(&mut text, &values[0]),
        };
        if let (Ok(float), []) = (cell.parse::<f64>(), &block.numbers[0].empty[..]) {
            assert_eq!(String::from_utf8(text).unwrap().parse(), Ok(float));
        }
        Ok::<(), Error>(())
    };
    table.read(&[0], &[], check).unwrap();
});
