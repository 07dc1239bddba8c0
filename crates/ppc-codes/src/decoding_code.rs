use ark_std::{sync::Arc, vec::Vec};
use ppc_field::{Field, Span};

use crate::{
    Encoding, Error, LinearCode, Recovery, ReedSolomon, check::check_positions, shards::transpose,
};

/// The code in which the servers' answers lie: D = C + C^★2 + … + C^★g.
///
/// If each server evaluates one polynomial of degree at most g, without a constant term, on its own
/// shards, the results form a word of D. When C has the all-ones word, D is C^★g, the paper's C̃.
/// A value of this type also proves that such a word determines the polynomial's values on the
/// messages.
///
/// ```
/// use ppc_codes::{DecodingCode, Encoding, ppc_field::{Field, Residue}, star};
///
/// // (a, b, a + b, a + 2b)
/// let field = Residue::new(7)?;
/// let encoding = Encoding::new(field, vec![vec![1, 0, 1, 1], vec![0, 1, 1, 2]])?;
/// let decoding = DecodingCode::new(&encoding, 2)?;
/// assert_eq!(decoding.dimension(), 4);
///
/// let answers = star(field, &encoding.encode(&[2, 3])?, &encoding.encode(&[3, 4])?)?;
/// let recovery = decoding.recovery(&[0, 1, 2, 3])?;
/// let products = [0, 1].map(|i| field.dot(&recovery.message_weights(i), &answers));
/// assert_eq!(products, [6, 12 % 7]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct DecodingCode<F: Field> {
    field: F,
    length: usize,
    dimension: usize,
    data_shards: usize,
    degree: usize,
    systematic: bool,
    form: Form<F>,
}

#[derive(Clone, Debug)]
enum Form<F: Field> {
    /// A star power, whose message points start with those of the storage code.
    ReedSolomon(Arc<ReedSolomon<F>>),
    /// The n columns of a generator matrix, and then k more for the values that each row stands for.
    Columns(Arc<[Vec<F::Element>]>),
}

impl<F: Field> ReedSolomon<F> {
    /// The decoding code for polynomials of up to this degree, without any elimination. It is the
    /// [star power](ReedSolomon::star_power), by the paper's Proposition 1. Degree 0 counts as 1.
    ///
    /// ```
    /// use ppc_codes::{ReedSolomon, ppc_field::Gf256};
    ///
    /// let decoding = ReedSolomon::systematic(Gf256::new(), 5, 2)?.decoding_code(2);
    /// assert_eq!([decoding.length(), decoding.dimension()], [5, 3]);
    /// assert!(decoding.is_information_set(&[4, 0, 2]));
    /// # Ok::<(), ppc_codes::Error>(())
    /// ```
    pub fn decoding_code(&self, degree: usize) -> DecodingCode<F> {
        let degree = degree.max(1);
        let power = self.star_power(degree);
        DecodingCode {
            field: self.field(),
            length: self.length(),
            dimension: power.dimension(),
            data_shards: self.dimension(),
            degree,
            systematic: self.is_systematic(),
            form: Form::ReedSolomon(Arc::new(power)),
        }
    }
}

impl<F: Field> DecodingCode<F> {
    /// The decoding code of `encoding` for polynomials of up to this degree. Degree 0 counts as 1.
    ///
    /// # Errors
    ///
    /// If the encoding is not [multiplicative](Encoding::is_multiplicative) at this degree.
    pub fn new(encoding: &Encoding<F>, degree: usize) -> Result<Self, Error> {
        let degree = degree.max(1);
        let rows = encoding.extended_products(degree)?;
        let columns = transpose(&rows, encoding.length() + encoding.dimension());
        Ok(Self {
            field: encoding.field(),
            length: encoding.length(),
            dimension: rows.len(),
            data_shards: encoding.dimension(),
            degree,
            systematic: encoding.is_systematic(),
            form: Form::Columns(columns.into()),
        })
    }

    /// The field.
    pub fn field(&self) -> F {
        self.field
    }

    /// The symbols in a word, one from each server (n).
    pub fn length(&self) -> usize {
        self.length
    }

    /// The size of an information set (k̃).
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The symbols in a message of the storage code (k).
    pub fn data_shards(&self) -> usize {
        self.data_shards
    }

    /// The highest degree of a polynomial whose answers it holds (g).
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// Whether the first k symbols of a word are the values on the message.
    pub fn is_systematic(&self) -> bool {
        self.systematic
    }

    /// The same code as a star power, if it came from [`ReedSolomon::decoding_code`]. Any k̃
    /// positions of such a code are an information set.
    pub fn as_reed_solomon(&self) -> Option<&ReedSolomon<F>> {
        match &self.form {
            Form::ReedSolomon(code) => Some(code),
            Form::Columns(_) => None,
        }
    }

    /// The same code as a general linear code.
    pub fn to_linear(&self) -> LinearCode<F> {
        match &self.form {
            Form::ReedSolomon(code) => code.to_linear(),
            Form::Columns(columns) => {
                let rows = transpose(&columns[..self.length], self.dimension);
                LinearCode::of_checked(self.field, self.length, rows)
            }
        }
    }

    /// Whether the symbols at `positions` determine a word, and none of them is spare.
    pub fn is_information_set(&self, positions: &[usize]) -> bool {
        positions.len() == self.dimension && self.holds_information_set(positions)
    }

    /// Whether `positions` are valid, and their symbols determine a word.
    pub fn holds_information_set(&self, positions: &[usize]) -> bool {
        if check_positions(self.length, positions.iter().copied()).is_err() {
            return false;
        }
        match &self.form {
            Form::ReedSolomon(_) => positions.len() >= self.dimension,
            Form::Columns(columns) => {
                let mut span = Span::new(self.field);
                positions.iter().any(|&j| span.insert(&columns[j]) && span.rank() == self.dimension)
            }
        }
    }

    /// How to recover words from the symbols at `known`. Of these positions it takes each one that
    /// tells something new, in the order given.
    ///
    /// # Errors
    ///
    /// If a position is invalid, or they hold no information set.
    pub fn recovery(&self, known: &[usize]) -> Result<Recovery<F>, Error> {
        check_positions(self.length, known.iter().copied())?;
        match &self.form {
            Form::ReedSolomon(code) => {
                Recovery::by_interpolation(code.clone(), self.data_shards, known)
            }
            Form::Columns(columns) => {
                Recovery::by_elimination(self.field, columns.clone(), self.data_shards, known)
            }
        }
    }
}
