//! Reads a query's body. This comes before its turn, so that a stalled sender holds up no computation.

use std::sync::Arc;

use axum::body::{Body, Bytes, HttpBody};
use http_body_util::BodyExt;
use ppc_client::ppc_protocol::limits::Limit;

use super::{
    queue::{Queue, Stage, Turn},
    refusal::Refusal,
};

/// Requests up to this size may wait in memory. Larger ones are as few as the requests in flight.
const SMALL_REQUEST: usize = 1 << 18;

pub(super) struct Upload {
    bytes: Vec<u8>,
    pub(super) stage: Stage,
    /// A large request's claim on memory.
    _room: Option<Turn>,
}

impl Upload {
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// A body, and how much of it has come.
pub(super) struct Incoming {
    body: Body,
    pub(super) received: u64,
}

impl Incoming {
    pub(super) fn new(body: Body) -> Self {
        Self { body, received: 0 }
    }

    pub(super) async fn read(&mut self, large_requests: &Arc<Queue>) -> Result<Upload, Refusal> {
        if self.body.size_hint().lower() > Limit::RequestBytes.max() {
            return Err(Refusal::TooLarge);
        }
        let mut bytes = Vec::new();
        let mut room = None;
        while let Some(chunk) = self.next().await? {
            bytes.extend_from_slice(&chunk);
            if bytes.len() > SMALL_REQUEST && room.is_none() {
                match large_requests.turn(stage(&bytes)).await {
                    Ok(turn) => room = Some(turn),
                    Err(refusal) => {
                        // Many clients hear no reply until they have sent all.
                        while self.next().await?.is_some() {}
                        return Err(refusal);
                    }
                }
            }
        }
        Ok(Upload { stage: stage(&bytes), bytes, _room: room })
    }

    async fn next(&mut self) -> Result<Option<Bytes>, Refusal> {
        let Some(frame) = self.body.frame().await else {
            return Ok(None);
        };
        let chunk = frame.map_err(|_| Refusal::CutOff)?.into_data().unwrap_or_default();
        self.received += chunk.len() as u64;
        if self.received > Limit::RequestBytes.max() {
            return Err(Refusal::TooLarge);
        }
        Ok(Some(chunk))
    }
}

/// A request's header gives its first stripe. One that starts inside the table continues a query.
/// This needs no state and nothing new from a client, so it holds across replicas and versions.
fn stage(request: &[u8]) -> Stage {
    match request.get(24..32) {
        Some(first_stripe) if first_stripe != [0; 8] => Stage::UnderWay,
        _ => Stage::New,
    }
}
