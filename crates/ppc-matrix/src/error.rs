/// Why a matrix is no rate matrix. Fields count from 0, and messages from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No matrix of this kind has these dimensions.
    #[error(
        "no such matrix has {servers} columns: it needs 1 ≤ k ≤ k̃, and from {needed} to {} servers",
        crate::construct::MAX_SERVERS
    )]
    #[non_exhaustive]
    Dimensions {
        /// The number of servers given.
        servers: usize,
        /// The least number that would do.
        needed: usize,
    },
    /// The matrix has no ones.
    #[error("the matrix has no ones")]
    Empty,
    /// A row is not as long as the first, or has an entry other than 0 and 1.
    #[error("row {} must have {servers} entries, each 0 or 1", row + 1)]
    #[non_exhaustive]
    Entries {
        /// The row at fault.
        row: usize,
        /// The length of the first row.
        servers: usize,
    },
    /// A column has another number of ones than most columns.
    #[error("column {} has {weight} ones, but each column needs {expected}", column + 1)]
    #[non_exhaustive]
    ColumnWeight {
        /// The column at fault.
        column: usize,
        /// Its ones.
        weight: usize,
        /// The ones in most columns (κ).
        expected: usize,
    },
    /// A row does not fit the decoding code.
    #[error("row {} has {weight} ones, but an information set has {decoding_dimension}", row + 1)]
    #[non_exhaustive]
    InformationSet {
        /// The row at fault.
        row: usize,
        /// Its ones.
        weight: usize,
        /// The size of an information set (k̃).
        decoding_dimension: usize,
    },
    /// A row is not the systematic set, where nothing else would do.
    #[error("row {} must be exactly the first {data_shards} servers", row + 1)]
    #[non_exhaustive]
    SystematicSet {
        /// The row at fault.
        row: usize,
        /// The size of the systematic set (k).
        data_shards: usize,
    },
    /// The parity servers of a row would use different side information.
    #[error("in row {}, the parity servers of columns {} and {} take their side information from different rows; give them equal columns", row + 1, first + 1, second + 1)]
    #[non_exhaustive]
    SideInformation {
        /// The row at fault.
        row: usize,
        /// One parity server of the row.
        first: usize,
        /// Another, which differs from it.
        second: usize,
    },
}
