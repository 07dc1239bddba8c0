//! Each slice operation against the scalar ones.

use core::iter::zip;

use ark_std::{rand::rngs::StdRng, vec, vec::Vec};

use super::{Violation, draw, require};
use crate::{Field, QuadraticForm};

/// How many slices of which length. They reach the ragged ends of vector code, and the points at
/// which a late reduction must not wait longer.
const SHAPES: [(usize, usize); 8] =
    [(0, 3), (1, 0), (1, 1100), (2, 235), (3, 131), (4, 131), (9, 70), (18, 19)];

pub(super) fn check<F: Field>(field: F, rng: &mut StdRng) -> Result<(), Violation> {
    // Sums overflow soonest on the largest element.
    let last = field.unlift(&(field.order() - 1u8));
    for (count, len) in SHAPES {
        Trial::new(field, count, len, || draw(field, rng)).check()?;
        Trial::new(field, count, len, || last).check()?;
    }
    Ok(())
}

/// Operands for all the operations.
struct Trial<F: Field> {
    field: F,
    len: usize,
    columns: Vec<Vec<F::Element>>,
    /// Enough for a dense quadratic form, and for a matrix of [`OUTPUTS`] rows.
    coefficients: Vec<F::Element>,
}

const OUTPUTS: usize = 7;

impl<F: Field> Trial<F> {
    fn new(field: F, count: usize, len: usize, mut next: impl FnMut() -> F::Element) -> Self {
        let columns = (0..count).map(|_| (0..len).map(|_| next()).collect()).collect();
        let coefficients = (0..(count + 1) * (count + OUTPUTS)).map(|_| next()).collect();
        Self { field, len, columns, coefficients }
    }

    fn check(&self) -> Result<(), Violation> {
        let witness = format_args!("{} slices of length {}", self.columns.len(), self.len);
        require(self.totals_agree(), "sum, dot and mul_slices agree with add and mul", witness)?;
        require(self.matrices_agree(), "linear combinations agree with add and mul", witness)?;
        require(self.products_agree(), "sum_of_products agrees with add and mul", witness)?;
        require(self.quadratic_agrees(), "quadratic agrees with add and mul", witness)?;
        require(self.differences_vanish(), "extrapolate keeps the k-th differences zero", witness)
    }

    fn inputs(&self) -> Vec<&[F::Element]> {
        self.columns.iter().map(Vec::as_slice).collect()
    }

    /// An output that is not zero yet, so that adding to it instead of setting it shows.
    fn blank(&self) -> Vec<F::Element> {
        vec![self.field.one(); self.len]
    }

    fn sum(&self, terms: impl Iterator<Item = F::Element>) -> F::Element {
        terms.fold(self.field.zero(), |sum, term| self.field.add(sum, term))
    }

    fn matches(&self, out: &[F::Element], expected: impl Fn(usize) -> F::Element) -> bool {
        out.iter().copied().eq((0..self.len).map(expected))
    }

    fn totals_agree(&self) -> bool {
        let field = self.field;
        zip(&self.columns, self.columns.iter().rev()).all(|(a, b)| {
            let mut products = self.blank();
            field.mul_slices(&mut products, a, b);
            self.matches(&products, |i| field.mul(a[i], b[i]))
                && field.dot(a, b) == self.sum(products.iter().copied())
                && field.sum(a) == self.sum(a.iter().copied())
        })
    }

    fn matrices_agree(&self) -> bool {
        let field = self.field;
        let count = self.columns.len();
        let plain: Vec<_> =
            (0..OUTPUTS).map(|r| self.coefficients[r * count..][..count].to_vec()).collect();
        // Lagrange weights sum to one, and a field may have a shortcut for that.
        let mut affine = plain.clone();
        for row in &mut affine {
            if let [first, others @ ..] = &mut row[..] {
                *first = field.sub(field.one(), self.sum(others.iter().copied()));
            }
        }
        self.matrix_agrees(&plain) && self.matrix_agrees(&affine)
    }

    fn matrix_agrees(&self, rows: &[Vec<F::Element>]) -> bool {
        let rows: Vec<_> = rows.iter().map(Vec::as_slice).collect();
        let field = self.field;
        let inputs = self.inputs();
        let mut outputs = vec![self.blank(); OUTPUTS];
        let mut slices: Vec<_> = outputs.iter_mut().map(Vec::as_mut_slice).collect();
        field.matrix_product(&mut slices, &rows, &inputs);

        let mut single = self.blank();
        field.linear_combination(&mut single, rows[0], &inputs);
        let row_agrees = |out: &[F::Element], row: &[F::Element]| {
            self.matches(out, |i| self.sum(zip(row, &inputs).map(|(&c, x)| field.mul(c, x[i]))))
        };
        single == outputs[0] && zip(&outputs, rows).all(|(out, row)| row_agrees(out, row))
    }

    fn products_agree(&self) -> bool {
        let field = self.field;
        let left = self.inputs();
        let right: Vec<_> = left.iter().rev().copied().collect();
        let constant = self.coefficients[0];
        let mut out = self.blank();
        field.sum_of_products(&mut out, constant, &left, &right);
        self.matches(&out, |i| {
            self.sum(zip(&left, &right).map(|(a, b)| field.mul(a[i], b[i])).chain([constant]))
        })
    }

    fn quadratic_agrees(&self) -> bool {
        let count = self.columns.len();
        let dense = (0..count).map(|i| (i, (i..count).collect())).collect();
        let sparse = (1..count).rev().map(|i| (i, (1..i).step_by(2).collect())).collect();
        [dense, sparse].map(QuadraticForm::new).iter().all(|form| {
            let coefficients = &self.coefficients[..form.coefficients()];
            let mut out = self.blank();
            self.field.quadratic(&mut out, form, coefficients, &self.inputs());
            self.matches(&out, |i| self.form_at(form, i))
        })
    }

    fn form_at(&self, form: &QuadraticForm, i: usize) -> F::Element {
        let field = self.field;
        let mut coefficients = self.coefficients.iter().copied();
        let mut next = || coefficients.next().unwrap_or_default();
        let mut total = next();
        for (outer, inner) in form.rows() {
            let constant = next();
            let sum = self.sum(inner.map(|j| field.mul(next(), self.columns[j][i])));
            total = field.add(total, field.mul(self.columns[outer][i], field.add(constant, sum)));
        }
        total
    }

    fn differences_vanish(&self) -> bool {
        let field = self.field;
        let mut outputs = vec![self.blank(); 3];
        let mut slices: Vec<_> = outputs.iter_mut().map(Vec::as_mut_slice).collect();
        field.extrapolate(&mut slices, &self.inputs());
        (0..self.len).all(|i| {
            let mut row: Vec<_> = self.columns.iter().chain(&outputs).map(|x| x[i]).collect();
            for _ in &self.columns {
                row = row.windows(2).map(|pair| field.sub(pair[1], pair[0])).collect();
            }
            row == [field.zero(); 3]
        })
    }
}
