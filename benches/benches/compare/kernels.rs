//! The arithmetic, on one thread.

use std::hint::black_box;

use ark_ff::{Fp64, MontBackend, MontConfig};
use ark_poly::{
    Polynomial,
    multivariate::{SparsePolynomial, SparseTerm},
};
use ppc_benches::{columns, field, measuring, size, slices};
use ppc_codes::ReedSolomon;
use ppc_field::{Ark, Backend};
use reed_solomon_simd::ReedSolomonEncoder;

use crate::{Ratio, best_of, peers, row};

#[derive(MontConfig)]
#[modulus = "2305843009213693951"]
#[generator = "37"]
struct Mersenne61;

pub(crate) fn quadratic() {
    let (rows, polynomial) = (size(1 << 23, 256), ppc_benches::quadratic(8));
    let (data, mut out) = (columns(field(), 8, rows), vec![0; rows]);
    let mut time = |backend| {
        let reduced = polynomial.reduce(field().with_backend(backend).unwrap()).unwrap();
        best_of(15, || reduced.evaluate(&mut out, &slices(&data)))
    };
    let speed = |seconds: f64| format!("{:.1} M rows/s", rows as f64 / seconds / 1e6);
    let mut race = |work: &str, backend, cpu| {
        // In turns, so that both meet the same load on the machine.
        let turns = (0..5).map(|_| (time(backend), peers::plonky3(rows, cpu)));
        let (ours, peer) =
            turns.fold((f64::NAN, f64::NAN), |best, turn| (best.0.min(turn.0), best.1.min(turn.1)));
        row(
            work,
            speed(ours),
            format!("Plonky3 for {cpu}: {}", speed(peer)),
            Ratio::Speed(peer / ours, 1.25, 2.0),
        );
    };
    if measuring() {
        race(
            "dense quadratic in 8 columns, one residue, one thread, 256 MiB",
            Backend::best(),
            "native",
        );
        if Backend::best() == Backend::Avx512 {
            race("the same, with both held to AVX2", Backend::Avx2, "x86-64-v3");
        }
    }
    let ours = time(Backend::best());

    let ark = Ark::<Fp64<MontBackend<Mersenne61, 1>>>::new();
    let (sparse, points) = (
        SparsePolynomial::<_, SparseTerm>::from(&polynomial.reduce(ark).unwrap()),
        columns(ark, rows / 256, 8),
    );
    let peer = 256.0
        * best_of(3, || points.iter().map(|point| sparse.evaluate(point)).collect::<Vec<_>>());
    row(
        "the quadratic",
        speed(ours),
        format!("ark-poly, 61 bits: {}", speed(peer)),
        Ratio::Plain(peer / ours),
    );

    let read = best_of(15, || {
        black_box(&data)
            .iter()
            .map(|column| column.iter().fold(0, |all, x| all ^ x))
            .fold(0, |all, x| all ^ x)
    });
    let bandwidth = |seconds: f64| format!("{:.1} GB/s", 32.0 * rows as f64 / seconds / 1e9);
    row(
        "the quadratic",
        bandwidth(ours),
        format!("a plain read: {}", bandwidth(read)),
        Ratio::Speed(read / ours, 0.0, 0.5),
    );
}

pub(crate) fn codes() {
    let (symbols, repeats) = (size(8192, 16), size(200, 1));
    for (n, k) in [(5, 2), (12, 4)] {
        let (code, data) =
            (ReedSolomon::systematic(field(), n, k).unwrap(), columns(field(), k, symbols));
        let mut parity = vec![vec![0; symbols]; n - k];
        let mut outputs: Vec<_> = (k..).zip(parity.iter_mut().map(Vec::as_mut_slice)).collect();
        let ours = best_of(15, || {
            (0..repeats)
                .for_each(|_| code.encode_into(black_box(&slices(&data)), &mut outputs).unwrap())
        });

        let bytes: Vec<Vec<u8>> = data
            .iter()
            .map(|column| column.iter().flat_map(|x| x.to_le_bytes()).collect())
            .collect();
        let mut encoder = ReedSolomonEncoder::new(k, n - k, 4 * symbols).unwrap();
        let mut encode = || {
            bytes.iter().for_each(|shard| encoder.add_original_shard(shard).unwrap());
            black_box(encoder.encode().unwrap().recovery(0));
        };
        let peer = best_of(15, || (0..repeats).for_each(|_| encode()));
        let speed = |seconds: f64| {
            format!("{:.1} GB/s", (4 * k * symbols * repeats) as f64 / seconds / 1e9)
        };
        row(
            &format!("systematic [{n}, {k}] encoding, 32 KiB shards"),
            speed(ours),
            format!("reed-solomon-simd: {}", speed(peer)),
            Ratio::Speed(peer / ours, 0.5, 1.0),
        );
    }
}
