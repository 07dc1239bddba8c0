//! Accepts connections, and stops cleanly.

use std::{
    fmt,
    future::Future,
    net::{SocketAddr, ToSocketAddrs},
    sync::Arc,
    time::Duration,
};

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::{GracefulShutdown, Watcher},
    service::TowerToHyperService,
};
use ppc_client::{Failure, LocalServer};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpListener,
    runtime::Runtime,
    signal::unix::{SignalKind, signal},
    sync::Semaphore,
    time::timeout,
};
use tokio_io_timeout::TimeoutWriter;
use tokio_rustls::TlsAcceptor;

use crate::{
    Error, Token,
    routes::{self, Reporter},
};

const MAX_CONNECTIONS: usize = 900;
/// For a TLS handshake, for a request's head, and for requests to end after a stop.
const PATIENCE: Duration = Duration::from_secs(10);

/// How a shard is served. By default: plain HTTP on loopback only, no token, 16 requests in flight,
/// and 60 seconds for each.
#[derive(Clone)]
pub struct ServeOptions {
    tls: Option<TlsAcceptor>,
    plaintext: bool,
    pub(crate) token: Option<Token>,
    pub(crate) max_requests: usize,
    pub(crate) time_limit: Duration,
    pub(crate) reporter: Option<Reporter>,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            tls: None,
            plaintext: false,
            token: None,
            max_requests: 16,
            time_limit: Duration::from_secs(60),
            reporter: None,
        }
    }
}

impl ServeOptions {
    /// HTTPS, with a certificate chain and its private key in PEM form.
    ///
    /// # Errors
    ///
    /// If either cannot be read, or they do not belong together.
    pub fn with_tls(self, certificates: &[u8], key: &[u8]) -> Result<Self, Error> {
        let unusable = |cause: &dyn fmt::Display| Error::Certificate(cause.to_string());
        let chain = CertificateDer::pem_slice_iter(certificates)
            .collect::<Result<_, _>>()
            .map_err(|e| unusable(&e))?;
        let key = PrivateKeyDer::from_pem_slice(key)
            .map_err(|_| unusable(&"the key file has no private key in PEM form"))?;
        let config = rustls::ServerConfig::builder_with_provider(Arc::new(
            rustls::crypto::aws_lc_rs::default_provider(),
        ))
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map_err(|e| unusable(&e))?;
        Ok(Self { tls: Some(Arc::new(config).into()), ..self })
    }

    /// Whether plain HTTP may be served beyond loopback, as behind a load balancer that ends TLS.
    #[must_use]
    pub fn with_plaintext(self, plaintext: bool) -> Self {
        Self { plaintext, ..self }
    }

    /// All routes but `/health` need this token.
    #[must_use]
    pub fn with_token(self, token: Token) -> Self {
        Self { token: Some(token), ..self }
    }

    /// The requests in flight, from 1 to 65,536. Another 256 may wait, and the rest get status 503.
    #[must_use]
    pub fn with_max_requests(self, requests: usize) -> Self {
        Self { max_requests: requests.clamp(1, 1 << 16), ..self }
    }

    /// The time for one request, from its head to its answer, and for a stall in sending the answer.
    #[must_use]
    pub fn with_time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit: time_limit.min(crate::remote::LONGEST), ..self }
    }

    /// Calls `reporter` when the shard cannot answer, as with a damaged page. It sees no query.
    #[must_use]
    pub fn with_reporter(self, reporter: impl Fn(&Failure) + Send + Sync + 'static) -> Self {
        Self { reporter: Some(Arc::new(reporter)), ..self }
    }
}

impl fmt::Debug for ServeOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ServeOptions").field("tls", &self.tls.is_some()).finish_non_exhaustive()
    }
}

/// A bound socket that is ready to serve one shard.
#[derive(Debug)]
pub struct Listener {
    socket: std::net::TcpListener,
    address: SocketAddr,
    router: Router,
    options: ServeOptions,
}

