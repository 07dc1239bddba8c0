//! A server over HTTP, as the client sees it.

use std::{
    io::Read,
    net::IpAddr,
    ops::Range,
    time::{Duration, Instant},
};

use ppc_client::{
    Failure, FailureKind, Server,
    ppc_store::{Description, Manifest},
};
use ureq::{
    Agent, Body,
    http::{Response, StatusCode, Uri, header},
    tls::{Certificate, PemItem, RootCerts, TlsConfig},
};

use crate::{Error, Token};

/// The longest time limit, far from where clocks overflow.
pub(crate) const LONGEST: Duration = Duration::from_secs(365 * 24 * 3600);

/// How a server is reached. By default: the public web's authorities, no token, 30 seconds for each
/// request, and plain HTTP to loopback only.
#[derive(Clone, Debug)]
pub struct RemoteOptions {
    authorities: Option<Vec<Certificate<'static>>>,
    token: Option<Token>,
    timeout: Duration,
    plaintext: bool,
}

impl Default for RemoteOptions {
    fn default() -> Self {
        Self { authorities: None, token: None, timeout: Duration::from_secs(30), plaintext: false }
    }
}

impl RemoteOptions {
    /// Trusts the certificates in this PEM text, in place of the public web's authorities. Each call adds some.
    ///
    /// # Errors
    ///
    /// If it has none.
    pub fn with_authorities(mut self, pem: &[u8]) -> Result<Self, Error> {
        let items = ureq::tls::parse_pem(pem)
            .collect::<Result<Vec<_>, _>>()
            .map_err(|error| Error::Certificate(error.to_string()))?;
        let found: Vec<_> = items
            .into_iter()
            .filter_map(
                |item| if let PemItem::Certificate(found) = item { Some(found) } else { None },
            )
            .collect();
        if found.is_empty() {
            return Err(Error::Certificate("the file has no certificate in PEM form".into()));
        }
        self.authorities.get_or_insert_default().extend(found);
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

/// One server behind a URL. Its requests follow no redirect and go through no proxy.
#[derive(Debug)]
pub struct RemoteServer {
    url: String,
    agent: Agent,
    token: Option<Token>,
    timeout: Duration,
}

fn is_loopback(host: &str) -> bool {
    let address = host.trim_start_matches('[').trim_end_matches(']').parse::<IpAddr>();
    host.eq_ignore_ascii_case("localhost")
        || address.is_ok_and(|address| address.to_canonical().is_loopback())
}

impl RemoteServer {
    /// The server at `url`. No connection is opened yet.
    ///
    /// # Errors
    ///
    /// If the URL is invalid, or is plain HTTP beyond loopback without leave.
    pub fn new(url: &str, options: &RemoteOptions) -> Result<Self, Error> {
        let uri =
            url.parse::<Uri>().ok().filter(|_| !url.contains(['@', '?', '#'])).ok_or(Error::Url)?;
        match (uri.scheme_str(), uri.host()) {
            (_, None | Some("")) => return Err(Error::Url),
            (Some("https"), _) => {}
            (Some("http"), Some(host)) if options.plaintext || is_loopback(host) => {}
            (Some("http"), Some(host)) => return Err(Error::Plaintext { host: host.into() }),
            _ => return Err(Error::Url),
        }
        let roots =
            options.authorities.as_deref().map_or(RootCerts::WebPki, RootCerts::new_with_certs);
        // By default ureq follows redirects and takes a proxy from the environment. Either would let
        // one party see several servers' queries.
        let config = Agent::config_builder()
            .proxy(None)
            .max_redirects(0)
            .http_status_as_error(false)
            .user_agent("ppc")
            .max_idle_age(Duration::from_secs(5))
            .tls_config(TlsConfig::builder().root_certs(roots).build());
        Ok(Self {
            url: url.trim_end_matches('/').into(),
            agent: config.build().into(),
            token: options.token.clone(),
            timeout: options.timeout,
        })
    }

    /// The same bytes go out again after one broken connection, and while the server is busy.
    fn call(&self, route: &str, body: Option<&[u8]>, max_bytes: usize) -> Result<Vec<u8>, Failure> {
        let (deadline, mut broken) = (Instant::now() + self.timeout, false);
        loop {
            let left = deadline.saturating_duration_since(Instant::now());
            match self.send(route, body, left).and_then(|response| read(response, max_bytes)) {
                Ok((StatusCode::SERVICE_UNAVAILABLE, _)) if left > Duration::from_millis(500) => {
                    std::thread::sleep(Duration::from_millis(250))
                }
                Ok((StatusCode::OK, bytes)) if bytes.len() <= max_bytes => return Ok(bytes),
                Ok((status, bytes)) => return Err(status_failure(status, &bytes)),
                Err(error) => match self.transport_failure(&error) {
                    failure
                        if broken
                            || failure.kind() != FailureKind::Silent
                            || Instant::now() >= deadline =>
                    {
                        return Err(failure);
                    }
                    _ => broken = true,
                },
            }
        }
    }

    fn send(
        &self,
        route: &str,
        body: Option<&[u8]>,
        timeout: Duration,
    ) -> Result<Response<Body>, ureq::Error> {
        let mut request = ureq::http::Request::builder().uri(format!("{}/v1/{route}", self.url));
        if let Some(token) = &self.token {
            request = request.header(header::AUTHORIZATION, token.header());
        }
        match body {
            Some(body) => self.run(
                request
                    .method("POST")
                    .header(header::CONTENT_TYPE, "application/octet-stream")
                    .body(body)?,
                timeout,
            ),
            None => self.run(request.body(())?, timeout),
        }
    }

    fn run(
        &self,
        request: ureq::http::Request<impl ureq::AsSendBody>,
        timeout: Duration,
    ) -> Result<Response<Body>, ureq::Error> {
        self.agent.run(self.agent.configure_request(request).timeout_global(Some(timeout)).build())
    }

    fn transport_failure(&self, error: &ureq::Error) -> Failure {
        let tls = match error {
            ureq::Error::Rustls(error) => Some(error),
            ureq::Error::Io(error) => {
                error.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>())
            }
            _ => None,
        };
        match (tls, error) {
            (Some(rustls::Error::InvalidCertificate(cause)), _) => {
                let message = format!(
                    "its certificate is not trusted ({cause}); it must name this host, come from a trusted authority, and not be an authority itself"
                );
                Failure::new(FailureKind::Refused, message)
            }
            (Some(cause), _) => Failure::new(
                FailureKind::Refused,
                format!("TLS failed ({cause}); does it speak plain HTTP?"),
            ),
            (_, ureq::Error::Timeout(_)) => Failure::new(
                FailureKind::Silent,
                format!("it gave no answer within {:?}", self.timeout),
            ),
            _ => Failure::new(FailureKind::Silent, error),
        }
    }
}

/// The status, and the body up to one byte past its limit. Memory follows the bytes that arrive.
fn read(response: Response<Body>, max_bytes: usize) -> Result<(StatusCode, Vec<u8>), ureq::Error> {
    let (status, body) = (response.status(), response.into_body());
    let limit = if status == StatusCode::OK { (max_bytes as u64).saturating_add(1) } else { 300 };
    let mut bytes =
        Vec::with_capacity(body.content_length().unwrap_or(0).min(limit).min(4 << 20) as usize);
    body.into_reader().take(limit).read_to_end(&mut bytes)?;
    Ok((status, bytes))
}

fn status_failure(status: StatusCode, body: &[u8]) -> Failure {
    let said =
        format!("it replied {status}: {:?}", String::from_utf8_lossy(&body[..body.len().min(300)]));
    match status {
        StatusCode::OK => Failure::new(FailureKind::Garbled, "its reply is too long"),
        StatusCode::UNAUTHORIZED => {
            Failure::new(FailureKind::Refused, "the token is missing or wrong (401)")
        }
        StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS => {
            Failure::new(FailureKind::Silent, said)
        }
        _ if status.is_redirection() => {
            Failure::new(FailureKind::Refused, "it redirects, and a query never follows a redirect")
        }
        _ if status.is_server_error() => Failure::new(FailureKind::Silent, said),
        _ => Failure::new(FailureKind::Refused, said),
    }
}

impl Server for RemoteServer {
    fn name(&self) -> String {
        self.url.clone()
    }

    fn describe(&self) -> Result<Description, Failure> {
        let json = self.call("manifest", None, Manifest::MAX_BYTES)?;
        Description::from_json(&json).map_err(|error| Failure::new(FailureKind::Garbled, error))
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
