//! What is done to the integers of one column in a block.

use num_bigint::{BigInt, BigUint};
use ppc_table::{Numbers, Values};

pub(crate) fn power_of_ten(exponent: u32) -> BigUint {
    BigUint::from(10u8).pow(exponent)
}

/// Whether there are `len` values, and the empty cells ascend and hold 0.
pub(super) fn is_well_formed(numbers: &Numbers, len: usize) -> bool {
    let is_zero = |&row: &usize| match &numbers.values {
        Values::Narrow(values) => values.get(row) == Some(&0),
        Values::Wide(values) => values.get(row) == Some(&BigInt::ZERO),
    };
    let values = match &numbers.values {
        Values::Narrow(values) => values.len(),
        Values::Wide(values) => values.len(),
    };
    values == len && numbers.empty.is_sorted_by(|a, b| a < b) && numbers.empty.iter().all(is_zero)
}

pub(super) fn blank(values: &mut Values, rows: &[usize]) {
    match values {
        Values::Narrow(values) => rows.iter().for_each(|&row| values[row] = 0),
        Values::Wide(values) => rows.iter().for_each(|&row| values[row] = BigInt::ZERO),
    }
}

/// Goes from one number of decimals to another, exactly. Fails with the first row that would need rounding.
pub(super) fn rescale(values: &mut Values, from: u32, to: u32) -> Result<(), usize> {
    if from == to {
        return Ok(());
    }
    if let Values::Narrow(narrow) = values
        && let Some(factor) = to.checked_sub(from).and_then(|more| 10i64.checked_pow(more))
        && narrow.iter().all(|value| value.checked_mul(factor).is_some())
    {
        narrow.iter_mut().for_each(|value| *value *= factor);
        return Ok(());
    }
    let mut wide = match std::mem::replace(values, Values::Wide(Vec::new())) {
        Values::Narrow(narrow) => narrow.into_iter().map(BigInt::from).collect(),
        Values::Wide(wide) => wide,
    };
    let power = BigInt::from(power_of_ten(from.abs_diff(to)));
    if to > from {
        wide.iter_mut().for_each(|value| *value *= &power);
    } else if let Some(row) = wide.iter().position(|value| value % &power != BigInt::ZERO) {
        return Err(row);
    } else {
        wide.iter_mut().for_each(|value| *value /= &power);
    }
    *values = Values::Wide(wide);
    Ok(())
}

/// The largest magnitude.
pub(crate) fn largest(values: &Values) -> BigUint {
    match values {
        Values::Narrow(values) => values.iter().map(|v| v.unsigned_abs()).max().unwrap_or(0).into(),
        Values::Wide(values) => {
            values.iter().map(BigInt::magnitude).max().cloned().unwrap_or_default()
        }
    }
}

/// The first row whose magnitude is above `limit`.
pub(crate) fn first_above(values: &Values, limit: &BigUint) -> Option<usize> {
    match values {
        Values::Narrow(values) => {
            let limit = u64::try_from(limit).ok()?;
            values.iter().position(|value| value.unsigned_abs() > limit)
        }
        Values::Wide(values) => values.iter().position(|value| value.magnitude() > limit),
    }
}
