//! The query of the multi-round schemes, as a server sees and answers it: signed sums of candidates
//! on shuffled stripes. With one round and one stripe, it simply asks for some polynomials.

use std::sync::Arc;

use itertools::Itertools;
use ppc_field::Field;
use ppc_poly::FieldPolynomial;

use super::{
    load::Load,
    sum_type::SumType,
    tally::Tally,
    template::{Slot, Template},
};

/// The polynomials that the servers evaluate, over one field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Polynomials<F: Field> {
    /// What round 1 returns.
    pub(crate) first: Vec<FieldPolynomial<F>>,
    /// The candidates, if there are later rounds.
    pub(crate) later: Vec<FieldPolynomial<F>>,
    /// A sum of a later round is asked only if it has one of these. The rest are redundant.
    pub(crate) basis: SumType,
}

/// A type that is not redundant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kept {
    pub(crate) sum_type: SumType,
    /// The highest degree of a member.
    pub(crate) degree: usize,
}

impl<F: Field> Polynomials<F> {
    /// For a query of one round.
    pub(crate) fn only(first: Vec<FieldPolynomial<F>>) -> Self {
        Self { first, later: Vec::new(), basis: SumType::EMPTY }
    }

    /// The highest degree in a type.
    pub(crate) fn degree(&self, sum_type: SumType) -> usize {
        sum_type.members().map(|member| self.later[member].degree()).max().unwrap_or(0)
    }

    /// The types of a later round that are asked.
    pub(crate) fn kept(&self, template: &Template, round: usize) -> Vec<Kept> {
        let types = template.types.of_size(round).iter();
        types
            .filter(|sum_type| sum_type.meets(self.basis))
            .map(|&sum_type| Kept { sum_type, degree: self.degree(sum_type) })
            .collect()
    }

