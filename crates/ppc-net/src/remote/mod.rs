//! A server over HTTP, as the client sees it.

mod address;
mod options;
mod reply;
mod retry;
mod transport;

use std::{
    ops::Range,
    thread,
    time::{Duration, Instant},
};

use address::Address;
pub use options::RemoteOptions;
use ppc_client::{
    Failure, FailureKind, Server,
    ppc_store::{Description, Manifest},
};
use reply::Setback;
use retry::{Backoff, Jitter};
use transport::{Addresses, Dialer, Tls};
use ureq::{
    Agent, AsSendBody, Body,
    http::{Request, Response, header},
};

use crate::{Error, Token, tls::Trust};

/// Most requests are small, and each connection clears a buffer of this size.
const OUTPUT_BUFFER_BYTES: usize = 16 << 10;

/// One server behind a URL. Its requests follow no redirect and go through no proxy.
///
/// A request goes out again, byte for byte, after one broken connection, and after the statuses 408,
/// 429, 502, 503 and 504 for as long as the timeout allows.
#[derive(Debug)]
pub struct RemoteServer {
    url: String,
    agent: Agent,
    token: Option<Token>,
    timeout: Duration,
    jitter: Jitter,
}

impl RemoteServer {
    /// The server at `url`. No connection is opened yet.
    ///
    /// # Errors
    ///
    /// If the URL is invalid, or is plain HTTP beyond loopback without leave.
    pub fn new(url: &str, options: &RemoteOptions) -> Result<Self, Error> {
        let address = Address::parse(url)?;
        let tls = if address.is_https {
            let trust = options.trust.clone().map_or_else(Trust::system, Ok)?;
            let host = address.host.try_into().map_err(|_| Error::Url)?;
            Some(Tls { config: trust.client_config()?.into(), host })
        } else if options.plaintext || address.is_loopback() {
            None
        } else {
            return Err(Error::Plaintext { host: address.host });
        };
        // By default ureq follows redirects and takes a proxy from the environment. Either would let
        // one party see several servers' queries.
        let config = Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .user_agent("ppc")
            .output_buffer_size(OUTPUT_BUFFER_BYTES)
            .max_idle_age(Duration::from_secs(5));
        Ok(Self {
            url: url.trim_end_matches('/').into(),
            agent: Agent::with_parts(config.build(), Dialer { tls }, Addresses::default()),
            token: options.token.clone(),
            timeout: options.timeout,
            jitter: options.jitter.clone(),
        })
    }

    fn call(&self, route: &str, body: Option<&[u8]>, max_bytes: usize) -> Result<Vec<u8>, Failure> {
        let deadline = Instant::now() + self.timeout;
        let left = || deadline.saturating_duration_since(Instant::now());
        let mut backoff = Backoff::new(&self.jitter, self.timeout);
        let mut has_broken = false;
        let mut put_off = None;
        loop {
            let response = self.send(route, body, left()).map_err(Setback::from);
            match response.and_then(|reply| reply::read(reply, max_bytes, self.token.as_ref())) {
                Ok(bytes) => return Ok(bytes),
                Err(Setback::Later { failure, wait }) => {
                    let Some(pause) = backoff.pause(wait, left()) else {
                        return Err(failure);
                    };
                    put_off = Some(failure);
                    thread::sleep(pause);
                }
                // A kept connection may have been closed just as it was used.
                Err(Setback::Broken(_)) if !has_broken && !left().is_zero() => has_broken = true,
                Err(Setback::Broken(failure) | Setback::Final(failure)) => return Err(failure),
                Err(Setback::TimedOut) => return Err(self.silence(put_off)),
            }
        }
    }

    /// The time ran out. If earlier tries were put off, that is where it went.
    fn silence(&self, put_off: Option<Failure>) -> Failure {
        let cause = put_off.as_ref().map(|failure| format!(": {failure}")).unwrap_or_default();
        let message = format!("it gave no answer within {:?}{cause}", self.timeout);
        match put_off.is_some_and(|failure| failure.is_busy()) {
            true => Failure::busy(message),
            false => Failure::new(FailureKind::Silent, message),
        }
    }

    fn send(
        &self,
        route: &str,
        body: Option<&[u8]>,
        timeout: Duration,
    ) -> Result<Response<Body>, ureq::Error> {
        let mut request = Request::builder().uri(format!("{}/v1/{route}", self.url));
        if let Some(token) = &self.token {
            request = request.header(header::AUTHORIZATION, token.header());
        }
        let Some(body) = body else {
            return self.run(request.body(())?, timeout);
        };
        let post = request.method("POST").header(header::CONTENT_TYPE, "application/octet-stream");
        self.run(post.body(body)?, timeout)
    }

    fn run(
        &self,
        request: Request<impl AsSendBody>,
        timeout: Duration,
    ) -> Result<Response<Body>, ureq::Error> {
        self.agent.run(self.agent.configure_request(request).timeout_global(Some(timeout)).build())
    }
}

impl Server for RemoteServer {
    fn name(&self) -> String {
        self.url.clone()
    }

    fn describe(&self) -> Result<Description, Failure> {
        let json = self.call("manifest", None, Manifest::MAX_BYTES)?;
        Description::from_json(&json).map_err(|error| {
            let cause = reply::redact(&error.to_string(), self.token.as_ref());
            Failure::new(FailureKind::Garbled, cause)
        })
    }

    fn answer(&self, request: &[u8], max_bytes: usize) -> Result<Vec<u8>, Failure> {
        self.call("query", Some(request), max_bytes)
    }

    fn clear_pages(&self, pages: Range<u64>, max_bytes: usize) -> Result<Vec<u8>, Failure> {
        self.call(&format!("clear/{}/{}", pages.start, pages.end), None, max_bytes)
    }
}

impl From<RemoteServer> for Box<dyn Server> {
    fn from(server: RemoteServer) -> Self {
        Box::new(server)
    }
}
