use std::{sync::Arc, time::Duration};

use super::retry::Jitter;
use crate::{Error, LONGEST, Token, tls::Trust};

/// How a server is reached. By default: the system's authorities, no token, 30 seconds for each
/// request, and plain HTTP to loopback only.
#[derive(Clone, Debug)]
pub struct RemoteOptions {
    /// `None` stands for the system's.
    pub(super) trust: Option<Arc<Trust>>,
    pub(super) token: Option<Token>,
    pub(super) timeout: Duration,
    pub(super) plaintext: bool,
    pub(super) jitter: Jitter,
}

impl Default for RemoteOptions {
    fn default() -> Self {
        Self {
            trust: None,
            token: None,
            timeout: Duration::from_secs(30),
            plaintext: false,
            jitter: Jitter::default(),
        }
    }
}

impl RemoteOptions {
    /// Trusts the certificates in this PEM text, in place of the system's. Each call adds some.
    ///
    /// One that is marked as an authority can vouch for every server that gets these options. Any
    /// other is pinned: it is accepted byte for byte, for the names in it, and vouches for nothing.
    ///
    /// # Errors
    ///
    /// If it has none, or one is broken.
    pub fn with_authorities(mut self, pem: &[u8]) -> Result<Self, Error> {
        Arc::make_mut(self.trust.get_or_insert_default()).add_pem(pem)?;
        Ok(self)
    }

    /// Sends this token with each request.
    #[must_use]
    pub fn with_token(self, token: Token) -> Self {
        Self { token: Some(token), ..self }
    }

    /// The time after which a server counts as silent, for one request with its retries.
    #[must_use]
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { timeout: timeout.min(LONGEST), ..self }
    }

    /// Whether plain HTTP may go beyond loopback.
    #[must_use]
    pub fn with_plaintext(self, plaintext: bool) -> Self {
        Self { plaintext, ..self }
    }
}
