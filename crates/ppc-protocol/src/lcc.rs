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
use ppc_poly::{FieldPolynomial, Polynomial};

use crate::{
    Decoder, Error, Query, Storage, Threats,
    construction::secret::varying_part,
    decoder::Affine,
    error::{check_degree, check_range, ensure},
    heard::Heard,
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
    check_degree(polynomial.degree(), storage.params().degree())?;
    let field = storage.field();
    // Terms that vanish in this field stay, so that all residues of a table are asked alike.
    let asked = polynomial.without_constant().reduce(field)?;
    let constant = Polynomial::constant(polynomial.constant_term()).reduce(field)?.constant_term();
    ask(storage, asked, constant, threats)
}

/// [`query`] for a polynomial with coefficients from the whole field.
///
/// # Errors
///
/// If the polynomial is over another field, or as [`query`].
pub fn query_in_field<F: Field>(
    storage: &Storage<F>,
    polynomial: &FieldPolynomial<F>,
    threats: Threats,
) -> Result<(Vec<Query<F>>, Decoder<F>), Error> {
    let same_field = polynomial.is_over(storage.field());
    ensure(same_field, "the polynomial is over another field than the storage")?;
    let asked = varying_part(polynomial);
    check_degree(asked.degree(), storage.params().degree())?;
    ask(storage, asked, polynomial.constant_term(), threats)
}

/// The constant is added at home, so that padding decodes to zero and can be checked.
fn ask<F: Field>(
    storage: &Storage<F>,
    asked: FieldPolynomial<F>,
    constant: F::Element,
    threats: Threats,
) -> Result<(Vec<Query<F>>, Decoder<F>), Error> {
    let field = storage.field();
    let params = storage.params();
    let dimension = params.dimension_at(asked.degree());
    let spare = params.shards() - dimension;
    check_range("offline plus twice the faulty servers", threats.redundancy(), 0, spare)?;

    let queries = Query::plain(field, 0..params.shards(), vec![asked]);
    let storage = storage.clone();
    let decode = move |heard: &mut Heard<'_, F>| {
        heard.keep_right(&storage, dimension)?;
        storage.interpolate_rows(heard.first_stripe(), heard.answers())
    };
    let affine = Affine::new(field.one(), constant);
    let decoder = Decoder::new(&queries, params.data_shards(), threats, Box::new(decode), affine);
    Ok((queries, decoder))
}
