use std::fmt;

use itertools::Itertools;

use crate::{Error, Rule};

/// A binary matrix Λ with a row for each group of servers that are asked the same sums, and a
/// column for each server. Every column in use has the same number of ones.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RateMatrix {
    rows: Vec<Vec<usize>>,
    columns: Vec<Vec<usize>>,
}

impl RateMatrix {
    /// The matrix with these rows of zeros and ones.
    ///
    /// # Errors
    ///
    /// If it breaks `rule`, with the row or column at fault.
    pub fn new(entries: &[impl AsRef<[u8]>], rule: Rule) -> Result<Self, Error> {
        let servers = entries.first().map_or(0, |row| row.as_ref().len());
        let invalid = |row: &[u8]| row.len() != servers || row.iter().any(|&entry| entry > 1);
        if let Some(row) = entries.iter().position(|row| invalid(row.as_ref())) {
            return Err(Error::Entries { row, servers });
        }
        let rows =
            entries.iter().map(|row| row.as_ref().iter().positions(|&entry| entry == 1).collect());
        let matrix = Self::from_rows(servers, rows.collect());
        matrix.check(rule)?;
        Ok(matrix)
    }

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

    /// The interference matrices A (κ rows) and B (ν − κ rows), with a column for each server in use.
    pub fn interference(&self) -> (Vec<Vec<usize>>, Vec<Vec<usize>>) {
        let used = || (0..self.servers()).filter(|&j| !self.rows_with(j).is_empty());
        let transpose = |columns: Vec<Vec<usize>>| {
            (0..columns[0].len()).map(|i| columns.iter().map(|c| c[i]).collect()).collect()
        };
        (
            transpose(used().map(|j| self.rows_with(j).to_vec()).collect()),
            transpose(used().map(|j| self.rows_without(j)).collect()),
        )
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
