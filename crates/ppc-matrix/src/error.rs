use ark_std::vec::Vec;
use itertools::Itertools;

/// Why a matrix is no rate matrix, or none was found. Fields count from 0, and messages from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No matrix of this kind has these dimensions.
    #[error(
        "no such matrix has {servers} columns: it needs 1 ≤ k ≤ k̃, and from {needed} to {} servers",
        crate::MAX_SERVERS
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
    /// A row lists a server twice, or one that does not exist.
    #[error("row {} must list different servers, of the {servers} that there are", row + 1)]
    #[non_exhaustive]
    Server {
        /// The row at fault.
        row: usize,
        /// The number of servers.
        servers: usize,
    },
    /// The matrix has not one column for each position of the code.
    #[error("the matrix has {servers} columns, but the code has length {length}")]
    #[non_exhaustive]
    Length {
        /// The matrix's columns.
        servers: usize,
        /// The code's length (n).
        length: usize,
    },
    /// A row has enough servers, but their answers do not determine a word of the decoding code.
    #[error("row {} holds no information set: its servers' answers depend on each other; choose other servers, or search for a matrix", row + 1)]
    #[non_exhaustive]
    DependentRow {
        /// The row at fault.
        row: usize,
    },
    /// The rule counts on systematic servers that the encoding does not have.
    #[error(
        "this matrix needs an encoding whose codewords start with their {data_shards} message symbols"
    )]
    #[non_exhaustive]
    NotSystematic {
        /// The systematic servers that the rule counts on (k).
        data_shards: usize,
    },
    /// The code has no achievable rate matrix of any size.
    ///
    /// Equal columns would give the `crowded` servers, on average, their number times k̃/n of the
    /// places in a row. That is more than the `rank` of them that one information set can hold.
    #[error(
        "this code has no rate matrix: an information set holds at most {rank} of the servers {{{}}}, which is less than their share; use a code that repeats its symbols evenly",
        crowded.iter().map(|server| server + 1).format(", ")
    )]
    #[non_exhaustive]
    NoneExists {
        /// Servers whose answers repeat each other too much, ascending.
        crowded: Vec<usize>,
        /// How many of their answers are independent.
        rank: usize,
    },
    /// The search ran out of steps. A matrix may still exist.
    #[error(
        "the search gave up after {steps} steps, though a rate matrix may exist; allow more steps, or give a matrix"
    )]
    #[non_exhaustive]
    GaveUp {
        /// The steps that were allowed.
        steps: u64,
    },
}
