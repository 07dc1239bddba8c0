//! The one way in which randomness enters a query or a shard.

pub(crate) mod walk;

use std::fmt;

use ppc_field::{
    Field,
    rand::{CryptoRng, RngCore},
};
use walk::Walk;
use zeroize::Zeroizing;

/// Independent and exactly uniform draws.
///
/// In a real query they come from a generator. The [privacy checker](crate::privacy) hands the same
/// code every possible sequence of draws in turn, so a scheme must have no other randomness.
///
/// ```
/// use ppc_protocol::{Coins, ppc_field::Residue, rand::rngs::OsRng};
///
/// let mut coins = Coins::new(OsRng);
/// assert!(coins.below(6) < 6);
/// assert!(coins.element(Residue::new(7)?) < 7);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Coins<'a>(Source<'a>);

enum Source<'a> {
    Generator(Box<dyn Generator + 'a>),
    Walk(&'a mut Walk),
}

trait Generator: RngCore + CryptoRng {}

impl<R: RngCore + CryptoRng> Generator for R {}

impl<'a> Coins<'a> {
    /// Draws from `rng`, which may be borrowed.
    pub fn new(rng: impl RngCore + CryptoRng + 'a) -> Self {
        Self(Source::Generator(Box::new(rng)))
    }

    pub(crate) fn walking(walk: &'a mut Walk) -> Self {
        Self(Source::Walk(walk))
    }

    /// One of 0 … `bound` − 1.
    ///
    /// # Panics
    ///
    /// If `bound` is zero.
    pub fn below(&mut self, bound: u64) -> u64 {
        assert!(bound > 0, "no number is below zero");
        match &mut self.0 {
            Source::Walk(walk) => walk.draw(bound),
            // Rejection keeps a draw exactly uniform, where a remainder would favour small numbers.
            Source::Generator(rng) => loop {
                let draw = rng.next_u64() & mask(bound);
                if draw < bound {
                    return draw;
                }
            },
        }
    }

    /// An element of `field`, zero included.
    pub fn element<F: Field>(&mut self, field: F) -> F::Element {
        let mut element = [field.zero()];
        self.fill(field, &mut element);
        element[0]
    }

    /// Fills `out` with elements of `field`.
    pub fn fill<F: Field>(&mut self, field: F, out: &mut [F::Element]) {
        match &mut self.0 {
            Source::Generator(rng) => field.fill_uniform(out, &mut **rng),
            Source::Walk(walk) => {
                // A field too large to number is far too large to walk, and the walk will say so.
                let order = u64::try_from(field.order()).unwrap_or(u64::MAX);
                out.fill_with(|| field.nth(walk.draw(order)));
            }
        }
    }

    /// Puts `items` into a uniform order, by Fisher and Yates.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last as u64 + 1) as usize);
        }
    }

    /// Replaces each of `bounds`, none of them zero, by a draw below it. It reads the generator in
    /// blocks, since each read may be a system call.
    pub(crate) fn below_each(&mut self, bounds: &mut [u32]) {
        let Source::Generator(rng) = &mut self.0 else {
            return bounds.iter_mut().for_each(|bound| *bound = self.below((*bound).into()) as u32);
        };
        let mut buffer = Zeroizing::new([0; 1024]);
        let mut done = 0;
        while done < bounds.len() {
            // Each open draw takes at least one word, so no word is read and left unused.
            let len = buffer.len().min(4 * (bounds.len() - done));
            rng.fill_bytes(&mut buffer[..len]);
            for &word in buffer[..len].as_chunks().0 {
                let draw = u32::from_le_bytes(word) & mask(bounds[done].into()) as u32;
                if draw < bounds[done] {
                    bounds[done] = draw;
                    done += 1;
                }
            }
        }
    }
}

/// The fewest low bits that hold every number below `bound`.
fn mask(bound: u64) -> u64 {
    u64::MAX.checked_shr((bound - 1).leading_zeros()).unwrap_or(0)
}

impl fmt::Debug for Coins<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Coins").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;
    use ppc_field::rand::{SeedableRng, rngs::StdRng};

    use super::*;

    /// Whether 6000 draws took `values` values, each within a fifth of its share.
    fn even<T: Eq + std::hash::Hash>(draws: impl Iterator<Item = T>, values: usize) -> bool {
        let counts = draws.take(6000).counts();
        counts.len() == values && counts.values().all(|&n| (n * values).abs_diff(6000) < 1200)
    }

    #[test]
    fn a_mask_is_no_wider_than_it_must_be() {
        assert_eq!([1, 2, 3, 4, 5, u64::MAX].map(mask), [0, 1, 3, 3, 7, u64::MAX]);
    }

    #[test]
    fn a_generator_gives_every_value_equally_often() {
        let mut coins = Coins::new(StdRng::seed_from_u64(1));
        assert!(even(std::iter::repeat_with(|| coins.below(5)), 5));
        assert!(even(std::iter::repeat_with(|| coins.below(3 << 60) >> 60), 3));
        let field = ppc_field::Residue::new(7).unwrap();
        assert!(even(std::iter::repeat_with(|| coins.element(field)), 7));

        let mut draws = [6; 6000];
        coins.below_each(&mut draws);
        assert!(even(draws.into_iter(), 6));
    }

    #[test]
    fn a_shuffle_gives_every_order_equally_often() {
        let mut coins = Coins::new(StdRng::seed_from_u64(2));
        let shuffled = || {
            let mut items = [0, 1, 2];
            coins.shuffle(&mut items);
            items
        };
        assert!(even(std::iter::repeat_with(shuffled), 6));
    }
}
