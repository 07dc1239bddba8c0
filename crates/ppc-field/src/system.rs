use ark_std::{vec, vec::Vec};
use num_bigint::{BigInt, BigUint};

use crate::{Error, Field, Residue};

/// Several [`Residue`] fields, which together hold wide signed integers.
///
/// ```
/// use ppc_field::{Integers, ResidueSystem};
///
/// // −30 is 3 modulo 11 and 5 modulo 7.
/// let system = ResidueSystem::new(&[11, 7])?;
/// assert_eq!(system.recombine(&[&[3], &[5]]), Integers::Narrow(vec![-30]));
/// # Ok::<(), ppc_field::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResidueSystem {
    /// In descending order of their primes.
    fields: Vec<Residue>,
    /// For each field, what gives its mixed-radix digit from its residue and the digits of the
    /// smaller primes (Garner's algorithm).
    garner: Vec<Vec<u32>>,
}

/// Recombined integers, in the narrowest form that holds them all.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Integers {
    /// All fit in 128 bits.
    Narrow(Vec<i128>),
    /// Some do not.
    Wide(Vec<BigInt>),
}

impl Integers {
    /// Whether none has a magnitude above `bound`.
    pub fn are_within(&self, bound: &BigUint) -> bool {
        match self {
            Self::Narrow(values) => {
                // A bound that does not fit is above every narrow value.
                let bound = u128::try_from(bound).unwrap_or(u128::MAX);
                values.iter().all(|value| value.unsigned_abs() <= bound)
            }
            Self::Wide(values) => values.iter().all(|value| value.magnitude() <= bound),
        }
    }

    /// The integers as `BigInt`s.
    pub fn into_wide(self) -> Vec<BigInt> {
        match self {
            Self::Narrow(values) => values.into_iter().map(BigInt::from).collect(),
            Self::Wide(values) => values,
        }
    }
}

impl ResidueSystem {
    /// The widest system, in bits.
    pub const MAX_BITS: u64 = 4000;
    const MAX_PRIMES: usize = Self::MAX_BITS as usize / 30 + 1;

    /// The fewest of the largest primes below 2³⁰ that hold every integer of `bits` bits, sign
    /// included.
    ///
    /// # Errors
    ///
    /// If `bits` is past [`ResidueSystem::MAX_BITS`].
    pub fn with_bits(bits: u64) -> Result<Self, Error> {
        if bits > Self::MAX_BITS {
            return Err(Error::TooWide { bits, limit: Self::MAX_BITS });
        }
        // The product of r of these primes is just below 2^(30r).
        let primes = (0..1 << 30).rev().filter(|&p| Residue::new(p).is_ok());
        Self::new(&primes.take(bits as usize / 30 + 1).collect::<Vec<_>>())
    }

    /// The system of the given primes.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to 134 of them, descending, and each is an odd prime below 2³⁰.
    pub fn new(primes: &[u32]) -> Result<Self, Error> {
        let invalid = Error::Primes { limit: Self::MAX_PRIMES };
        if !(1..=Self::MAX_PRIMES).contains(&primes.len()) || !primes.is_sorted_by(|a, b| a > b) {
            return Err(invalid);
        }
        let fields = primes.iter().map(|&p| Residue::new(p)).collect::<Result<Vec<_>, _>>()?;
        let mut garner = Vec::new();
        for (i, field) in fields.iter().enumerate() {
            // A digit is the residue less what the lower digits give, over its place value.
            let mut places = Vec::new();
            let mut place = 1;
            for &smaller in primes[i + 1..].iter().rev() {
                places.push(field.neg(place));
                place = field.mul(place, smaller);
            }
            places.push(1);
            let scale = field.inverse(place).ok_or(invalid.clone())?;
            garner.push(places.into_iter().map(|x| field.mul(x, scale)).collect());
        }
        Ok(Self { fields, garner })
    }

