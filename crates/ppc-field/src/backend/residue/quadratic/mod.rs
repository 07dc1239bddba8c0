//! Quadratic forms: straight-line code for the dense triangle at their end, and a loop for the rest.

mod outer;
mod rows;
mod triangle;

use super::{Backend, montgomery::Montgomery, run};
use crate::QuadraticForm;
use rows::Rows;
use triangle::{Operands, Triangle};

/// The smallest triangle that is worth a pass of its own, beside other rows.
const SEPARATE: usize = 4;

/// Below this length, laying out a triangle's coefficients costs more than it saves.
const SHORT: usize = 16;

/// As [`Field::quadratic`](crate::Field::quadratic).
pub(crate) fn evaluate(
    backend: Backend,
    modulus: &Montgomery,
    out: &mut [u32],
    form: &QuadraticForm,
    coefficients: &[u32],
    inputs: &[&[u32]],
) {
    let inputs = &form.select(inputs);
    form.assert_shape(out, coefficients, inputs);
    let rows = form.selected_rows();
    let size = form.triangle();
    let is_dense = size == rows.len();
    if size == 0 || size < SEPARATE && !is_dense || out.len() < SHORT {
        run(
            backend,
            modulus,
            Rows::new(out, Some(coefficients[0]), rows, &coefficients[1..], inputs),
        );
        return;
    }
    let (loose, closing) = rows.split_at(rows.len() - size);
    let paired = has_scarce_multiplier(backend);
    run_triangle(backend, modulus, paired, Operands { out, rows: closing, coefficients, inputs });
    if !is_dense {
        run(backend, modulus, Rows::new(out, None, loose, &coefficients[1..], inputs));
    }
}

fn run_triangle(backend: Backend, modulus: &Montgomery, paired: bool, operands: Operands<'_>) {
    macro_rules! with {
        ($size:literal, $paired:literal) => {
            _ = run(backend, modulus, Triangle::<$size, $paired>::new(operands))
        };
    }
    // A pair must serve three rows to pay for itself, so the first two inputs stay single.
    match (operands.rows.len(), paired) {
        (1, _) => with!(1, 0),
        (2, _) => with!(2, 0),
        (3, _) => with!(3, 0),
        (4, _) => with!(4, 0),
        (5, _) => with!(5, 0),
        (6, false) => with!(6, 0),
        (6, true) => with!(6, 4),
        (7, false) => with!(7, 0),
        (7, true) => with!(7, 4),
        (_, false) => with!(8, 0),
        (_, true) => with!(8, 6),
    }
}

/// Whether vector products have one unit to themselves while sums have three, so that it pays to
/// trade products for sums. That is so on AMD processors before Zen 3, which brought VAES.
fn has_scarce_multiplier(backend: Backend) -> bool {
    match backend {
        #[cfg(target_arch = "x86_64")]
        Backend::Avx2 => has!("sse4a") && !has!("vaes"),
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use ark_std::{vec, vec::Vec};

    use super::*;

    /// A processor picks one way, so this runs both on all that it has.
    #[test]
    fn triangles_are_exact_with_and_without_pairs() {
        const P: u32 = 1_073_741_789;
        let near_p = |seed: u32| P - 1 - seed.wrapping_mul(2_654_435_761) % 1000;
        for size in 1..=8 {
            let form = QuadraticForm::new((0..size).map(|i| (i, (i..size).collect())).collect());
            let coefficients: Vec<u32> = (0..form.coefficients() as u32).map(near_p).collect();
            let columns: Vec<Vec<u32>> =
                (0..size as u32).map(|j| (0..43).map(|i| near_p(100 * j + i)).collect()).collect();
            let inputs: Vec<&[u32]> = columns.iter().map(Vec::as_slice).collect();

            let exact = |at: usize| {
                let x = |j: usize| u128::from(columns[j][at]);
                let terms = (0..size)
                    .flat_map(|i| [x(i)].into_iter().chain((i..size).map(move |j| x(i) * x(j))));
                let sum: u128 = [1]
                    .into_iter()
                    .chain(terms)
                    .zip(&coefficients)
                    .map(|(t, &c)| t * u128::from(c))
                    .sum();
                (sum % u128::from(P)) as u32
            };
            for backend in Backend::supported() {
                for paired in [false, true] {
                    let out = &mut vec![0; 43];
                    let operands = Operands {
                        out,
                        rows: form.selected_rows(),
                        coefficients: &coefficients,
                        inputs: &inputs,
                    };
                    run_triangle(backend, &Montgomery::new(P), paired, operands);
                    assert_eq!(*out, Vec::from_iter((0..43).map(exact)), "{size} on {backend}");
                }
            }
        }
    }
}
