//! The information-theoretic rate of the paper's footnote: L · min H(X_v)/D.
//!
//! A product of uniform symbols is not uniform, so a result symbol carries less than one symbol of
//! information, and this rate is below the counted one. The distributions are counted exactly; only
//! the logarithms are floating-point.

use itertools::Itertools;
use num_bigint::BigUint;
use num_rational::BigRational;
use num_traits::ToPrimitive;
use ppc_field::Field;
use ppc_poly::{Candidates, Polynomial};

use crate::{Error, limits::Limit};

/// How many assignments of the columns that `polynomial` uses give each value 0 … q − 1.
///
/// # Errors
///
/// If there are more than [`Limit::EntropyPoints`] assignments, or the polynomial has no value in
/// the field.
pub fn distribution<F: Field>(field: F, polynomial: &Polynomial) -> Result<Vec<u64>, Error> {
    let used = polynomial.columns();
    let order = Limit::EntropyPoints.check(field.modulus())?;
    let points = Limit::EntropyPoints.check(BigUint::from(order).pow(used.len() as u32))?;
    let polynomial = polynomial
        .renumber_columns(|column| used.partition_point(|&other| other < column))
        .reduce(field)?;

    let mut counts = std::collections::HashMap::new();
    for start in (0..points).step_by(4096) {
        let chunk = start..points.min(start + 4096);
        let digits = |place: usize| {
            chunk
                .clone()
                .map(|point| field.element((point / order.pow(place as u32)) as u64))
                .collect_vec()
        };
        let columns = (0..used.len()).map(digits).collect_vec();
        let mut values = vec![field.zero(); chunk.len()];
        polynomial.evaluate(&mut values, &columns.iter().map(Vec::as_slice).collect_vec());
        values.into_iter().for_each(|value| *counts.entry(value).or_insert(0) += 1);
    }
    Ok((0..order as u64)
        .map(|value| counts.get(&field.element(value)).copied().unwrap_or(0))
        .collect())
}

/// The entropy H(X) of `polynomial` on uniform, independent columns, in q-ary symbols.
///
/// # Errors
///
/// As [`distribution`].
pub fn entropy<F: Field>(field: F, polynomial: &Polynomial) -> Result<f64, Error> {
    let counts = distribution(field, polynomial)?;
    let total = counts.iter().sum::<u64>() as f64;
    let repeats = counts.iter().filter(|&&count| count > 0).sorted().dedup_with_count();
    let nats: f64 = repeats
        .map(|(values, &count)| {
            (values as u64 * count) as f64 / total * (total / count as f64).ln()
        })
        .sum();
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
    let least = candidates
        .as_slice()
        .iter()
        .map(|candidate| entropy(field, candidate))
        .fold_ok(1.0, f64::min)?;
    Ok(least * rate.to_f64().unwrap_or(f64::NAN))
}
