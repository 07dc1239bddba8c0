//! Polynomial arithmetic that refuses, before it starts, what would take long.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use crate::{MAX_DEGREE, Polynomial};

const MAX_TERMS: usize = 250_000;
const MAX_COEFFICIENT_BITS: u64 = 8192;
/// Operations on small terms, for one formula or one list.
const MAX_WORK: u64 = 2_000_000;

/// The work done so far. Errors are messages without a place.
#[derive(Default)]
pub(super) struct Expander {
    work: u64,
}

fn bits(coefficient: &BigRational) -> u64 {
    coefficient.numer().bits().max(coefficient.denom().bits())
}

/// What an operation on a coefficient costs beside a small one. The gcd in it is quadratic.
fn weight(bits: u64) -> u64 {
    1 + bits / 32 + (bits / 128).pow(2)
}

impl Expander {
    fn charge(&mut self, work: u64) -> Result<(), String> {
        self.work = self.work.saturating_add(work);
        if self.work > MAX_WORK {
            return Err(format!(
                "expanding this is past the limit of {MAX_WORK} steps; use lower powers or fewer terms"
            ));
        }
        Ok(())
    }

    /// Charges for a bracket that holds `operands` against the `values` of a category.
    pub(super) fn compare(&mut self, values: usize, operands: usize) -> Result<(), String> {
        // A comparison is mostly of text, and far cheaper than an operation on a term.
        self.charge((values as u64).saturating_mul(operands as u64) / 4)
    }

    pub(super) fn add(
        &mut self,
        sum: &mut Polynomial,
        term: &Polynomial,
        negate: bool,
    ) -> Result<(), String> {
        for (monomial, coefficient) in term.terms() {
            let coefficient = if negate { -coefficient } else { coefficient.clone() };
            let own = bits(&coefficient);
            let size = sum.add_term(monomial.clone(), coefficient).map_or(0, bits);
            check(sum, size)?;
            self.charge(weight(size.max(own)))?;
        }
        Ok(())
    }

    pub(super) fn multiply(
        &mut self,
        a: &Polynomial,
        b: &Polynomial,
    ) -> Result<Polynomial, String> {
        let degree = a.degree() + b.degree();
        if degree > MAX_DEGREE {
            return Err(format!("the degree is past the limit of {MAX_DEGREE}"));
        }
        let widest = |p: &Polynomial| p.terms().map(|(_, c)| bits(c)).max().unwrap_or(0);
        let each = weight(widest(a) + widest(b));
        self.charge(
            (a.terms().len() as u64 * b.terms().len() as u64)
                .saturating_mul(each + degree as u64 / 8),
        )?;
        let mut product = Polynomial::default();
        for (m, c) in a.terms() {
            for (n, d) in b.terms() {
                let size = product.add_term(m.times(n), c * d).map_or(0, bits);
                check(&product, size)?;
                // Sums of unlike fractions grow past the estimate.
                self.charge(weight(size).saturating_sub(each))?;
            }
        }
        Ok(product)
    }

    pub(super) fn power(
        &mut self,
        base: &Polynomial,
        exponent: &BigInt,
    ) -> Result<Polynomial, String> {
        if exponent.is_negative() {
            return self.power(&reciprocal(base)?, &-exponent);
        }
        let mut power = Polynomial::constant(BigRational::one());
        match exponent.to_u32() {
            Some(exponent) if base.degree() == 0 => {
                for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
                    power = self.multiply(&power, &power)?;
                    if exponent >> bit & 1 == 1 {
                        power = self.multiply(&power, base)?;
                    }
                }
            }
            Some(exponent) if base.degree().saturating_mul(exponent as usize) <= MAX_DEGREE => {
                for _ in 0..exponent {
                    power = self.multiply(&power, base)?;
                }
            }
            _ => {
                return Err(format!(
                    "this power is too high: the degree is past the limit of {MAX_DEGREE}"
                ));
            }
        }
        Ok(power)
    }
}

pub(super) fn reciprocal(divisor: &Polynomial) -> Result<Polynomial, String> {
    match (divisor.degree(), divisor.terms().len()) {
        (0, 0) => Err("this divides by zero".into()),
        (0, _) => Ok(Polynomial::constant(divisor.constant_term().recip())),
        _ => Err(format!("a polynomial cannot divide by a column; {}", super::ALLOWED)),
    }
}

fn check(polynomial: &Polynomial, coefficient_bits: u64) -> Result<(), String> {
    if polynomial.terms().len() > MAX_TERMS {
        return Err(format!("this expands past the limit of {MAX_TERMS} terms"));
    }
    if coefficient_bits > MAX_COEFFICIENT_BITS {
        return Err(format!("a coefficient grows past the limit of {MAX_COEFFICIENT_BITS} bits"));
    }
    Ok(())
}
