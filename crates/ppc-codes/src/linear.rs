use ark_std::{vec, vec::Vec};
use ppc_field::{Field, Span};

use crate::{
    Error,
    check::{check_length, check_positions, check_symbols},
    star::{products_up_to, star},
};

/// Any linear code, as the span of some vectors. Two are equal if they have the same codewords.
///
/// ```
/// use ppc_codes::{LinearCode, ppc_field::Gf2};
///
/// // (a, b, a + b, a)
/// let code = LinearCode::new(Gf2, 4, [vec![1, 0, 1, 1], vec![0, 1, 1, 0]])?;
/// assert!(code.is_information_set(&[2, 3]) && !code.is_information_set(&[0, 3]));
/// assert_eq!(code.decode(&[(2, 0), (3, 1)])?, [1, 1]);
/// # Ok::<(), ppc_codes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinearCode<F: Field> {
    field: F,
    length: usize,
    generator: Vec<Vec<F::Element>>,
    span: Span<F>,
}

impl<F: Field> LinearCode<F> {
    /// The span of `vectors`, which need not be independent.
    ///
    /// # Errors
    ///
    /// If a vector does not have `length` elements of the field.
    pub fn new(
        field: F,
        length: usize,
        vectors: impl IntoIterator<Item = Vec<F::Element>>,
    ) -> Result<Self, Error> {
        let vectors: Vec<_> = vectors.into_iter().collect();
        vectors.iter().try_for_each(|vector| check_symbols(field, length, vector))?;
        Ok(Self::of_checked(field, length, vectors))
    }

    pub(crate) fn of_checked(field: F, length: usize, mut generator: Vec<Vec<F::Element>>) -> Self {
        let mut span = Span::new(field);
        generator.retain(|vector| span.insert(vector));
        Self { field, length, generator, span }
    }

    /// The field.
    pub fn field(&self) -> F {
        self.field
    }

    /// The symbols in a codeword (n).
    pub fn length(&self) -> usize {
        self.length
    }

    /// The dimension (k).
    pub fn dimension(&self) -> usize {
        self.generator.len()
    }

    /// The rows of a generator matrix: each given vector that is independent of those before it.
    pub fn generator(&self) -> &[Vec<F::Element>] {
        &self.generator
    }

    /// Whether `word` is a codeword.
    pub fn contains(&self, word: &[F::Element]) -> bool {
        check_symbols(self.field, self.length, word).is_ok()
            && self.span.coordinates(word).is_some()
    }

    /// `message` times the generator matrix.
    ///
    /// # Errors
    ///
    /// If `message` is not k elements of the field.
    pub fn encode(&self, message: &[F::Element]) -> Result<Vec<F::Element>, Error> {
        check_symbols(self.field, self.dimension(), message)?;
        let rows: Vec<_> = self.generator.iter().map(Vec::as_slice).collect();
        let mut word = vec![self.field.zero(); self.length];
        self.field.linear_combination(&mut word, message, &rows);
        Ok(word)
    }

    /// The span of all star products of a word of this code with a word of `other`.
    ///
    /// # Errors
    ///
    /// If the lengths differ.
    pub fn star_product(&self, other: &Self) -> Result<Self, Error> {
        check_length(self.length, other.length)?;
        let products = self
            .generator
            .iter()
            .flat_map(|a| other.generator.iter().map(|b| star(self.field, a, b)));
        Ok(Self::of_checked(self.field, self.length, products.collect::<Result<_, _>>()?))
    }

    /// The `power`-fold star product with itself. Power 0 gives the repetition code.
    ///
    /// # Errors
    ///
    /// As [`LinearCode::star_product`].
    pub fn star_power(&self, power: usize) -> Result<Self, Error> {
        let repetition =
            Self::of_checked(self.field, self.length, vec![vec![self.field.one(); self.length]]);
        (0..power).try_fold(repetition, |product, _| product.star_product(self))
    }

    /// The sum of the star powers 1 to `degree`: C + C^★2 + … + C^★g. Degree 0 counts as 1.
    ///
    /// It is the last of them alone if the code has the all-ones word, and may be larger if not.
    ///
    /// ```
    /// use ppc_codes::{LinearCode, ppc_field::Residue};
    ///
    /// let code = LinearCode::new(Residue::new(7)?, 4, [vec![1, 0, 1, 1], vec![0, 1, 1, 2]])?;
    /// assert_eq!(code.star_power(2)?.dimension(), 3);
    /// assert_eq!(code.star_sum(2).dimension(), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn star_sum(&self, degree: usize) -> Self {
        Self::of_checked(
            self.field,
            self.length,
            products_up_to(self.field, &self.generator, degree),
        )
    }

    /// How many of the symbols at `positions` are independent. Positions past the length add nothing.
    pub fn rank_at(&self, positions: &[usize]) -> usize {
        self.independent(positions).len()
    }

    /// An information set within `among`, if there is one: each position whose symbol does not
    /// follow from those before it.
    pub fn information_set(&self, among: &[usize]) -> Option<Vec<usize>> {
        Some(self.independent(among)).filter(|set| set.len() == self.dimension())
    }

    fn independent(&self, positions: &[usize]) -> Vec<usize> {
        let column = |j: usize| self.generator.iter().map(|row| row[j]).collect::<Vec<_>>();
        let mut span = Span::new(self.field);
        positions.iter().copied().filter(|&j| j < self.length && span.insert(&column(j))).collect()
    }

    /// Whether `positions` are k positions whose symbols determine the codeword.
    pub fn is_information_set(&self, positions: &[usize]) -> bool {
        positions.len() == self.dimension() && self.restrict(positions).is_ok()
    }

    /// The message from `(position, symbol)` pairs that include an information set.
    ///
    /// # Errors
    ///
    /// If a position is invalid, they hold no information set, or no codeword has these symbols.
    pub fn decode(&self, symbols: &[(usize, F::Element)]) -> Result<Vec<F::Element>, Error> {
        let (positions, values): (Vec<_>, Vec<_>) = symbols.iter().copied().unzip();
        check_symbols(self.field, values.len(), &values)?;
        self.restrict(&positions)?
            .coordinates(&values)
            .ok_or(Error::Uncorrectable { max_errors: 0 })
    }

    /// The span of the generator's rows at `positions`, if they stay independent there.
    fn restrict(&self, positions: &[usize]) -> Result<Span<F>, Error> {
        check_positions(self.length, positions.iter().copied())?;
        let mut span = Span::new(self.field);
        let full = self
            .generator
            .iter()
            .all(|row| span.insert(&positions.iter().map(|&j| row[j]).collect::<Vec<_>>()));
        if full { Ok(span) } else { Err(Error::NoInformationSet) }
    }
}

impl<F: Field> PartialEq for LinearCode<F> {
    fn eq(&self, other: &Self) -> bool {
        // A subspace of the same dimension is the whole.
        self.field == other.field
            && self.length == other.length
            && self.dimension() == other.dimension()
            && other.generator.iter().all(|row| self.contains(row))
    }
}

impl<F: Field> Eq for LinearCode<F> {}

#[cfg(test)]
mod tests {
    use ppc_field::Gf2;

    use super::*;

    #[test]
    fn an_information_set_skips_symbols_that_repeat() {
        let code = LinearCode::new(Gf2, 4, [vec![1, 0, 1, 1], vec![0, 1, 1, 0]]).unwrap();
        assert_eq!(code.information_set(&[3, 0, 2, 1]), Some(vec![3, 2]));
        assert_eq!(code.information_set(&[3, 0]), None);
        assert_eq!(code.rank_at(&[0, 0, 3, 99]), 1);
    }
}
