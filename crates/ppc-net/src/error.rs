use std::{io, path::PathBuf};

/// Why a server cannot be set up, or an address cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A URL is not of the form `http[s]://host[:port][/path]`.
    #[error(
        "a server's URL must look like https://host:port, with a port from 1 to 65535, and without a user name or a query"
    )]
    Url,
    /// Plain HTTP would leave this machine.
    #[error(
        "plain HTTP is refused for {host}, which is not a loopback address: whoever reads two servers' traffic learns the polynomial"
    )]
    #[non_exhaustive]
    Plaintext {
        /// The host or address.
        host: String,
    },
    /// A token cannot go in an HTTP header.
    #[error("a token must be 1 to 4096 visible ASCII characters, without spaces")]
    Token,
    /// A certificate or a key is unusable.
    #[error("the certificate or key is unusable: {0}")]
    Certificate(String),
    /// The system refused to listen.
    #[error("cannot listen: {0}")]
    Listen(#[source] io::Error),
    /// A line of a list of tokens is invalid. Its text is left out, since it may hold a token.
    #[error("line {number}: {cause}")]
    #[non_exhaustive]
    TokenLine {
        /// The line, from 1.
        number: usize,
        /// What is wrong with it.
        cause: String,
    },
    /// A list of tokens is empty.
    #[error("it lists no token; each line is NAME TOKEN [QUOTA]")]
    NoTokens,
    /// A quota would be forgotten at the next start.
    #[error(
        "a quota needs a ledger, or each restart would give free results{}",
        if *sealed { "" } else { "; it also needs a sealed store" }
    )]
    #[non_exhaustive]
    QuotaWithoutLedger {
        /// Whether the store is sealed, as it must be too.
        sealed: bool,
    },
    /// A quota would protect nothing.
    #[error("a quota needs a sealed store, and this one has no seal: one query can fetch it all")]
    QuotaWithoutSeal,
    /// The ledger cannot be read or written, or is damaged.
    #[error("the ledger {} is unusable: {source}", path.display())]
    #[non_exhaustive]
    Ledger {
        /// Its file.
        path: PathBuf,
        /// The cause.
        source: io::Error,
    },
}
