use itertools::Itertools;
use ppc_field::{Field, QuadraticForm};
use zeroize::Zeroizing;

use crate::Monomial;

/// Horner's rule for a fixed set of monomials, usable with any coefficients and any field.
///
/// ```
/// use ppc_poly::{Evaluator, Monomial, ppc_field::Residue};
///
/// // 2xy + 3x³
/// let evaluator = Evaluator::new(&[Monomial::new([0, 1]), Monomial::new([0, 0, 0])]);
/// let mut values = [0; 2];
/// evaluator.evaluate(Residue::new(101)?, &mut values, &[2, 3], &[&[1, 2], &[10, 10]]);
/// assert_eq!(values, [23, 64]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Evaluator {
    root: Node,
    /// For each monomial, where its coefficient goes among those that the nodes read.
    places: Vec<usize>,
    coefficients: usize,
    columns: Vec<usize>,
    /// The rows evaluated at a time above degree 2, so that partial results stay small.
    chunk: usize,
}

/// Each node's coefficients start at `first`, with its constant.
#[derive(Clone, Debug)]
enum Node {
    Quadratic {
        first: usize,
        form: QuadraticForm,
    },
    /// The constant, plus each column times its child.
    Horner {
        first: usize,
        children: Vec<(usize, Node)>,
    },
}

impl Evaluator {
    /// Prepares for polynomials over `monomials`, which may be in any order.
    pub fn new(monomials: &[Monomial]) -> Self {
        // Sorted by their factors, monomials with a common start lie together and share its product.
        let terms: Vec<(&[usize], usize)> =
            monomials.iter().map(Monomial::factors).zip(0..).sorted_unstable().collect();
        let mut places = vec![0; monomials.len()];
        let mut coefficients = 0;
        let root = Node::new(&terms, 0, &mut places, &mut coefficients);
        let columns = monomials
            .iter()
            .flat_map(Monomial::factors)
            .copied()
            .sorted_unstable()
            .dedup()
            .collect();
        let chunk = ((1 << 18) / (1 + root.partial_results())).next_power_of_two().clamp(16, 1024);
        Self { root, places, coefficients, columns, chunk }
    }

    /// The columns that the monomials use, ascending.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// Sets `out[i]` to the sum of coefficient times monomial on row i of `columns`.
    ///
    /// # Panics
    ///
    /// Unless there is one coefficient for each monomial, and each column in use exists and is as
    /// long as `out`.
    pub fn evaluate<F: Field>(
        &self,
        field: F,
        out: &mut [F::Element],
        coefficients: &[F::Element],
        columns: &[&[F::Element]],
    ) {
        assert_eq!(
            coefficients.len(),
            self.places.len(),
            "one coefficient is needed for each monomial"
        );
        // The coefficients may be secret. A repeated monomial has one place, where they add up.
        let mut placed = Zeroizing::new(vec![field.zero(); self.coefficients]);
        for (&place, &coefficient) in self.places.iter().zip(coefficients) {
            placed[place] = field.add(placed[place], coefficient);
        }
        // A quadratic holds no partial results, so it needs no chunks.
        if let Node::Quadratic { .. } = self.root {
            return self.root.evaluate(field, out, &placed, columns);
        }
        assert!(
            self.columns.iter().all(|&i| columns[i].len() == out.len()),
            "slices differ in length"
        );
        let mut part = vec![&[][..]; columns.len()];
        for (out, start) in out.chunks_mut(self.chunk).zip((0..).step_by(self.chunk)) {
            self.columns.iter().for_each(|&i| part[i] = &columns[i][start..start + out.len()]);
            self.root.evaluate(field, out, &placed, &part);
        }
    }
}

impl Node {
    /// `terms` are sorted, and share their first `depth` factors.
    fn new(
        terms: &[(&[usize], usize)],
        depth: usize,
        places: &mut [usize],
        next: &mut usize,
    ) -> Self {
        let first = *next;
        let groups = Self::split(terms, depth, places, next);
        // Horner's rule goes only until a quadratic is left, which has a kernel of its own.
        if terms.iter().any(|(factors, _)| factors.len() > depth + 2) {
            let children = groups
                .into_iter()
                .map(|(column, terms)| (column, Self::new(terms, depth + 1, places, next)));
            return Self::Horner { first, children: children.collect() };
        }
        // The places are given out in the order in which `QuadraticForm` reads its coefficients.
        let mut rows = Vec::new();
        for (outer, terms) in groups {
            let inner = Self::split(terms, depth + 1, places, next);
            inner.iter().for_each(|(_, terms)| _ = Self::split(terms, depth + 2, places, next));
            rows.push((outer, inner.into_iter().map(|(column, _)| column).collect()));
        }
        Self::Quadratic { first, form: QuadraticForm::new(rows) }
    }

    /// Gives the next place to the terms that end at `depth`, and groups the rest by their next factor.
    fn split<'a, 'b>(
        terms: &'a [Term<'b>],
        depth: usize,
        places: &mut [usize],
        next: &mut usize,
    ) -> Vec<(usize, &'a [Term<'b>])> {
        // A prefix sorts before all that extend it, so the terms that end here come first.
        let (ended, rest) =
            terms.split_at(terms.partition_point(|(factors, _)| factors.len() == depth));
        ended.iter().for_each(|&(_, index)| places[index] = *next);
        *next += 1;
        rest.chunk_by(|a, b| a.0[depth] == b.0[depth])
            .map(|group| (group[0].0[depth], group))
            .collect()
    }

    /// The most slices that evaluation holds at once.
    fn partial_results(&self) -> usize {
        match self {
            Self::Quadratic { .. } => 0,
            Self::Horner { children, .. } => {
                children.len()
                    + children.iter().map(|child| child.1.partial_results()).max().unwrap_or(0)
            }
        }
    }

    fn evaluate<F: Field>(
        &self,
        field: F,
        out: &mut [F::Element],
        placed: &[F::Element],
        columns: &[&[F::Element]],
    ) {
        match self {
            Self::Quadratic { first, form } => {
                field.quadratic(out, form, &placed[*first..][..form.coefficients()], columns)
            }
            Self::Horner { first, children } => {
                let mut values = vec![field.zero(); children.len() * out.len()];
                for ((_, child), value) in children.iter().zip(values.chunks_mut(out.len())) {
                    child.evaluate(field, value, placed, columns);
                }
                let left = children.iter().map(|&(column, _)| columns[column]).collect_vec();
                field.sum_of_products(
                    out,
                    placed[*first],
                    &left,
                    &values.chunks(out.len()).collect_vec(),
                );
            }
        }
    }
}

/// A monomial's factors, and its index.
type Term<'a> = (&'a [usize], usize);
