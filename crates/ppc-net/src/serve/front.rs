//! What every request passes: the check of its token, its time limit, and its record.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use axum::{
    body::HttpBody,
    extract::{Request, State},
    http::{HeaderValue, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{
    credentials::Credentials,
    metrics::{Metrics, Outcome},
    refusal::Refusal,
    tokens::{Holder, Stranger},
};

/// The status that nginx made usual for a client that left before its reply.
const CLIENT_LEFT: u16 = 499;

pub(super) struct Front {
    pub(super) credentials: Arc<Credentials>,
    pub(super) metrics: Arc<Metrics>,
    pub(super) time_limit: Duration,
}

/// Who sent a request, if its token has a name. Routes find it among the request's extensions.
#[derive(Clone)]
pub(super) struct Asker(pub(super) Option<Holder>);

/// The bytes of a request's body. A route that reads one puts this among its reply's extensions.
#[derive(Clone, Copy)]
pub(super) struct Received(pub(super) u64);

pub(super) async fn receive(
    State(front): State<Arc<Front>>,
    mut request: Request,
    next: Next,
) -> Response {
    let route = route(request.uri().path());
    let mut visit = Visit::new(&front.metrics, route);
    match front.identify(&request) {
        Ok(holder) => visit.holder = holder,
        // A load balancer has no token.
        Err(Stranger) if route == "/health" => {}
        Err(Stranger) => return visit.end(Refusal::Unauthorized.into_response()),
    }
    request.extensions_mut().insert(Asker(visit.holder.clone()));
    let response = tokio::time::timeout(front.time_limit, next.run(request)).await;
    visit.end(response.unwrap_or_else(|_| Refusal::TooSlow.into_response()))
}

impl Front {
    fn identify(&self, request: &Request) -> Result<Option<Holder>, Stranger> {
        let Some(tokens) = self.credentials.tokens() else {
            return Ok(None);
        };
        let header = request.headers().get(header::AUTHORIZATION);
        tokens.identify(header.map_or(&[], HeaderValue::as_bytes))
    }
}

/// The route's name. The path itself is a client's text, and may even hold a token.
fn route(path: &str) -> &'static str {
    if path.starts_with("/v1/clear/") {
        return "/v1/clear";
    }
    let known = ["/v1/manifest", "/v1/query", "/health", "/metrics"];
    known.into_iter().find(|route| *route == path).unwrap_or("other")
}

/// Records a request when it is dropped, and so also one whose client hangs up.
struct Visit<'a> {
    metrics: &'a Metrics,
    holder: Option<Holder>,
    started: Instant,
    outcome: Outcome,
}

impl<'a> Visit<'a> {
    fn new(metrics: &'a Metrics, route: &'static str) -> Self {
        let outcome = Outcome {
            route,
            status: CLIENT_LEFT,
            duration: Duration::ZERO,
            request_bytes: 0,
            response_bytes: 0,
        };
        Self { metrics, holder: None, started: Instant::now(), outcome }
    }

    fn end(mut self, response: Response) -> Response {
        self.outcome.status = response.status().as_u16();
        self.outcome.request_bytes =
            response.extensions().get().map_or(0, |&Received(bytes)| bytes);
        self.outcome.response_bytes = response.body().size_hint().lower();
        response
    }
}

impl Drop for Visit<'_> {
    fn drop(&mut self) {
        self.outcome.duration = self.started.elapsed();
        self.metrics.record(&self.outcome);
        tracing::info!(
            name = self.holder.as_ref().map(|holder| &*holder.name),
            route = self.outcome.route,
            status = self.outcome.status,
            request_bytes = self.outcome.request_bytes,
            response_bytes = self.outcome.response_bytes,
            seconds = self.outcome.duration.as_micros() as f64 / 1e6,
            "request"
        );
    }
}
