use std::{any::Any, fmt};

use ppc_field::Field;

use super::secret::Secret;
use crate::{Coins, Error, Query, decoder::Decode, heard::Heard};

/// A scheme that is fitted to a setting, and makes its queries. See the [module](super) for an example.
///
/// It must not change from one query to the next, and all its randomness must come from the coins.
pub trait Ask<F: Field>: Any + Send + Sync {
    /// The queries for one secret, and the way to decode their answers.
    ///
    /// # Errors
    ///
    /// If they cannot be built. An error must not depend on the secret.
    fn query(&self, secret: &Secret<F>, coins: &mut Coins<'_>) -> Result<Asked<F>, Error>;

    /// The same for a table that is stored in several fields, with one image of the secret in each.
    /// By default each field has draws of its own.
    ///
    /// # Errors
    ///
    /// As [`Ask::query`].
    fn query_each(
        &self,
        secrets: &[Secret<F>],
        coins: &mut Coins<'_>,
    ) -> Result<Vec<Asked<F>>, Error> {
        secrets.iter().map(|secret| self.query(secret, coins)).collect()
    }
}

/// The two halves of a query over one field: what is sent, and what stays with the client.
pub struct Asked<F: Field> {
    pub(super) queries: Vec<Query<F>>,
    pub(super) decode: Decode<F>,
}

impl<F: Field> Asked<F> {
    /// `queries` has one query for each server of the design, ascending.
    ///
    /// `decode` gives the secret's value on every row of a segment, padding included: k rows for each
    /// stripe of each period. It owns whatever it needs of the draws.
    pub fn new(
        queries: Vec<Query<F>>,
        decode: impl Fn(&mut Heard<'_, F>) -> Result<Vec<F::Element>, Error> + Send + Sync + 'static,
    ) -> Self {
        Self { queries, decode: Box::new(decode) }
    }
}

impl<F: Field> fmt::Debug for Asked<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Asked").finish_non_exhaustive()
    }
}
