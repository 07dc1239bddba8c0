//! Errors as the user sees them. The libraries give the cause, and this adds the flag that helps.

mod client;
mod formula;
mod net;
mod protocol;
mod store;
mod table;

use std::{
    fmt::{self, Display},
    io,
    path::Path,
};

pub(crate) use table::{setting_flags, table_help};

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

/// Why a command did not finish.
#[non_exhaustive]
pub enum Failure {
    /// A fault in the flags, the input, the output or the servers.
    #[non_exhaustive]
    Error {
        /// See [`Failure::message`].
        message: String,
        /// See [`Failure::help`].
        help: Option<String>,
        /// See [`Failure::status`].
        status: u8,
    },
    /// The reader of stdout has gone, which is no fault.
    ClosedPipe,
}

impl Failure {
    /// The cause. It may repeat users' text as it came, a formula's included.
    pub fn message(&self) -> &str {
        match self {
            Self::Error { message, .. } => message,
            Self::ClosedPipe => "the reader of the output has gone",
        }
    }

    /// The way out, if there is more to say of it.
    pub fn help(&self) -> Option<&str> {
        match self {
            Self::Error { help, .. } => help.as_deref(),
            Self::ClosedPipe => None,
        }
    }

    /// The command's exit status: 2 for wrong flags, 0 for a closed pipe, and else 1.
    pub fn status(&self) -> u8 {
        match self {
            Self::Error { status, .. } => *status,
            Self::ClosedPipe => 0,
        }
    }

    /// Whether only the reader of the output has gone, of which the command says nothing.
    pub fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::ClosedPipe)
    }

    pub(crate) fn new<'a>(message: impl Display, help: impl Into<Option<&'a str>>) -> Self {
        Self::Error { message: message.to_string(), help: help.into().map(String::from), status: 1 }
    }

    /// A mistake in the flags that clap cannot see.
    pub(crate) fn usage(message: impl Display) -> Self {
        Self::Error { message: message.to_string(), help: Some("see --help".into()), status: 2 }
    }

    pub(crate) fn file(path: &Path, cause: impl Display) -> Self {
        Self::new(cause, None).within(path.display())
    }

    /// Says where it happened.
    pub(crate) fn within(mut self, place: impl Display) -> Self {
        if let Self::Error { message, .. } = &mut self {
            *message = format!("{place}: {message}");
        }
        self
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

/// Leaves out the message, since it may repeat a secret formula and `Debug` ends up in logs.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Failure").field("status", &self.status()).finish_non_exhaustive()
    }
}

impl std::error::Error for Failure {}

/// An error in writing the output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(format!("the output cannot be written: {error}"), None),
        }
    }
}
