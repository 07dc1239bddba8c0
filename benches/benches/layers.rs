//! Criterion benchmarks for each layer: `cargo bench -p ppc-benches --bench layers`.

use std::{hint::black_box, io::Cursor};

use criterion::{Criterion, Throughput};
use ppc_benches::{
    columns, connect, field, names, quadratic, quadratic_formula, seeded, size, slices, write_table,
};
use ppc_client::QueryOptions;
use ppc_codes::ReedSolomon;
use ppc_field::{Backend, Field, ResidueSystem};
use ppc_poly::{Candidates, Polynomial};
use ppc_protocol::{
    Layout, Params, Scheme, SchemeKind, Storage, Task, Threats, ppc_matrix::RateMatrix, rates,
};
use ppc_table::{Error, Formatter, Options, Table};

/// Measures `work` on `rows` rows.
fn bench<T>(
    criterion: &mut Criterion,
    layer: &str,
    name: &str,
    rows: usize,
    mut work: impl FnMut() -> T,
) {
    let mut group = criterion.benchmark_group(layer);
    group
        .throughput(Throughput::Elements(rows as u64))
        .bench_function(name, |bencher| bencher.iter(&mut work));
}

fn algebra(criterion: &mut Criterion) {
    let rows = size(4096, 67);
    let data = columns(field(), 8, rows);
    let mut out = vec![0; rows];
    let inputs = slices(&data);
    let polynomial = quadratic(8);
    for backend in Backend::supported() {
        let field = field().with_backend(backend).unwrap();
        let reduced = polynomial.reduce(field).unwrap();
        bench(criterion, "field", &format!("linear combination of 8, {backend}"), rows, || {
            field.linear_combination(&mut out, &data[0][..8], &inputs)
        });
        bench(criterion, "field", &format!("sum of 4 products, {backend}"), rows, || {
            field.sum_of_products(&mut out, 0, &inputs[..4], &inputs[4..])
        });
        bench(criterion, "field", &format!("dot product, {backend}"), rows, || {
            field.dot(inputs[0], inputs[1])
        });
        bench(criterion, "poly", &format!("quadratic in 8 columns, {backend}"), rows, || {
            reduced.evaluate(&mut out, &inputs)
        });
    }
    let system = ResidueSystem::with_bits(80).unwrap();
    let residues: Vec<_> =
        system.fields().iter().flat_map(|&field| columns(field, 1, rows)).collect();
    bench(criterion, "field", "recombine 3 residues", rows, || {
        system.recombine(&slices(&residues))
    });
    let formula = quadratic_formula(8);
    let names = names(8);
    bench(criterion, "poly", "parse 44 terms", 44, || Polynomial::parse(&formula, &names).unwrap());

    let code = ReedSolomon::systematic(field(), 12, 4).unwrap();
    bench(criterion, "codes", "encode [12, 4]", rows, || code.encode_shards(&inputs[..4]).unwrap());
    let mut shards = code.encode_shards(&inputs[..4]).unwrap();
    for name in ["decode [12, 4], all right", "decode [12, 4], one wrong"] {
        let received: Vec<_> = slices(&shards).into_iter().enumerate().collect();
        bench(criterion, "codes", name, rows, || code.decode_shards(&received, 2).unwrap());
        shards[1].fill(1);
    }
    bench(criterion, "matrix", "cyclic for 101 servers", 1, || {
        RateMatrix::cyclic(black_box(101), 30).unwrap().interference()
    });
}

fn protocol(criterion: &mut Criterion) {
    let rows = size(20_000, 67);
    let list = Candidates::nonparallel_monomials(3, 2).unwrap();
    let task = Task::new(3).with_candidates(list.clone());
    let wanted = &list.as_slice()[4];
    for &kind in SchemeKind::ALL {
        let layout =
            if kind == SchemeKind::Aligned { Layout::Staggered } else { Layout::Systematic };
        let storage =
            Storage::new(field(), Params::new(6, 2, 2).unwrap().with_layout(layout).unwrap())
                .unwrap();
        let scheme = Scheme::new(kind, &storage, &task).unwrap();
        let mut rng = seeded();
        let shards = storage.encode(&columns(field(), 3, rows), &mut rng).unwrap();
        let (queries, decoder) = scheme.query(wanted, &mut rng).unwrap();
        let answer = || {
            queries
                .iter()
                .map(|query| query.answer(&shards[query.server()]).unwrap())
                .collect::<Vec<_>>()
        };
        let answers = answer();
        bench(criterion, "protocol", &format!("{kind} query"), 1, || {
            scheme.query(wanted, &mut rng).unwrap()
        });
        bench(criterion, "protocol", &format!("{kind} answers"), rows, answer);
        bench(criterion, "protocol", &format!("{kind} decode"), rows, || {
            decoder.decode(0..rows as u64, &answers).unwrap()
        });
    }
    let params = Params::new(5, 2, 2).unwrap();
    bench(criterion, "protocol", "theorem 1 for 5000 candidates", 1, || {
        rates::theorem_1(params, 8, size(5000, 9)).unwrap()
    });
}

fn files(criterion: &mut Criterion) {
    let rows = size(200_000, 67);
    let mut csv = Vec::new();
    write_table(&mut csv, rows, 8);
    let open = || Table::from_reader(Cursor::new(csv.clone()), &Options::default()).unwrap();
    let mut table = open();
    let all = Vec::from_iter(0..8);
    bench(criterion, "table", "first pass", rows, open);
    bench(criterion, "table", "second pass", rows, || {
        table.read(&all, &[], |_| Ok::<(), Error>(())).unwrap()
    });
    let formatter = Formatter::with_scale(6);
    let mut text = Vec::new();
    bench(criterion, "table", "print decimals", rows, || {
        text.clear();
        (0..rows as i128).all(|x| formatter.write(&mut text, x * 987_654_321))
    });

    let mut encode = || {
        connect(&mut table, Params::new(5, 2, 2).unwrap(), Threats::default(), |_, server| {
            Box::new(server)
        })
    };
    let client = encode();
    let polynomial = quadratic(8);
    bench(criterion, "store", "encode", rows, encode);
    bench(criterion, "client", "query to CSV", rows, || {
        client.query_csv(&polynomial, &QueryOptions::default(), std::io::sink(), drop).unwrap()
    });
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    algebra(&mut criterion);
    protocol(&mut criterion);
    files(&mut criterion);
    criterion.final_summary();
}
