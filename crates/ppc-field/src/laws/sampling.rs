//! `fill_uniform` against the uniform distribution. Privacy rests on it, and no result shows a fault.

use ark_std::{rand::rngs::StdRng, vec, vec::Vec};
use num_bigint::BigUint;

use super::{Violation, require};
use crate::Field;

const DRAWS: usize = 1 << 14;

/// The largest field in which each element is drawn often enough to be counted.
const COUNTED: usize = 300;

pub(super) fn check<F: Field>(field: F, rng: &mut StdRng) -> Result<(), Violation> {
    let mut draws = vec![field.zero(); DRAWS];
    field.fill_uniform(&mut draws, rng);
    require(field.contains(&draws), "samples are in the field", format_args!("{DRAWS} draws"))?;

    let order = field.order();
    let numbers: Vec<BigUint> = draws.iter().map(|&draw| field.lift(draw)).collect();
    // Counting each bit finds a sampler that fills only the low part of a wide element.
    for bit in 0..order.bits() {
        let count = numbers.iter().filter(|number| number.bit(bit)).count();
        let witness = format_args!("bit {bit}, which was set in {count} of {DRAWS} draws");
        let fair = is_plausible(count, &with_bit(&order, bit), &order);
        require(fair, "sampling is uniform", witness)?;
    }
    if let Ok(elements @ ..=COUNTED) = usize::try_from(&order) {
        for element in (0..elements).map(|i| field.nth(i as u64)) {
            let count = draws.iter().filter(|&&draw| draw == element).count();
            let witness = format_args!("{element:?}, which came in {count} of {DRAWS} draws");
            require(is_plausible(count, &1u8.into(), &order), "sampling is uniform", witness)?;
        }
    }
    Ok(())
}

/// How many numbers below `order` have this bit set.
fn with_bit(order: &BigUint, bit: u64) -> BigUint {
    // The bit is set in the second half of each period.
    let half = BigUint::from(1u8) << bit;
    let period = &half << 1;
    let unfinished: BigUint = order % &period;
    order / period * &half + unfinished.max(half.clone()) - half
}

/// Whether `count` is within six standard deviations, for an event of `cases` elements.
fn is_plausible(count: usize, cases: &BigUint, order: &BigUint) -> bool {
    let expected = usize::try_from(cases * DRAWS / order).unwrap_or(DRAWS);
    // The variance is below the mean. The 2 covers rounding, and the long tail of a rare event.
    count.abs_diff(expected).pow(2) <= 36 * (expected + 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_with_a_bit_are_counted_exactly() {
        for order in 1..70u32 {
            for bit in 0..8 {
                let count = (0..order).filter(|number| number >> bit & 1 == 1).count();
                assert_eq!(with_bit(&order.into(), bit), count.into());
            }
        }
    }
}
