use super::tally::Tally;

/// What answering takes, for each period. The planner and the server count it by the same rules, so
/// a server never refuses what was planned.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Load {
    /// Symbols held at once.
    pub(crate) held: u64,
    /// Multiplications.
    pub(crate) work: u64,
}

impl Load {
    /// For a query of rounds that evaluates these polynomials on so many columns.
    pub(crate) fn of_rounds(period: usize, columns: usize, first: &Tally, later: &Tally) -> Self {
        let terms = first.factors + later.factors + (first.count() + later.count()) as u64;
        Self {
            held: period as u64 * (columns + later.count() + 1) as u64,
            work: (period as u64).saturating_mul(terms),
        }
    }

    /// For a query of windows. `products` is the cost of one vector: a dense set of monomials takes
    /// one for each monomial, and a sparse one up to one for each factor.
    pub(crate) fn of_windows(period: usize, columns: usize, vectors: u64, products: u64) -> Self {
        Self {
            held: (period as u64 + 1) * columns as u64,
            work: vectors.saturating_mul(products + columns as u64),
        }
    }

    /// The load of several residues, which are answered one after another.
    pub(crate) fn all(loads: impl IntoIterator<Item = Self>) -> Self {
        let add = |a: Self, b: Self| Self {
            held: a.held.max(b.held),
            work: a.work.saturating_add(b.work),
        };
        loads.into_iter().fold(Self::default(), add)
    }
}
