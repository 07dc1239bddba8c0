//! Reed–Solomon encoding without products, where the points are evenly spaced.
//!
//! The k-th differences of a polynomial of degree below k are zero. So its values at further
//! points of an arithmetic progression follow from k consecutive ones by additions alone.

use ark_std::vec::Vec;
use ppc_field::Field;

use crate::{
    Error,
    shards::{self, Slot},
};

/// How a code's points lie in one arithmetic progression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progression {
    /// The message points are the first evaluation points, and the parity continues them.
    Forward,
    /// The message points continue the evaluation points.
    Backward,
}

impl Progression {
    /// The progression of these points, if they have one and it beats the generator matrix.
    pub(crate) fn of<F: Field>(
        field: F,
        points: &[F::Element],
        message_points: &[F::Element],
    ) -> Option<Self> {
        let k = message_points.len();
        let (progression, sequence) = if points.starts_with(message_points) {
            (Self::Forward, points.to_vec())
        } else {
            (Self::Backward, [points, message_points].concat())
        };
        // In vector instructions, a modular sum costs 3, a product 5 and a reduction 10. The table
        // of differences has to be paid for by the shards that come from it.
        let shards = sequence.len() - k;
        let by_differences = 3 * (k as u64 - 1) * (k as u64 + 2 * shards as u64) / 2;
        let by_products = shards as u64 * (5 * k as u64 + 10);
        let step = |pair: &[F::Element]| field.sub(pair[1], pair[0]);
        let is_even = sequence.windows(2).all(|pair| step(pair) == step(&sequence));
        (k > 1 && by_differences < by_products && is_even).then_some(progression)
    }

    /// Writes `shards`, which are all the shards that are not copies of the data.
    pub(crate) fn encode<F: Field>(
        self,
        field: F,
        data: &[&[F::Element]],
        mut shards: Vec<&mut Slot<'_, F::Element>>,
    ) -> Result<(), Error> {
        let mut data = data.to_vec();
        shards.sort_unstable_by_key(|shard| shard.0);
        // A progression read backwards is one too, and then the data come first.
        if self == Self::Backward {
            data.reverse();
            shards.reverse();
        }
        let outputs = shards.into_iter().map(|shard| &mut *shard.1).collect();
        shards::in_chunks(field, outputs, &data, |outputs, inputs| {
            field.extrapolate(outputs, inputs)
        })
    }
}

#[cfg(test)]
mod tests {
    use ppc_field::{Gf256, Residue};

    use super::*;

    #[test]
    fn only_evenly_spaced_points_are_a_progression() {
        let field = Residue::new(11).unwrap();
        assert_eq!(Progression::of(field, &[3, 6, 9, 1], &[3, 6]), Some(Progression::Forward));
        assert_eq!(Progression::of(field, &[1, 2, 3], &[4, 5]), Some(Progression::Backward));
        assert_eq!(Progression::of(field, &[1, 2, 3], &[5, 6]), None);
        assert_eq!(Progression::of(field, &[1, 2, 3, 4], &[2, 1]), None);
        assert_eq!(Progression::of(Gf256::new(), &[1, 2, 3, 4], &[1, 2]), None);
    }
}
