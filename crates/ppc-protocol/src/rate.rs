use std::cmp::Ordering;

use num_bigint::BigUint;
use num_rational::BigRational;

/// The rate of a scheme (Definition 3): result symbols over downloaded symbols, R = L/D.
///
/// It is reduced only on demand, since its parts can have 100,000 digits.
#[derive(Clone, Debug)]
pub(crate) struct Rate {
    results: BigUint,
    download: BigUint,
}

impl Rate {
    /// `download` is not zero.
    pub(crate) fn new(results: impl Into<BigUint>, download: impl Into<BigUint>) -> Self {
        Self { results: results.into(), download: download.into() }
    }

    pub(crate) fn reduced(&self) -> BigRational {
        BigRational::new(self.results.clone().into(), self.download.clone().into())
    }

    pub(crate) fn compare(&self, other: &Self) -> Ordering {
        (&self.results * &other.download).cmp(&(&other.results * &self.download))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_compare_as_fractions() {
        let example_1 = Rate::new(128u32, 336u32);
        assert_eq!(example_1.compare(&Rate::new(8u32, 21u32)), Ordering::Equal);
        assert_eq!(example_1.compare(&Rate::new(54u32, 120u32)), Ordering::Less);
        assert_eq!(example_1.reduced().to_string(), "8/21");
    }
}
