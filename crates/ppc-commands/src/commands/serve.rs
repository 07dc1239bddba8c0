use std::{path::PathBuf, time::Duration};

use clap::Args;
use ppc_client::LocalServer;
use ppc_net::{Listener, ServeOptions};

use crate::{
    failure::{Failure, Result},
    flags::{range, read_token, seconds},
    input::read_text,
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
    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Require the bearer token in FILE
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Allow plain HTTP beyond loopback, as behind a load balancer that ends TLS
    #[arg(long)]
    allow_plaintext: bool,
    /// The requests in flight
    #[arg(long, value_name = "N", default_value_t = 16, value_parser = range(1, 1 << 16))]
    max_requests: usize,
    /// The time for one request
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
}

impl Serve {
    pub(super) fn run(self, _: &Terminal) -> Result {
        let mut options = ServeOptions::default()
            .with_plaintext(self.allow_plaintext)
            .with_max_requests(self.max_requests)
            .with_time_limit(self.timeout)
            .with_reporter(|failure| Terminal::new(false).error(&failure.to_string(), None));
        if let (Some(certificates), Some(key)) = (&self.tls_cert, &self.tls_key) {
            options = options
                .with_tls(read_text(certificates)?.as_bytes(), read_text(key)?.as_bytes())?;
        }
        if let Some(path) = &self.token_file {
            options = options.with_token(read_token(path)?);
        }
        let listener = Listener::bind(LocalServer::open(&self.shard)?, &self.listen, options);
        let listener = listener.map_err(|error| Failure::from(error).within(&self.listen))?;
        // The server is of use even if no one reads this line.
        Ok(listener.serve_until_signal(|url| {
            drop(Output::stdout().text(&format!("listening on {url}\n")))
        })?)
    }
}
