//! Sends one server its requests. Nothing here can see the secret or a decoded value.

use std::sync::mpsc::SyncSender;

use ppc_protocol::wire::{Batch, Requests};
use ppc_store::{ClearPage, Manifest};

use crate::{Failure, FailureKind, LocalServer, Server};

/// What one server gave for one batch.
pub(crate) struct Reply {
    pub(crate) uploaded: usize,
    /// An error if the server fell silent. It then gets no further request.
    pub(crate) body: Result<Body, Failure>,
}

pub(crate) struct Body {
    /// Empty if the answer was garbled.
    pub(crate) answer: Vec<u8>,
    /// `None` if they were not asked for, or are garbled.
    pub(crate) clear: Option<Vec<ClearPage>>,
}

pub(crate) struct Fetcher<'a> {
    pub(crate) manifest: &'a Manifest,
    pub(crate) server: &'a dyn Server,
    pub(crate) requests: &'a Requests,
    /// Whether it is also asked for the clear pages, which cover all columns.
    pub(crate) clear: bool,
}

/// Turns a garbled reply into no bytes, which no decoder accepts.
fn or_garbled(reply: Result<Vec<u8>, Failure>) -> Result<Vec<u8>, Failure> {
    reply.or_else(|failure| {
        if failure.kind() == FailureKind::Garbled { Ok(Vec::new()) } else { Err(failure) }
    })
}

impl Fetcher<'_> {
    /// Stops early only when the server falls silent or no one is listening.
    pub(crate) fn run(&self, batches: impl Iterator<Item = Batch>, replies: &SyncSender<Reply>) {
        for batch in batches {
            let request = self.requests.request(self.manifest.identity(), &batch);
            let body = or_garbled(self.server.answer(&request, self.requests.answer_bytes(&batch)))
                .and_then(|answer| {
                    Ok(Body {
                        answer,
                        clear: if self.clear { self.clear_pages(&batch)? } else { None },
                    })
                });
            let silent = body.is_err();
            if replies.send(Reply { uploaded: request.len(), body }).is_err() || silent {
                return;
            }
        }
    }

    fn clear_pages(&self, batch: &Batch) -> Result<Option<Vec<ClearPage>>, Failure> {
        let (pages, each) =
            (self.manifest.pages(batch.stripes()), self.manifest.max_clear_page_bytes());
        let step = (LocalServer::MAX_CLEAR_BYTES / 4 / each).clamp(1, 1 << 16);
        let mut parts = Vec::new();
        for start in pages.clone().step_by(step) {
            let part = start..pages.end.min(start + step as u64);
            let bytes = or_garbled(
                self.server.clear_pages(part.clone(), each * (part.end - part.start) as usize),
            )?;
            parts.push(ClearPage::parse(self.manifest, part, &bytes).ok());
        }
        Ok(parts
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .map(|parts| parts.into_iter().flatten().collect()))
    }
}
