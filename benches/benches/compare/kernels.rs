//! The arithmetic, on one thread.

use std::hint::black_box;

use ark_bls12_381::Fr;
use ark_ff::{Fp64, MontBackend, MontConfig};
use ark_poly::{
    EvaluationDomain, Polynomial, Radix2EvaluationDomain,
    multivariate::{SparsePolynomial, SparseTerm},
};
use ppc_benches::{columns, field, measuring, size, slices};
use ppc_codes::{DomainCode, ReedSolomon};
use ppc_field::{Ark, Backend, Field, Gf256};
use reed_solomon_simd::ReedSolomonEncoder;

use crate::{Ratio, best_of, peers, row};

#[derive(MontConfig)]
#[modulus = "2305843009213693951"]
#[generator = "37"]
struct Mersenne61;

/// The best times of two contestants, in seconds.
struct Race {
    ours: f64,
    peer: f64,
}

impl Race {
    /// Times them in turns, so that both meet the same load on the machine.
    fn run(mut ours: impl FnMut() -> f64, mut peer: impl FnMut() -> f64) -> Self {
        let mut best = Self { ours: f64::INFINITY, peer: f64::INFINITY };
        for _ in 0..size(5, 1) {
            best.ours = best.ours.min(ours());
            best.peer = best.peer.min(peer());
        }
        best
    }

    /// How many times faster ours is.
    fn ratio(&self) -> f64 {
        self.peer / self.ours
    }
}

pub(crate) fn quadratic() {
    let rows = size(1 << 23, 256);
    let polynomial = ppc_benches::quadratic(8);
    let data = columns(field(), 8, rows);
    let mut out = vec![0; rows];
    let mut time = |backend| {
        let reduced = polynomial.reduce(field().with_backend(backend).unwrap()).unwrap();
        best_of(15, || reduced.evaluate(&mut out, &slices(&data)))
    };
    let speed = |seconds: f64| format!("{:.1} M rows/s", rows as f64 / seconds / 1e6);
    let mut against_plonky3 = |work: &str, backend, cpu| {
        let race = Race::run(|| time(backend), || peers::plonky3(rows, cpu));
        let peer = format!("Plonky3 for {cpu}: {}", speed(race.peer));
        row(work, speed(race.ours), peer, Ratio::Speed(race.ratio()));
    };
    if measuring() {
        let work = "dense quadratic in 8 columns, one residue, one thread, 256 MiB";
        against_plonky3(work, Backend::best(), "native");
        if Backend::best() == Backend::Avx512 {
            against_plonky3("the same, with both held to AVX2", Backend::Avx2, "x86-64-v3");
        }
    }
    let ours = time(Backend::best());

    // ark-poly takes one row at a time and is far slower, so it gets a part of the rows.
    let ark = Ark::<Fp64<MontBackend<Mersenne61, 1>>>::new();
    let sparse = SparsePolynomial::<_, SparseTerm>::from(&polynomial.reduce(ark).unwrap());
    let points = columns(ark, rows / 256, 8);
    let peer = 256.0
        * best_of(3, || points.iter().map(|point| sparse.evaluate(point)).collect::<Vec<_>>());
    row(
        "the quadratic",
        speed(ours),
        format!("ark-poly, 61 bits: {}", speed(peer)),
        Ratio::Speed(peer / ours),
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
        Ratio::Speed(read / ours),
    );
}

pub(crate) fn codes() {
    for (n, k) in [(5, 2), (12, 4)] {
        parity("residues", field(), n, k);
        parity("GF(2⁸)", Gf256::new(), n, k);
        // The peer has no wider code than AVX2, and no GFNI.
        if Backend::best() == Backend::Avx512 {
            let residues = field().with_backend(Backend::Avx2).unwrap();
            parity("residues, held to AVX2", residues, n, k);
            let bytes = Gf256::new().with_backend(Backend::Avx2).unwrap().without_gfni();
            parity("GF(2⁸), held to AVX2", bytes, n, k);
        }
    }
    fft();
}

/// The parity shards of a systematic code, beside reed-solomon-simd on as many bytes.
fn parity<F: Field>(name: &str, field: F, n: usize, k: usize) {
    let shard_bytes = size(32 << 10, 64);
    let repeats = size(200, 1);

    let symbols = shard_bytes / size_of::<F::Element>();
    let code = ReedSolomon::systematic(field, n, k).unwrap();
    let data = columns(field, k, symbols);
    let mut parity = vec![vec![field.zero(); symbols]; n - k];
    let mut outputs: Vec<_> = (k..).zip(parity.iter_mut().map(Vec::as_mut_slice)).collect();
    let mut ours = || code.encode_into(black_box(&slices(&data)), &mut outputs).unwrap();

    let bytes = columns(Gf256::new(), k, shard_bytes);
    let mut encoder = ReedSolomonEncoder::new(k, n - k, shard_bytes).unwrap();
    let mut peer = || {
        bytes.iter().for_each(|shard| encoder.add_original_shard(shard).unwrap());
        black_box(encoder.encode().unwrap().recovery(0));
    };

    let race = Race::run(
        || best_of(5, || (0..repeats).for_each(|_| ours())),
        || best_of(5, || (0..repeats).for_each(|_| peer())),
    );
    let speed =
        |seconds: f64| format!("{:.1} GB/s", (k * shard_bytes * repeats) as f64 / seconds / 1e9);
    row(
        &format!("systematic [{n}, {k}] encoding of {name}, 32 KiB shards"),
        speed(race.ours),
        format!("reed-solomon-simd: {}", speed(race.peer)),
        Ratio::Speed(race.ratio()),
    );
}

/// One codeword on an evaluation domain, by FFT and by the generator matrix.
fn fft() {
    let n = size(1024, 16);
    let k = n / 2;
    let fast = DomainCode::new(Radix2EvaluationDomain::<Fr>::new(n).unwrap(), k).unwrap();
    let message = &columns(Ark::new(), 1, k)[0];
    // This also builds the generator matrix, which is thus not timed.
    assert_eq!(fast.encode(message), fast.code().encode(message));
    let race = Race::run(
        || best_of(5, || fast.encode(message)),
        || best_of(5, || fast.code().encode(message)),
    );
    let time = |seconds: f64| format!("{:.2} ms", seconds * 1e3);
    row(
        &format!("a [{n}, {k}] codeword over 255 bits, by FFT"),
        time(race.ours),
        format!("by the generator matrix: {}", time(race.peer)),
        Ratio::Speed(race.ratio()),
    );
}
