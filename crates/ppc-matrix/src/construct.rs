//! Three families of rate matrices. Each has the fewest rows for its rate, since a query covers
//! ν^μ stripes.

use itertools::Itertools;
use num_integer::gcd;

use crate::{Error, MAX_SERVERS, RateMatrix};

fn check(
    servers: usize,
    data_shards: usize,
    decoding_dimension: usize,
    needed: usize,
) -> Result<(), Error> {
    let valid = (1..=decoding_dimension).contains(&data_shards)
        && (needed..=MAX_SERVERS).contains(&servers);
    if valid { Ok(()) } else { Err(Error::Dimensions { servers, needed }) }
}

impl RateMatrix {
    /// The matrix of Theorem 1: row u holds the k̃ servers from u · k̃ on, modulo n.
    ///
    /// ```
    /// let matrix = ppc_matrix::RateMatrix::cyclic(6, 4)?;
    /// assert_eq!(matrix.rows(), [[0, 1, 2, 3], [0, 1, 4, 5], [2, 3, 4, 5]]);
    /// # Ok::<(), ppc_matrix::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Unless 1 ≤ k̃ ≤ n ≤ 4096.
    pub fn cyclic(servers: usize, decoding_dimension: usize) -> Result<Self, Error> {
        check(servers, 1, decoding_dimension, decoding_dimension)?;
        let row = |u: usize| {
            (0..decoding_dimension)
                .map(|i| (u * decoding_dimension + i) % servers)
                .sorted()
                .collect()
        };
        // The rows come full circle after lcm(n, k̃) ones, and then all columns are equal in weight.
        Ok(Self::from_rows(
            servers,
            (0..servers / gcd(servers, decoding_dimension)).map(row).collect(),
        ))
    }

    /// The matrix of Theorem 2. With s = min(k, n − k̃), some rows hold all servers but s systematic
    /// ones, and the others hold the systematic servers alone.
    ///
    /// # Errors
    ///
    /// Unless 1 ≤ k ≤ k̃ ≤ n ≤ 4096.
    pub fn systematic(
        servers: usize,
        data_shards: usize,
        decoding_dimension: usize,
    ) -> Result<Self, Error> {
        check(servers, data_shards, decoding_dimension, decoding_dimension)?;
        let k = data_shards;
        let s = data_shards.min(servers - decoding_dimension);
        // The s servers that a row leaves out rotate, so each is left out equally often. The
        // systematic rows then make up for exactly that.
        let full =
            |u: usize| (0..servers).filter(|&j| j >= k || (j + u * (k - s)) % k < k - s).collect();
        let rows = (0..k / gcd(k, s))
            .map(full)
            .chain(core::iter::repeat_n((0..k).collect(), s / gcd(k, s)));
        Ok(Self::from_rows(servers, rows.collect()))
    }

    /// A row for each of `groups` disjoint sets of k̃ parity servers, then a row of the systematic
    /// servers. Servers that are left over are not asked.
    ///
    /// # Errors
    ///
    /// Unless 1 ≤ k ≤ k̃ and k + `groups` · k̃ ≤ n ≤ 4096.
    pub fn grouped(
        servers: usize,
        data_shards: usize,
        decoding_dimension: usize,
        groups: usize,
    ) -> Result<Self, Error> {
        check(
            servers,
            data_shards,
            decoding_dimension,
            groups.saturating_mul(decoding_dimension).saturating_add(data_shards),
        )?;
        // Each server in use is in one row alone, so κ = 1 and ν = groups + 1.
        let group =
            |i: usize| (data_shards + i * decoding_dimension..).take(decoding_dimension).collect();
        Ok(Self::from_rows(
            servers,
            (0..groups).map(group).chain([(0..data_shards).collect()]).collect(),
        ))
    }
}
