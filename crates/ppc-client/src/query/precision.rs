//! How many decimals a result is written with, and the error that this leaves.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, Zero};
use ppc_protocol::exchange::Target;
use ppc_store::ppc_table::NumberForm;

use super::Query;
use crate::question::Total;

/// How one column of results is written.
pub(super) struct Precision {
    /// Without them, values are exact, or cut to 20 digits where a division does not end.
    pub(super) decimals: Option<u32>,
    /// The error of a value before it is written.
    error: BigRational,
    /// No value has a larger magnitude.
    largest: BigRational,
}

fn ten_to(exponent: i32) -> BigRational {
    BigRational::from_integer(10.into()).pow(exponent)
}

/// About log₁₀ of a positive number: it is off by less than 1.
fn magnitude(value: &BigRational) -> i32 {
    value.numer().to_string().len() as i32 - value.denom().to_string().len() as i32
}

/// Whether a number's decimals come to an end.
fn is_decimal(value: &BigRational) -> bool {
    // A denominator has fewer factors 2 or 5 than it has bits.
    let denominator = value.denom();
    BigInt::from(10).modpow(&denominator.bits().into(), denominator).is_zero()
}

/// `error`, rounded up to three or four digits, so that it is a short decimal.
pub(super) fn round_up(error: BigRational) -> BigRational {
    if error.is_zero() {
        return error;
    }
    let unit = ten_to(magnitude(&error) - 3);
    (error / &unit).ceil() * unit
}

impl Precision {
    /// The error of a value that is delivered as a fraction.
    pub(super) fn error(&self) -> BigRational {
        self.error.clone()
    }

    /// The error of a value that is written as a decimal. `shortened` says whether any was cut.
    pub(super) fn written_error(&self, shortened: bool) -> BigRational {
        let writing = match self.decimals {
            Some(decimals) => ten_to(-(decimals as i32)) / BigInt::from(2),
            // Twenty significant digits are off by less than 10⁻¹⁹ of the value.
            None if shortened => &self.largest * ten_to(-19),
            None => BigRational::zero(),
        };
        &self.error + writing
    }
}

impl Query<'_> {
    /// The targets that give one result of the formula, one for each cell.
    fn targets_of(&self, result: usize) -> impl Iterator<Item = &Target> + Clone {
        self.exchange.targets().iter().skip(result).step_by(self.layout.cell_width())
    }

    /// The rows that one value may add up.
    fn addends(&self) -> u64 {
        let rows = self.rows();
        // A mean is divided by its rows again, so it has the bound and the error of one.
        if self.layout.total == Some(Total::Sum) { rows.end - rows.start } else { 1 }
    }

    pub(super) fn precision(&self, result: usize) -> Precision {
        let targets = self.targets_of(result);
        let addends = BigInt::from(self.addends());
        let most = |values: &mut dyn Iterator<Item = BigRational>| {
            values.max().unwrap_or_default() * &addends
        };

        // A rounded value is written with just enough decimals to use up half of what its own error
        // leaves of L/10^D. The other half lets the bound be rounded up.
        let digits = self.options.digits.unwrap_or(0) as i32;
        let allowed = |target: &Target| match target.largest().is_zero() {
            true => target.constant().abs() * ten_to(-digits),
            false => target.largest() * ten_to(-digits),
        };
        // An exact one is treated alike where it may be cut to 20 digits, and those could be too few.
        let outruns_digits = |target: &Target| {
            let is_never_cut = self.layout.total != Some(Total::Mean)
                && is_decimal(target.factor())
                && is_decimal(target.constant());
            let cut = (target.largest() + target.constant().abs()) * ten_to(-19);
            self.options.digits.is_some() && !is_never_cut && cut >= allowed(target)
        };
        let rounded =
            targets.clone().filter(|target| !target.error().is_zero() || outruns_digits(target));
        let spare = rounded.map(|target| (allowed(target) - target.error()) * &addends).min();
        let enough = spare.filter(Signed::is_positive).map(|spare| {
            let least = (-magnitude(&spare) - 1).max(0);
            (least..least + 3).find(|&decimals| ten_to(-decimals) <= spare).unwrap_or(least + 3)
                as u32
        });
        Precision {
            decimals: self.options.decimals.or(enough),
            error: most(&mut targets.clone().map(|target| target.error().clone())),
            largest: most(&mut targets.map(|target| target.largest() + target.constant().abs())),
        }
    }

    /// The values that one result can take, for the type of its column.
    pub(super) fn form(&self, result: usize) -> NumberForm {
        let decimals = self.precision(result).decimals;
        let first = &self.exchange.targets()[result];
        let Some(total) = self.layout.total else {
            return NumberForm::new(first.factor(), first.constant(), &first.bound(), decimals);
        };
        // Each cell has its own factor. All their values are whole multiples of one unit.
        let parts = self.targets_of(result).flat_map(|target| [target.factor(), target.constant()]);
        let denominator = parts.fold(BigInt::from(1), |lcm, part| (part * &lcm).denom() * lcm);
        let reach = |target: &Target| {
            target.factor().abs() * BigInt::from(target.bound()) + target.constant().abs()
        };
        let bound =
            (self.targets_of(result).map(reach).max().unwrap_or_default() * &denominator).ceil();
        let unit = BigRational::new(1.into(), denominator);
        let row = NumberForm::new(&unit, &BigRational::zero(), bound.numer().magnitude(), decimals);
        if total == Total::Sum { row.totals(self.addends()) } else { row.means() }
    }
}
