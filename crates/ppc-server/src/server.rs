use std::{fmt, ops::Range};

use ppc_store::Description;

/// One shard's server, as a client sees it. Implement it to reach servers in your own way.
///
/// An implementation must deliver each request to this one server and to no one else. It may repeat
/// a request, byte for byte, only after a failure of the transport.
pub trait Server: fmt::Debug + Send + Sync {
    /// Its address or path, for messages.
    fn name(&self) -> String;

    /// Its manifest and its shard's number.
    ///
    /// # Errors
    ///
    /// If it gives no valid description.
    fn describe(&self) -> Result<Description, Failure>;

    /// Its answer to a request. It need not read more than `max_bytes` of it.
    ///
    /// # Errors
    ///
    /// If it gives no answer, or one that is too long.
    fn answer(&self, request: &[u8], max_bytes: usize) -> Result<Vec<u8>, Failure>;

    /// The empty cells and labels of some pages. It need not read more than `max_bytes` of them.
    ///
    /// # Errors
    ///
    /// As [`Server::answer`].
    fn clear_pages(&self, pages: Range<u64>, max_bytes: usize) -> Result<Vec<u8>, Failure>;
}

/// Why a server gave no usable reply.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    kind: FailureKind,
    message: String,
    busy: bool,
}

/// The kinds of [`Failure`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FailureKind {
    /// The server is down, slow or unable to answer.
    Silent,
    /// The server refused the request, or the client refused the server.
    Refused,
    /// The reply is malformed or too long.
    Garbled,
    /// The server refused the request because the client's quota is used up. That is no lie.
    Quota,
}

impl Failure {
    /// A failure with a message that gives its cause.
    pub fn new(kind: FailureKind, message: impl ToString) -> Self {
        Self { kind, message: message.to_string(), busy: false }
    }

    /// The failure of a server that is up, and has itself said that it has too much work. Its kind is
    /// [`FailureKind::Silent`].
    pub fn busy(message: impl ToString) -> Self {
        Self { busy: true, ..Self::new(FailureKind::Silent, message) }
    }

    /// Whether it was made by [`Failure::busy`].
    pub fn is_busy(&self) -> bool {
        self.busy
    }

    /// Its kind.
    pub fn kind(&self) -> FailureKind {
        self.kind
    }
}
