use ark_std::vec::Vec;
use ppc_field::{Field, Span};

use crate::{
    Error, LinearCode,
    check::{check_dimension, check_symbols},
    shards::{self, transpose},
    star::products_up_to,
};

/// A linear code together with the generator matrix that takes messages to its codewords.
///
/// Storage needs only the code. Computing on the shards needs the encoding too, since the product
/// of two codewords must stand for the product of their messages. See
/// [`Encoding::is_multiplicative`].
///
/// ```
/// use ppc_codes::{Encoding, ppc_field::Gf2};
///
/// // (a, b) is stored as (a, b, a + b).
/// let encoding = Encoding::new(Gf2, vec![vec![1, 0, 1], vec![0, 1, 1]])?;
/// assert_eq!(encoding.encode(&[1, 1])?, [1, 1, 0]);
/// assert!(encoding.is_systematic());
/// # Ok::<(), ppc_codes::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Encoding<F: Field> {
    /// Its generator is this encoding's.
    code: LinearCode<F>,
    /// The columns of the generator matrix.
    columns: Vec<Vec<F::Element>>,
}

impl<F: Field> Encoding<F> {
    /// The encoding with these k rows of n symbols as its generator matrix (G).
    ///
    /// # Errors
    ///
    /// Unless the rows are equally long, in the field and independent, and 1 ≤ k ≤ n ≤ 65536.
    pub fn new(field: F, generator: Vec<Vec<F::Element>>) -> Result<Self, Error> {
        let length = generator.first().map_or(0, Vec::len);
        check_dimension(length, generator.len())?;
        let code = LinearCode::new(field, length, generator.clone())?;
        // The code keeps the independent rows in order, so the first that it lacks is at fault.
        match (0..generator.len()).find(|&i| code.generator().get(i) != Some(&generator[i])) {
            Some(row) => Err(Error::DependentRow { row }),
            None => Ok(Self::of_code(code)),
        }
    }

    /// The encoding of `code` that stores a message as it is, on the code's first information set.
    /// It is multiplicative at every degree.
    ///
    /// ```
    /// use ppc_codes::{Encoding, LinearCode, ppc_field::Gf2};
    ///
    /// let encoding = Encoding::systematic(&LinearCode::reed_muller(Gf2, 1, 3)?)?;
    /// let word = encoding.encode(&[1, 0, 1, 1])?;
    /// assert_eq!([word[0], word[1], word[2], word[4]], [1, 0, 1, 1]);
    /// # Ok::<(), ppc_codes::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless 1 ≤ k ≤ n ≤ 65536.
    pub fn systematic(code: &LinearCode<F>) -> Result<Self, Error> {
        check_dimension(code.length(), code.dimension())?;
        let field = code.field();
        let columns = transpose(code.generator(), code.length());
        // The columns that enter the span are the information set. In their basis, they are units.
        let mut span = Span::new(field);
        columns.iter().for_each(|column| _ = span.insert(column));
        let columns: Vec<_> =
            columns.iter().filter_map(|column| span.coordinates(column)).collect();
        Self::new(field, transpose(&columns, code.dimension()))
    }

    /// The encoding by a code's own generator, which must have a row.
    pub(crate) fn of_code(code: LinearCode<F>) -> Self {
        Self { columns: transpose(code.generator(), code.length()), code }
    }

    /// The field.
    pub fn field(&self) -> F {
        self.code.field()
    }

    /// The symbols in a codeword (n).
    pub fn length(&self) -> usize {
        self.code.length()
    }

    /// The symbols in a message (k).
    pub fn dimension(&self) -> usize {
        self.code.dimension()
    }

    /// The k rows of the generator matrix.
    pub fn generator(&self) -> &[Vec<F::Element>] {
        self.code.generator()
    }

    /// The code. Its [`LinearCode::decode`] undoes this encoding.
    pub fn code(&self) -> &LinearCode<F> {
        &self.code
    }

    /// Whether every codeword starts with its message.
    pub fn is_systematic(&self) -> bool {
        (0..self.dimension()).all(|i| self.columns[i].iter().copied().eq(self.unit(i)))
    }