impl Listener {
    /// Binds to `address`. Port 0 picks a free one.
    ///
    /// # Errors
    ///
    /// If the address cannot be bound, or plain HTTP would be served beyond loopback without leave.
    pub fn bind(
        server: LocalServer,
        address: impl ToSocketAddrs,
        options: ServeOptions,
    ) -> Result<Self, Error> {
        let addresses: Vec<_> = address.to_socket_addrs().map_err(Error::Listen)?.collect();
        let open = addresses.iter().find(|address| !address.ip().to_canonical().is_loopback());
        if let (Some(address), None, false) = (open, &options.tls, options.plaintext) {
            return Err(Error::Plaintext { host: address.ip().to_string() });
        }
        let socket = std::net::TcpListener::bind(&addresses[..]).map_err(Error::Listen)?;
        let address = socket
            .set_nonblocking(true)
            .and_then(|()| socket.local_addr())
            .map_err(Error::Listen)?;
        let router = routes::router(Box::new(server.with_time_limit(options.time_limit)), &options);
        Ok(Self { socket, address, router, options })
    }

    /// The URL that it listens on.
    pub fn url(&self) -> String {
        format!("http{}://{}", if self.options.tls.is_some() { "s" } else { "" }, self.address)
    }

    /// Serves on a runtime of its own until SIGTERM or SIGINT. `ready` gets the URL once those are handled.
    ///
    /// # Errors
    ///
    /// If the runtime or the signal handlers cannot be set up.
    pub fn serve_until_signal(self, ready: impl FnOnce(&str)) -> Result<(), Error> {
        let runtime = Runtime::new().map_err(Error::Listen)?;
        let served = runtime.block_on(async {
            let mut terminate = signal(SignalKind::terminate()).map_err(Error::Listen)?;
            let mut interrupt = signal(SignalKind::interrupt()).map_err(Error::Listen)?;
            ready(&self.url());
            self.serve(async {
                tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
            })
            .await
        });
        runtime.shutdown_background();
        served
    }

    /// Serves on the current Tokio runtime until `stop` completes. Requests under way then get ten
    /// seconds to end.
    ///
    /// # Errors
    ///
    /// If the socket cannot join the runtime.
    pub async fn serve(self, stop: impl Future<Output = ()>) -> Result<(), Error> {
        let socket = TcpListener::from_std(self.socket).map_err(Error::Listen)?;
        let (connections, shutdown) =
            (Arc::new(Semaphore::new(MAX_CONNECTIONS)), GracefulShutdown::new());
        let accept = async {
            while let Ok(slot) = connections.clone().acquire_owned().await {
                let Ok((stream, _)) = socket.accept().await else {
                    // The system is short of descriptors, or a peer left early. Neither lasts.
                    tokio::time::sleep(Duration::from_millis(50)).await;
                    continue;
                };
                let _ = stream.set_nodelay(true);
                let mut stream = TimeoutWriter::new(stream);
                stream.set_timeout(Some(self.options.time_limit));
                let (stream, tls, router, watcher) = (
                    Box::pin(stream),
                    self.options.tls.clone(),
                    self.router.clone(),
                    shutdown.watcher(),
                );
                tokio::spawn(async move {
                    if let Some(tls) = tls {
                        let Ok(Ok(stream)) = timeout(PATIENCE, tls.accept(stream)).await else {
                            return;
                        };
                        converse(stream, router, watcher).await;
                    } else {
                        converse(stream, router, watcher).await;
                    }
                    drop(slot);
                });
            }
        };
        tokio::select! { () = accept => {}, () = stop => {} }
        drop(socket);
        let _ = timeout(PATIENCE, shutdown.shutdown()).await;
        Ok(())
    }
}

async fn converse(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    router: Router,
    watcher: Watcher,
) {
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(1 << 16);
    // A connection that breaks is the peer's affair.
    let _ = watcher
        .watch(builder.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router)))
        .await;
}
