//! One connection, from its handshake to its end.

use std::{
    pin::pin,
    sync::atomic::{AtomicBool, Ordering},
    time::Duration,
};

use axum::Router;
use hyper::{
    server::conn::http1,
    service::{Service, service_fn},
};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
    sync::watch,
    time::timeout,
};
use tokio_io_timeout::TimeoutWriter;

use crate::Identity;

/// For a TLS handshake, for a request's head, and for requests to end after a stop.
pub(super) const PATIENCE: Duration = Duration::from_secs(10);

pub(super) struct Connection {
    pub(super) router: Router,
    pub(super) identity: Option<Identity>,
    /// The longest stall in sending.
    pub(super) time_limit: Duration,
    /// Changes when the server stops, which then waits until this is dropped.
    pub(super) stopping: watch::Receiver<()>,
}

impl Connection {
    /// A connection that breaks is the peer's affair, so there is no error.
    pub(super) async fn serve(mut self, stream: TcpStream) {
        let _ = stream.set_nodelay(true);
        let mut stream = TimeoutWriter::new(stream);
        stream.set_timeout(Some(self.time_limit));
        let stream = Box::pin(stream);
        let Some(identity) = self.identity.take() else {
            return self.converse(stream).await;
        };
        let handshake = tokio::select! {
            handshake = timeout(PATIENCE, identity.acceptor.accept(stream)) => handshake,
            _ = self.stopping.changed() => return,
        };
        if let Ok(Ok(stream)) = handshake {
            self.converse(stream).await;
        }
    }

    async fn converse(mut self, stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static) {
        let has_asked = AtomicBool::new(false);
        let routes = TowerToHyperService::new(self.router);
        let service = service_fn(|request| {
            has_asked.store(true, Ordering::Relaxed);
            routes.call(request)
        });
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(PATIENCE).max_buf_size(1 << 16);
        let mut conversation = pin!(builder.serve_connection(TokioIo::new(stream), service));
        tokio::select! {
            // A request that has already arrived is taken up before the stop is.
            biased;
            _ = conversation.as_mut() => return,
            _ = self.stopping.changed() => {}
        }
        // hyper would wait for the rest of a first head that may never come.
        if has_asked.load(Ordering::Relaxed) {
            conversation.as_mut().graceful_shutdown();
            let _ = conversation.await;
        }
    }
}
