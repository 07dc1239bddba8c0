//! The files that `serve` reads at the start, and again on SIGHUP.

use std::path::PathBuf;

use clap::Args;
use ppc_net::{Identity, Reloader, Tokens};

use super::log::Log;
use crate::{
    failure::{Failure, Result},
    flags::{ServerFlags, read_token},
    input::read_text,
    terminal::Terminal,
};

#[derive(Args, Clone)]
pub(super) struct CredentialFlags {
    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Require the bearer token in FILE
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Require a token from FILE, whose lines are NAME TOKEN and an optional QUOTA of results
    #[arg(long, value_name = "FILE", conflicts_with = "token_file")]
    tokens: Option<PathBuf>,
}

impl CredentialFlags {
    pub(super) fn identity(&self) -> Result<Option<Identity>> {
        let (Some(chain), Some(key)) = (&self.tls_cert, &self.tls_key) else {
            return Ok(None);
        };
        let identity =
            Identity::from_pem(&ServerFlags::read_pem(chain)?, &ServerFlags::read_pem(key)?);
        let files = format!("{} and {}", chain.display(), key.display());
        identity.map(Some).map_err(|error| Failure::from(error).within(files))
    }

    pub(super) fn tokens(&self) -> Result<Option<Tokens>> {
        if let Some(path) = &self.tokens {
            let tokens = Tokens::parse(&read_text(path)?);
            return tokens.map(Some).map_err(|error| Failure::file(path, error));
        }
        self.token_file.as_deref().map(|path| Ok(read_token(path)?.into())).transpose()
    }

    /// The two are independent: a bad certificate must not keep a revoked token alive.
    pub(super) fn reload(&self, server: &Reloader, log: Log, terminal: &Terminal) {
        if let Some(tokens) = self.tokens().transpose() {
            let outcome = tokens.and_then(|tokens| Ok(server.set_tokens(tokens)?));
            log.reloaded("tokens", outcome, terminal);
        }
        if let Some(identity) = self.identity().transpose() {
            // One that clients would refuse must not replace one that may still work.
            let outcome = identity.and_then(|identity| {
                identity.check()?;
                server.set_identity(identity);
                Ok(())
            });
            log.reloaded("certificate", outcome, terminal);
        }
    }
}
