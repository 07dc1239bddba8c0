use std::sync::Arc;

use itertools::Itertools;
use ppc_codes::{DecodingCode, Encoding};
use ppc_field::Field;

use super::{shard::Shard, strided::gather};
use crate::{
    Error, Params,
    error::{check_range, ensure},
};

/// The code of a table, where that is any linear code. The multi-round schemes run on it, through
/// [`Scheme::on_code`](crate::Scheme::on_code).
///
/// Each column is cut into stripes of k rows, and server j stores symbol j of each stripe's codeword.
///
/// ```
/// use ppc_protocol::{LinearStorage, ppc_codes::Encoding, ppc_field::Gf2};
///
/// // (a, b) is stored as (a, b, a + b).
/// let encoding = Encoding::new(Gf2, vec![vec![1, 0, 1], vec![0, 1, 1]])?;
/// let storage = LinearStorage::new(encoding, 2)?;
/// assert_eq!(storage.encode(&[[1, 0, 1, 1]])?[2].columns(), [[1, 0]]);
/// assert_eq!(storage.decoding_code().dimension(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct LinearStorage<F: Field> {
    encoding: Arc<Encoding<F>>,
    /// For each degree from 1 to g. A sum of a lower degree lies in a smaller code.
    decoding_codes: Arc<[DecodingCode<F>]>,
}

impl<F: Field> LinearStorage<F> {
    /// Storage by `encoding`, for polynomials up to `degree` g.
    ///
    /// # Errors
    ///
    /// If a number is out of range, or the encoding is not multiplicative up to `degree`: a product
    /// of codewords must determine the product of their messages.
    pub fn new(encoding: Encoding<F>, degree: usize) -> Result<Self, Error> {
        check_range("the degree", degree, 1, ppc_poly::MAX_DEGREE)?;
        check_range("the number of shards", encoding.length(), 1, Params::MAX_SHARDS)?;
        let decoding_codes = (1..=degree).map(|d| DecodingCode::new(&encoding, d)).try_collect()?;
        Ok(Self { encoding: Arc::new(encoding), decoding_codes })
    }

    /// The field.
    pub fn field(&self) -> F {
        self.encoding.field()
    }

    /// The encoding.
    pub fn encoding(&self) -> &Encoding<F> {
        &self.encoding
    }

    /// The highest degree that can be asked (g).
    pub fn degree(&self) -> usize {
        self.decoding_codes.len()
    }

    /// The code in which the servers' values of any polynomial up to degree g lie.
    pub fn decoding_code(&self) -> &DecodingCode<F> {
        self.decoding_code_at(self.degree())
    }

    /// `degree` is from 1 to g.
    pub(crate) fn decoding_code_at(&self, degree: usize) -> &DecodingCode<F> {
        &self.decoding_codes[degree - 1]
    }

    /// The n shards of a table. A partial last stripe is filled with zeros.
    ///
    /// # Errors
    ///
    /// If the columns differ in length, or a value is not in the field.
    pub fn encode(&self, columns: &[impl AsRef<[F::Element]>]) -> Result<Vec<Shard<F>>, Error> {
        let columns = columns.iter().map(AsRef::as_ref);
        ensure(columns.clone().map(<[_]>::len).all_equal(), "columns must be equally long")?;
        let k = self.encoding.dimension();
        let mut shards = vec![Shard::new(Vec::new()); self.encoding.length()];
        for rows in columns {
            let message = (0..k).map(|i| gather(rows, i, k, rows.len().div_ceil(k))).collect_vec();
            let coded =
                self.encoding.encode_shards(&message.iter().map(Vec::as_slice).collect_vec())?;
            shards.iter_mut().zip(coded).for_each(|(shard, column)| shard.push(column));
        }
        Ok(shards)
    }
}
