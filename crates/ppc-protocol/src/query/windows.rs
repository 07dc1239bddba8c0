//! The query of the one-shot schemes: for each stripe of a window, a polynomial. The answer is
//! their sum.

use std::{
    ops::Range,
    sync::{Arc, OnceLock},
};

use itertools::Itertools;
use ppc_field::Field;
use ppc_poly::{Evaluator, Monomial};

use super::load::Load;
use crate::storage::gather;

/// The part that all servers and fields have in common.
#[derive(Debug)]
pub(crate) struct Shape {
    /// In ascending order.
    pub(crate) monomials: Vec<Monomial>,
    /// The columns and the degree, if the monomials are all that there are.
    pub(crate) dense: Option<(usize, usize)>,
    pub(crate) period: usize,
    /// The stripes of each window, within a period.
    pub(crate) windows: Vec<Range<usize>>,
    evaluator: OnceLock<Evaluator>,
}

impl Shape {
    pub(crate) fn new(
        monomials: Vec<Monomial>,
        dense: Option<(usize, usize)>,
        period: usize,
        windows: Vec<Range<usize>>,
    ) -> Self {
        Self { monomials, dense, period, windows, evaluator: OnceLock::new() }
    }

    pub(crate) fn evaluator(&self) -> &Evaluator {
        self.evaluator.get_or_init(|| Evaluator::new(&self.monomials))
    }

    /// The coefficient vectors in one query.
    pub(crate) fn vectors(&self) -> usize {
        self.windows.iter().map(Range::len).sum()
    }

    pub(crate) fn load(&self) -> Load {
        let products = match self.dense {
            Some(_) => self.monomials.len(),
            None => self.monomials.iter().map(Monomial::degree).sum(),
        };
        let columns = self.evaluator().columns().len();
        Load::of_windows(self.period, columns, self.vectors() as u64, products as u64)
    }
}

impl PartialEq for Shape {
    fn eq(&self, other: &Self) -> bool {
        self.monomials == other.monomials
            && self.period == other.period
            && self.windows == other.windows
    }
}

impl Eq for Shape {}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Windows<F: Field> {
    pub(crate) shape: Arc<Shape>,
    /// By window, stripe and monomial.
    pub(crate) coefficients: Vec<F::Element>,
}

impl<F: Field> Windows<F> {
    /// Each window gets one symbol for each period of the shard.
    pub(crate) fn answer(
        &self,
        field: F,
        out: &mut [F::Element],
        columns: &[&[F::Element]],
        stripes: usize,
    ) {
        let shape = &*self.shape;
        let evaluator = shape.evaluator();
        let run = stripes.div_ceil(shape.period);
        let mut vectors = self.coefficients.chunks(shape.monomials.len());
        let adds = shape.windows.iter().any(|window| window.len() > 1);
        let mut term = vec![field.zero(); if adds { run } else { 0 }];
        let mut partial = term.clone();
        for (window, out) in shape.windows.iter().zip(out.chunks_mut(run)) {
            for (stripe, vector) in window.clone().zip(&mut vectors) {
                // This stripe of every period. With a period of 1, the columns serve as they are.
                let strided = evaluator.columns().iter().filter(|_| shape.period > 1);
                let gathered = strided
                    .map(|&i| (i, gather(columns[i], stripe, shape.period, run)))
                    .collect_vec();
                let mut inputs = columns.to_vec();
                gathered.iter().for_each(|(i, column)| inputs[*i] = column);
                // The first term is written in place, so a window of one stripe needs no addition.
                if stripe == window.start {
                    evaluator.evaluate(field, out, vector, &inputs);
                } else {
                    evaluator.evaluate(field, &mut term, vector, &inputs);
                    partial.copy_from_slice(out);
                    field.linear_combination(out, &[field.one(); 2], &[&partial, &term]);
                }
            }
        }
    }
}
