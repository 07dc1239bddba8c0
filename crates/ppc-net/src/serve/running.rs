use std::thread::{self, JoinHandle};

use tokio::sync::oneshot;

use crate::Error;

/// A server on threads of its own, from [`Listener::spawn`](crate::Listener::spawn). Dropping it
/// tells the server to stop, and does not wait.
#[derive(Debug)]
#[must_use = "the server stops when this is dropped"]
pub struct Running {
    url: String,
    stop: oneshot::Sender<()>,
    thread: JoinHandle<Result<(), Error>>,
}

impl Running {
    /// Runs `serve` on a new thread. It must return once its channel closes.
    pub(super) fn start(
        url: String,
        serve: impl FnOnce(oneshot::Receiver<()>) -> Result<(), Error> + Send + 'static,
    ) -> Result<Self, Error> {
        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new().spawn(|| serve(stopped)).map_err(Error::Listen)?;
        Ok(Self { url, stop, thread })
    }

    /// The URL that it listens on.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Stops the server, and waits up to ten seconds for the requests under way.
    ///
    /// # Errors
    ///
    /// If its runtime could not be set up.
    pub fn stop(self) -> Result<(), Error> {
        drop(self.stop);
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
