use itertools::Itertools;

use crate::{Error, RateMatrix};

/// What a rate matrix must meet, for an MDS storage code of dimension k and its decoding code of
/// dimension k̃. In such a code, any k̃ servers are an information set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    kind: Kind,
    data_shards: Option<usize>,
    decoding_dimension: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Kind {
    Achievable,
    Systematic,
    Decodable,
}

impl Rule {
    /// The paper's *PPC achievable rate matrix*: all columns have κ ones, and each row is an
    /// information set.
    pub fn achievable(decoding_dimension: usize) -> Self {
        Self { kind: Kind::Achievable, data_shards: None, decoding_dimension }
    }

    /// The paper's *PPC systematic achievable rate matrix*: all columns have κ ones, the first κ
    /// rows hold an information set, and the others are the k systematic servers.
    pub fn systematic(data_shards: usize, decoding_dimension: usize) -> Self {
        Self { kind: Kind::Systematic, data_shards: Some(data_shards), decoding_dimension }
    }

    /// What the decoder needs on any layout: all columns in use have κ ones, and each row holds an
    /// information set.
    pub fn decodable(decoding_dimension: usize) -> Self {
        Self { kind: Kind::Decodable, data_shards: None, decoding_dimension }
    }

    /// What the decoder needs on the systematic layout: as [`Rule::decodable`], but a row may also be
    /// the k systematic servers. If one is, the parity servers of each row must take their side
    /// information from the same place, which equal columns ensure.
    pub fn decodable_systematic(data_shards: usize, decoding_dimension: usize) -> Self {
        Self { kind: Kind::Decodable, data_shards: Some(data_shards), decoding_dimension }
    }
}

impl RateMatrix {
    /// Checks the matrix against a rule.
    ///
    /// # Errors
    ///
    /// With the first column or row that breaks it.
    pub fn check(&self, rule: Rule) -> Result<(), Error> {
        let Rule { kind, data_shards, decoding_dimension } = rule;
        let weights = (0..self.servers()).map(|j| self.rows_with(j).len()).collect_vec();
        let counts = weights.iter().copied().filter(|&weight| weight > 0).counts();
        let (expected, _) = counts
            .into_iter()
            .max_by_key(|&(weight, count)| (count, weight))
            .ok_or(Error::Empty)?;
        let regular = |weight: usize| weight == expected || weight == 0 && kind == Kind::Decodable;
        if let Some(column) = weights.iter().position(|&weight| !regular(weight)) {
            return Err(Error::ColumnWeight { column, weight: weights[column], expected });
        }

        for (row, servers) in self.rows().iter().enumerate() {
            let weight = servers.len();
            let systematic = data_shards.is_some_and(|k| servers.iter().copied().eq(0..k));
            let fits = match (kind, data_shards) {
                (Kind::Systematic, Some(data_shards)) if row >= expected && !systematic => {
                    return Err(Error::SystematicSet { row, data_shards });
                }
                (Kind::Achievable, _) => weight == decoding_dimension,
                (Kind::Systematic, _) => row >= expected || weight >= decoding_dimension,
                (Kind::Decodable, _) => systematic || weight >= decoding_dimension,
            };
            if !fits || weight == 0 {
                return Err(Error::InformationSet { row, weight, decoding_dimension });
            }
        }
        match (kind, data_shards) {
            (Kind::Decodable, Some(k))
                if self.rows().iter().any(|row| row.len() < decoding_dimension) =>
            {
                self.check_side_information(k)
            }
            _ => Ok(()),
        }
    }

    /// Each server deals the blocks of the rows that lack it, κ from each, to the rows that hold it,
    /// ν − κ to each. Larger queries repeat this pattern, so it is enough to compare it.
    fn check_side_information(&self, data_shards: usize) -> Result<(), Error> {
        let weight = self.column_weight();
        let others = self.rows().len() - weight;
        let without = (0..self.servers()).map(|j| self.rows_without(j)).collect_vec();
        for (row, servers) in self.rows().iter().enumerate() {
            let parents = |j: usize| {
                let (first, without) =
                    (self.rows_with(j).partition_point(|&u| u < row) * others, &without[j]);
                (first..first + others).map(move |p| (without[p / weight], p % weight))
            };
            let mut pairs = servers.iter().copied().filter(|&j| j >= data_shards).tuple_windows();
            if let Some((first, second)) = pairs.find(|&(a, b)| !parents(a).eq(parents(b))) {
                return Err(Error::SideInformation { row, first, second });
            }
        }
        Ok(())
    }
}
