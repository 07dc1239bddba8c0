//! How many monomials and polynomials there are in f columns, up to degree g.

use num_bigint::BigUint;
use num_traits::{One, ToPrimitive};

/// The binomial coefficient, which is 0 when `k > n`.
pub fn binomial(n: usize, k: usize) -> BigUint {
    if k > n {
        return BigUint::ZERO;
    }
    // Each partial product is C(n, i + 1), so every division is exact.
    (0..k.min(n - k)).fold(BigUint::one(), |product, i| product * (n - i) / (i + 1))
}

/// The monomials of degree 1 to g: M(f, g) = C(f + g, g) − 1.
///
/// ```
/// // x, y, x², xy, y²
/// assert_eq!(ppc_poly::count::monomials(2, 2), 5u8.into());
/// ```
pub fn monomials(columns: usize, degree: usize) -> BigUint {
    // f + g may not fit a `usize`, so this is not left to `binomial`.
    let few = columns.min(degree);
    let many = BigUint::from(columns.max(degree));
    (1..=few).fold(BigUint::one(), |product, i| product * (&many + i) / i) - 1u8
}

/// The monomials that are no power of another: M̃(f, g).
///
/// This is Σ möb(d) · M(f, ⌊g/d⌋) over d = 1 … g, with the Möbius function möb.
///
/// ```
/// // x, y, xy
/// assert_eq!(ppc_poly::count::nonparallel_monomials(2, 2), 3u8.into());
/// ```
pub fn nonparallel_monomials(columns: usize, degree: usize) -> BigUint {
    let mut moebius = vec![0i32; degree + 1];
    let mut added = BigUint::ZERO;
    let mut removed = BigUint::ZERO;
    for d in 1..=degree {
        // A sieve: over the divisors of any number but 1, the Möbius function sums to zero.
        moebius[d] += i32::from(d == 1);
        for multiple in (2 * d..=degree).step_by(d) {
            moebius[multiple] -= moebius[d];
        }
        match moebius[d] {
            1 => added += monomials(columns, degree / d),
            -1 => removed += monomials(columns, degree / d),
            _ => {}
        }
    }
    added - removed
}

/// The polynomials without a constant term over a field of q = `order` elements, up to a factor:
/// μ(f, g) = (q^M − 1)/(q − 1).
///
/// Returns `None` if q < 2, or if the number would have more than 2²⁴ bits.
pub fn polynomials(columns: usize, degree: usize, order: &BigUint) -> Option<BigUint> {
    let exponent = monomials(columns, degree).to_u32()?;
    (order.bits() > 1 && order.bits().checked_mul(exponent.into())? <= 1 << 24)
        .then(|| (order.pow(exponent) - 1u8) / (order - 1u8))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binomials_give_a_row_of_pascals_triangle() {
        assert_eq!(
            [0, 1, 2, 3, 4, 5].map(|k| binomial(4, k)),
            [1u8, 4, 6, 4, 1, 0].map(BigUint::from)
        );
    }
}
