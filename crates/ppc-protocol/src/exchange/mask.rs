//! The masks of a sealed store, which hide all of an answer but the results.
//!
//! An answer of `aligned` lies on a polynomial whose other N dimensions hold noise, and that noise is
//! made of the table. Servers that share a source of randomness cover those dimensions with uniform
//! values, and leave the values at the message points as they are. The source must be fresh for each
//! query, result and residue.

use std::ops::Range;

use itertools::Itertools;
use num_integer::lcm;
use ppc_field::Field;

use crate::{Error, Storage, error::ensure};

/// One of the independent sequences of a [`MaskSource`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stream {
    /// The values of the windows' polynomials u at one server's point.
    Windows {
        /// That server, which is below N.
        node: usize,
    },
    /// One server's running mask at a boundary inside the table.
    Inside {
        /// The server.
        server: usize,
        /// The row.
        boundary: u64,
    },
    /// The values of the totals' polynomials u at one server's point.
    End {
        /// That server, which is below N.
        node: usize,
    },
    /// The offsets that hide how a total splits among the positions.
    Offsets,
}

/// The randomness that all servers share.
pub trait MaskSource<F: Field> {
    /// Fills `out` with the elements of `stream` from number `first` on. They must be uniform and
    /// independent, and the same whenever they are asked for.
    fn fill(&self, stream: Stream, first: u64, out: &mut [F::Element]);
}

/// A uniform polynomial u of degree below N, at one server. It is given by its values at the first N
/// servers, so each of those draws one value, and the others interpolate.
#[derive(Clone, Debug)]
struct SharedPolynomial<F: Field> {
    field: F,
    nodes: Vec<usize>,
    weights: Vec<F::Element>,
}

impl<F: Field> SharedPolynomial<F> {
    fn new(storage: &Storage<F>, server: usize, noise: usize) -> Result<Self, Error> {
        let shards = storage.params().shards();
        ensure(
            server < shards && (1..shards).contains(&noise),
            "the server and N must be below n",
        )?;
        let field = storage.field();
        if server < noise {
            return Ok(Self { field, nodes: vec![server], weights: vec![field.one()] });
        }
        let weights = storage.interpolator(0..noise)?.weights(storage.point(server));
        Ok(Self { field, nodes: (0..noise).collect(), weights })
    }

    /// The values of `len` such polynomials, from number `first` on.
    fn values(
        &self,
        source: &impl MaskSource<F>,
        stream: impl Fn(usize) -> Stream,
        first: u64,
        len: usize,
    ) -> Vec<F::Element> {
        let mut drawn = vec![self.field.zero(); self.nodes.len() * len];
        for (&node, values) in self.nodes.iter().zip(drawn.chunks_mut(len.max(1))) {
            source.fill(stream(node), first, values);
        }
        if self.nodes.len() == 1 || len == 0 {
            return drawn;
        }
        let mut values = vec![self.field.zero(); len];
        self.field.linear_combination(&mut values, &self.weights, &drawn.chunks(len).collect_vec());
        values
    }
}

/// One server's masks for results by row.
#[derive(Clone, Debug)]
pub struct RowMask<F: Field> {
    shared: SharedPolynomial<F>,
    /// For each window, the polynomial that vanishes at its message points, at this server.
    vanishing: Vec<F::Element>,
}

impl<F: Field> RowMask<F> {
    /// For `aligned` with N = `noise`, in its standard windows of E = `width` rows.
    ///
    /// # Errors
    ///
    /// Unless the server and N are below n, and E is from 1 to H·k.
    pub fn new(
        storage: &Storage<F>,
        server: usize,
        noise: usize,
        width: usize,
    ) -> Result<Self, Error> {
        let shared = SharedPolynomial::new(storage, server, noise)?;
        let positions = storage.params().point_sets() * storage.params().data_shards();
        ensure((1..=positions).contains(&width), "a window has from 1 to H·k rows")?;
        let field = storage.field();
        // A multiple of this product is 0 at the window's message points, and so changes no result.
        let vanishing = |window: usize| {
            (window * width..(window + 1) * width)
                .map(|row| field.sub(storage.point(server), storage.row_point(row)))
                .fold(field.one(), |product, factor| field.mul(product, factor))
        };
        // After lcm(E, H·k) rows, windows and message points line up again.
        Ok(Self { shared, vanishing: (0..lcm(width, positions) / width).map(vanishing).collect() })
    }

