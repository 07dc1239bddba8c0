//! Errors as the user sees them. The libraries give the cause, and this adds the flag that helps.

mod client;
mod formula;
mod net;
mod protocol;
mod store;
mod table;

use std::{fmt::Display, io, path::Path};

pub(crate) use protocol::protocol_help;
pub(crate) use table::{setting_flags, table_help};

pub(crate) type Result<T = (), E = Failure> = std::result::Result<T, E>;

#[derive(Debug)]
pub(crate) enum Failure {
    Error {
        message: String,
        help: Option<String>,
        status: u8,
    },
    /// The reader of stdout has gone, which is no fault.
    ClosedPipe,
}

impl Failure {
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

/// An error in writing the output.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(format!("the output cannot be written: {error}"), None),
        }
    }
}
