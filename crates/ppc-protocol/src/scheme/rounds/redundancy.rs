//! Recovers the sums that were not asked for (Lemma 1).
//!
//! A *dependent* candidate, one outside the basis, gives a relation eₘ − Σ c_b e_b. Sums have the signs
//! of a wedge product, so those of a block vanish under any wedge product of relations. For a type of
//! only dependent candidates, that product is the type itself plus types that meet the basis, and these
//! were asked.
//!
//! Expanding each product would take exponential time. Substituting one relation after another into
//! all sums gives every product at once.

use ppc_field::Field;

use crate::{
    field_list::FieldList,
    query::sum_type::{Sign, SumType, SumTypes},
};

/// The relations among the sums of one round.
pub(super) struct Redundancy<'a, F: Field> {
    field: F,
    list: &'a FieldList<F>,
    types: &'a SumTypes,
    round: usize,
    dependent: SumType,
}

impl<'a, F: Field> Redundancy<'a, F> {
    pub(super) fn new(field: F, list: &'a FieldList<F>, types: &'a SumTypes, round: usize) -> Self {
        let dependent = (0..list.candidates().len()).filter(|&m| !list.basis.contains(m)).collect();
        Self { field, list, types, round, dependent }
    }

    /// Fills in the redundant sums of one block, which are zero on entry. Each of the block's `words`
    /// is as long as `scratch`.
    pub(super) fn restore(&self, words: &mut [F::Element], scratch: &mut [F::Element]) {
        // Every type of this round then meets the basis, and was asked.
        if self.dependent.len() < self.round {
            return;
        }
        // Substituting spoils the sums that were asked, and the next round still needs those.
        let mut products = words.to_vec();
        for candidate in self.dependent.members() {
            self.substitute(candidate, &mut products, scratch);
        }
        // Each product should be zero. It was taken with its redundant sum left out, so it is minus that.
        let minus = Sign::Minus.element(self.field);
        for &sum_type in self.types.of_size(self.round) {
            if sum_type.outside(self.dependent) == SumType::EMPTY {
                let place = self.place(sum_type, scratch.len());
                self.field.linear_combination(
                    &mut words[place.clone()],
                    &[minus],
                    &[&products[place]],
                );
            }
        }
    }

    /// Puts its relation in the place of a `dependent` candidate, in each sum that has it.
    fn substitute(&self, dependent: usize, sums: &mut [F::Element], scratch: &mut [F::Element]) {
        let field = self.field;
        let len = scratch.len();
        for &sum_type in self.types.of_size(self.round) {
            if !sum_type.contains(dependent) || !self.still_matters(sum_type, dependent) {
                continue;
            }
            // sums[type] −= sign · coefficient · sums[other], for each member of the basis.
            let mut factors = vec![field.one()];
            let mut inputs = vec![&sums[self.place(sum_type, len)]];
            for &(member, coefficient) in self.list.basis.coordinates(dependent) {
                // A wedge product with a factor twice is zero.
                if !sum_type.contains(member) {
                    let (other, sign) = sum_type.replace(dependent, member);
                    factors.push((-sign).apply(field, coefficient));
                    inputs.push(&sums[self.place(other, len)]);
                }
            }
            // The sum is one of its own inputs, so it cannot be written in place.
            field.linear_combination(scratch, &factors, &inputs);
            sums[self.place(sum_type, len)].copy_from_slice(scratch);
        }
    }

    /// A type reaches a redundant one only if the substitutions after this one can stand in for all of
    /// its members from the basis.
    fn still_matters(&self, sum_type: SumType, dependent: usize) -> bool {
        let to_come = self.dependent.above(dependent).outside(sum_type);
        sum_type.outside(self.dependent).len() <= to_come.len()
    }

    /// Where a type's word lies in a block.
    fn place(&self, sum_type: SumType, word_len: usize) -> std::ops::Range<usize> {
        let start = self.types.rank(sum_type) * word_len;
        start..start + word_len
    }
}