    /// Masks an answer, which has for each window a symbol for each period from `first_period` on.
    ///
    /// Periods are numbered through the whole table, so a mask does not depend on how the table is cut.
    pub fn add(&self, answer: &mut [F::Element], first_period: u64, source: &impl MaskSource<F>) {
        let field = self.shared.field;
        let windows = self.vanishing.len();
        let periods = answer.len() / windows;
        let first = first_period * windows as u64;
        let values =
            self.shared.values(source, |node| Stream::Windows { node }, first, answer.len());
        let mut masked = vec![field.zero(); periods];
        for (window, symbols) in answer.chunks_exact_mut(periods.max(1)).take(windows).enumerate() {
            // The stream runs by period and then by window, and the answer the other way round.
            let own = crate::storage::gather(&values, window, windows, periods);
            field.linear_combination(
                &mut masked,
                &[field.one(), self.vanishing[window]],
                &[symbols, &own],
            );
            symbols.copy_from_slice(&masked);
        }
    }
}

/// One server's masks for totals.
///
/// The sum over the rows from a to b gets R(b) − R(a), so that ranges which cover the table leave just
/// R at its end.
#[derive(Clone, Debug)]
pub struct TotalMask<F: Field> {
    shared: SharedPolynomial<F>,
    server: usize,
    /// α − γ for each position.
    vanishing: Vec<F::Element>,
    end: u64,
}

impl<F: Field> TotalMask<F> {
    /// For totals with N = `noise`, on a table that ends at row `end`.
    ///
    /// # Errors
    ///
    /// Unless the server and N are below n.
    pub fn new(storage: &Storage<F>, server: usize, noise: usize, end: u64) -> Result<Self, Error> {
        let shared = SharedPolynomial::new(storage, server, noise)?;
        let positions = storage.params().point_sets() * storage.params().data_shards();
        let vanishing = (0..positions).map(|position| {
            storage.field().sub(storage.point(server), storage.row_point(position))
        });
        Ok(Self { shared, server, vanishing: vanishing.collect(), end })
    }

    /// Masks the sums over `rows`, which are by class and then by position.
    pub fn add(&self, sums: &mut [F::Element], rows: Range<u64>, source: &impl MaskSource<F>) {
        let field = self.shared.field;
        let before = self.running(rows.start, sums.len(), source);
        let after = self.running(rows.end, sums.len(), source);
        for (sum, before, after) in itertools::izip!(sums, before, after) {
            *sum = field.add(*sum, field.sub(after, before));
        }
    }

    /// R at a boundary.
    fn running(&self, boundary: u64, len: usize, source: &impl MaskSource<F>) -> Vec<F::Element> {
        let field = self.shared.field;
        let mut masks = vec![field.zero(); len];
        // The ranges' masks add up to R(end) − R(0), and only R(end) is made to decode to nothing.
        if boundary == 0 {
            return masks;
        }
        if boundary < self.end {
            // Each server has its own. If these were codewords, the parity checks of a short range
            // would give away single stripes.
            source.fill(Stream::Inside { server: self.server, boundary }, 0, &mut masks);
            return masks;
        }
        let mut offsets = vec![field.zero(); len];
        source.fill(Stream::Offsets, 0, &mut offsets);
        let values = self.shared.values(source, |node| Stream::End { node }, 0, len);
        let positions = self.vanishing.len();
        for (at, mask) in masks.iter_mut().enumerate() {
            // Differences around a circle are uniform but for their sum, which is 0.
            let position = at % positions;
            let next = offsets.get(at - position + (position + 1) % positions).copied();
            let offset = field.sub(next.unwrap_or_default(), offsets[at]);
            *mask = field.add(offset, field.mul(self.vanishing[position], values[at]));
        }
        masks
    }
}

#[cfg(test)]
mod tests {
    use ppc_field::Residue;

    use super::*;
    use crate::Params;

    /// Element i of every stream is i + 1.
    struct Counter;

    impl MaskSource<Residue> for Counter {
        fn fill(&self, _: Stream, first: u64, out: &mut [u32]) {
            out.iter_mut().zip(first as u32 + 1..).for_each(|(slot, value)| *slot = value);
        }
    }

    #[test]
    fn a_period_has_its_own_mask_however_the_table_is_cut() {
        let field = Residue::new(1009).unwrap();
        let storage = Storage::new(field, Params::new(7, 3, 2).unwrap()).unwrap();
        let mask = RowMask::new(&storage, 0, 5, 2).unwrap();
        let windows = mask.vanishing.len();
        assert!(windows > 1);
        let masks = |periods: Range<usize>| {
            let mut answer = vec![0; windows * periods.len()];
            mask.add(&mut answer, periods.start as u64, &Counter);
            answer
        };
        let whole = masks(0..4);
        assert!(!whole.contains(&0));
        for period in 0..4 {
            let own = whole.iter().copied().skip(period).step_by(4).collect_vec();
            assert_eq!(masks(period..period + 1), own);
        }
    }
}
