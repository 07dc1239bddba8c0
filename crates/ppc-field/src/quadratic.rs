use ark_std::vec::Vec;

use crate::shape::assert_shape;

/// The most inputs that vector code holds in registers.
pub(crate) const MAX_TRIANGLE: usize = 8;

/// Which terms a polynomial of degree at most 2 has, in Horner's form.
///
/// The polynomial is c + Σᵣ x\[outerᵣ\] · (cᵣ + Σⱼ cᵣⱼ · x\[innerᵣⱼ\]). Its coefficients come in
/// that order: c, then for each row cᵣ and its cᵣⱼ. They are kept apart from the form, so that
/// one form serves many polynomials and fields. See [`Field::quadratic`](crate::Field::quadratic).
///
/// ```
/// use ppc_field::{Field, QuadraticForm, Residue};
///
/// // 1 + x · (2 + 3x + 4y)
/// let form = QuadraticForm::new(vec![(0, vec![0, 1])]);
/// let mut out = [0; 2];
/// Residue::new(101)?.quadratic(&mut out, &form, &[1, 2, 3, 4], &[&[1, 2], &[0, 5]]);
/// assert_eq!(out, [6, 57]);
/// # Ok::<(), ppc_field::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QuadraticForm {
    /// Each input is given by its place in `used`.
    rows: Vec<Row>,
    /// How many of the last rows form a full triangle: each has the outer inputs from its own on as
    /// its inner inputs. Dense polynomials end in one.
    triangle: usize,
    /// The coefficients of all rows.
    coefficients: usize,
    /// The inputs that the rows name, ascending.
    used: Vec<usize>,
}

/// One input, and the inputs of the sum that it multiplies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    pub(crate) outer: usize,
    pub(crate) inner: Vec<usize>,
}

impl Row {
    /// A constant, and one for each inner input.
    pub(crate) fn coefficients(&self) -> usize {
        1 + self.inner.len()
    }
}

impl QuadraticForm {
    /// A form from its rows, each an outer input and the inner inputs that it multiplies.
    pub fn new(rows: Vec<(usize, Vec<usize>)>) -> Self {
        let mut used: Vec<usize> =
            rows.iter().flat_map(|(outer, inner)| inner.iter().chain([outer])).copied().collect();
        used.sort_unstable();
        used.dedup();
        used.shrink_to_fit();

        // A form may name a few columns of a wide table. Renumbered, only those need checking.
        let place = |input: usize| used.partition_point(|&other| other < input);
        let rows: Vec<Row> = rows
            .into_iter()
            .map(|(outer, inner)| Row {
                outer: place(outer),
                inner: inner.into_iter().map(place).collect(),
            })
            .collect();

        let is_full = |&size: &usize| {
            let last = &rows[rows.len() - size..];
            last[0].inner.iter().eq(last.iter().map(|row| &row.outer))
        };
        let triangle = (1..=rows.len().min(MAX_TRIANGLE)).take_while(is_full).count();
        let coefficients = rows.iter().map(Row::coefficients).sum();
        Self { rows, triangle, coefficients, used }
    }

    /// How many coefficients the form takes.
    pub fn coefficients(&self) -> usize {
        1 + self.coefficients
    }

    /// The rows as they were given, for a field that evaluates forms in its own way.
    pub fn rows(&self) -> impl Iterator<Item = (usize, impl Iterator<Item = usize>)> {
        self.rows.iter().map(|row| (self.used[row.outer], row.inner.iter().map(|&j| self.used[j])))
    }

    /// The rows, with their inputs numbered as [`QuadraticForm::select`] returns them.
    pub(crate) fn selected_rows(&self) -> &[Row] {
        &self.rows
    }

    pub(crate) fn triangle(&self) -> usize {
        self.triangle
    }

    /// The inputs that the form names.
    pub(crate) fn select<'a, T>(&self, inputs: &[&'a [T]]) -> Vec<&'a [T]> {
        self.used.iter().map(|&i| inputs[i]).collect()
    }

    /// The precondition of evaluation on selected inputs, on which the vector code's loads rely.
    pub(crate) fn assert_shape<T>(&self, out: &[T], coefficients: &[T], selected: &[&[T]]) {
        assert_eq!(coefficients.len(), self.coefficients(), "wrong number of coefficients");
        assert_shape(out, self.used.len(), selected);
    }
}

#[cfg(test)]
mod tests {
    use ark_std::vec;

    use super::*;

    #[test]
    fn rows_come_back_with_the_inputs_as_given() {
        let given = vec![(70, vec![3, 70]), (9, vec![])];
        let form = QuadraticForm::new(given.clone());
        let rows: Vec<(_, Vec<_>)> =
            form.rows().map(|(outer, inner)| (outer, inner.collect())).collect();
        assert_eq!(rows, given);
        assert_eq!(form.coefficients(), 5);
    }

    #[test]
    fn a_dense_form_ends_in_a_triangle_of_at_most_eight_rows() {
        let dense = |n: usize| QuadraticForm::new((0..n).map(|i| (i, (i..n).collect())).collect());
        assert_eq!([0, 3, 8, 11].map(|n| dense(n).triangle()), [0, 3, 8, 8]);
        assert_eq!(QuadraticForm::new(vec![(0, vec![0]), (1, vec![1])]).triangle(), 1);
    }
}
