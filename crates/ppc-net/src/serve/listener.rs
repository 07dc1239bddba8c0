//! Accepts connections, and stops cleanly.

use std::{
    future::Future,
    net::{SocketAddr, ToSocketAddrs},
    sync::Arc,
    time::Duration,
};

use axum::Router;
use ppc_client::LocalServer;
use tokio::{
    net::TcpListener,
    runtime::Runtime,
    signal::unix::{SignalKind, signal},
    sync::{Semaphore, watch},
    time::timeout,
};

use super::{
    connection::{Connection, PATIENCE},
    credentials::{Credentials, Reloader},
    options::ServeOptions,
    routes,
    running::Running,
    service::Service,
};
use crate::Error;

const MAX_CONNECTIONS: usize = 900;

/// A bound socket that is ready to serve one shard.
///
/// Each request ends in a `tracing` event, with the name of its token, its route, status and sizes.
#[derive(Debug)]
pub struct Listener {
    socket: std::net::TcpListener,
    address: SocketAddr,
    router: Router,
    credentials: Arc<Credentials>,
    time_limit: Duration,
}

impl Listener {
    /// Binds to `address`. Port 0 picks a free one.
    ///
    /// # Errors
    ///
    /// If the address cannot be bound, plain HTTP would be served beyond loopback without leave, a
    /// quota has no seal or no ledger, or the ledger is unusable.
    pub fn bind(
        server: LocalServer,
        address: impl ToSocketAddrs,
        options: ServeOptions,
    ) -> Result<Self, Error> {
        let addresses: Vec<_> = address.to_socket_addrs().map_err(Error::Listen)?.collect();
        let open = addresses.iter().find(|address| !address.ip().to_canonical().is_loopback());
        if let (Some(address), None, false) = (open, &options.identity, options.plaintext) {
            return Err(Error::Plaintext { host: address.ip().to_string() });
        }
        let ServeOptions { max_requests, time_limit, .. } = options;
        let service = Service::new(server, options)?;
        let credentials = service.credentials.clone();
        let router = routes::router(service, max_requests, time_limit);

        let socket = std::net::TcpListener::bind(&addresses[..]).map_err(Error::Listen)?;
        socket.set_nonblocking(true).map_err(Error::Listen)?;
        let address = socket.local_addr().map_err(Error::Listen)?;
        Ok(Self { socket, address, router, credentials, time_limit })
    }

    /// The URL that it listens on.
    pub fn url(&self) -> String {
        let scheme = if self.credentials.identity().is_some() { "https" } else { "http" };
        format!("{scheme}://{}", self.address)
    }

    /// A handle that changes its tokens or its certificate while it serves.
    pub fn reloader(&self) -> Reloader {
        Reloader(self.credentials.clone())
    }

    /// Serves on threads of its own until the result is stopped or dropped. No signal is touched.
    ///
    /// # Errors
    ///
    /// If the threads cannot be started.
    pub fn spawn(self) -> Result<Running, Error> {
        Running::start(self.url(), |stop| block_on(self.serve(async { stop.await.unwrap_or(()) })))
    }

    /// Serves on a runtime of its own until SIGTERM or SIGINT. `ready` gets the URL once those are handled.
    ///
    /// # Errors
    ///
    /// If the runtime or the signal handlers cannot be set up.
    pub fn serve_until_signal(self, ready: impl FnOnce(&str)) -> Result<(), Error> {
        block_on(self.until_signal(ready))
    }

    /// As [`Listener::serve_until_signal`], and calls `reload` after each SIGHUP. It may block.
    ///
    /// # Errors
    ///
    /// If the runtime or the signal handlers cannot be set up.
    pub fn serve_with_reload(
        self,
        ready: impl FnOnce(&str),
        mut reload: impl FnMut(&Reloader) + Send + 'static,
    ) -> Result<(), Error> {
        block_on(async {
            let mut hangup = signal(SignalKind::hangup()).map_err(Error::Listen)?;
            let reloader = self.reloader();
            tokio::spawn(async move {
                while hangup.recv().await.is_some() {
                    tokio::task::block_in_place(|| reload(&reloader));
                }
            });
            self.until_signal(ready).await
        })
    }

    async fn until_signal(self, ready: impl FnOnce(&str)) -> Result<(), Error> {
        let mut terminate = signal(SignalKind::terminate()).map_err(Error::Listen)?;
        let mut interrupt = signal(SignalKind::interrupt()).map_err(Error::Listen)?;
        ready(&self.url());
        self.serve(async {
            tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} }
        })
        .await
    }

    /// Serves on the current Tokio runtime until `stop` completes. Requests under way then get ten
    /// seconds to end, and idle connections are closed at once.
    ///
    /// # Errors
    ///
    /// If the socket cannot join the runtime.
    pub async fn serve(self, stop: impl Future<Output = ()>) -> Result<(), Error> {
        let socket = TcpListener::from_std(self.socket).map_err(Error::Listen)?;
        let slots = Arc::new(Semaphore::new(MAX_CONNECTIONS));
        let stopping = watch::Sender::new(());
        let accept = async {
            while let Ok(slot) = slots.clone().acquire_owned().await {
                let Ok((stream, _)) = socket.accept().await else {
                    // The system is short of descriptors, or a peer left early. Neither lasts.
                    tokio::time::sleep(Duration::from_millis(50)).await;
                    continue;
                };
                let connection = Connection {
                    router: self.router.clone(),
                    identity: self.credentials.identity(),
                    time_limit: self.time_limit,
                    stopping: stopping.subscribe(),
                };
                tokio::spawn(async move {
                    connection.serve(stream).await;
                    drop(slot);
                });
            }
        };
        tokio::select! { () = accept => {}, () = stop => {} }
        drop(socket);
        stopping.send_replace(());
        let _ = timeout(PATIENCE, stopping.closed()).await;
        Ok(())
    }
}

fn block_on(serving: impl Future<Output = Result<(), Error>>) -> Result<(), Error> {
    let runtime = Runtime::new().map_err(Error::Listen)?;
    let served = runtime.block_on(serving);
    // An answer whose client has left may still be in the works.
    runtime.shutdown_background();
    served
}
