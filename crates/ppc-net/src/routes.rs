//! The HTTP routes. They keep no state between requests and log no query.

use std::{sync::Arc, time::Duration};

use axum::{
    Router,
    body::{Body, Bytes, HttpBody},
    extract::{Path, Request, State},
    http::{StatusCode, header},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use ppc_client::{Failure, FailureKind, Server, ppc_protocol::limits::Limit};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::Token;

/// The requests that may wait for their turn, beyond those in flight.
const QUEUE: usize = 256;
/// Requests up to this size may wait in memory. Larger ones are as few as the requests in flight.
const SMALL_REQUEST: u64 = 1 << 18;

pub(crate) type Reporter = Arc<dyn Fn(&Failure) + Send + Sync>;

pub(crate) struct Service {
    server: Box<dyn Server>,
    token: Option<Token>,
    time_limit: Duration,
    reporter: Option<Reporter>,
    admitted: Semaphore,
    uploads: Semaphore,
    in_flight: Arc<Semaphore>,
}

type Refusal = (StatusCode, String);

pub(crate) fn router(server: Box<dyn Server>, options: &crate::ServeOptions) -> Router {
    let service = Arc::new(Service {
        server,
        token: options.token.clone(),
        time_limit: options.time_limit,
        reporter: options.reporter.clone(),
        admitted: Semaphore::new(options.max_requests + QUEUE),
        uploads: Semaphore::new(options.max_requests),
        in_flight: Arc::new(Semaphore::new(options.max_requests)),
    });
    Router::new()
        .route("/v1/manifest", get(manifest))
        .route("/v1/query", post(query))
        .route("/v1/clear/{start}/{end}", get(clear))
        .layer(middleware::from_fn_with_state(service.clone(), admit))
        .route("/health", get("ok\n"))
        .with_state(service)
}

/// Checks the token, and bounds the waiting requests and their time.
async fn admit(State(service): State<Arc<Service>>, request: Request, next: Next) -> Response {
    let given =
        request.headers().get(header::AUTHORIZATION).map_or(&[][..], |value| value.as_bytes());
    if service.token.as_ref().is_some_and(|token| !token.matches(given)) {
        return (
            StatusCode::UNAUTHORIZED,
            [(header::WWW_AUTHENTICATE, "Bearer")],
            "the token is missing or wrong",
        )
            .into_response();
    }
    let Ok(_admitted) = service.admitted.try_acquire() else {
        return (
            StatusCode::SERVICE_UNAVAILABLE,
            [(header::RETRY_AFTER, "1")],
            "the server is busy",
        )
            .into_response();
    };
    let response = tokio::time::timeout(service.time_limit, next.run(request)).await;
    response.unwrap_or_else(|_| {
        (StatusCode::REQUEST_TIMEOUT, "the request took too long").into_response()
    })
}

/// A reply that keeps its request in flight until it is sent, so that slow readers cannot pile them up.
struct Held {
    bytes: Vec<u8>,
    _turn: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

fn broken<E>(_: E) -> Refusal {
    (StatusCode::INTERNAL_SERVER_ERROR, "the server cannot answer; its shard may be damaged".into())
}

impl Service {
    async fn turn(&self) -> Result<OwnedSemaphorePermit, Refusal> {
        self.in_flight.clone().acquire_owned().await.map_err(broken)
    }

    async fn work(
        self: Arc<Self>,
        turn: OwnedSemaphorePermit,
        job: impl FnOnce(&dyn Server) -> Result<Vec<u8>, Failure> + Send + 'static,
    ) -> Result<Bytes, Refusal> {
        let run = move || match job(&*self.server) {
            Ok(bytes) => Ok(Bytes::from_owner(Held { bytes, _turn: turn })),
            Err(failure) if failure.kind() == FailureKind::Refused => {
                Err((StatusCode::BAD_REQUEST, failure.to_string()))
            }
            // The cause names the operator's files, so only the operator gets it.
            Err(failure) => Err(broken(self.reporter.as_ref().map(|report| report(&failure)))),
        };
        tokio::task::spawn_blocking(run).await.map_err(broken)?
    }
}

async fn manifest(State(service): State<Arc<Service>>) -> Result<impl IntoResponse, Refusal> {
    let turn = service.turn().await?;
    let json = service.work(turn, |server| Ok(server.describe()?.to_json())).await?;
    Ok(([(header::CONTENT_TYPE, "application/json")], json))
}

async fn query(State(service): State<Arc<Service>>, body: Body) -> Result<Bytes, Refusal> {
    let limit = Limit::RequestBytes.max();
    let too_large = || {
        (
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("a request must be whole, and at most {limit} bytes"),
        )
    };
    if body.size_hint().lower() > limit {
        return Err(too_large());
    }
    // A request is read before its turn, so that a stalled sender holds up no computation.
    let large = body.size_hint().upper().is_none_or(|len| len > SMALL_REQUEST);
    let _upload = if large { Some(service.uploads.acquire().await.map_err(broken)?) } else { None };
    let request = axum::body::to_bytes(body, limit as usize).await.map_err(|_| too_large())?;
    let turn = service.turn().await?;
    service.clone().work(turn, move |server| server.answer(&request, usize::MAX)).await
}

async fn clear(
    State(service): State<Arc<Service>>,
    Path((start, end)): Path<(u64, u64)>,
) -> Result<Bytes, Refusal> {
    let turn = service.turn().await?;
    service.work(turn, move |server| server.clear_pages(start..end, usize::MAX)).await
}
