//! The type of a τ-sum (Definition 4), and the rule for its signs.
//!
//! A sum of type T = {T₀ < T₁ < …} has one term for each member: candidate Tₚ, evaluated on the slot
//! that belongs to the other members, with the sign (−1)ᵖ. These are the signs of a wedge product,
//! and so linear relations between candidates carry over to their sums (Lemma 1). Every sign that
//! depends on a type is decided in this file.

use std::ops::{Mul, Neg};

use ppc_field::Field;

/// ±1. It stays a bit of its own in characteristic 2, where the two are equal in the field: a query
/// shows its signs, so they must be random there too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Plus,
    Minus,
}

impl Sign {
    /// (−1) to this power.
    pub(crate) fn alternating(power: u32) -> Self {
        if power.is_multiple_of(2) { Self::Plus } else { Self::Minus }
    }

    /// `value` with this sign.
    pub(crate) fn apply<F: Field>(self, field: F, value: F::Element) -> F::Element {
        match self {
            Self::Plus => value,
            Self::Minus => field.neg(value),
        }
    }

    pub(crate) fn element<F: Field>(self, field: F) -> F::Element {
        self.apply(field, field.one())
    }
}

impl Mul for Sign {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        if self == other { Self::Plus } else { Self::Minus }
    }
}

impl Neg for Sign {
    type Output = Self;

    fn neg(self) -> Self {
        self * Self::Minus
    }
}

/// A set of candidates, one bit each. More than one round implies μ ≤ 20, by the limit on β.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SumType(pub(super) u32);

/// One term of a τ-sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Summand {
    pub(crate) candidate: usize,
    /// The other members, whose slot holds the stripe.
    pub(crate) others: SumType,
    pub(crate) sign: Sign,
}

impl SumType {
    pub(crate) const EMPTY: Self = Self(0);

    /// Ascending.
    pub(crate) fn members(self) -> impl Iterator<Item = usize> + Clone {
        let mut rest = self.0;
        std::iter::from_fn(move || {
            let lowest = (rest != 0).then(|| rest.trailing_zeros() as usize);
            rest &= rest.wrapping_sub(1);
            lowest
        })
    }

    /// Its number of members (τ).
    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// A query of one round may have any number of candidates, so `candidate` may be past the bits.
    pub(crate) fn contains(self, candidate: usize) -> bool {
        candidate < u32::BITS as usize && self.0 >> candidate & 1 == 1
    }

    pub(crate) fn with(self, candidate: usize) -> Self {
        Self(self.0 | 1 << candidate)
    }

    pub(crate) fn without(self, candidate: usize) -> Self {
        Self(self.0 & !(1 << candidate))
    }

    /// The members that `other` lacks.
    pub(crate) fn outside(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether the two have a member in common.
    pub(crate) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    fn below(self, candidate: usize) -> Self {
        Self(self.0 & ((1 << candidate) - 1))
    }

    pub(crate) fn above(self, candidate: usize) -> Self {
        self.outside(self.below(candidate + 1))
    }

    /// The same set, were `absent` taken out of the list and those after it moved up.
    pub(crate) fn closing_gap(self, absent: usize) -> Self {
        match self {
            Self::EMPTY => self,
            _ => Self(self.below(absent).0 | self.above(absent).0 >> 1),
        }
    }

    /// The term of one member. Its sign alternates with the member's position: this is the rule.
    pub(crate) fn summand(self, candidate: usize) -> Summand {
        let sign = Sign::alternating(self.below(candidate).len() as u32);
        Summand { candidate, others: self.without(candidate), sign }
    }

    /// The terms of a sum of this type.
    pub(crate) fn summands(self) -> impl Iterator<Item = Summand> {
        self.members().map(move |candidate| self.summand(candidate))
    }

    /// The sign with which a slot or a sum that has the `wanted` candidate repeats one without it.
    ///
    /// Taking out `wanted` moves each later member up by one place. This sign undoes that, so that
    /// all of a sum's other terms agree with the earlier sum up to one common sign.
    pub(crate) fn side_sign(self, wanted: usize) -> Sign {
        Sign::alternating(self.above(wanted).len() as u32)
    }

    /// The type with `new` in the place of the member `old`, and the sign that sorting it takes.
    pub(crate) fn replace(self, old: usize, new: usize) -> (Self, Sign) {
        let replaced = self.without(old).with(new);
        (replaced, self.summand(old).sign * replaced.summand(new).sign)
    }
}

impl FromIterator<usize> for SumType {
    fn from_iter<I: IntoIterator<Item = usize>>(members: I) -> Self {
        members.into_iter().fold(Self::EMPTY, Self::with)
    }
}

/// All types over some candidates, by size, each size in lexicographic order.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct SumTypes {
    by_size: Vec<Vec<SumType>>,
    ranks: Vec<u32>,
}