    /// The columns that any of them uses, ascending.
    fn columns(&self) -> Vec<usize> {
        let terms = self.first.iter().chain(&self.later).flat_map(FieldPolynomial::terms);
        let factors = terms.flat_map(|(monomial, _)| monomial.factors());
        factors.copied().sorted_unstable().dedup().collect()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RoundsQuery<F: Field> {
    pub(crate) template: Template,
    pub(crate) polynomials: Arc<Polynomials<F>>,
    /// For each of the server's κ rows, the least degree of a sum that it returns.
    pub(crate) least_degrees: Vec<u8>,
    /// By round, row, block and type: an order that is the same for every wanted candidate.
    pub(crate) slots: Arc<[Slot]>,
    pub(crate) columns: Vec<usize>,
    /// The sums of round 1 in one period.
    first_symbols: usize,
    /// The sums of all rounds in one period.
    pub(crate) symbols: usize,
}

impl<F: Field> RoundsQuery<F> {
    pub(crate) fn new(
        template: Template,
        polynomials: Arc<Polynomials<F>>,
        least_degrees: Vec<u8>,
        slots: Arc<[Slot]>,
    ) -> Self {
        // For each degree, the rows in which this server returns a sum of that degree.
        let mut rows = [0usize; 256];
        least_degrees.iter().for_each(|&least| rows[usize::from(least)] += 1);
        (1..rows.len()).for_each(|degree| rows[degree] += rows[degree - 1]);

        let first = polynomials.first.iter().map(|p| rows[p.degree()] * template.blocks(1));
        let first_symbols = first.fold(0, usize::saturating_add);
        let mut symbols = first_symbols;
        for round in 2..=template.rounds() {
            let kept = polynomials.kept(&template, round);
            let sums: usize = kept.iter().map(|kept| rows[kept.degree]).sum();
            symbols = symbols.saturating_add(sums * template.blocks(round));
        }
        let columns = polynomials.columns();
        Self { template, polynomials, least_degrees, slots, columns, first_symbols, symbols }
    }

    /// Asks for `polynomials` on every stripe.
    pub(crate) fn plain(polynomials: Vec<FieldPolynomial<F>>) -> Self {
        let polynomials = Arc::new(Polynomials::only(polynomials));
        Self::new(Template::new(1, 1, 1), polynomials, vec![0], [Slot::positive(0)].into())
    }

    pub(crate) fn load(&self) -> Load {
        let first = Tally::of(&self.polynomials.first);
        let later = Tally::of(&self.polynomials.later);
        Load::of_rounds(self.template.period, self.columns.len(), &first, &later)
    }

    pub(crate) fn answer(
        &self,
        field: F,
        out: &mut [F::Element],
        columns: &[&[F::Element]],
        stripes: usize,
    ) {
        let run = stripes.div_ceil(self.template.period);
        let shard = Runs { field, columns, stripes, run, zeros: vec![field.zero(); run] };
        let (first_out, later_out) = out.split_at_mut(self.first_symbols * run);
        let (first_slots, later_slots) =
            self.slots.split_at(self.template.weight * self.template.blocks(1));
        self.answer_first_round(&shard, first_slots, first_out);
        self.answer_later_rounds(&shard, later_slots, later_out);
    }

    /// Round 1 is laid out by polynomial, then by row and block, so only one polynomial's values are
    /// held at a time.
    fn answer_first_round(&self, shard: &Runs<'_, F>, slots: &[Slot], out: &mut [F::Element]) {
        let field = shard.field;
        let mut outputs = out.chunks_mut(shard.run);
        let mut values = shard.buffer();
        for polynomial in &self.polynomials.first {
            shard.evaluate(polynomial, &mut values);
            for (row, &least) in slots.chunks(self.template.blocks(1)).zip(&self.least_degrees) {
                // Pruning leaves this sum to the servers before this one in the group.
                if polynomial.degree() < least.into() {
                    continue;
                }
                for (&slot, out) in row.iter().zip(&mut outputs) {
                    let sign = slot.sign().element(field);
                    field.linear_combination(out, &[sign], &[shard.at(&values, slot)]);
                }
            }
        }
    }

    /// Later rounds are laid out by round, row, block and type.
    fn answer_later_rounds(&self, shard: &Runs<'_, F>, mut slots: &[Slot], out: &mut [F::Element]) {
        let types = &self.template.types;
        // A sum reads several candidates on stripes from anywhere, so all are evaluated first.
        let mut values = Vec::new();
        for candidate in &self.polynomials.later {
            let mut own = shard.buffer();
            shard.evaluate(candidate, &mut own);
            values.push(own);
        }

        let mut outputs = out.chunks_mut(shard.run);
        let mut signs = Vec::new();
        let mut inputs = Vec::new();
        for round in 2..=self.template.rounds() {
            let kept = self.polynomials.kept(&self.template, round);
            let block_len = types.of_size(round - 1).len();
            for &least in &self.least_degrees {
                let row;
                (row, slots) = slots.split_at(self.template.blocks(round) * block_len);
                let asked = kept.iter().filter(|kept| kept.degree >= least.into());
                let sums = row.chunks(block_len).cartesian_product(asked);
                for ((block, kept), out) in sums.zip(&mut outputs) {
                    signs.clear();
                    inputs.clear();
                    for term in kept.sum_type.summands() {
                        let slot = block[types.rank(term.others)] * term.sign;
                        signs.push(slot.sign().element(shard.field));
                        inputs.push(shard.at(&values[term.candidate], slot));
                    }
                    shard.field.linear_combination(out, &signs, &inputs);
                }
            }
        }
    }
}

/// A shard, cut into β runs of consecutive stripes. Each stripe of the query stands for one run, so
/// that one query serves any length and all arithmetic is on slices.
struct Runs<'a, F: Field> {
    field: F,
    columns: &'a [&'a [F::Element]],
    stripes: usize,
    run: usize,
    /// What a run past the shard's end reads as.
    zeros: Vec<F::Element>,
}

impl<F: Field> Runs<'_, F> {
    /// Room for one polynomial's values, up to the end of the last run that has any.
    fn buffer(&self) -> Vec<F::Element> {
        vec![self.field.zero(); self.stripes.next_multiple_of(self.run)]
    }

    /// Evaluates in the shard's own order, where slices are long even if the runs are short.
    fn evaluate(&self, polynomial: &FieldPolynomial<F>, values: &mut [F::Element]) {
        polynomial.evaluate(&mut values[..self.stripes], self.columns);
    }

    /// The run of `values` that a slot names.
    fn at<'v>(&'v self, values: &'v [F::Element], slot: Slot) -> &'v [F::Element] {
        let start = slot.stripe().saturating_mul(self.run);
        if start < self.stripes { &values[start..][..self.run] } else { &self.zeros }
    }
}