    /// The system of the first `count` primes, for integers that need fewer residues.
    ///
    /// ```
    /// use ppc_field::ResidueSystem;
    ///
    /// assert_eq!(ResidueSystem::with_bits(200)?.prefix(2)?, ResidueSystem::with_bits(59)?);
    /// # Ok::<(), ppc_field::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `count` is zero, or more than the system has.
    pub fn prefix(&self, count: usize) -> Result<Self, Error> {
        let fields = self.fields.get(..count).filter(|fields| !fields.is_empty());
        let fields = fields.ok_or(Error::Primes { limit: self.fields.len() })?;
        // Garner's constants involve the smaller primes, so they cannot be kept.
        Self::new(&fields.iter().map(Residue::prime).collect::<Vec<_>>())
    }

    /// One field for each prime, the largest first.
    pub fn fields(&self) -> &[Residue] {
        &self.fields
    }

    /// The largest magnitude that the system holds: half of the primes' product, rounded down.
    pub fn capacity(&self) -> BigUint {
        self.fields.iter().map(Field::modulus).product::<BigUint>() >> 1
    }

    /// The width in bits, sign included, of the integers that all fit, up to the limit.
    pub fn bits(&self) -> u64 {
        self.capacity().bits().min(Self::MAX_BITS)
    }

    /// The integers within ± [`ResidueSystem::capacity`] that have these residues.
    ///
    /// # Panics
    ///
    /// Unless there is one slice for each field, and all are equally long.
    pub fn recombine(&self, residues: &[&[u32]]) -> Integers {
        assert_eq!(residues.len(), self.fields.len(), "one slice is needed for each prime");
        let len = residues[0].len();
        // Adding the capacity makes every value non-negative. Its residues and its mixed-radix
        // digits are all (p − 1)/2. Smaller primes go first, so a digit is in every later field.
        let mut digits: Vec<Vec<u32>> = Vec::new();
        for ((field, garner), residue) in self.fields.iter().zip(&self.garner).zip(residues).rev() {
            let shifted: Vec<u32> =
                residue.iter().map(|&x| field.add(x, field.prime() / 2)).collect();
            let inputs: Vec<&[u32]> = digits.iter().chain([&shifted]).map(Vec::as_slice).collect();
            let mut digit = vec![0; len];
            field.linear_combination(&mut digit, garner, &inputs);
            digits.push(digit);
        }
        let places =
            || self.fields.iter().map(|field| i64::from(field.prime())).zip(digits.iter().rev());

        let mut narrow = vec![0i128; len];
        let fits = places().enumerate().all(|(place, (prime, digit))| {
            // A value below 2⁹⁶ has room for one more digit, and three digits stay below that.
            let room = place <= 3 || narrow.iter().all(|value| value.unsigned_abs() >> 96 == 0);
            for (value, &digit) in narrow.iter_mut().zip(digit).take_while(|_| room) {
                // Taking (p − 1)/2 off each digit takes the capacity off the whole again.
                *value =
                    *value * i128::from(prime as u32) + i128::from(i64::from(digit) - prime / 2);
            }
            room
        });
        if fits {
            return Integers::Narrow(narrow);
        }
        let wide = |i: usize| {
            places().fold(BigInt::ZERO, |value, (prime, digit)| {
                value * prime + (i64::from(digit[i]) - prime / 2)
            })
        };
        Integers::Wide((0..len).map(wide).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_recombines_from_its_own_primes_alone() {
        let prefix = ResidueSystem::new(&[13, 11, 7]).unwrap().prefix(2).unwrap();
        assert_eq!(prefix.capacity(), 71u8.into());
        assert_eq!(prefix.recombine(&[&[6, 7], &[5, 6]]), Integers::Narrow(vec![71, -71]));
    }

    #[test]
    fn a_prefix_has_from_one_to_all_of_the_primes() {
        let system = ResidueSystem::new(&[13, 11]).unwrap();
        assert_eq!(
            [0, 1, 2, 3].map(|count| system.prefix(count).is_ok()),
            [false, true, true, false]
        );
    }
}
