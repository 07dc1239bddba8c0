//! A quadratic form from the simpler slice operations, so that it gains from their vector code.

use core::iter::zip;

use ark_std::{vec, vec::Vec};

use super::Field;
use crate::QuadraticForm;

/// Roughly the most elements that are held between the inner sums and the outer one.
const SCRATCH: usize = 1 << 14;

pub(super) fn evaluate<F: Field>(
    field: F,
    out: &mut [F::Element],
    form: &QuadraticForm,
    coefficients: &[F::Element],
    inputs: &[&[F::Element]],
) {
    let inputs = form.select(inputs);
    form.assert_shape(out, coefficients, &inputs);
    let rows = form.selected_rows();
    let chunk = (SCRATCH / (1 + rows.len())).next_power_of_two().max(128).min(out.len().max(1));

    // With a slice of ones, a row's constant is one more coefficient of its inner sum.
    let ones = vec![field.one(); chunk];
    let mut inner_sums = vec![field.zero(); rows.len() * chunk];
    let mut operands = Vec::new();
    for (out, start) in zip(out.chunks_mut(chunk), (0..).step_by(chunk)) {
        let len = out.len();
        let part = |input: usize| &inputs[input][start..start + len];
        let mut rest = &coefficients[1..];
        for (row, sum) in zip(rows, inner_sums.chunks_mut(len)) {
            let own;
            (own, rest) = rest.split_at(row.coefficients());
            operands.clear();
            operands.push(&ones[..len]);
            operands.extend(row.inner.iter().map(|&input| part(input)));
            field.linear_combination(sum, own, &operands);
        }
        let outer: Vec<_> = rows.iter().map(|row| part(row.outer)).collect();
        let inner: Vec<_> = inner_sums.chunks(len).take(rows.len()).collect();
        field.sum_of_products(out, coefficients[0], &outer, &inner);
    }
}
