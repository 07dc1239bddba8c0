//! The tokens and the certificate in force, which can change while a server runs.

use std::sync::{Arc, PoisonError, RwLock};

use super::tokens::Tokens;
use crate::{Error, Identity};

/// What the server has that a quota needs.
#[derive(Clone, Copy, Debug)]
pub(super) struct Means {
    pub(super) sealed: bool,
    pub(super) ledger: bool,
}

impl Means {
    fn check(self, tokens: &Tokens) -> Result<(), Error> {
        match tokens.holders().any(|holder| holder.quota.is_some()) {
            true if !self.sealed && self.ledger => Err(Error::QuotaWithoutSeal),
            true if !self.ledger => Err(Error::QuotaWithoutLedger { sealed: self.sealed }),
            _ => Ok(()),
        }
    }
}

#[derive(Debug)]
pub(super) struct Credentials {
    tokens: RwLock<Option<Arc<Tokens>>>,
    identity: RwLock<Option<Identity>>,
    means: Means,
}

// Each lock guards one assignment, which a panic cannot leave half done.
impl Credentials {
    pub(super) fn new(
        tokens: Option<Tokens>,
        identity: Option<Identity>,
        means: Means,
    ) -> Result<Self, Error> {
        tokens.iter().try_for_each(|tokens| means.check(tokens))?;
        Ok(Self { tokens: tokens.map(Arc::new).into(), identity: identity.into(), means })
    }

    /// `None` if anyone may ask.
    pub(super) fn tokens(&self) -> Option<Arc<Tokens>> {
        self.tokens.read().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// `None` for plain HTTP.
    pub(super) fn identity(&self) -> Option<Identity> {
        self.identity.read().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

/// Changes the tokens or the certificate of a [`Listener`](crate::Listener) while it serves.
/// Requests under way are not disturbed.
#[derive(Clone, Debug)]
pub struct Reloader(pub(super) Arc<Credentials>);

impl Reloader {
    /// Later requests need one of these tokens, on open connections too. A name keeps its count.
    ///
    /// # Errors
    ///
    /// If there is a quota, but no seal or no ledger. The old tokens then stay in force.
    pub fn set_tokens(&self, tokens: Tokens) -> Result<(), Error> {
        self.0.means.check(&tokens)?;
        *self.0.tokens.write().unwrap_or_else(PoisonError::into_inner) = Some(Arc::new(tokens));
        Ok(())
    }

    /// Later connections speak HTTPS with this certificate.
    pub fn set_identity(&self, identity: Identity) {
        *self.0.identity.write().unwrap_or_else(PoisonError::into_inner) = Some(identity);
    }
}
