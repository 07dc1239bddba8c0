//! Totals: each server adds up its answers over all rows at one position.
//!
//! A row's position fixes its message point γ. For position i, server j gets
//! `select · φ + mask · rᵢ(αⱼ)`, as in a one-shot window of one row, with a fresh uniform rᵢ of degree
//! below t. Sums of codewords are codewords, so the servers' sums decode as one row would.

use itertools::Itertools;
use ppc_field::{Field, Residue};
use zeroize::Zeroizing;

use super::check::{Reply, trusted};
use crate::{Error, Storage, Threats};

/// The window of one row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Window {
    /// All servers get φ, and the mask is αⱼ − γ. The sums have dimension N + 1.
    Aligned,
    /// Only the server that holds the row in the plain gets φ, and the mask is 1.
    Karpuk,
}

/// The public choices of a query for totals.
#[derive(Clone, Debug)]
pub(super) struct Totals {
    pub(super) window: Window,
    /// The dimensions that noise fills (N).
    pub(super) noise: usize,
    pub(super) threats: Threats,
    pub(super) servers: Vec<usize>,
}

fn positions<F: Field>(storage: &Storage<F>) -> usize {
    storage.params().point_sets() * storage.params().data_shards()
}

impl Totals {
    /// Each server's coefficients, by position and then by monomial. `draw` fills a slice with
    /// uniform elements.
    pub(super) fn hide<F: Field>(
        &self,
        storage: &Storage<F>,
        wanted: &[F::Element],
        mut draw: impl FnMut(&mut [F::Element]),
    ) -> Vec<Vec<F::Element>> {
        let field = storage.field();
        let collude = self.threats.collude();
        let len = wanted.len();
        let mut queries = vec![vec![field.zero(); positions(storage) * len]; self.servers.len()];
        let mut noise = Zeroizing::new(vec![field.zero(); collude * len]);
        for position in 0..positions(storage) {
            // With the same noise at two positions, a server could cancel it and be left with φ.
            draw(&mut noise);
            let inputs = [wanted].into_iter().chain(noise.chunks(len)).collect_vec();
            for (query, &server) in queries.iter_mut().zip(&self.servers) {
                let point = storage.point(server);
                // The mask is nonzero at every server, so any t of them see uniform vectors.
                let (select, mask) = match self.window {
                    Window::Aligned => (field.one(), field.sub(point, storage.row_point(position))),
                    Window::Karpuk if server == position => (field.one(), field.one()),
                    Window::Karpuk => (field.zero(), field.one()),
                };
                // The noise vectors are the coefficients of r, so mask · r(α) weighs them by powers
                // of α.
                let powers = std::iter::successors(Some(mask), |&x| Some(field.mul(x, point)));
                let factors = [select].into_iter().chain(powers.take(collude)).collect_vec();
                field.linear_combination(&mut query[position * len..][..len], &factors, &inputs);
            }
        }
        queries
    }

    /// The totals over all positions, from each server's sums, in which the position runs fastest.
    /// Liars are added to `faulty`.
    pub(super) fn decode(
        &self,
        storage: &Storage<Residue>,
        replies: &[Reply],
        faulty: &mut Vec<usize>,
    ) -> Result<Vec<u32>, Error> {
        let field = storage.field();
        let checked = trusted(storage, self.threats, self.noise + 1, &self.servers, replies)?;
        faulty.extend(checked.faulty);
        let servers = checked.words.iter().map(|word| word.0).collect_vec();
        let positions = positions(storage);
        let weights: Vec<_> = match self.window {
            Window::Aligned => {
                // The mask vanishes at γ, so the word's value there has no noise in it.
                let interpolator = storage.interpolator(servers)?;
                (0..positions).map(|i| interpolator.weights(storage.row_point(i))).collect()
            }
            Window::Karpuk => {
                (0..positions).map(|i| karpuk_weights(storage, &servers, i)).try_collect()?
            }
        };
        // Positions have different message points, so they can be added only once each is decoded.
        let total = |at: usize| {
            let mut total = 0;
            for (position, weights) in weights.iter().enumerate() {
                for (&weight, (_, sums)) in weights.iter().zip(&checked.words) {
                    total = field.add(total, field.mul(weight, sums[at * positions + position]));
                }
            }
            total
        };
        Ok((0..checked.words[0].1.len() / positions).map(total).collect())
    }
}

/// The sum of the server at `position`, less the noise that the N others interpolate there.
fn karpuk_weights(
    storage: &Storage<Residue>,
    servers: &[usize],
    position: usize,
) -> Result<Vec<u32>, Error> {
    let field = storage.field();
    let others = storage.interpolator(servers.iter().copied().filter(|&j| j != position))?;
    let mut weights = others.weights(storage.point(position));
    weights.iter_mut().for_each(|weight| *weight = field.neg(*weight));
    // No answer is missing, so the systematic servers are the first k.
    weights.insert(position, field.one());
    Ok(weights)
}
