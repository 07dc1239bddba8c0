use std::{fmt, path::PathBuf, sync::Arc, time::Duration};

use ppc_client::Failure;

use super::tokens::Tokens;
use crate::{Error, Identity, LONGEST, Token};

pub(super) type Reporter = Arc<dyn Fn(&Failure) + Send + Sync>;

/// How a shard is served. By default: plain HTTP on loopback only, no token, 16 requests in flight,
/// and 60 seconds for each.
#[derive(Clone)]
pub struct ServeOptions {
    pub(super) identity: Option<Identity>,
    pub(super) plaintext: bool,
    pub(super) tokens: Option<Tokens>,
    pub(super) ledger: Option<PathBuf>,
    pub(super) max_requests: usize,
    pub(super) time_limit: Duration,
    pub(super) reporter: Option<Reporter>,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            identity: None,
            plaintext: false,
            tokens: None,
            ledger: None,
            max_requests: 16,
            time_limit: Duration::from_secs(60),
            reporter: None,
        }
    }
}

impl ServeOptions {
    /// HTTPS, with a certificate chain and its private key in PEM form. Unlike
    /// [`Identity::from_pem`], this leaves the certificate's dates to the clients.
    ///
    /// # Errors
    ///
    /// If either cannot be read, or they do not belong together.
    pub fn with_tls(self, certificates: &[u8], key: &[u8]) -> Result<Self, Error> {
        Ok(self.with_identity(Identity::of_any_date(certificates, key)?))
    }

    /// HTTPS, with this certificate and key.
    #[must_use]
    pub fn with_identity(self, identity: Identity) -> Self {
        Self { identity: Some(identity), ..self }
    }

    /// Whether plain HTTP may be served beyond loopback, as behind a load balancer that ends TLS.
    #[must_use]
    pub fn with_plaintext(self, plaintext: bool) -> Self {
        Self { plaintext, ..self }
    }

    /// All routes but `/health` need this token.
    #[must_use]
    pub fn with_token(self, token: Token) -> Self {
        self.with_tokens(token.into())
    }

    /// All routes but `/health` need one of these tokens. A quota among them needs a sealed store
    /// and [a ledger](Self::with_ledger).
    #[must_use]
    pub fn with_tokens(self, tokens: Tokens) -> Self {
        Self { tokens: Some(tokens), ..self }
    }

    /// Counts each name's results in this file, which is made if it is missing. A count is on the
    /// disk before its answer leaves. Replicas on one machine may share the file.
    #[must_use]
    pub fn with_ledger(self, path: impl Into<PathBuf>) -> Self {
        Self { ledger: Some(path.into()), ..self }
    }

    /// The requests in flight, from 1 to 65,536. Others wait briefly, those of queries under way in
    /// front, or get status 503.
    #[must_use]
    pub fn with_max_requests(self, requests: usize) -> Self {
        Self { max_requests: requests.clamp(1, 1 << 16), ..self }
    }

    /// The time for one request, from its head to its answer, and for a stall in sending the answer.
    #[must_use]
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: time_limit.min(LONGEST), ..self }
    }

    /// Calls `reporter` when the shard cannot answer, as with a damaged page. It sees no query.
    #[must_use]
    pub fn with_reporter(self, reporter: impl Fn(&Failure) + Send + Sync + 'static) -> Self {
        Self { reporter: Some(Arc::new(reporter)), ..self }
    }
}

impl fmt::Debug for ServeOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tls = self.identity.is_some();
        f.debug_struct("ServeOptions").field("tls", &tls).finish_non_exhaustive()
    }
}
