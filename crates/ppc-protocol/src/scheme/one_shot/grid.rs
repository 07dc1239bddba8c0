//! How a period is cut into windows. Each window takes one symbol from each server.

use std::ops::Range;

use num_integer::lcm;
use ppc_field::Field;

use crate::{Error, construction::Setting, rate::Rate};

/// A period is a row of *units*, which windows cover in order. A unit is a row of the table, or for
/// `raviv-karpuk` a coefficient of a stripe's polynomial.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    /// The dimensions that noise fills (N).
    pub(super) noise: usize,
    /// The units in a window (E).
    pub(super) width: usize,
    /// The units in a stripe.
    pub(super) per_stripe: usize,
    /// The windows in a period.
    pub(super) windows: usize,
}

/// What the rest of the crate may know of a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WindowLayout {
    /// The dimensions that noise fills (N).
    pub(crate) noise: usize,
    /// The units in a window (E).
    pub(crate) width: usize,
    /// The windows in a period.
    pub(crate) windows: usize,
    /// The stripes in a period.
    pub(crate) period: usize,
}

/// The dimensions of the answers that noise and failures leave for results, at least one.
pub(super) fn room<F: Field>(setting: &Setting<F>) -> Result<usize, Error> {
    let taken = setting.decoding_dimension().saturating_add(setting.threats().overhead());
    setting.first_servers(taken.saturating_add(1))?;
    Ok(setting.servers().len() - taken)
}

impl Grid {
    /// Windows of `width` units. Their pattern repeats once it has come round with the stripes and
    /// their points, which takes `cycle` units.
    pub(super) fn new<F: Field>(
        setting: &Setting<F>,
        width: usize,
        per_stripe: usize,
        cycle: usize,
    ) -> Self {
        // φ(ℓ(z)) has k̃ coefficients, and noise of degree t − 1 in the query adds t − 1 more.
        let noise = setting.decoding_dimension() + setting.threats().collude() - 1;
        Self { noise, width, per_stripe, windows: lcm(width, cycle) / width }
    }

    /// The stripes in a period.
    pub(super) fn period(&self) -> usize {
        (self.windows * self.width).div_ceil(self.per_stripe)
    }

    /// The dimension of the Reed–Solomon code in which the answers of a window lie: N + E.
    pub(super) fn dimension(&self) -> usize {
        self.noise + self.width
    }

    pub(super) fn units(&self, window: usize) -> Range<usize> {
        window * self.width..(window + 1) * self.width
    }

    /// The stripes that have a unit in a window.
    pub(super) fn stripes(&self, window: usize) -> Range<usize> {
        let units = self.units(window);
        units.start / self.per_stripe..units.end.div_ceil(self.per_stripe)
    }

    /// The rows that a period gives, where a whole stripe gives k.
    pub(super) fn results(&self, data_shards: usize) -> usize {
        self.windows * self.width * data_shards / self.per_stripe
    }

    pub(super) fn rate<F: Field>(&self, setting: &Setting<F>) -> Rate {
        let answers = setting.servers().len() - setting.threats().offline();
        Rate::new(self.results(setting.params().data_shards()), self.windows * answers)
    }

    pub(super) fn layout(&self) -> WindowLayout {
        let Self { noise, width, windows, .. } = *self;
        WindowLayout { noise, width, windows, period: self.period() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stripe_may_lie_in_two_windows() {
        let grid = Grid { noise: 3, width: 3, per_stripe: 2, windows: 2 };
        assert_eq!([grid.stripes(0), grid.stripes(1)], [0..2, 1..3]);
        assert_eq!(grid.period(), 3);
        assert_eq!(grid.results(2), 6);
    }
}
