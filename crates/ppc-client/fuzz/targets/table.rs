//! Whatever text the first pass accepts, the second pass reads, to the same number of rows.
#![no_main]

use ppc_table::{Error, Options, Table};

fn is_typed(bytes: &[u8]) -> bool {
    [&b"PAR1"[..], b"ARROW1", &[0xff; 4]].iter().any(|mark| bytes.starts_with(mark))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut table) =
        Table::from_reader(std::io::Cursor::new(bytes.to_vec()), &Options::default())
    else {
        return;
    };
    let all: Vec<_> = (0..table.columns().len()).collect();
    let numeric: Vec<_> =
        all.iter().copied().filter(|&i| table.columns()[i].numeric().is_ok()).collect();
    let mut rows = 0;
    let count = |block: ppc_table::Block| {
        assert!(block.texts.iter().all(|texts| texts.len() == block.rows));
        rows += block.rows as u64;
        Ok::<(), Error>(())
    };
    match table.read(&numeric, &all, count) {
        Ok(()) => assert_eq!(rows, table.rows()),
        // The first pass over a typed file skips what it does not need, and some of that has no text.
        Err(error) => assert!(is_typed(bytes), "{error}"),
    }
});
