use ppc_field::{Field, Span};

use crate::{
    Error,
    error::{check_length, check_positions, check_symbols},
    interpolate::dot,
};

/// The star product of two vectors: their product position by position.
///
/// # Errors
///
/// If their lengths differ, or a symbol is not in the field.
pub fn star<F: Field>(
    field: F,
    a: &[F::Element],
    b: &[F::Element],
) -> Result<Vec<F::Element>, Error> {
    check_symbols(field, a.len(), a)?;
    check_symbols(field, a.len(), b)?;
    let mut product = vec![field.zero(); a.len()];
    field.sum_of_products(&mut product, field.zero(), &[a], &[b]);
    Ok(product)
}

/// Any linear code, as the span of some vectors. Two are equal if they have the same codewords.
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
        let column = |j: usize| self.generator.iter().map(|row| row[j]).collect::<Vec<_>>();
        Ok((0..self.length).map(|j| dot(self.field, message, &column(j))).collect())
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
        (self.field, self.length, self.dimension())
            == (other.field, other.length, other.dimension())
            && other.generator.iter().all(|row| self.contains(row))
    }
}

impl<F: Field> Eq for LinearCode<F> {}
