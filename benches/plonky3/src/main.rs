//! Prints Plonky3's best time, in seconds, for a dense quadratic in 8 columns over packed Mersenne-31.

use std::{array, hint::black_box, time::Instant};

use p3_field::{Field, PackedValue, PrimeCharacteristicRing};
use p3_mersenne_31::Mersenne31;

type Packed = <Mersenne31 as Field>::Packing;

/// Horner's form, with one `dot_product` for each of the inner sums and one for the outer sum.
#[inline(always)]
fn quadratic<R: PrimeCharacteristicRing + Copy>(
    x: [R; 8],
    linear: &[R; 8],
    square: &[[R; 8]; 8],
) -> R {
    macro_rules! inner {
        ($($i:literal)*) => {
            [$(linear[$i] + R::dot_product::<{ 8 - $i }>(x.last_chunk().unwrap(), square[$i].last_chunk().unwrap())),*]
        };
    }
    R::dot_product(&x, &inner!(0 1 2 3 4 5 6 7))
}

fn main() {
    let rows: usize =
        std::env::args().nth(1).and_then(|rows| rows.parse().ok()).expect("give the rows");
    let mut state = 1u64;
    let mut draw = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        Mersenne31::from_u64(state >> 33)
    };
    let columns: [Vec<Mersenne31>; 8] = array::from_fn(|_| (0..rows).map(|_| draw()).collect());
    let linear: [Mersenne31; 8] = array::from_fn(|_| draw());
    let square: [[Mersenne31; 8]; 8] = array::from_fn(|_| array::from_fn(|_| draw()));
    let packed = black_box((linear.map(Packed::from), square.map(|row| row.map(Packed::from))));

    let mut out = vec![Mersenne31::ZERO; rows];
    let mut best = f64::INFINITY;
    for _ in 0..15 {
        let started = Instant::now();
        let inputs = black_box(&columns).each_ref().map(|column| Packed::pack_slice(column));
        for (i, slot) in Packed::pack_slice_mut(&mut out).iter_mut().enumerate() {
            *slot = quadratic(array::from_fn(|c| inputs[c][i]), &packed.0, &packed.1);
        }
        black_box(&mut out);
        best = best.min(started.elapsed().as_secs_f64());
    }
    assert_eq!(
        out[rows - 1],
        quadratic(array::from_fn(|c| columns[c][rows - 1]), &linear, &square)
    );
    println!("{best}");
}
