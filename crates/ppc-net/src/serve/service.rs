//! What a server does for a request once it has its turn. All of it blocks, and none of it is HTTP.

use std::{ops::Range, sync::Arc};

use ppc_client::{Failure, FailureKind, LocalServer, Server};

use super::{
    credentials::{Credentials, Means},
    ledger::{Ledger, Record, Verdict},
    metrics::Use,
    options::{Reporter, ServeOptions},
    refusal::Refusal,
    tokens::Holder,
};
use crate::Error;

pub(super) struct Service {
    pub(super) credentials: Arc<Credentials>,
    server: LocalServer,
    ledger: Option<Ledger>,
    reporter: Option<Reporter>,
}

impl Service {
    pub(super) fn new(server: LocalServer, options: ServeOptions) -> Result<Self, Error> {
        let means = Means { sealed: server.is_sealed(), ledger: options.ledger.is_some() };
        Ok(Self {
            credentials: Credentials::new(options.tokens, options.identity, means)?.into(),
            server: server.with_time_limit(options.time_limit),
            ledger: options.ledger.as_deref().map(Ledger::open).transpose()?,
            reporter: options.reporter,
        })
    }

    pub(super) fn manifest(&self) -> Result<Vec<u8>, Refusal> {
        Ok(self.server.describe().map_err(|failure| self.refuse(&failure))?.to_json())
    }

    pub(super) fn clear_pages(&self, pages: Range<u64>) -> Result<Vec<u8>, Refusal> {
        self.server.clear_pages(pages, usize::MAX).map_err(|failure| self.refuse(&failure))
    }

    pub(super) fn answer(
        &self,
        request: &[u8],
        asker: Option<&Holder>,
    ) -> Result<Vec<u8>, Refusal> {
        let answer =
            || self.server.answer(request, usize::MAX).map_err(|failure| self.refuse(&failure));
        let Some((ledger, holder)) = self.ledger.as_ref().zip(asker) else {
            return answer();
        };
        let Some(charge) = self.server.charge(request).map_err(|failure| self.refuse(&failure))?
        else {
            return answer();
        };
        let record =
            Record { name: holder.name.to_string(), query: charge.id(), results: charge.results() };

        // The quote saves work on a query that is past its quota. The charge comes after the work,
        // so that a request which fails is free, and it alone decides whether the answer leaves.
        self.allow(ledger.quote(&record, holder.quota), &record)?;
        let bytes = answer()?;
        self.allow(ledger.charge(&record, holder.quota), &record)?;
        Ok(bytes)
    }

    pub(super) fn check(&self) -> Result<(), Refusal> {
        let shard = self.server.check().map_err(|failure| self.refuse(&failure));
        let ledger = self.ledger.as_ref().map_or(Ok(()), Ledger::check);
        shard.and(ledger.map_err(|error| self.broken(error))).map_err(|_| Refusal::Unhealthy)
    }

    pub(super) fn damaged_pages(&self) -> u64 {
        self.server.damaged_pages()
    }

    /// Each name's use of its quota. There is none to show without a ledger that works.
    pub(super) fn usage(&self) -> Vec<Use> {
        let Some((ledger, tokens)) = self.ledger.as_ref().zip(self.credentials.tokens()) else {
            return Vec::new();
        };
        let Ok(usage) = ledger.usage().map_err(|error| self.broken(error)) else {
            return Vec::new();
        };
        let used = |holder: &Holder| usage.get(&*holder.name).copied().unwrap_or(0);
        tokens.holders().map(|holder| Use { holder: holder.clone(), used: used(holder) }).collect()
    }

    fn allow(&self, verdict: Result<Verdict, Error>, record: &Record) -> Result<(), Refusal> {
        match verdict.map_err(|error| self.broken(error))? {
            Verdict::Paid | Verdict::Affordable => Ok(()),
            Verdict::Exceeds { used, quota } => {
                Err(Refusal::Quota { used, quota, asked: record.results })
            }
        }
    }

    fn broken(&self, error: Error) -> Refusal {
        self.refuse(&Failure::new(FailureKind::Silent, error))
    }

    /// The client hears of its own mistakes, and the operator of the server's.
    fn refuse(&self, failure: &Failure) -> Refusal {
        if failure.kind() == FailureKind::Refused {
            return Refusal::Invalid(failure.to_string());
        }
        if let Some(report) = &self.reporter {
            report(failure);
        }
        Refusal::Broken
    }
}
