//! The HTTP routes, and the turn that each must wait for.

use std::{sync::Arc, time::Duration};

use axum::{
    Extension, Router,
    body::{Body, Bytes},
    extract::{Path, State},
    http::header,
    middleware,
    response::IntoResponse,
    routing::{get, post},
};

use super::{
    front::{self, Asker, Front, Received},
    metrics::{self, Metrics, Snapshot},
    queue::{Queue, Stage, Turn},
    refusal::Refusal,
    service::Service,
    upload::Incoming,
};

/// The turns for manifests, and again for `/health` and `/metrics`. They are cheap, and must not
/// wait behind answers.
const CHEAP_TURNS: usize = 16;

struct Routes {
    service: Service,
    metrics: Arc<Metrics>,
    answers: Arc<Queue>,
    large_requests: Arc<Queue>,
    manifests: Arc<Queue>,
    probes: Arc<Queue>,
}

pub(super) fn router(service: Service, max_requests: usize, time_limit: Duration) -> Router {
    let metrics = Arc::new(Metrics::new());
    let credentials = service.credentials.clone();
    let front = Front { credentials, metrics: metrics.clone(), time_limit };
    let routes = Routes {
        service,
        metrics,
        answers: Queue::new(max_requests),
        large_requests: Queue::new(max_requests),
        manifests: Queue::new(CHEAP_TURNS),
        probes: Queue::new(CHEAP_TURNS),
    };
    Router::new()
        .route("/v1/manifest", get(manifest))
        .route("/v1/query", post(query))
        .route("/v1/clear/{start}/{end}", get(clear))
        .route("/health", get(health))
        .route("/metrics", get(show_metrics))
        .layer(middleware::from_fn_with_state(Arc::new(front), front::receive))
        .with_state(Arc::new(routes))
}

/// A reply that keeps its turn until it is sent, so that slow readers cannot pile them up.
struct Held {
    bytes: Vec<u8>,
    _turn: Turn,
}

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Routes {
    /// Runs `job` off the async threads. It keeps its turn even if its client leaves.
    async fn work(
        self: Arc<Self>,
        turn: Turn,
        job: impl FnOnce(&Self) -> Result<Vec<u8>, Refusal> + Send + 'static,
    ) -> Result<Bytes, Refusal> {
        let run = move || Ok(Bytes::from_owner(Held { bytes: job(&self)?, _turn: turn }));
        tokio::task::spawn_blocking(run).await.map_err(|_| Refusal::Broken)?
    }

    async fn answer(self: Arc<Self>, body: &mut Incoming, asker: Asker) -> Result<Bytes, Refusal> {
        let upload = body.read(&self.large_requests).await?;
        let turn = self.answers.turn(upload.stage).await?;
        self.work(turn, move |routes| routes.service.answer(upload.bytes(), asker.0.as_ref())).await
    }
}

async fn manifest(State(routes): State<Arc<Routes>>) -> Result<impl IntoResponse, Refusal> {
    // A client asks no server for work until it has all manifests. So a refusal here wastes nothing,
    // while one of a later request wastes what the other servers did for that query.
    if routes.answers.is_backed_up() || routes.large_requests.is_backed_up() {
        return Err(Refusal::Busy);
    }
    let turn = routes.manifests.turn(Stage::New).await?;
    let json = routes.work(turn, |routes| routes.service.manifest()).await?;
    Ok(([(header::CONTENT_TYPE, "application/json")], json))
}

async fn query(
    State(routes): State<Arc<Routes>>,
    Extension(asker): Extension<Asker>,
    body: Body,
) -> impl IntoResponse {
    let mut body = Incoming::new(body);
    let answer = routes.answer(&mut body, asker).await;
    (Extension(Received(body.received)), answer)
}

async fn clear(
    State(routes): State<Arc<Routes>>,
    Path((start, end)): Path<(u64, u64)>,
) -> Result<Bytes, Refusal> {
    // A client asks for these pages after the answer that they go with.
    let turn = routes.answers.turn(Stage::UnderWay).await?;
    routes.work(turn, move |routes| routes.service.clear_pages(start..end)).await
}

async fn health(State(routes): State<Arc<Routes>>) -> Result<impl IntoResponse, Refusal> {
    let turn = routes.probes.turn(Stage::New).await?;
    let text = routes.work(turn, |routes| routes.service.check().map(|()| "ok\n".into())).await?;
    Ok(([(header::CONTENT_TYPE, "text/plain; charset=utf-8")], text))
}

async fn show_metrics(State(routes): State<Arc<Routes>>) -> Result<impl IntoResponse, Refusal> {
    let render = |routes: &Routes| {
        let now = Snapshot {
            in_flight: routes.answers.taken(),
            waiting: routes.answers.waiting() + routes.large_requests.waiting(),
            damaged_pages: routes.service.damaged_pages(),
            usage: routes.service.usage(),
        };
        routes.metrics.render(&now).map(String::into_bytes).map_err(|_| Refusal::Broken)
    };
    let turn = routes.probes.turn(Stage::UnderWay).await?;
    let text = routes.work(turn, render).await?;
    Ok(([(header::CONTENT_TYPE, metrics::CONTENT_TYPE)], text))
}
