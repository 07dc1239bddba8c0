//! What `/metrics` shows. No label takes its text from a request, so their number is bounded.

use std::{fmt, sync::atomic::AtomicU64, time::Duration};

use prometheus_client::{
    encoding::prometheus_text,
    metrics::{
        counter::{ConstCounter, Counter},
        family::Family,
        gauge::{ConstGauge, Gauge},
        histogram::{Histogram, exponential_buckets},
    },
    registry::Registry,
};

use super::tokens::Holder;

pub(super) const CONTENT_TYPE: &str = prometheus_text::CONTENT_TYPE;

type Labels<const N: usize> = [(&'static str, String); N];

/// The counts that grow with each request.
pub(super) struct Metrics {
    requests: Family<Labels<2>, Counter>,
    durations: Family<Labels<1>, Histogram>,
    received: Family<Labels<1>, Counter>,
    sent: Family<Labels<1>, Counter>,
}

/// One request that has ended.
pub(super) struct Outcome {
    pub(super) route: &'static str,
    pub(super) status: u16,
    pub(super) duration: Duration,
    pub(super) request_bytes: u64,
    pub(super) response_bytes: u64,
}

/// The figures that are read when they are asked for.
pub(super) struct Snapshot {
    pub(super) in_flight: usize,
    pub(super) waiting: usize,
    pub(super) damaged_pages: u64,
    pub(super) usage: Vec<Use>,
}

pub(super) struct Use {
    pub(super) holder: Holder,
    pub(super) used: u64,
}

impl Metrics {
    pub(super) fn new() -> Self {
        // From a millisecond to a minute.
        let histogram = || Histogram::new(exponential_buckets(0.001, 4.0, 9));
        Self {
            requests: Family::default(),
            durations: Family::new_with_constructor(histogram),
            received: Family::default(),
            sent: Family::default(),
        }
    }

    pub(super) fn record(&self, outcome: &Outcome) {
        let route = [("route", outcome.route.into())];
        let status = ("status", outcome.status.to_string());
        self.requests.get_or_create(&[route[0].clone(), status]).inc();
        self.durations.get_or_create(&route).observe(outcome.duration.as_secs_f64());
        self.received.get_or_create(&route).inc_by(outcome.request_bytes);
        self.sent.get_or_create(&route).inc_by(outcome.response_bytes);
    }

    /// All of it, in Prometheus' text format.
    pub(super) fn render(&self, now: &Snapshot) -> Result<String, fmt::Error> {
        let used = Family::<Labels<1>, Gauge<u64, AtomicU64>>::default();
        let quotas = Family::<Labels<1>, Gauge<u64, AtomicU64>>::default();
        for entry in &now.usage {
            let name = [("name", entry.holder.name.to_string())];
            // The encoder refuses a gauge past this.
            let shown = |count: u64| count.min(i64::MAX as u64 - 1);
            used.get_or_create(&name).set(shown(entry.used));
            if let Some(quota) = entry.holder.quota {
                quotas.get_or_create(&name).set(shown(quota));
            }
        }
        let in_flight = ConstGauge::new(now.in_flight as i64);
        let waiting = ConstGauge::new(now.waiting as i64);
        let damaged = ConstCounter::new(now.damaged_pages);

        let mut all = Registry::with_prefix("ppc");
        all.register("requests", "Requests that have ended", self.requests.clone());
        all.register("request_duration_seconds", "From head to reply", self.durations.clone());
        all.register("request_bytes", "Bytes in the bodies of requests", self.received.clone());
        all.register("response_bytes", "Bytes in the bodies of replies", self.sent.clone());
        all.register("requests_in_flight", "Requests that are being answered", in_flight);
        all.register("requests_waiting", "Requests that wait for their turn", waiting);
        all.register("damaged_pages", "Reads of a page that failed its checksum", damaged);
        all.register("quota_used", "Results that the ledger counts for a name", used);
        all.register("quota_limit", "Results that a name may have in all", quotas);
        let mut text = String::new();
        prometheus_text::encode(&mut text, &all)?;
        Ok(text)
    }
}
