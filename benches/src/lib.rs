//! Seeded inputs that the benchmarks share.
#![forbid(unsafe_code)]
#![allow(clippy::missing_panics_doc)]

use std::io::Write;

use ppc_client::{Client, LocalServer, Server};
use ppc_field::{
    Field, Residue,
    rand::{Rng, SeedableRng, rngs::StdRng},
};
use ppc_poly::{Monomial, Names, Polynomial};
use ppc_protocol::{Params, Threats};
use ppc_store::{Encoder, Manifest};
use ppc_table::Table;

/// Whether this is a real measurement. Under `cargo test`, each benchmark runs once on tiny input.
pub fn measuring() -> bool {
    std::env::args().any(|argument| argument == "--bench")
}

/// `full` in a real measurement, and `tiny` otherwise.
pub fn size(full: usize, tiny: usize) -> usize {
    if measuring() { full } else { tiny }
}

/// The same random source on each call.
pub fn seeded() -> StdRng {
    StdRng::seed_from_u64(1)
}

/// The field of the largest prime that stores use.
pub fn field() -> Residue {
    Residue::new(1_073_741_789).expect("it is prime")
}

/// Uniform columns.
pub fn columns<F: Field>(field: F, count: usize, rows: usize) -> Vec<Vec<F::Element>> {
    let (mut columns, mut rng) = (vec![vec![field.zero(); rows]; count], seeded());
    columns.iter_mut().for_each(|column| field.fill_uniform(column, &mut rng));
    columns
}

/// The columns as slices.
pub fn slices<T>(columns: &[Vec<T>]) -> Vec<&[T]> {
    columns.iter().map(Vec::as_slice).collect()
}

/// `x1` … `xN`.
pub fn names(columns: usize) -> Names {
    Names::new((1..=columns).map(|i| format!("x{i}")))
}

/// Every monomial of degree 1 and 2, each with a coefficient such as 3.14. It is also valid SQL.
pub fn quadratic_formula(columns: usize) -> String {
    let mut rng = seeded();
    let term = |monomial: Monomial| {
        let factors: String = monomial.factors().iter().map(|i| format!("*x{}", i + 1)).collect();
        format!("{}.{:02}{factors}", rng.gen_range(1..10), rng.gen_range(0..100))
    };
    Monomial::all(columns, 2).map(term).collect::<Vec<_>>().join(" + ")
}

/// [`quadratic_formula`], parsed.
pub fn quadratic(columns: usize) -> Polynomial {
    Polynomial::parse(&quadratic_formula(columns), &names(columns)).expect("the formula is valid")
}

/// Writes a table of signed numbers with five digits, two of them decimals.
pub fn write_table(out: impl Write, rows: usize, columns: usize) {
    let (mut out, mut rng) = (std::io::BufWriter::new(out), seeded());
    let mut line = names(columns).as_slice().join(",").into_bytes();
    for _ in 0..=rows {
        line.push(b'\n');
        out.write_all(&line).expect("the table is written");
        line.clear();
        for _ in 0..columns {
            let value = rng.gen_range(-99_999..=99_999i32);
            let (sign, magnitude) = (if value < 0 { "-" } else { "" }, value.unsigned_abs());
            write!(line, "{sign}{}.{:02},", magnitude / 100, magnitude % 100)
                .expect("a vector takes all");
        }
        line.pop();
    }
    out.flush().expect("the table is written");
}

/// Encodes all columns to temporary shards, and connects to them through `wrap`.
pub fn connect(
    table: &mut Table,
    params: Params,
    threats: Threats,
    wrap: impl Fn(usize, LocalServer) -> Box<dyn Server>,
) -> Client {
    let all: Vec<_> = (0..table.columns().len()).collect();
    let draft = Manifest::draft(table, &all, &[], params).expect("the table is numeric");
    let shards = Encoder::new(table, &draft).write_temporary().expect("the shards are written");
    Client::connect(
        shards.into_iter().map(|shard| wrap(shard.index(), LocalServer::new(shard))),
        threats,
    )
    .expect("the shards agree")
}