    /// Whether the values of any polynomial of up to this degree on all shards determine its values
    /// on the message.
    ///
    /// That is so if the star products of up to `degree` rows of \[G | I\] have no more rank than
    /// those of G. It holds for systematic and Lagrange generators, and for all at degree 1.
    ///
    /// ```
    /// use ppc_codes::{Encoding, ReedSolomon, ppc_field::Residue};
    ///
    /// // With a polynomial's coefficients as the message, a product of codewords gives their
    /// // convolution, from which the products of single symbols cannot be told apart.
    /// let field = Residue::new(7)?;
    /// let powers = (0..3).map(|e| (0..7u32).map(|z| z.pow(e) % 7).collect());
    /// let by_coefficients = Encoding::new(field, powers.collect())?;
    /// assert!(by_coefficients.is_multiplicative(1) && !by_coefficients.is_multiplicative(2));
    /// assert!(ReedSolomon::systematic(field, 7, 3)?.encoding().is_multiplicative(2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_multiplicative(&self, degree: usize) -> bool {
        self.extended_products(degree).is_ok()
    }

    /// A basis of the star products of up to `degree` rows of \[G | I\]. Each is a word of the
    /// decoding code, followed by the k values that it stands for.
    pub(crate) fn extended_products(&self, degree: usize) -> Result<Vec<Vec<F::Element>>, Error> {
        let extend = |(i, row): (usize, &Vec<_>)| row.iter().copied().chain(self.unit(i)).collect();
        let rows: Vec<_> = self.generator().iter().enumerate().map(extend).collect();
        let basis = products_up_to(self.field(), &rows, degree);
        // A combination that vanishes on the shards, and not on the message, could never be seen.
        let mut on_shards = Span::new(self.field());
        if basis.iter().all(|row| on_shards.insert(&row[..self.length()])) {
            Ok(basis)
        } else {
            Err(Error::NotMultiplicative { degree })
        }
    }

    /// Row `index` of the k × k identity matrix.
    fn unit(&self, index: usize) -> impl Iterator<Item = F::Element> {
        let bits = [self.field().zero(), self.field().one()];
        (0..self.dimension()).map(move |i| bits[usize::from(i == index)])
    }

    /// The codeword of one message.
    ///
    /// # Errors
    ///
    /// If `message` is not k elements of the field.
    pub fn encode(&self, message: &[F::Element]) -> Result<Vec<F::Element>, Error> {
        check_symbols(self.field(), self.dimension(), message)?;
        Ok(self.columns.iter().map(|column| self.field().dot(column, message)).collect())
    }

    /// The n shards of k slices. Symbol i of the slices forms a message, and of the shards its codeword.
    ///
    /// # Errors
    ///
    /// As [`Encoding::encode_into`].
    pub fn encode_shards(&self, data: &[&[F::Element]]) -> Result<Vec<Vec<F::Element>>, Error> {
        shards::encode_all(self.length(), data, |slots| self.encode_into(data, slots))
    }

    /// Writes just the shards at the given positions.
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
        shards::multiply(self.field(), &self.columns, data, shards.iter_mut().collect())
    }
}

/// Two encodings are equal if their generator matrices are. Their codes may be equal without that.
impl<F: Field> PartialEq for Encoding<F> {
    fn eq(&self, other: &Self) -> bool {
        self.field() == other.field() && self.columns == other.columns
    }
}

impl<F: Field> Eq for Encoding<F> {}

#[cfg(test)]
mod tests {
    use ark_std::vec;
    use ppc_field::Gf2;

    use super::*;

    #[test]
    fn the_first_dependent_row_is_named() {
        let rows = vec![vec![1, 0, 1, 0], vec![0, 1, 1, 0], vec![1, 1, 0, 0], vec![0, 0, 0, 1]];
        assert_eq!(Encoding::new(Gf2, rows), Err(Error::DependentRow { row: 2 }));
        assert_eq!(Encoding::new(Gf2, vec![vec![1, 1]; 2]), Err(Error::DependentRow { row: 1 }));
        assert!(matches!(Encoding::new(Gf2, vec![]), Err(Error::Dimension { .. })));
    }

    #[test]
    fn one_code_has_many_encodings() {
        let given = Encoding::new(Gf2, vec![vec![1, 1, 0], vec![0, 1, 1]]).unwrap();
        let systematic = Encoding::systematic(given.code()).unwrap();
        assert_eq!(systematic.generator(), [[1, 0, 1], [0, 1, 1]]);
        assert!(given != systematic && given.code() == systematic.code());
        assert!(systematic.is_systematic() && !given.is_systematic());
    }
}
