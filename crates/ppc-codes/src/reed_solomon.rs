use std::sync::OnceLock;

use ppc_field::Field;

use crate::{
    Error, Interpolator, LinearCode,
    error::{check_length, check_positions, check_symbols},
    interpolate::{check_points, dot},
};

pub(crate) const MAX_LENGTH: usize = 1 << 16;

/// Symbols encoded at a time, so that the input stays in the first-level cache.
const CHUNK: usize = 1024;

/// An \[n, k\] Reed–Solomon code with Lagrange encoding.
///
/// A message is the values of a polynomial of degree below k at the *message points* (γ). Its
/// codeword is the values at the *evaluation points* (α).
#[derive(Clone, Debug)]
pub struct ReedSolomon<F: Field> {
    field: F,
    points: Vec<F::Element>,
    message_points: Vec<F::Element>,
    /// The columns of the generator matrix.
    weights: OnceLock<Vec<Vec<F::Element>>>,
}

fn check_dimension(length: usize, dimension: usize) -> Result<(), Error> {
    if (1..=length).contains(&dimension) && length <= MAX_LENGTH {
        Ok(())
    } else {
        Err(Error::Dimension { length, dimension })
    }
}

impl<F: Field> ReedSolomon<F> {
    /// The code on the given points. A message point may also be an evaluation point.
    ///
    /// # Errors
    ///
    /// If either list repeats a point, or unless 1 ≤ k ≤ n ≤ 65536.
    pub fn new(
        field: F,
        points: Vec<F::Element>,
        message_points: Vec<F::Element>,
    ) -> Result<Self, Error> {
        check_dimension(points.len(), message_points.len())?;
        check_points(field, &points)?;
        check_points(field, &message_points)?;
        Ok(Self { field, points, message_points, weights: OnceLock::new() })
    }

    /// The code with α = 1 … n and γ = n + 1 … n + k.
    ///
    /// # Errors
    ///
    /// If the field has fewer than n + k elements, or as [`ReedSolomon::new`].
    pub fn lagrange(field: F, length: usize, dimension: usize) -> Result<Self, Error> {
        check_dimension(length, dimension)?;
        let mut points = Self::first_points(field, length + dimension)?;
        let message_points = points.split_off(length);
        Self::new(field, points, message_points)
    }

    /// The code with α = 1 … n whose codewords start with their message.
    ///
    /// # Errors
    ///
    /// If the field has fewer than n elements, or as [`ReedSolomon::new`].
    pub fn systematic(field: F, length: usize, dimension: usize) -> Result<Self, Error> {
        check_dimension(length, dimension)?;
        let points = Self::first_points(field, length)?;
        let message_points = points[..dimension].to_vec();
        Self::new(field, points, message_points)
    }

    /// The elements 1 … `count`.
    ///
    /// # Errors
    ///
    /// If the field is too small for them all to differ.
    pub fn first_points(field: F, count: usize) -> Result<Vec<F::Element>, Error> {
        match usize::try_from(field.modulus()) {
            Ok(order) if order < count => Err(Error::FieldTooSmall { needed: count, order }),
            _ => Ok((1..=count as u64).map(|i| field.element(i)).collect()),
        }
    }

    /// The field.
    pub fn field(&self) -> F {
        self.field
    }

    /// The symbols in a codeword (n).
    pub fn length(&self) -> usize {
        self.points.len()
    }

    /// The symbols in a message (k).
    pub fn dimension(&self) -> usize {
        self.message_points.len()
    }

    /// The evaluation points (α).
    pub fn points(&self) -> &[F::Element] {
        &self.points
    }

    /// The message points (γ).
    pub fn message_points(&self) -> &[F::Element] {
        &self.message_points
    }

    /// Whether every codeword starts with its message.
    pub fn is_systematic(&self) -> bool {
        self.points.starts_with(&self.message_points)
    }

