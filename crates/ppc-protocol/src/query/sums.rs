//! The query of the multi-round schemes: signed sums of candidates on secret stripes. With one
//! round and one stripe, it simply asks for some polynomials.

use std::sync::Arc;

use itertools::Itertools;
use ppc_field::Field;
use ppc_poly::FieldPolynomial;

use super::Load;
use crate::profile::Tally;

/// A stripe of the query, and its sign.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Slot(pub(crate) u32);

impl zeroize::DefaultIsZeroes for Slot {}

impl Slot {
    pub(crate) fn new(stripe: usize, negative: bool) -> Self {
        Self((stripe as u32) << 1 | u32::from(negative))
    }

    pub(crate) fn stripe(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub(crate) fn negative(self) -> bool {
        self.0 & 1 == 1
    }

    pub(crate) fn flip(self, flip: bool) -> Self {
        Self(self.0 ^ u32::from(flip))
    }
}

/// ±1.
pub(crate) fn sign<F: Field>(field: F, negative: bool) -> F::Element {
    if negative { field.neg(field.one()) } else { field.one() }
}

/// A set of candidates, one bit each. More than one round implies μ ≤ 20, by the limit on β.
pub(crate) type Set = u32;

pub(crate) fn members(mut set: Set) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let first = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        first
    })
}

/// The sets of candidates by size, each size in lexicographic order.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Subsets {
    by_size: Vec<Vec<Set>>,
    ranks: Vec<u32>,
}

impl Subsets {
    pub(crate) fn new(candidates: usize) -> Self {
        let mut by_size: Vec<Vec<Set>> = vec![vec![0]];
        for size in 0..candidates {
            let extend = |&set: &Set| {
                (Set::BITS - set.leading_zeros()..candidates as u32).map(move |m| set | 1 << m)
            };
            by_size.push(by_size[size].iter().flat_map(extend).collect());
        }
        let mut ranks = vec![0; 1 << candidates];
        by_size
            .iter()
            .flat_map(|sets| sets.iter().zip(0..))
            .for_each(|(&set, rank)| ranks[set as usize] = rank);
        Self { by_size, ranks }
    }

    pub(crate) fn of_size(&self, size: usize) -> &[Set] {
        &self.by_size[size]
    }

    /// A set's position among those of its size.
    pub(crate) fn rank(&self, set: Set) -> usize {
        self.ranks[set as usize] as usize
    }
}

/// The rounds and blocks of a query, which follow from μ, κ and ν.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Template {
    pub(crate) candidates: usize,
    pub(crate) weight: usize,
    pub(crate) rows: usize,
    /// β = ν^μ.
    pub(crate) period: usize,
    pub(crate) subsets: Arc<Subsets>,
}

impl Template {
    /// ν^μ must be within its limit, and 1 ≤ κ ≤ ν.
    pub(crate) fn new(candidates: usize, weight: usize, rows: usize) -> Self {
        let subsets = Arc::new(Subsets::new(if rows > weight { candidates } else { 0 }));
        Self { candidates, weight, rows, period: rows.pow(candidates as u32), subsets }
    }

    pub(crate) fn rounds(&self) -> usize {
        if self.rows > self.weight { self.candidates } else { 1 }
    }

    /// The blocks of a round (τ, from 1) for each row of the matrix.
    pub(crate) fn blocks(&self, round: usize) -> usize {
        self.weight.pow((self.candidates - round) as u32)
            * (self.rows - self.weight).pow(round as u32 - 1)
    }
}

/// The polynomials that the servers evaluate, over one field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Polynomials<F: Field> {
    /// What round 1 returns.
    pub(crate) first: Vec<FieldPolynomial<F>>,
    /// The candidates, if there are later rounds.
    pub(crate) later: Vec<FieldPolynomial<F>>,
    /// A sum of a later round is asked only if it has one of these.
    pub(crate) basis: Set,
}

impl<F: Field> Polynomials<F> {
    /// The highest degree in a type.
    pub(crate) fn degree(&self, set: Set) -> usize {
        members(set).map(|m| self.later[m].degree()).max().unwrap_or(0)
    }

