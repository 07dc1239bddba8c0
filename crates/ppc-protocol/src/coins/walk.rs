//! Every sequence of draws that a function can make, one after another.

use ppc_field::rand::{Rng, SeedableRng, rngs::StdRng};

/// A depth-first walk through the tree of draws. Each run of the function is one leaf: it repeats
/// the run before up to the last draw that has values left, and takes the next value there.
pub(crate) struct Walk {
    path: Vec<Draw>,
    /// The draws made in this run.
    depth: usize,
    /// The product of this run's bounds. The run has a chance of one in so many.
    odds: u128,
    most_odds: u128,
    /// Whether a run asked for other draws than the one that it repeats.
    strayed: bool,
    /// Serves a run that is too long to walk. Zeros might keep a loop that rejects them going forever.
    filler: StdRng,
}

struct Draw {
    value: u64,
    bound: u64,
}

impl Walk {
    /// A run whose odds pass `most_odds` is allowed to end, but is not part of the walk.
    pub(crate) fn new(most_odds: u64) -> Self {
        Self {
            path: Vec::new(),
            depth: 0,
            odds: 1,
            most_odds: most_odds.into(),
            strayed: false,
            filler: StdRng::seed_from_u64(0),
        }
    }

    pub(super) fn draw(&mut self, bound: u64) -> u64 {
        if bound == 1 {
            return 0;
        }
        self.odds = self.odds.saturating_mul(bound.into());
        if self.odds > self.most_odds {
            return self.filler.gen_range(0..bound);
        }
        if self.depth == self.path.len() {
            self.path.push(Draw { value: 0, bound });
        }
        let draw = &self.path[self.depth];
        self.depth += 1;
        self.strayed |= draw.bound != bound;
        draw.value % bound
    }

    /// The run that has just ended had a chance of one in so many.
    pub(crate) fn odds(&self) -> u128 {
        self.odds
    }

    /// Whether equal draws have so far always led to equal further draws.
    pub(crate) fn is_repeatable(&self) -> bool {
        !self.strayed && self.depth == self.path.len()
    }

    /// Prepares for the same run again.
    pub(crate) fn rewind(&mut self) {
        self.depth = 0;
        self.odds = 1;
    }

    /// Prepares for the next run. If there is none, it returns `false` and starts over.
    pub(crate) fn advance(&mut self) -> bool {
        self.rewind();
        while let Some(last) = self.path.last_mut() {
            last.value += 1;
            if last.value < last.bound {
                return true;
            }
            self.path.pop();
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draw_may_depend_on_the_one_before() {
        let mut walk = Walk::new(100);
        let mut runs = Vec::new();
        loop {
            let first = walk.draw(2);
            let second = walk.draw(1 + 2 * first);
            runs.push((first, second, walk.odds()));
            if !walk.advance() {
                break;
            }
        }
        assert_eq!(runs, [(0, 0, 2), (1, 0, 6), (1, 1, 6), (1, 2, 6)]);
    }

    #[test]
    fn a_loop_that_rejects_zero_ends() {
        let mut walk = Walk::new(100);
        while walk.draw(2) == 0 {}
        assert!(walk.odds() > 100);
    }
}
