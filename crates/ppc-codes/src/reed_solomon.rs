use ark_std::{boxed::Box, vec::Vec};
use once_cell::race::OnceBox;
use ppc_field::Field;

use crate::{
    Encoding, Error, Interpolator, LinearCode,
    check::{check_dimension, check_points, check_positions, check_symbols},
    progression::Progression,
    shards::{self, transpose},
};

/// An \[n, k\] Reed–Solomon code with Lagrange encoding.
///
/// A message is the values of a polynomial of degree below k at the *message points* (γ). Its
/// codeword is the values at the *evaluation points* (α). Any field with enough points will do.
///
/// ```
/// use ppc_codes::{ReedSolomon, ppc_field::Gf256};
///
/// let code = ReedSolomon::systematic(Gf256::new(), 5, 2)?;
/// let shards = code.encode_shards(&[b"any two ", b"will do."])?;
/// let decoded = code.decode_shards(&[(4, &shards[4]), (2, &shards[2])], 0)?;
/// assert_eq!(decoded.message.concat(), b"any two will do.");
/// # Ok::<(), ppc_codes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ReedSolomon<F: Field> {
    field: F,
    points: Vec<F::Element>,
    message_points: Vec<F::Element>,
    progression: Option<Progression>,
    /// The columns of the generator matrix. They take quadratic time, and decoding needs none.
    weights: OnceBox<Vec<Vec<F::Element>>>,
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
        Ok(Self::of_checked(field, points, message_points))
    }

    fn of_checked(field: F, points: Vec<F::Element>, message_points: Vec<F::Element>) -> Self {
        let progression = Progression::of(field, &points, &message_points);
        Self { field, points, message_points, progression, weights: OnceBox::new() }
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

    /// The elements that are [numbered](Field::nth) 1 … `count`. Zero comes last.
    ///
    /// # Errors
    ///
    /// If the field is too small for them all to differ.
    pub fn first_points(field: F, count: usize) -> Result<Vec<F::Element>, Error> {
        match usize::try_from(field.order()) {
            Ok(order) if order < count => Err(Error::FieldTooSmall { needed: count, order }),
            _ => Ok((1..=count as u64).map(|i| field.nth(i)).collect()),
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
        transpose(self.weights(), self.dimension())
    }

    /// The same code and generator matrix as a general linear code.
    pub fn to_linear(&self) -> LinearCode<F> {
        LinearCode::of_checked(self.field, self.length(), self.generator())
    }

    /// The same code and generator matrix as a general encoding.
    pub fn encoding(&self) -> Encoding<F> {
        Encoding::of_code(self.to_linear())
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
        Self::of_checked(self.field, self.points.clone(), message_points)
    }

    fn weights(&self) -> &[Vec<F::Element>] {
        self.weights.get_or_init(|| {
            let interpolator = Interpolator::of_distinct(self.field, self.message_points.clone());
            Box::new(self.points.iter().map(|&point| interpolator.weights(point)).collect())
        })
    }

    /// The codeword of one message.
    ///
    /// # Errors
    ///
    /// If `message` is not k elements of the field.
    pub fn encode(&self, message: &[F::Element]) -> Result<Vec<F::Element>, Error> {
        check_symbols(self.field, self.dimension(), message)?;
        Ok(self.weights().iter().map(|column| self.field.dot(column, message)).collect())
    }

    /// The n shards of k slices. Symbol i of the slices forms a message, and of the shards its codeword.
    ///
    /// # Errors
    ///
    /// As [`ReedSolomon::encode_into`].
    pub fn encode_shards(&self, data: &[&[F::Element]]) -> Result<Vec<Vec<F::Element>>, Error> {
        shards::encode_all(self.length(), data, |slots| self.encode_into(data, slots))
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
        shards::check_shapes(self.length(), self.dimension(), data, shards)?;
        let copied = if self.is_systematic() { self.dimension() } else { 0 };
        let (copies, computed): (Vec<_>, Vec<_>) =
            shards.iter_mut().partition(|shard| shard.0 < copied);
        match self.progression {
            // Differences cannot skip a point, so they serve only if every shard is wanted.
            Some(progression) if copied + computed.len() == self.length() => {
                progression.encode(self.field, data, computed)?;
            }
            _ => shards::multiply(self.field, self.weights(), data, computed)?,
        }
        for (position, shard) in copies {
            shard.copy_from_slice(data[*position]);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use ppc_field::{Gf2, Gf256, Residue};

    use super::*;

    #[test]
    fn a_code_may_use_every_element_of_its_field_and_no_more() {
        assert_eq!(
            ReedSolomon::first_points(Residue::new(5).unwrap(), 5).unwrap(),
            [1, 2, 3, 4, 0]
        );
        assert!(ReedSolomon::systematic(Gf256::new(), 256, 2).is_ok());
        assert_eq!(
            ReedSolomon::lagrange(Gf256::new(), 255, 2).unwrap_err(),
            Error::FieldTooSmall { needed: 257, order: 256 }
        );
        assert_eq!(ReedSolomon::systematic(Gf2, 2, 1).unwrap().encode(&[1]).unwrap(), [1, 1]);
    }
}
