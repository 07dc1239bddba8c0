use std::io;

/// Why a server cannot be set up, or an address cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A URL is not of the form `http[s]://host[:port][/path]`.
    #[error("a server's URL must look like https://host:port, without a user name or a query")]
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
}
