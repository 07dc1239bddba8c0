//! What a running server tells its operator, on stderr.

use clap::ValueEnum;
use tracing::Level;
use tracing_subscriber::{Layer, filter::Targets, layer::SubscriberExt};

use crate::{failure::Failure, terminal::Terminal};

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Format {
    /// The time, then key=value pairs
    Text,
    /// One JSON object on each line
    Json,
}

/// With `--log`, every line goes through it, so that a reader of JSON meets nothing else.
#[derive(Clone, Copy)]
pub(super) struct Log(pub(super) Option<Format>);

impl Log {
    /// Starts the log of requests. A process has one, so the first server to ask sets its format.
    pub(super) fn start(self) {
        let Some(format) = self.0 else { return };
        let lines = tracing_subscriber::fmt::layer()
            .with_writer(std::io::stderr)
            .with_target(false)
            .log_internal_errors(false);
        let lines = match format {
            Format::Text => lines.boxed(),
            Format::Json => lines.json().flatten_event(true).boxed(),
        };
        // The events of other libraries may hold headers.
        let ours = Targets::new().with_target("ppc_", Level::INFO);
        let subscriber = tracing_subscriber::registry().with(lines).with(ours);
        let _ = tracing::subscriber::set_global_default(subscriber);
    }

    pub(super) fn error(self, cause: &str) {
        match self.0 {
            Some(_) => tracing::error!(cause, "failure"),
            None => Terminal::new(false).error(cause, None),
        }
    }

    /// Says what came of reading `what` again.
    pub(super) fn reloaded(self, what: &str, outcome: Result<(), Failure>, terminal: &Terminal) {
        match (outcome, self.0) {
            (Err(Failure::Error { message, .. }), _) => {
                self.error(&format!("cannot reload, and keeping the old {what}: {message}"));
            }
            (_, Some(_)) => tracing::info!("reloaded the {what}"),
            (_, None) => terminal.notice(format!("reloaded the {what}")),
        }
    }
}
