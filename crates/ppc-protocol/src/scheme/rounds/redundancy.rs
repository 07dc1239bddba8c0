//! Recovers the sums that were not asked for (Lemma 1).
//!
//! A candidate m outside the basis gives a relation eₘ − Σ c_b e_b, and the sums of a block vanish
//! under any wedge product of relations. Expanding each product would take exponential time.
//! Substituting one relation after another into all sums gives every product at once.

use ppc_field::Field;

use crate::{
    profile::FieldList,
    query::sums::{Set, Subsets, members, sign},
};

/// Fills in the redundant sums of one block, which are zero on entry. Each sum is as long as `scratch`.
pub(super) fn restore<F: Field>(
    field: F,
    list: &FieldList<F>,
    subsets: &Subsets,
    round: usize,
    sums: &mut [F::Element],
    scratch: &mut [F::Element],
) {
    let size = scratch.len();
    let redundant: Set =
        (0..list.candidates.len()).filter(|&m| !list.basis.contains(m)).map(|m| 1 << m).sum();
    if (redundant.count_ones() as usize) < round {
        return;
    }
    let place = |set: Set| subsets.rank(set) * size..(subsets.rank(set) + 1) * size;
    let mut work = sums.to_vec();
    for m in members(redundant) {
        // A set matters only if later steps can replace all of its members from the basis.
        let to_come = redundant >> (m + 1) << (m + 1);
        let matters = |set: Set| {
            set >> m & 1 == 1 && (set & !redundant).count_ones() <= (to_come & !set).count_ones()
        };
        for &set in subsets.of_size(round).iter().filter(|&&set| matters(set)) {
            let (rest, mut factors, mut inputs) =
                (set ^ 1 << m, vec![field.one()], vec![&work[place(set)]]);
            for &(b, c) in list.basis.coordinates(m).iter().filter(|(b, _)| set >> b & 1 == 0) {
                let between = rest & (((1 << m) - 1) ^ ((1 << b) - 1));
                factors.push(if between.count_ones() % 2 == 1 { c } else { field.neg(c) });
                inputs.push(&work[place(rest | 1 << b)]);
            }
            field.linear_combination(scratch, &factors, &inputs);
            work[place(set)].copy_from_slice(scratch);
        }
    }
    for &set in subsets.of_size(round).iter().filter(|&&set| set & !redundant == 0) {
        field.linear_combination(&mut sums[place(set)], &[sign(field, true)], &[&work[place(set)]]);
    }
}
