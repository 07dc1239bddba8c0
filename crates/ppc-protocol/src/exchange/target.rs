//! One secret result: what the servers are asked for, and how the wanted value follows from it.

use std::fmt;

use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use ppc_poly::Polynomial;

use super::{
    catalog::Catalog,
    order::{Order, Split},
    quote::Quote,
    terms::Method,
};
use crate::Error;

/// The wanted value is `factor · x + constant`, for the integer x that an exchange decodes.
///
/// It is a secret, so `Debug` shows nothing of it.
#[derive(Clone)]
pub struct Target {
    /// It has integer values. x is its value, raised to `power`.
    pub(super) asked: Polynomial,
    pub(super) power: u32,
    /// A bound on what is decoded for one row, before the power is taken.
    pub(super) bound: BigUint,
    factor: BigRational,
    constant: BigRational,
    largest: BigRational,
    error: BigRational,
}

fn rational(value: impl Into<BigInt>) -> BigRational {
    BigRational::from_integer(value.into())
}

/// The least number of four significant decimal digits that is at least `value`, which is positive.
fn short_decimal(value: &BigRational) -> BigRational {
    let digits = |part: &BigInt| part.to_string().len() as i32;
    let unit = rational(10).pow(digits(value.numer()) - digits(value.denom()) - 4);
    (value / &unit).ceil() * unit
}

impl Target {
    /// The exact target for `wanted`, a polynomial of the stored integers.
    fn exact(catalog: &Catalog, order: &Order, wanted: &Polynomial) -> Result<Self, Error> {
        let Split { factor, asked, power } = order.split(wanted)?;
        let limit = order.task.degree(catalog.params);
        if asked.degree() > limit {
            return Err(Error::Degree { degree: asked.degree(), limit });
        }
        if asked.columns().last().is_some_and(|&last| last >= catalog.columns()) {
            return Err(Error::Mismatch("a polynomial uses a column that the table lacks"));
        }
        if !asked.terms().all(|(_, coefficient)| coefficient.is_integer()) {
            return Err(Error::Mismatch("the candidates must have integer coefficients"));
        }
        let bound = catalog.bound(&asked);
        Ok(Self {
            largest: factor.abs() * rational(bound.pow(power)),
            constant: wanted.constant_term(),
            error: BigRational::zero(),
            asked,
            power,
            bound,
            factor,
        })
    }

    /// The target for `wanted`, a polynomial of the stored integers. It is rounded if the quote rounds.
    ///
    /// # Errors
    ///
    /// If it is above the public degree, uses a column that the store lacks, is not in the list, or does
    /// not fit the residues.
    pub fn new(quote: &Quote, wanted: &Polynomial) -> Result<Self, Error> {
        let terms = quote.terms()?;
        // `download` moves the same bytes for any coefficients, so rounding them would gain nothing.
        if quote.order.digits().is_none() || matches!(terms.method, Method::Home(_)) {
            return Self::unrounded(quote, wanted);
        }
        quote.check_width()?;
        Self::exact(&quote.catalog, &quote.order, wanted)?.stretched(quote)
    }

    /// The target for a polynomial that must stay exact, as the count behind a mean.
    ///
    /// # Errors
    ///
    /// As [`Target::new`].
    pub fn unrounded(quote: &Quote, wanted: &Polynomial) -> Result<Self, Error> {
        let target = Self::exact(&quote.catalog, &quote.order, wanted)?;
        let terms = quote.terms()?;
        // With a list, whether a query starts must not depend on the candidate.
        quote.check_width()?;
        let order = &quote.order;
        // `download` computes at any width, unless the order sets one for exact results.
        if !matches!(terms.method, Method::Home(_))
            || order.bits.is_some() && order.digits().is_none()
        {
            quote.check_bound(&(&target.bound * terms.addends(&quote.catalog, order)))?;
        }
        Ok(target)
    }

    /// Stretches the polynomial until its values nearly fill the residues, and rounds its coefficients.
    fn stretched(self, quote: &Quote) -> Result<Self, Error> {
        let terms = quote.terms()?;
        let catalog = &quote.catalog;
        let gain = terms.rounding().map_or(0, |rounding| rounding.gain);
        let addends = terms.addends(catalog, &quote.order);
        if self.largest.is_zero() || addends == 0 {
            // Rounded symbols leave noise even on a constant, so its factor is 0.
            let factor = BigRational::zero();
            return Ok(Self { asked: Polynomial::default(), bound: gain.into(), factor, ..self });
        }

        let modulus = rational(terms.system.capacity() * 2u8 + 1u8);
        // One unit of x is this much modulo M.
        let step = match terms.rounding() {
            Some(rounding) => &modulus / rational(BigInt::from(1) << rounding.bits),
            None => rational(1),
        };
        // Rounding moves each coefficient by at most a half, and so a row's value by at most S/2.
        let moved = rational(catalog.spread(quote.order.task.degree(catalog.params))) / rational(2);
        // A sum must stay below M/2 with all its errors, or it would wrap to the other sign.
        let room =
            (&modulus / rational(2) - &step * rational(gain + 1)) / rational(addends) - &moved;
        // A short factor costs a thousandth of the room, and makes the values quick to print.
        let factor = short_decimal(&(&self.largest / room * &step));
        let stretch = &step / &factor;

        let scale = &self.factor * &stretch;
        let asked =
            Polynomial::new(self.asked.terms().map(|(m, c)| (m.clone(), (c * &scale).round())));
        // The bound is taken anew, since rounding may have made coefficients larger.
        let reach = (rational(catalog.bound(&asked)) / &step).ceil().to_integer();
        Ok(Self {
            bound: reach.magnitude() + gain,
            error: moved / stretch + rational(gain) * &factor,
            asked,
            factor,
            ..self
        })
    }

    /// What x is multiplied by.
    pub fn factor(&self) -> &BigRational {
        &self.factor
    }

    /// What is then added, once for each row.
    pub fn constant(&self) -> &BigRational {
        &self.constant
    }

    /// A bound on x for one row.
    pub fn bound(&self) -> BigUint {
        self.bound.pow(self.power)
    }

    /// The largest magnitude of the wanted polynomial without its constant, on one row (L).
    pub fn largest(&self) -> &BigRational {
        &self.largest
    }

    /// The most by which one row's value is off.
    pub fn error(&self) -> &BigRational {
        &self.error
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Target").finish_non_exhaustive()
    }
}
