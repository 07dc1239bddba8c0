/// Why an [`Exchange`](crate::exchange::Exchange) cannot take place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ExchangeError {
    /// A result could pass what the residues hold.
    #[error("the {} may need {needed} bits, but the query holds {bits}", if *total { "total" } else { "result" })]
    #[non_exhaustive]
    TooWide {
        /// The width that would do.
        needed: u64,
        /// The width at hand.
        bits: u64,
        /// Whether it is a total, whose bound is the row's times the rows.
        total: bool,
    },
    /// The order asks for a width that the store lacks.
    #[error("the query needs {needed} bits, but the store holds {bits}")]
    #[non_exhaustive]
    NarrowStore {
        /// The width that would do.
        needed: u64,
        /// The store's width.
        bits: u64,
    },
    /// The rows are not all in the table.
    #[error("rows {first} to {last} are asked for, but the table has {rows}")]
    #[non_exhaustive]
    Range {
        /// The first row, from 1.
        first: u64,
        /// The last row.
        last: u64,
        /// The rows of the table.
        rows: u64,
    },
    /// A sealed store answers no other scheme.
    #[error("the store's seal allows only the scheme aligned")]
    SealedScheme,
    /// The seal allows no result for single rows.
    #[error("the store's seal allows only totals")]
    SealedRows,
    /// The seal allows no total that would have to be added up from rows.
    #[error(
        "the store's seal allows only totals over the whole table, of candidates that are no powers"
    )]
    SealedTotal,
    /// A server was sent what its seal does not allow.
    #[error("the store's seal forbids this request: {0}")]
    Forbidden(&'static str),
}
