//! The largest magnitude and the most decimals among some numbers.

use num_bigint::{BigInt, BigUint};

use crate::decimal::{Decimal, POWERS};

/// The sizes of some numbers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extent {
    /// The largest magnitude of plain digits at each scale.
    plain: [u64; POWERS.len()],
    other: Decimal,
    /// The most decimals, without zeros at the end.
    pub(crate) scale: u32,
}

impl Extent {
    #[inline(always)]
    pub(crate) fn add_plain(&mut self, digits: i64, scale: u32) {
        let largest = &mut self.plain[scale as usize];
        *largest = digits.unsigned_abs().max(*largest);
        while scale > self.scale && digits % POWERS[(scale - self.scale) as usize] != 0 {
            self.scale += 1;
        }
    }

    pub(crate) fn add(&mut self, decimal: Decimal) {
        match i64::try_from(&decimal.digits) {
            Ok(digits) if (decimal.scale as usize) < POWERS.len() => {
                self.add_plain(digits, decimal.scale)
            }
            _ => {
                self.scale = self.scale.max(decimal.scale);
                if decimal.is_larger_in_magnitude(&self.other) {
                    self.other = decimal;
                }
            }
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.plain = std::array::from_fn(|scale| self.plain[scale].max(other.plain[scale]));
        self.scale = self.scale.max(other.scale);
        if other.other.digits.bits() > 0 {
            self.add(other.other.clone());
        }
    }

    /// The largest magnitude, in units of 10^−`scale`.
    pub(crate) fn bound(&self, scale: u32) -> BigUint {
        let plain = self
            .plain
            .iter()
            .zip(0..)
            .filter(|(digits, _)| **digits > 0)
            .map(|(&digits, scale)| Decimal { digits: BigInt::from(digits), scale });
        plain
            .chain([self.other.clone()])
            .map(|decimal| decimal.at_scale(scale).into_parts().1)
            .max()
            .unwrap_or_default()
    }
}
