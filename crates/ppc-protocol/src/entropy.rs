//! The information-theoretic rate of the paper's footnote: L · min H(X_v)/D.
//!
//! A product of uniform symbols is not uniform, so a result symbol carries less than one symbol of
//! information, and this rate is below the counted one. The distributions are counted exactly; only
//! the logarithms are floating-point.
//!
//! ```
//! use ppc_protocol::{entropy, ppc_field::Gf2, ppc_poly::{Names, Polynomial}};
//!
//! // The AND of two random bits is 1 in one case of four, which is 0.81 bits.
//! let product = Polynomial::parse("x*y", &Names::new(["x", "y"]))?;
//! assert_eq!(entropy::distribution(Gf2, &product)?, [3, 1]);
//! assert!((entropy::entropy(Gf2, &product)? - 0.811).abs() < 1e-3);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use std::collections::HashMap;

use itertools::Itertools;
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use ppc_field::Field;
use ppc_poly::{Candidates, FieldCandidates, FieldPolynomial, Polynomial};

use crate::{Error, error::ensure, limits::Limit};

/// The assignments that are evaluated at a time.
const CHUNK: usize = 4096;

/// How many assignments of the columns that `polynomial` uses give each value, in the order of
/// [`Field::nth`]: 0 … q − 1 in a prime field.
///
/// # Errors
///
/// If there are more than [`Limit::EntropyPoints`] assignments, or the polynomial has no value in
/// the field.
pub fn distribution<F: Field>(field: F, polynomial: &Polynomial) -> Result<Vec<u64>, Error> {
    distribution_in_field(&polynomial.reduce(field)?)
}

/// [`distribution`] for a polynomial with coefficients from the whole field.
///
/// # Errors
///
/// If there are more than [`Limit::EntropyPoints`] assignments, or a coefficient is not in the field.
pub fn distribution_in_field<F: Field>(polynomial: &FieldPolynomial<F>) -> Result<Vec<u64>, Error> {
    let field = polynomial.field();
    ensure(polynomial.is_over(field), "a coefficient is not in the polynomial's field")?;
    let used = polynomial.columns();
    let order = Limit::EntropyPoints.check(field.order())?;
    let points = Limit::EntropyPoints.check(BigUint::from(order).pow(used.len() as u32))?;
    let polynomial = polynomial.renumber_columns(|column| used.partition_point(|&c| c < column));

    let mut counts = HashMap::new();
    for start in (0..points).step_by(CHUNK) {
        // The digits of an assignment's number, to the base q, are the numbers of its elements.
        let chunk = start..points.min(start + CHUNK);
        let digits = |place: usize| {
            let unit = order.pow(place as u32);
            chunk.clone().map(|point| field.nth((point / unit) as u64)).collect_vec()
        };
        let columns = (0..used.len()).map(digits).collect_vec();
        let mut values = vec![field.zero(); chunk.len()];
        polynomial.evaluate(&mut values, &columns.iter().map(Vec::as_slice).collect_vec());
        values.into_iter().for_each(|value| *counts.entry(value).or_insert(0) += 1);
    }
    Ok((0..order as u64)
        .map(|number| counts.get(&field.nth(number)).copied().unwrap_or(0))
        .collect())
}

/// The entropy H(X) of `polynomial` on uniform, independent columns, in q-ary symbols.
///
/// # Errors
///
/// As [`distribution`].
pub fn entropy<F: Field>(field: F, polynomial: &Polynomial) -> Result<f64, Error> {
    entropy_in_field(&polynomial.reduce(field)?)
}

/// [`entropy`] for a polynomial with coefficients from the whole field.
///
/// # Errors
///
/// As [`distribution_in_field`].
pub fn entropy_in_field<F: Field>(polynomial: &FieldPolynomial<F>) -> Result<f64, Error> {
    let counts = distribution_in_field(polynomial)?;
    let total = counts.iter().sum::<u64>() as f64;
    // Equal counts are added as one term, which keeps the rounding error small in a large field.
    let mut nats = 0.0;
    for (values, &count) in counts.iter().filter(|&&count| count > 0).sorted().dedup_with_count() {
        nats += (values as u64 * count) as f64 / total * (total / count as f64).ln();
    }
    Ok(nats / (counts.len() as f64).ln())
}

/// A counted `rate` times the least entropy of a candidate.
///
/// # Errors
///
/// As [`distribution`], for any candidate.
pub fn information_rate<F: Field>(
    field: F,
    candidates: &Candidates,
    rate: &BigRational,
) -> Result<f64, Error> {
    information_rate_in_field(&candidates.reduce(field)?, rate)
}

/// [`information_rate`] for candidates with coefficients from the whole field.
///
/// # Errors
///
/// As [`distribution_in_field`], for any candidate.
pub fn information_rate_in_field<F: Field>(
    candidates: &FieldCandidates<F>,
    rate: &BigRational,
) -> Result<f64, Error> {
    let least = candidates.as_slice().iter().map(entropy_in_field).fold_ok(1.0, f64::min)?;
    Ok(least * rate.to_f64().unwrap_or(f64::NAN))
}