    /// Whether `positions` determine a codeword and none is spare: any k different ones do.
    pub fn is_information_set(&self, positions: &[usize]) -> bool {
        positions.len() == self.dimension()
            && check_positions(self.length(), positions.iter().copied()).is_ok()
    }

    /// The k rows of the generator matrix: the Lagrange basis polynomials at the evaluation points.
    pub fn generator(&self) -> Vec<Vec<F::Element>> {
        (0..self.dimension())
            .map(|i| self.weights().iter().map(|column| column[i]).collect())
            .collect()
    }

    /// The same code and generator matrix as a general linear code.
    pub fn to_linear(&self) -> LinearCode<F> {
        LinearCode::of_checked(self.field, self.length(), self.generator())
    }

    /// The `power`-fold star product with itself, of dimension min(`power` · (k − 1) + 1, n).
    ///
    /// From power 1 on, its message points start with this code's. So a product of codewords
    /// decodes to a message that starts with the product of their messages.
    pub fn star_power(&self, power: usize) -> Self {
        let dimension = power.saturating_mul(self.dimension() - 1).min(self.length() - 1) + 1;
        let others = self.points.iter().filter(|point| !self.message_points.contains(point));
        let message_points =
            self.message_points.iter().chain(others).take(dimension).copied().collect();
        Self {
            field: self.field,
            points: self.points.clone(),
            message_points,
            weights: OnceLock::new(),
        }
    }

    fn weights(&self) -> &[Vec<F::Element>] {
        self.weights.get_or_init(|| {
            let interpolator = Interpolator::of_distinct(self.field, self.message_points.clone());
            self.points.iter().map(|&point| interpolator.weights(point)).collect()
        })
    }

    /// The codeword of one message.
    ///
    /// # Errors
    ///
    /// If `message` is not k elements of the field.
    pub fn encode(&self, message: &[F::Element]) -> Result<Vec<F::Element>, Error> {
        check_symbols(self.field, self.dimension(), message)?;
        Ok(self.weights().iter().map(|column| dot(self.field, column, message)).collect())
    }

    /// The n shards of k slices. Symbol i of the slices forms a message, and of the shards its codeword.
    ///
    /// # Errors
    ///
    /// As [`ReedSolomon::encode_into`].
    pub fn encode_shards(&self, data: &[&[F::Element]]) -> Result<Vec<Vec<F::Element>>, Error> {
        let mut shards =
            vec![vec![self.field.zero(); data.first().map_or(0, |d| d.len())]; self.length()];
        self.encode_into(
            data,
            &mut shards.iter_mut().map(Vec::as_mut_slice).enumerate().collect::<Vec<_>>(),
        )?;
        Ok(shards)
    }

    /// Writes just the shards at the given positions, such as the parity of a systematic code.
    ///
    /// # Errors
    ///
    /// Unless `data` is k slices of field elements, the positions are valid, and all slices are
    /// equally long.
    pub fn encode_into(
        &self,
        data: &[&[F::Element]],
        shards: &mut [(usize, &mut [F::Element])],
    ) -> Result<(), Error> {
        check_length(self.dimension(), data.len())?;
        check_positions(self.length(), shards.iter().map(|shard| shard.0))?;
        let len = data[0].len();
        data.iter()
            .map(|d| d.len())
            .chain(shards.iter().map(|s| s.1.len()))
            .try_for_each(|found| check_length(len, found))?;
        let mut part = Vec::with_capacity(data.len());
        for start in (0..len).step_by(CHUNK) {
            let range = start..len.min(start + CHUNK);
            part.clear();
            part.extend(data.iter().map(|slice| &slice[range.clone()]));
            part.iter().try_for_each(|slice| check_symbols(self.field, range.len(), slice))?;
            for (position, shard) in &mut *shards {
                self.field.linear_combination(
                    &mut shard[range.clone()],
                    &self.weights()[*position],
                    &part,
                );
            }
        }
        Ok(())
    }
}