    /// The types of a later round that are not redundant, each with its highest degree.
    pub(crate) fn kept(&self, template: &Template, round: usize) -> Vec<(Set, usize)> {
        template
            .subsets
            .of_size(round)
            .iter()
            .filter(|&&set| set & self.basis != 0)
            .map(|&set| (set, self.degree(set)))
            .collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sums<F: Field> {
    pub(crate) template: Template,
    pub(crate) polynomials: Arc<Polynomials<F>>,
    /// For each of the server's κ rows, the least degree of a sum that it returns.
    pub(crate) least_degrees: Vec<u8>,
    /// By round, row, block and set: an order that is the same for every wanted candidate.
    pub(crate) slots: Arc<[Slot]>,
    pub(crate) columns: Vec<usize>,
    /// The sums in one period.
    pub(crate) symbols: usize,
}

impl<F: Field> Sums<F> {
    pub(crate) fn new(
        template: Template,
        polynomials: Arc<Polynomials<F>>,
        least_degrees: Vec<u8>,
        slots: Arc<[Slot]>,
    ) -> Self {
        let all = polynomials.first.iter().chain(&polynomials.later);
        let columns = all
            .flat_map(|p| p.terms().flat_map(|term| term.0.factors()))
            .copied()
            .sorted_unstable()
            .dedup()
            .collect();
        let mut rows_up_to = [0usize; 256];
        least_degrees.iter().for_each(|&least| rows_up_to[usize::from(least)] += 1);
        (1..256).for_each(|degree| rows_up_to[degree] += rows_up_to[degree - 1]);
        let first = polynomials.first.iter().map(|p| rows_up_to[p.degree()] * template.blocks(1));
        let later = (2..=template.rounds()).map(|round| {
            polynomials.kept(&template, round).iter().map(|kept| rows_up_to[kept.1]).sum::<usize>()
                * template.blocks(round)
        });
        let symbols = first.chain(later).fold(0, usize::saturating_add);
        Self { template, polynomials, least_degrees, slots, columns, symbols }
    }

    /// Asks for `polynomials` on every stripe.
    pub(crate) fn plain(polynomials: Vec<FieldPolynomial<F>>) -> Self {
        let polynomials = Arc::new(Polynomials { first: polynomials, later: Vec::new(), basis: 0 });
        Self::new(Template::new(1, 1, 1), polynomials, vec![0], [Slot::default()].into())
    }

    pub(crate) fn load(&self) -> Load {
        let Polynomials { first, later, .. } = &*self.polynomials;
        load(self.template.period, self.columns.len(), &Tally::of(first), &Tally::of(later))
    }

    /// A stripe of the query stands for a run of consecutive stripes of the shard.
    pub(crate) fn answer(
        &self,
        field: F,
        out: &mut [F::Element],
        columns: &[&[F::Element]],
        stripes: usize,
    ) {
        let (template, Polynomials { first, later, .. }) = (&self.template, &*self.polynomials);
        let run = stripes.div_ceil(template.period);
        let zeros = vec![field.zero(); run];
        let padded = stripes.next_multiple_of(run);
        // A run is evaluated in the shard's order, where it is long even if the runs are short.
        let evaluate = |polynomial: &FieldPolynomial<F>, values: &mut [F::Element]| {
            polynomial.evaluate(&mut values[..stripes], columns)
        };
        let run_of = |slot: Slot| {
            (slot.stripe() * run < stripes).then(|| slot.stripe() * run..(slot.stripe() + 1) * run)
        };

        let blocks = template.blocks(1);
        let (first_slots, mut slots) = self.slots.split_at(template.weight * blocks);
        let asked = |least: u8| first.iter().filter(|p| p.degree() >= least.into()).count();
        let (first_out, later_out) = out.split_at_mut(
            self.least_degrees.iter().map(|&least| asked(least) * blocks * run).sum(),
        );
        // Round 1 is laid out by polynomial, then by row and block.
        let (mut outputs, mut values) = (first_out.chunks_mut(run), vec![field.zero(); padded]);
        for polynomial in first {
            evaluate(polynomial, &mut values);
            let rows = first_slots
                .chunks(blocks)
                .zip(&self.least_degrees)
                .filter(|(_, least)| polynomial.degree() >= usize::from(**least));
            for (&slot, out) in rows.flat_map(|row| row.0).zip(&mut outputs) {
                let input = run_of(slot).map_or(&zeros[..], |range| &values[range]);
                field.linear_combination(out, &[sign(field, slot.negative())], &[input]);
            }
        }

        let mut values = vec![field.zero(); later.len() * padded];
        later
            .iter()
            .zip(values.chunks_mut(padded))
            .for_each(|(candidate, values)| evaluate(candidate, values));
        let (mut outputs, mut signs, mut inputs) =
            (later_out.chunks_mut(run), Vec::new(), Vec::new());
        // Later rounds are laid out by row, block and type.
        for round in 2..=template.rounds() {
            let (kept, size) =
                (self.polynomials.kept(template, round), template.subsets.of_size(round - 1).len());
            for &least in &self.least_degrees {
                let own;
                (own, slots) = slots.split_at(template.blocks(round) * size);
                let types = kept.iter().filter(|kept| kept.1 >= least.into());
                for ((block, &(set, _)), out) in
                    own.chunks(size).cartesian_product(types).zip(&mut outputs)
                {
                    signs.clear();
                    inputs.clear();
                    for (position, m) in members(set).enumerate() {
                        let slot =
                            block[template.subsets.rank(set ^ 1 << m)].flip(position % 2 == 1);
                        signs.push(sign(field, slot.negative()));
                        inputs.push(
                            run_of(slot).map_or(&zeros[..], |range| &values[m * padded..][range]),
                        );
                    }
                    field.linear_combination(out, &signs, &inputs);
                }
            }
        }
    }
}

pub(crate) fn load(period: usize, columns: usize, first: &Tally, later: &Tally) -> Load {
    let terms = first.factors + later.factors + (first.count() + later.count()) as u64;
    Load {
        held: period as u64 * (columns + later.count() + 1) as u64,
        work: (period as u64).saturating_mul(terms),
    }
}
