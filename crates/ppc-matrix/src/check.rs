//! Matrices from outside, and the checks that they must pass.

use ark_std::vec::Vec;
use itertools::Itertools;
use ppc_codes::{DecodingCode, ppc_field::Field};

use crate::{Error, MAX_SERVERS, RateMatrix, Rule, rule::Kind};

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

    /// The matrix whose rows have their ones at these servers, given in any order.
    ///
    /// # Errors
    ///
    /// If a server is invalid, the columns in use differ in weight, or there are over 4096.
    pub fn from_servers(servers: usize, rows: &[impl AsRef<[usize]>]) -> Result<Self, Error> {
        if servers > MAX_SERVERS {
            return Err(Error::Dimensions { servers, needed: 1 });
        }
        let rows: Vec<Vec<usize>> =
            rows.iter().map(|row| row.as_ref().iter().copied().sorted().collect()).collect();
        let valid = |row: &Vec<usize>| row.iter().chain([&servers]).is_sorted_by(|a, b| a < b);
        if let Some(row) = rows.iter().position(|row| !valid(row)) {
            return Err(Error::Server { row, servers });
        }
        let matrix = Self::from_rows(servers, rows);
        matrix.check_columns(Kind::Decodable)?;
        Ok(matrix)
    }

    /// Checks the matrix against a rule by counting ones. That is enough for an MDS code, in which
    /// any k̃ servers are an information set. Other codes need [`RateMatrix::check_against`].
    ///
    /// # Errors
    ///
    /// With the first column or row that breaks it.
    pub fn check(&self, rule: Rule) -> Result<(), Error> {
        let Rule { kind, data_shards, decoding_dimension } = rule;
        self.check_columns(kind)?;
        let column_weight = self.column_weight();
        for (row, servers) in self.rows().iter().enumerate() {
            let weight = servers.len();
            let systematic = data_shards.is_some_and(|k| servers.iter().copied().eq(0..k));
            let fits = match (kind, data_shards) {
                (Kind::Systematic, Some(data_shards)) if row >= column_weight && !systematic => {
                    return Err(Error::SystematicSet { row, data_shards });
                }
                (Kind::Achievable, _) => weight == decoding_dimension,
                (Kind::Systematic, _) => row >= column_weight || weight >= decoding_dimension,
                (Kind::Decodable, _) => systematic || weight >= decoding_dimension,
            };
            if !fits || weight == 0 {
                return Err(Error::InformationSet { row, weight, decoding_dimension });
            }
        }
        // A row that is too short to extend its answers must get them by another way.
        let has_short_row = self.rows().iter().any(|row| row.len() < decoding_dimension);
        match data_shards {
            Some(k) if kind == Kind::Decodable && has_short_row => self.check_side_information(k),
            _ => Ok(()),
        }
    }

    /// Checks the matrix against a rule, with the real information sets of `code`.
    ///
    /// ```
    /// use ppc_matrix::{RateMatrix, Rule, ppc_codes::{DecodingCode, Encoding}, ppc_field::Gf2};
    ///
    /// // (a, b, a + b, a, b, a + b): servers 0 and 3 hold the same shard.
    /// let encoding = Encoding::new(Gf2, vec![vec![1, 0, 1, 1, 0, 1], vec![0, 1, 1, 0, 1, 1]])?;
    /// let code = DecodingCode::new(&encoding, 2)?;
    /// let matrix = RateMatrix::from_servers(6, &[[0, 1, 3], [2, 4, 5]])?;
    /// assert!(matrix.check(Rule::achievable(3)).is_ok());
    /// assert!(matrix.check_against(Rule::achievable(3), &code).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As [`RateMatrix::check`] for the code's own dimension. Also if a row holds no information
    /// set where it must, or the code lacks the matrix's length or the rule's systematic servers.
    pub fn check_against<F: Field>(&self, rule: Rule, code: &DecodingCode<F>) -> Result<(), Error> {
        if self.servers() != code.length() {
            return Err(Error::Length { servers: self.servers(), length: code.length() });
        }
        if let Some(data_shards) = rule.data_shards
            && !(code.is_systematic() && code.data_shards() == data_shards)
        {
            return Err(Error::NotSystematic { data_shards });
        }
        self.check(Rule { decoding_dimension: code.dimension(), ..rule })?;
        // After the count, only a row of the systematic servers can be short, and it needs no more.
        let fails =
            |row: &Vec<usize>| row.len() >= code.dimension() && !code.holds_information_set(row);
        self.rows().iter().position(fails).map_or(Ok(()), |row| Err(Error::DependentRow { row }))
    }

    /// Checks that all columns have the same weight. The decoder also allows empty ones.
    fn check_columns(&self, kind: Kind) -> Result<(), Error> {
        let weights = (0..self.servers()).map(|j| self.rows_with(j).len()).collect_vec();
        // The commonest weight is taken as meant, so that the error points to the odd column.
        let counts =
            weights.iter().copied().filter(|&weight| weight > 0).sorted().dedup_with_count();
        let (_, expected) = counts.max().ok_or(Error::Empty)?;
        let regular = |weight: usize| weight == expected || weight == 0 && kind == Kind::Decodable;
        match weights.iter().position(|&weight| !regular(weight)) {
            Some(column) => Err(Error::ColumnWeight { column, weight: weights[column], expected }),
            None => Ok(()),
        }
    }

    /// Each server deals the blocks of the rows that lack it, κ from each, to the rows that hold it,
    /// ν − κ to each. Larger queries repeat this pattern, so it is enough to compare it.
    fn check_side_information(&self, data_shards: usize) -> Result<(), Error> {
        let weight = self.column_weight();
        let others = self.rows().len() - weight;
        let without = (0..self.servers()).map(|j| self.rows_without(j)).collect_vec();
        for (row, servers) in self.rows().iter().enumerate() {
            // The row and the block of each piece of side information that server j uses here.
            let sources = |j: usize| {
                let first = self.rows_with(j).partition_point(|&u| u < row) * others;
                let lacking = &without[j];
                (first..first + others).map(move |p| (lacking[p / weight], p % weight))
            };
            let mut pairs = servers.iter().copied().filter(|&j| j >= data_shards).tuple_windows();
            if let Some((first, second)) = pairs.find(|&(a, b)| !sources(a).eq(sources(b))) {
                return Err(Error::SideInformation { row, first, second });
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_of_servers_are_sorted_and_checked() {
        let given = RateMatrix::from_servers(4, &[[1, 0], [3, 2]]);
        assert_eq!(given, RateMatrix::cyclic(4, 2));
        for bad in [[2, 2], [2, 4]] {
            let error = RateMatrix::from_servers(4, &[[0, 1], bad]).unwrap_err();
            assert_eq!(error, Error::Server { row: 1, servers: 4 });
        }
        assert_eq!(RateMatrix::from_servers(4, &[[]]), Err(Error::Empty));
        assert!(RateMatrix::from_servers(usize::MAX, &[[0]]).is_err());
    }

    #[test]
    fn the_column_that_differs_from_most_is_blamed() {
        let error = RateMatrix::from_servers(3, &[[0, 1], [0, 2]]).unwrap_err();
        assert_eq!(error, Error::ColumnWeight { column: 0, weight: 2, expected: 1 });
    }
}
