use core::{fmt, ops::Deref};

use ppc_codes::{DecodingCode, ppc_field::Field};

use crate::{Error, RateMatrix, Rule};

/// The paper's *PPC systematic achievable rate matrix* Λˢ: all columns have κ ones, each of the
/// first κ rows holds an information set of the decoding code that it was checked against, and each
/// other row is the k systematic servers.
///
/// ```
/// use ppc_matrix::{SystematicRateMatrix, ppc_codes::ReedSolomon, ppc_field::Gf256};
///
/// // The paper's Example 2.
/// let code = ReedSolomon::systematic(Gf256::new(), 4, 2)?.decoding_code(2);
/// let matrix = SystematicRateMatrix::cyclic(&code)?;
/// assert_eq!(matrix.to_string(), "1 0 1 1\n0 1 1 1\n1 1 0 0");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SystematicRateMatrix(RateMatrix);

impl SystematicRateMatrix {
    /// Checks `matrix` against the information sets of `code`.
    ///
    /// # Errors
    ///
    /// If the encoding is not systematic, or with the first column or row that breaks the definition.
    pub fn new<F: Field>(matrix: RateMatrix, code: &DecodingCode<F>) -> Result<Self, Error> {
        matrix.check_against(Rule::systematic(code.data_shards(), code.dimension()), code)?;
        Ok(Self(matrix))
    }

    /// The matrix of Theorem 2, as [`RateMatrix::systematic`] builds it.
    ///
    /// # Errors
    ///
    /// As [`SystematicRateMatrix::new`], or if there are over 4096 servers. Every systematic MDS
    /// code passes.
    pub fn cyclic<F: Field>(code: &DecodingCode<F>) -> Result<Self, Error> {
        Self::new(
            RateMatrix::systematic(code.length(), code.data_shards(), code.dimension())?,
            code,
        )
    }
}

impl Deref for SystematicRateMatrix {
    type Target = RateMatrix;

    fn deref(&self) -> &RateMatrix {
        &self.0
    }
}

impl From<SystematicRateMatrix> for RateMatrix {
    fn from(matrix: SystematicRateMatrix) -> Self {
        matrix.0
    }
}

impl fmt::Display for SystematicRateMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
