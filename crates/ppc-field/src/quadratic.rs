/// The most inputs that vector code holds in registers.
pub(crate) const MAX_TRIANGLE: usize = 8;

/// Which terms a polynomial of degree at most 2 has, in Horner's form.
///
/// The polynomial is c + Σᵣ x\[outerᵣ\] · (cᵣ + Σⱼ cᵣⱼ · x\[innerᵣⱼ\]). Its coefficients come in
/// that order: c, then for each row cᵣ and its cᵣⱼ. They are kept apart from the form, so that
/// one form serves many polynomials and fields. See [`Field::quadratic`](crate::Field::quadratic).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct QuadraticForm {
    /// Each input is given by its place in `used`.
    rows: Vec<(usize, Vec<usize>)>,
    /// How many of the last rows form a full triangle: each has the outer inputs from its own on as
    /// its inner inputs. Dense polynomials end in one.
    triangle: usize,
    coefficients: usize,
    /// The inputs that the rows name, ascending.
    used: Vec<usize>,
}

impl QuadraticForm {
    /// A form from its rows, each an outer input and the inner inputs that it multiplies.
    pub fn new(mut rows: Vec<(usize, Vec<usize>)>) -> Self {
        let mut used: Vec<usize> =
            rows.iter().flat_map(|(outer, inner)| inner.iter().chain([outer])).copied().collect();
        let coefficients = used.len();
        used.sort_unstable();
        used.dedup();
        used.shrink_to_fit();
        let inputs = rows.iter_mut().flat_map(|(outer, inner)| inner.iter_mut().chain([outer]));
        inputs.for_each(|input| *input = used.partition_point(|other| other < input));
        let full = |&size: &usize| {
            let last = &rows[rows.len() - size..];
            last[0].1.iter().eq(last.iter().map(|row| &row.0))
        };
        let triangle = (1..=rows.len().min(MAX_TRIANGLE)).take_while(full).count();
        Self { rows, triangle, coefficients, used }
    }

    /// How many coefficients the form takes.
    pub fn coefficients(&self) -> usize {
        1 + self.coefficients
    }

    pub(crate) fn rows(&self) -> &[(usize, Vec<usize>)] {
        &self.rows
    }

    pub(crate) fn triangle(&self) -> usize {
        self.triangle
    }

    /// The inputs that [`QuadraticForm::rows`] number.
    pub(crate) fn select<'a, T>(&self, inputs: &[&'a [T]]) -> Vec<&'a [T]> {
        self.used.iter().map(|&i| inputs[i]).collect()
    }

    /// The precondition of evaluation on selected inputs, on which the vector code's loads rely.
    pub(crate) fn assert_shape<T>(&self, out: &[T], coefficients: &[T], selected: &[&[T]]) {
        assert_eq!(coefficients.len(), self.coefficients(), "wrong number of coefficients");
        crate::field::assert_shape(out, self.used.len(), selected);
    }
}
