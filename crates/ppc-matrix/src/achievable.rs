use core::{fmt, ops::Deref};

use ppc_codes::{DecodingCode, ppc_field::Field};

use crate::{Error, RateMatrix, Rule, search};

/// The steps of [`AchievableRateMatrix::search`]: a few seconds at most, in a small field.
const STEPS: u64 = 1 << 30;

/// The paper's *PPC achievable rate matrix* Λ: all columns have κ ones, and each row is an
/// information set of the decoding code that it was checked against.
///
/// ```
/// use ppc_matrix::{AchievableRateMatrix, ppc_codes::ReedSolomon, ppc_field::Gf256};
///
/// // The paper's Example 1.
/// let code = ReedSolomon::lagrange(Gf256::new(), 4, 2)?.decoding_code(2);
/// let matrix = AchievableRateMatrix::cyclic(&code)?;
/// assert_eq!(matrix.to_string(), "1 1 1 0\n1 1 0 1\n1 0 1 1\n0 1 1 1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AchievableRateMatrix(RateMatrix);

impl AchievableRateMatrix {
    /// Checks `matrix` against the information sets of `code`.
    ///
    /// # Errors
    ///
    /// With the first column or row that breaks the definition.
    pub fn new<F: Field>(matrix: RateMatrix, code: &DecodingCode<F>) -> Result<Self, Error> {
        matrix.check_against(Rule::achievable(code.dimension()), code)?;
        Ok(Self(matrix))
    }

    /// The matrix of Theorem 1, as [`RateMatrix::cyclic`] builds it.
    ///
    /// # Errors
    ///
    /// If one of its rows is no information set, which cannot happen for an MDS code, or there are
    /// over 4096 servers.
    pub fn cyclic<F: Field>(code: &DecodingCode<F>) -> Result<Self, Error> {
        Self::new(RateMatrix::cyclic(code.length(), code.dimension())?, code)
    }

    /// Finds a matrix with the fewest rows that any can have, n/gcd(n, k̃), within 2³⁰ steps. It is
    /// the cyclic one if that is achievable.
    ///
    /// ```
    /// use ppc_matrix::{AchievableRateMatrix, Error, ppc_codes::{DecodingCode, Encoding}, ppc_field::Gf2};
    ///
    /// // (a, b, a + b, a)
    /// let encoding = Encoding::new(Gf2, vec![vec![1, 0, 1, 1], vec![0, 1, 1, 0]])?;
    /// let linear = AchievableRateMatrix::search(&DecodingCode::new(&encoding, 1)?)?;
    /// assert_eq!(linear.rows(), [[0, 1], [2, 3]]);
    ///
    /// // At degree 2 each row needs servers 1 and 2, but only one of 0 and 3.
    /// let quadratic = AchievableRateMatrix::search(&DecodingCode::new(&encoding, 2)?);
    /// assert!(matches!(quadratic, Err(Error::NoneExists { crowded, .. }) if crowded == [0, 3]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`AchievableRateMatrix::search_within`].
    pub fn search<F: Field>(code: &DecodingCode<F>) -> Result<Self, Error> {
        Self::search_within(code, STEPS)
    }

    /// As [`AchievableRateMatrix::search`], with your own bound. A step is about one product in the
    /// field. The steps needed grow as a polynomial in n.
    ///
    /// # Errors
    ///
    /// [`Error::NoneExists`] proves that no matrix of any size exists. [`Error::GaveUp`] proves
    /// nothing. Also if there are over 4096 servers.
    pub fn search_within<F: Field>(code: &DecodingCode<F>, steps: u64) -> Result<Self, Error> {
        // Every achievable matrix has the cyclic one's ratio κ/ν, and none has fewer rows.
        let cyclic = RateMatrix::cyclic(code.length(), code.dimension())?;
        // Any k̃ positions of an MDS code are an information set, so there is nothing to search for.
        if code.as_reed_solomon().is_some() {
            return Ok(Self(cyclic));
        }
        let rows = search::partition(&code.to_linear(), cyclic.rows().len(), steps)?;
        Ok(Self(RateMatrix::from_rows(code.length(), rows)))
    }
}

impl Deref for AchievableRateMatrix {
    type Target = RateMatrix;

    fn deref(&self) -> &RateMatrix {
        &self.0
    }
}

impl From<AchievableRateMatrix> for RateMatrix {
    fn from(matrix: AchievableRateMatrix) -> Self {
        matrix.0
    }
}

impl fmt::Display for AchievableRateMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
