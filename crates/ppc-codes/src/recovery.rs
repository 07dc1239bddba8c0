use ark_std::{sync::Arc, vec::Vec};
use ppc_field::{Field, Span};

use crate::{Error, Interpolator, ReedSolomon};

/// How a word of a [`DecodingCode`](crate::DecodingCode) follows from one information set.
///
/// It gives weights, and not symbols, so that it serves for any number of words. Pass them to
/// [`Field::linear_combination`], with the answers from [`Recovery::positions`] as the inputs.
#[derive(Clone, Debug)]
pub struct Recovery<F: Field> {
    positions: Vec<usize>,
    length: usize,
    data_shards: usize,
    method: Method<F>,
}

#[derive(Clone, Debug)]
enum Method<F: Field> {
    /// Words are polynomials, known at the interpolator's points.
    Interpolation { code: Arc<ReedSolomon<F>>, interpolator: Interpolator<F> },
    /// A symbol combines the known ones as its column combines theirs, which are the span's basis.
    Elimination { columns: Arc<[Vec<F::Element>]>, known: Span<F> },
}

impl<F: Field> Recovery<F> {
    /// For a star power of a Reed–Solomon code, from valid positions.
    pub(crate) fn by_interpolation(
        code: Arc<ReedSolomon<F>>,
        data_shards: usize,
        known: &[usize],
    ) -> Result<Self, Error> {
        // The code is MDS, so the first k̃ positions are as good as any.
        let positions = known.get(..code.dimension()).ok_or(Error::NoInformationSet)?.to_vec();
        let points = positions.iter().map(|&j| code.points()[j]).collect();
        let interpolator = Interpolator::of_distinct(code.field(), points);
        let length = code.length();
        Ok(Self {
            positions,
            length,
            data_shards,
            method: Method::Interpolation { code, interpolator },
        })
    }

    /// For a generator with a column for each shard and then for each message symbol, from valid
    /// positions.
    pub(crate) fn by_elimination(
        field: F,
        columns: Arc<[Vec<F::Element>]>,
        data_shards: usize,
        known: &[usize],
    ) -> Result<Self, Error> {
        let mut span = Span::new(field);
        let positions: Vec<_> =
            known.iter().copied().filter(|&j| span.insert(&columns[j])).collect();
        // The generator's rows are independent, so a column's height is the code's dimension.
        if positions.len() < columns[0].len() {
            return Err(Error::NoInformationSet);
        }
        let length = columns.len() - data_shards;
        Ok(Self {
            positions,
            length,
            data_shards,
            method: Method::Elimination { columns, known: span },
        })
    }

    /// The information set, in the order of the weights.
    pub fn positions(&self) -> &[usize] {
        &self.positions
    }

    /// What multiplies each known symbol to give the word's symbol at `position`.
    ///
    /// # Panics
    ///
    /// If `position` is past the code's length.
    pub fn symbol_weights(&self, position: usize) -> Vec<F::Element> {
        assert!(position < self.length, "the code has no position {position}");
        match &self.method {
            Method::Interpolation { code, interpolator } => {
                interpolator.weights(code.points()[position])
            }
            Method::Elimination { columns, known } => coordinates(known, &columns[position]),
        }
    }

    /// What multiplies each known symbol to give the polynomial's value on message symbol `index`.
    ///
    /// # Panics
    ///
    /// If `index` is k or more.
    pub fn message_weights(&self, index: usize) -> Vec<F::Element> {
        assert!(index < self.data_shards, "a message has no symbol {index}");
        match &self.method {
            Method::Interpolation { code, interpolator } => {
                interpolator.weights(code.message_points()[index])
            }
            Method::Elimination { columns, known } => {
                coordinates(known, &columns[self.length + index])
            }
        }
    }
}

fn coordinates<F: Field>(known: &Span<F>, column: &[F::Element]) -> Vec<F::Element> {
    known.coordinates(column).expect("the columns of an information set span all columns")
}
