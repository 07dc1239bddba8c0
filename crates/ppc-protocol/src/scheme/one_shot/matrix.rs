use itertools::Itertools;
use ppc_field::Field;

use crate::storage::scatter;

/// Slices shorter than this do not fill the vector kernels.
const SHORT: usize = 16;

/// A matrix that is applied to slices: output i is the sum over j of entry (i, j) times input j.
///
/// It is stored so that the kernels get long slices. With hundreds of servers a segment has only a
/// period or two, and then the matrix's own columns are the long ones.
pub(super) enum Matrix<F: Field> {
    Rows(Vec<Vec<F::Element>>),
    Columns(Vec<Vec<F::Element>>),
}

impl<F: Field> Matrix<F> {
    /// The matrix with these rows, for slices of `len` symbols.
    pub(super) fn new(rows: Vec<Vec<F::Element>>, len: usize) -> Self {
        if len >= SHORT.min(rows.len()) {
            return Self::Rows(rows);
        }
        let column = |j: usize| rows.iter().map(|row| row[j]).collect();
        Self::Columns((0..rows[0].len()).map(column).collect())
    }

    /// Writes the outputs end to end. There is at least one input, and those left off count as zero.
    pub(super) fn apply(&self, field: F, out: &mut [F::Element], inputs: &[&[F::Element]]) {
        let len = inputs[0].len();
        match self {
            Self::Rows(rows) => {
                for (row, out) in rows.iter().zip(out.chunks_mut(len)) {
                    field.linear_combination(out, &row[..inputs.len()], inputs);
                }
            }
            Self::Columns(columns) => {
                let columns = columns[..inputs.len()].iter().map(Vec::as_slice).collect_vec();
                let mut product = vec![field.zero(); columns[0].len()];
                for position in 0..len {
                    let vector = inputs.iter().map(|input| input[position]).collect_vec();
                    field.linear_combination(&mut product, &vector, &columns);
                    scatter(out, position, len, &product);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ppc_field::Residue;

    use super::*;

    #[test]
    fn both_ways_of_storing_give_the_same_product() {
        let rows = vec![vec![1, 2, 9], vec![3, 4, 9], vec![5, 6, 9]];
        for len in [2, SHORT] {
            let mut out = [0; 6];
            let matrix = Matrix::new(rows.clone(), len);
            matrix.apply(Residue::new(101).unwrap(), &mut out, &[&[1, 10], &[2, 0]]);
            assert_eq!(out, [5, 10, 11, 30, 17, 50]);
        }
    }
}
