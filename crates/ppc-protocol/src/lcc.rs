//! Lagrange coded computing: a **public** polynomial, from servers that may straggle or lie.
//!
//! Each server evaluates the polynomial on its shard, and any k̃ right answers determine the result.
//! The query shows the polynomial to everyone, which is why this is not among the schemes.
//!
//! ```
//! use ppc_protocol::{Answer, Params, Storage, Threats, lcc, ppc_field::Residue};
//! use ppc_protocol::ppc_poly::{Names, Polynomial};
//!
//! let storage = Storage::new(Residue::new(101)?, Params::new(6, 2, 2)?)?;
//! let shards = storage.encode(&[[1, 2, 3], [4, 5, 6]], &mut ppc_protocol::rand::rngs::OsRng)?;
//! let polynomial = Polynomial::parse("x*y + 1", &Names::new(["x", "y"]))?;
//! let threats = Threats::default().with_offline(1).with_faulty(1);
//! let (queries, decoder) = lcc::query(&storage, &polynomial, threats)?;
//!
//! // Server 0 straggles, and server 5 lies.
//! let mut answers = vec![Answer::new(5, vec![0, 0])];
//! for query in &queries[1..5] {
//!     answers.push(query.answer(&shards[query.server()])?);
//! }
//! let decoded = decoder.decode(0..3, &answers)?;
//! assert_eq!((decoded.values, decoded.faulty), (vec![5, 11, 19], vec![5]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use ppc_field::Field;
use ppc_poly::Polynomial;

use crate::{
    Decoder, Error, Query, Storage, Threats,
    decoder::{Decode, Heard},
    error::check_range,
    query::{Body, sums::Sums},
    scheme::element,
    task::check_degree,
};

/// A query for each server, and the decoder. Collusion plays no part.
///
/// # Errors
///
/// If the polynomial is above the storage's degree or has no value in the field, or if there are
/// fewer than k̃ + s + 2b servers.
pub fn query<F: Field>(
    storage: &Storage<F>,
    polynomial: &Polynomial,
    threats: Threats,
) -> Result<(Vec<Query<F>>, Decoder<F>), Error> {
    let (field, params) = (storage.field(), storage.params());
    check_degree(polynomial.degree(), params.degree())?;
    let dimension = params.dimension_at(polynomial.degree());
    check_range(
        "offline plus twice the faulty servers",
        threats.redundancy(),
        0,
        params.shards() - dimension,
    )?;
    let body = Body::Sums(Sums::plain(vec![polynomial.without_constant().reduce(field)?]));
    let queries: Vec<_> =
        (0..params.shards()).map(|server| Query { field, server, body: body.clone() }).collect();
    let affine = [field.one(), element(field, &polynomial.constant_term())?];
    let decoder =
        Decoder::new(storage, threats, &queries, Box::new(Interpolate { dimension }), affine);
    Ok((queries, decoder))
}

struct Interpolate {
    dimension: usize,
}

impl<F: Field> Decode<F> for Interpolate {
    fn decode(
        &self,
        storage: &Storage<F>,
        first_stripe: u64,
        _: usize,
        heard: &mut Heard<'_, F>,
    ) -> Result<Vec<F::Element>, Error> {
        heard.keep_right(storage, self.dimension)?;
        storage.interpolate_rows(first_stripe, &heard.answers)
    }
}
