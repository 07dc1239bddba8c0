use ark_std::{rand::RngCore, vec};
use num_bigint::BigUint;
use zeroize::Zeroizing;

/// An exactly uniform number below `bound`, which must not be zero.
pub(crate) fn below<R: RngCore + ?Sized>(bound: &BigUint, rng: &mut R) -> BigUint {
    let bits = (bound - 1u8).bits();
    let mut bytes = Zeroizing::new(vec![0; bits.div_ceil(8) as usize]);
    let spare_bits = 8 * bytes.len() as u64 - bits;
    // Taking a remainder would favour the small numbers. At least half of the draws are kept.
    loop {
        rng.fill_bytes(&mut bytes);
        let draw = BigUint::from_bytes_le(&bytes) >> spare_bits;
        if draw < *bound {
            return draw;
        }
    }
}

#[cfg(test)]
mod tests {
    use ark_std::rand::{SeedableRng, rngs::StdRng};

    use super::*;

    #[test]
    fn draws_reach_the_last_number_and_never_the_bound() {
        let mut rng = StdRng::seed_from_u64(1);
        for bound in [1u32, 2, 3, 255, 256, 257] {
            let largest = (0..5000).map(|_| below(&bound.into(), &mut rng)).max();
            assert_eq!(largest, Some((bound - 1).into()));
        }
    }
}
