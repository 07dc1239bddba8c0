//! The bytes moved as the table widens, beside its Parquet file. The chart is `docs/bytes.svg`.

use std::fs;

use ppc_benches::measuring;

use crate::{
    chart::{self, Curve},
    peers,
    site::Site,
};

const COLUMNS: [usize; 6] = [2, 4, 8, 16, 32, 64];

pub(crate) fn bytes_moved() {
    if !measuring() {
        return;
    }
    let mut curves =
        ["the table as zstd Parquet", "every row, exact", "every row, 6 digits", "the total"]
            .map(|label| Curve { label, values: Vec::new() });
    let labels = curves.each_ref().map(|curve| curve.label).join(" | ");
    println!("\n| columns | {labels} |\n|---|---|---|---|---|");
    for columns in COLUMNS {
        let mut site = Site::new(1_000_000, columns);
        peers::run(&mut site.encode());
        peers::duckdb(&[site.load(), site.to_parquet()]);
        site.serve("store");
        let moved = |flags: &str| {
            let traffic = site.traffic(&format!("@formula.txt{flags}"));
            traffic.up + traffic.down
        };
        let file = fs::metadata(site.path("table.parquet")).unwrap().len() as f64;
        let bytes = [file, moved(""), moved(" --digits 6"), moved(" --sum")];
        println!(
            "| {columns} | {} |",
            bytes.map(|bytes| format!("{:.3} MB", bytes / 1e6)).join(" | ")
        );
        curves.iter_mut().zip(bytes).for_each(|(curve, bytes)| curve.values.push(bytes));
    }
    let path = peers::scratch().join("bytes.svg");
    let title = "Bytes moved for a dense quadratic on 1 M rows";
    fs::write(&path, chart::plot(title, &COLUMNS, &curves)).unwrap();
    println!("\nThe chart is in {}.", path.display());
}
