use ark_std::vec::Vec;

use crate::RateMatrix;

/// The paper's *PPC interference matrices* A and B. Each has a column for each server in use.
///
/// A server's column of A lists the rows of the rate matrix in which it is asked. Its column of B
/// lists the others, whose answers it can use as side information.
///
/// ```
/// let interference = ppc_matrix::RateMatrix::cyclic(3, 2)?.interference_matrices();
/// assert_eq!(interference.holding(), [[0, 0, 1], [1, 2, 2]]);
/// assert_eq!(interference.lacking(), [[2, 1, 0]]);
/// # Ok::<(), ppc_matrix::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct InterferenceMatrices {
    holding: Vec<Vec<usize>>,
    lacking: Vec<Vec<usize>>,
}

impl InterferenceMatrices {
    /// The κ rows of A. Each column ascends.
    pub fn holding(&self) -> &[Vec<usize>] {
        &self.holding
    }

    /// The ν − κ rows of B. Each column ascends.
    pub fn lacking(&self) -> &[Vec<usize>] {
        &self.lacking
    }
}

impl RateMatrix {
    /// The interference matrices.
    pub fn interference_matrices(&self) -> InterferenceMatrices {
        let used = || (0..self.servers()).filter(|&j| !self.rows_with(j).is_empty());
        let with: Vec<_> = used().map(|j| self.rows_with(j).to_vec()).collect();
        let without: Vec<_> = used().map(|j| self.rows_without(j)).collect();
        InterferenceMatrices { holding: transpose(&with), lacking: transpose(&without) }
    }

    /// [`RateMatrix::interference_matrices`] as the plain rows of A and of B.
    pub fn interference(&self) -> (Vec<Vec<usize>>, Vec<Vec<usize>>) {
        let InterferenceMatrices { holding, lacking } = self.interference_matrices();
        (holding, lacking)
    }
}

/// A rate matrix has a column in use, and all of those are equally long.
fn transpose(columns: &[Vec<usize>]) -> Vec<Vec<usize>> {
    (0..columns[0].len()).map(|i| columns.iter().map(|column| column[i]).collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_server_that_is_not_asked_has_no_column() {
        let matrix = RateMatrix::from_servers(3, &[[0], [2]]).unwrap();
        assert_eq!(matrix.interference_matrices().holding(), [[0, 1]]);
        assert_eq!(matrix.interference_matrices().lacking(), [[1, 0]]);
    }
}
