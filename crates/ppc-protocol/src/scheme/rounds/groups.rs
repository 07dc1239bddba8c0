//! Which servers are asked for a sum. A *column* of the rate matrix stands for a server at hand.

use std::sync::Arc;

use itertools::Itertools;
use ppc_field::Field;
use ppc_matrix::RateMatrix;

use crate::{Error, LinearStorage, Params, query::template::Template};

/// A query gives a server's least degree in one byte.
const DEGREES: usize = u8::MAX as usize;

/// The rows of a rate matrix, as groups of servers.
///
/// A sum of a low degree lies in a smaller code than the decoding code, so the first few servers of a
/// group determine it. The paper asks the whole group all the same, and *pruning* asks just those.
/// The choice depends on the sum's type alone, so it tells a server nothing.
#[derive(Debug)]
pub(crate) struct Groups {
    pub(crate) matrix: Arc<RateMatrix>,
    pruned: bool,
    /// Each row's columns, in an order that starts with an information set for each degree.
    members: Vec<Vec<usize>>,
    /// For each degree from 1, the dimension of the code that holds the sums of that degree.
    dimensions: Vec<usize>,
    /// For each column and each row that holds it, the least degree at which it is asked.
    least_degrees: Vec<Vec<u8>>,
}

impl Groups {
    /// In a Reed–Solomon code any d(k − 1) + 1 servers determine a sum of degree d.
    pub(super) fn reed_solomon(matrix: RateMatrix, params: Params, pruned: bool) -> Self {
        let members = matrix.rows().to_vec();
        let dimensions = (1..DEGREES).map(|degree| params.dimension_at(degree)).collect();
        Self::new(matrix, members, dimensions, pruned)
    }

    /// In any other code, an information set for one degree is grown into one for the next. That
    /// always works, since each of these codes contains the one before.
    pub(super) fn linear<F: Field>(
        matrix: RateMatrix,
        storage: &LinearStorage<F>,
        degree: usize,
        pruned: bool,
    ) -> Result<Self, Error> {
        let code = |d: usize| storage.decoding_code_at(d.min(degree));
        let mut members = matrix.rows().to_vec();
        // A shorter row is the systematic servers, which are all needed and stay in their order.
        for row in members.iter_mut().filter(|row| row.len() >= code(degree).dimension()) {
            for d in 1..=degree {
                let recovery = code(d).recovery(row)?;
                // A recovery takes positions in order, so the set for the degree before stays in
                // front.
                *row = recovery.positions().iter().chain(&*row).copied().unique().collect();
            }
        }
        let dimensions = (1..DEGREES).map(|d| code(d).dimension()).collect();
        Ok(Self::new(matrix, members, dimensions, pruned))
    }

    fn new(
        matrix: RateMatrix,
        members: Vec<Vec<usize>>,
        dimensions: Vec<usize>,
        pruned: bool,
    ) -> Self {
        let least = |position: usize| {
            // The server at this position is needed from the first degree whose code outgrows those before it.
            let too_small = dimensions.partition_point(|&dimension| dimension <= position);
            if pruned { 1 + too_small as u8 } else { 1 }
        };
        let by_position = (0..matrix.servers()).map(least).collect_vec();
        let mut least_degrees = vec![Vec::new(); matrix.servers()];
        for (&column, &least) in members.iter().flat_map(|row| row.iter().zip(&by_position)) {
            least_degrees[column].push(least);
        }
        Self { matrix: Arc::new(matrix), pruned, members, dimensions, least_degrees }
    }

    /// The number of groups (ν).
    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    pub(crate) fn template(&self, candidates: usize) -> Template {
        Template::new(candidates, self.matrix.column_weight(), self.len())
    }

    /// The columns of a row from which a sum of this degree is decoded.
    pub(super) fn used(&self, row: usize, degree: usize) -> &[usize] {
        let members = &self.members[row];
        &members[..members.len().min(self.dimensions[degree - 1])]
    }

    /// The columns of a row that are asked for a sum of this degree. They start with those used.
    pub(crate) fn asked(&self, row: usize, degree: usize) -> &[usize] {
        if self.pruned { self.used(row, degree) } else { &self.members[row] }
    }

    /// For each row that holds `column`, the least degree at which [`Groups::asked`] includes it.
    pub(super) fn least_degrees(&self, column: usize) -> &[u8] {
        &self.least_degrees[column]
    }

    /// Whether a row is only the systematic servers, too few to determine a sum of this degree.
    pub(super) fn has_short_row(&self, degree: usize) -> bool {
        self.members.iter().any(|row| row.len() < self.dimensions[degree - 1])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pruning_asks_the_third_server_of_a_group_only_for_products() {
        let matrix = RateMatrix::cyclic(4, 3).unwrap();
        let groups = Groups::reed_solomon(matrix, Params::new(4, 2, 2).unwrap(), true);
        assert_eq!(groups.asked(0, 1), [0, 1]);
        assert_eq!(groups.asked(0, 2), [0, 1, 2]);
        // Column 2 is last in {0, 1, 2}, and second in {0, 2, 3} and in {1, 2, 3}.
        assert_eq!(groups.least_degrees(2), [2, 1, 1]);
    }
}
