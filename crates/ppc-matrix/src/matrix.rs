use core::fmt;

use ark_std::{vec, vec::Vec};
use itertools::Itertools;

/// A binary matrix Λ with a row for each group of servers that are asked the same sums, and a
/// column for each server. Every column in use has the same number of ones.
///
/// This type knows no code. [`AchievableRateMatrix`](crate::AchievableRateMatrix) and
/// [`SystematicRateMatrix`](crate::SystematicRateMatrix) are matrices that were checked against one.
///
/// ```
/// let matrix = ppc_matrix::RateMatrix::from_servers(3, &[[0, 1], [0, 2], [1, 2]])?;
/// assert_eq!(matrix.column_weight(), 2);
/// assert_eq!(matrix.rows_with(2), [1, 2]);
/// assert_eq!(matrix.rows_without(2), [0]);
/// # Ok::<(), ppc_matrix::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RateMatrix {
    rows: Vec<Vec<usize>>,
    columns: Vec<Vec<usize>>,
}

impl RateMatrix {
    /// Each row lists its servers in ascending order.
    pub(crate) fn from_rows(servers: usize, rows: Vec<Vec<usize>>) -> Self {
        let mut columns = vec![Vec::new(); servers];
        for (u, row) in rows.iter().enumerate() {
            row.iter().for_each(|&j| columns[j].push(u));
        }
        Self { rows, columns }
    }

    /// The number of columns (n).
    pub fn servers(&self) -> usize {
        self.columns.len()
    }

    /// The ν rows, each as the ascending list of its servers.
    pub fn rows(&self) -> &[Vec<usize>] {
        &self.rows
    }

    /// Ones in each column that is in use (κ).
    pub fn column_weight(&self) -> usize {
        self.columns.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// A server's column of the interference matrix A: the rows that hold it, ascending.
    ///
    /// It is empty for a server that is not asked.
    pub fn rows_with(&self, server: usize) -> &[usize] {
        self.columns.get(server).map_or(&[], Vec::as_slice)
    }

    /// A server's column of the interference matrix B: the rows that lack it, ascending.
    pub fn rows_without(&self, server: usize) -> Vec<usize> {
        (0..self.rows.len()).filter(|u| self.rows_with(server).binary_search(u).is_err()).collect()
    }
}

/// One line of zeros and ones for each row.
impl fmt::Display for RateMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |row: &Vec<usize>| {
            (0..self.servers()).map(|j| u8::from(row.binary_search(&j).is_ok())).join(" ")
        };
        write!(f, "{}", self.rows.iter().map(line).format("\n"))
    }
}