impl SumTypes {
    pub(crate) fn new(candidates: usize) -> Self {
        let mut by_size = vec![vec![SumType::EMPTY]];
        for size in 0..candidates {
            // Each type grows only by later candidates, which keeps the order and avoids repeats.
            let grow = |&smaller: &SumType| {
                let next = (u32::BITS - smaller.0.leading_zeros()) as usize;
                (next..candidates).map(move |candidate| smaller.with(candidate))
            };
            by_size.push(by_size[size].iter().flat_map(grow).collect());
        }
        let mut ranks = vec![0; 1 << candidates];
        for (sum_type, rank) in by_size.iter().flat_map(|types| types.iter().zip(0..)) {
            ranks[sum_type.0 as usize] = rank;
        }
        Self { by_size, ranks }
    }

    pub(crate) fn of_size(&self, size: usize) -> &[SumType] {
        &self.by_size[size]
    }

    /// A type's position among those of its size.
    pub(crate) fn rank(&self, sum_type: SumType) -> usize {
        self.ranks[sum_type.0 as usize] as usize
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::{Sign::*, *};

    fn of(members: &[usize]) -> SumType {
        members.iter().copied().collect()
    }

    #[test]
    fn signs_alternate_along_a_sum() {
        let terms = of(&[1, 4, 6]).summands().map(|term| (term.candidate, term.sign));
        assert_eq!(terms.collect_vec(), [(1, Plus), (4, Minus), (6, Plus)]);
    }

    #[test]
    fn a_replacement_changes_sign_for_each_member_that_it_passes() {
        assert_eq!(of(&[1, 4, 6]).replace(6, 5), (of(&[1, 4, 5]), Plus));
        assert_eq!(of(&[1, 4, 6]).replace(6, 2), (of(&[1, 2, 4]), Minus));
        assert_eq!(of(&[1, 4, 6]).replace(1, 7), (of(&[4, 6, 7]), Plus));
    }

    #[test]
    fn the_other_terms_of_a_desired_sum_repeat_an_earlier_sum_with_one_sign() {
        for (members, wanted) in (0..5).powerset().cartesian_product(0..5) {
            let desired = of(&members).with(wanted);
            for earlier in desired.without(wanted).summands() {
                let term = desired.summand(earlier.candidate);
                let sign = term.sign * term.others.side_sign(wanted);
                assert_eq!(sign, earlier.sign * desired.side_sign(wanted));
            }
        }
    }

    #[test]
    fn types_are_ranked_in_lexicographic_order() {
        let types = SumTypes::new(5);
        for (rank, members) in (0..5).combinations(3).enumerate() {
            assert_eq!(types.of_size(3)[rank], of(&members));
            assert_eq!(types.rank(of(&members)), rank);
        }
    }

    #[test]
    fn closing_a_gap_moves_only_later_members() {
        assert_eq!(of(&[0, 3, 5]).closing_gap(2), of(&[0, 2, 4]));
        assert_eq!(SumType::EMPTY.closing_gap(99_999), SumType::EMPTY);
    }
}
