mod credentials;
mod log;

use std::{path::PathBuf, time::Duration};

use clap::Args;
use credentials::CredentialFlags;
use log::{Format, Log};
use ppc_client::LocalServer;
use ppc_net::{Error, Listener, ServeOptions};

use crate::{
    failure::{Failure, Result},
    flags::{range, seconds},
    output::Output,
    terminal::Terminal,
};

#[derive(Args)]
pub(crate) struct Serve {
    /// The shard file
    shard: PathBuf,
    /// HOST:PORT; port 0 picks a free one
    #[arg(long, value_name = "ADDRESS")]
    listen: String,
    #[command(flatten)]
    credentials: CredentialFlags,
    /// Count each name's results on a sealed store in this file; quotas need it
    #[arg(long, value_name = "PATH", requires = "tokens")]
    ledger: Option<PathBuf>,
    /// Allow plain HTTP beyond loopback, as behind a load balancer that ends TLS
    #[arg(long)]
    allow_plaintext: bool,
    /// The requests in flight
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = range(1, 1 << 16))]
    max_requests: usize,
    /// The time for one request
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Write a line for each request to stderr
    #[arg(long, value_name = "FORMAT")]
    log: Option<Format>,
}

impl Serve {
    pub(super) fn run(self, _: &Terminal) -> Result {
        let listener = self.bind()?;
        // The server is of use even if no one reads this line.
        let ready = |url: &str| drop(Output::stdout().text(&format!("listening on {url}\n")));
        // An operator who sends SIGHUP hears what came of it, also under `--quiet`.
        let terminal = Terminal::new(false);
        Ok(listener.serve_with_reload(ready, move |server| {
            self.credentials.reload(server, Log(self.log), &terminal);
        })?)
    }

    /// Reads all files and binds. [`Listener::spawn`] then serves without touching any signal.
    pub(crate) fn bind(&self) -> Result<Listener> {
        let log = Log(self.log);
        let mut options = ServeOptions::default()
            .with_plaintext(self.allow_plaintext)
            .with_max_requests(self.max_requests)
            .with_time_limit(self.timeout)
            .with_reporter(move |failure| log.error(&failure.to_string()));
        if let Some(identity) = self.credentials.identity()? {
            options = options.with_identity(identity);
        }
        if let Some(tokens) = self.credentials.tokens()? {
            options = options.with_tokens(tokens);
        }
        if let Some(path) = &self.ledger {
            options = options.with_ledger(path);
        }
        let bound = Listener::bind(LocalServer::open(&self.shard)?, &self.listen, options);
        let listener = bound.map_err(|error| match error {
            Error::Listen(_) | Error::Plaintext { .. } => Failure::from(error).within(&self.listen),
            _ => error.into(),
        })?;
        log.start();
        Ok(listener)
    }
}
