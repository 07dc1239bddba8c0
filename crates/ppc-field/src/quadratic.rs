/// Which terms a polynomial of degree at most 2 has, in Horner's form.
///
/// The polynomial is c + Σᵣ x\[outerᵣ\] · (cᵣ + Σⱼ cᵣⱼ · x\[innerᵣⱼ\]). Its coefficients come in
/// that order: c, then for each row cᵣ and its cᵣⱼ. They are kept apart from the form, so that
/// one form serves many polynomials and fields. See [`Field::quadratic`](crate::Field::quadratic).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QuadraticForm {
    rows: Vec<(usize, Vec<usize>)>,
    coefficients: usize,
    /// The inputs that the rows name, ascending.
    used: Vec<usize>,
}

impl QuadraticForm {
    /// A form from its rows, each an outer input and the inner inputs that it multiplies.
    pub fn new(rows: Vec<(usize, Vec<usize>)>) -> Self {
        let mut used: Vec<usize> =
            rows.iter().flat_map(|(outer, inner)| inner.iter().chain([outer])).copied().collect();
        let coefficients = used.len();
        used.sort_unstable();
        used.dedup();
        used.shrink_to_fit();
        Self { rows, coefficients, used }
    }

    /// How many coefficients the form takes.
    pub fn coefficients(&self) -> usize {
        1 + self.coefficients
    }

    pub(crate) fn rows(&self) -> &[(usize, Vec<usize>)] {
        &self.rows
    }

    /// The precondition of evaluation, on which the vector code's loads rely.
    pub(crate) fn assert_shape<T>(&self, out: &[T], coefficients: &[T], inputs: &[&[T]]) {
        assert_eq!(coefficients.len(), self.coefficients(), "wrong number of coefficients");
        assert!(self.used.iter().all(|&i| inputs[i].len() == out.len()), "slices differ in length");
    }
}
