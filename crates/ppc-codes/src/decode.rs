//! Erasure and error decoding of whole shards.

use ark_std::{vec, vec::Vec};
use ppc_field::Field;

use crate::{
    Error, Interpolator, ReedSolomon,
    check::{check_positions, check_symbols},
    gao,
};

/// Symbols checked at a time, which bounds the work lost when a wrong one turns up.
const CHUNK: usize = 2048;

/// What [`ReedSolomon::decode`] recovered.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded<T> {
    /// The message: k symbols, or k slices.
    pub message: Vec<T>,
    /// The positions that were wrong, ascending.
    pub wrong: Vec<usize>,
}

impl<F: Field> ReedSolomon<F> {
    /// The message from `(position, symbol)` pairs in any order, of which up to `max_errors` are wrong.
    ///
    /// ```
    /// use ppc_codes::{ReedSolomon, ppc_field::Residue};
    ///
    /// // The line 10z, at 1 … 4, with its third value altered.
    /// let code = ReedSolomon::systematic(Residue::new(101)?, 4, 2)?;
    /// let decoded = code.decode(&[(0, 10), (1, 20), (2, 99), (3, 40)], 1)?;
    /// assert_eq!(decoded.message, [10, 20]);
    /// assert_eq!(decoded.wrong, [2]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`ReedSolomon::find_errors`].
    pub fn decode(
        &self,
        symbols: &[(usize, F::Element)],
        max_errors: usize,
    ) -> Result<Decoded<F::Element>, Error> {
        let shards: Vec<_> = symbols
            .iter()
            .map(|(position, symbol)| (*position, core::slice::from_ref(symbol)))
            .collect();
        let Decoded { message, wrong } = self.decode_shards(&shards, max_errors)?;
        Ok(Decoded { message: message.concat(), wrong })
    }

    /// The k slices from `(position, shard)` pairs in any order, of which up to `max_errors` are wrong.
    ///
    /// # Errors
    ///
    /// As [`ReedSolomon::find_errors`].
    pub fn decode_shards(
        &self,
        shards: &[(usize, &[F::Element])],
        max_errors: usize,
    ) -> Result<Decoded<Vec<F::Element>>, Error> {
        self.evaluate(shards, max_errors, self.message_points().iter().copied())
    }

    /// The shards at `positions`, from others of which up to `max_errors` are wrong.
    ///
    /// # Errors
    ///
    /// If one of `positions` is invalid, or as [`ReedSolomon::find_errors`].
    pub fn rebuild_shards(
        &self,
        shards: &[(usize, &[F::Element])],
        max_errors: usize,
        positions: &[usize],
    ) -> Result<Vec<Vec<F::Element>>, Error> {
        check_positions(self.length(), positions.iter().copied())?;
        Ok(self.evaluate(shards, max_errors, positions.iter().map(|&j| self.points()[j]))?.message)
    }

    fn evaluate(
        &self,
        shards: &[(usize, &[F::Element])],
        max_errors: usize,
        targets: impl Iterator<Item = F::Element>,
    ) -> Result<Decoded<Vec<F::Element>>, Error> {
        let wrong = self.find_errors(shards, max_errors)?;
        // The others passed every parity check, so any k of them give the same polynomial.
        let honest = shards.iter().filter(|shard| !wrong.contains(&shard.0)).take(self.dimension());
        let (points, values): (Vec<_>, Vec<_>) =
            honest.map(|&(j, shard)| (self.points()[j], shard)).unzip();
        let interpolator = Interpolator::of_distinct(self.field(), points);
        let at = |z| {
            let mut out = vec![self.field().zero(); values[0].len()];
            self.field().linear_combination(&mut out, &interpolator.weights(z), &values);
            out
        };
        Ok(Decoded { message: targets.map(at).collect(), wrong })
    }

    /// The positions whose shards are wrong in any symbol, ascending.
    ///
    /// Right shards cost one parity check. Each wrong one adds one run of Gao's decoder on a single
    /// word, whether it is wrong in one symbol or in all. Of m shards, up to m − k − `max_errors`
    /// wrong ones are never mistaken for fewer; past that, no decoder can always tell.
    ///
    /// # Errors
    ///
    /// If more than `max_errors` shards are seen to be wrong, or fewer than k + 2 · `max_errors`
    /// are given. Also if a position is invalid, or the shards are not equally many field elements.
    pub fn find_errors(
        &self,
        shards: &[(usize, &[F::Element])],
        max_errors: usize,
    ) -> Result<Vec<usize>, Error> {
        let field = self.field();
        let dimension = self.dimension();
        // Words differ in at least m − k + 1 of m positions, so each error takes two spare shards.
        let needed = max_errors.saturating_mul(2).saturating_add(dimension);
        if shards.len() < needed {
            return Err(Error::TooFewShards { needed, found: shards.len() });
        }
        check_positions(self.length(), shards.iter().map(|shard| shard.0))?;
        shards.iter().try_for_each(|shard| check_symbols(field, shards[0].1.len(), shard.1))?;

        let mut trusted = shards.to_vec();
        let mut wrong = Vec::new();
        let mut checked = 0;
        while let Some(at) = self.first_mismatch(&trusted, checked) {
            // A shard with one wrong symbol is dropped whole, so one word is enough to find it.
            let (points, word): (Vec<_>, Vec<_>) =
                trusted.iter().map(|&(j, shard)| (self.points()[j], shard[at])).unzip();
            let found = gao::wrong_positions(field, &points, &word, dimension)
                .filter(|found| wrong.len() + found.len() <= max_errors)
                .ok_or(Error::Uncorrectable { max_errors })?;
            // Removing from the back keeps the other indices valid.
            wrong.extend(found.iter().rev().map(|&i| trusted.remove(i).0));
            // Earlier chunks passed with more shards, so they pass with these.
            checked = at - at % CHUNK;
        }
        wrong.sort_unstable();
        Ok(wrong)
    }

    /// A symbol that fails the parity check, in the first chunk from `from` on that has one.
    fn first_mismatch(&self, shards: &[(usize, &[F::Element])], from: usize) -> Option<usize> {
        // Any k shards fix the codeword, so each spare one is a parity check on them.
        let (base, spare) = shards.split_at(self.dimension());
        // Without a spare shard there is nothing to check, and every word passes.
        let len = spare.first()?.1.len();
        let interpolator = Interpolator::of_distinct(
            self.field(),
            base.iter().map(|s| self.points()[s.0]).collect(),
        );
        let checks: Vec<_> = spare
            .iter()
            .map(|&(j, shard)| (interpolator.weights(self.points()[j]), shard))
            .collect();
        let mut expected = vec![self.field().zero(); len.min(CHUNK)];
        (from..len).step_by(CHUNK).find_map(|start| {
            let range = start..len.min(start + CHUNK);
            let part: Vec<_> = base.iter().map(|shard| &shard.1[range.clone()]).collect();
            let expected = &mut expected[..range.len()];
            checks.iter().find_map(|(weights, shard)| {
                self.field().linear_combination(expected, weights, &part);
                let found = &shard[range.clone()];
                (expected != found)
                    .then(|| start + expected.iter().zip(found).take_while(|(a, b)| a == b).count())
            })
        })
    }
}
