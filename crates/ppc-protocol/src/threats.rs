/// What the servers may do during a query. By default they neither collude nor fail.
///
/// ```
/// use ppc_protocol::{Params, Threats};
///
/// // A second colluder takes one more server, a silent one another, and a liar two.
/// let threats = Threats::default().with_collude(2).with_offline(1).with_faulty(1);
/// assert_eq!(Params::default_shards(2, 2, 0, Threats::default()), 5);
/// assert_eq!(Params::default_shards(2, 2, 0, threats), 9);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Threats {
    collude: usize,
    offline: usize,
    faulty: usize,
    detected: usize,
}

impl Default for Threats {
    fn default() -> Self {
        Self { collude: 1, offline: 0, faulty: 0, detected: 0 }
    }
}

impl Threats {
    /// Any `servers` may pool what they see. This is at least 1.
    #[must_use]
    pub fn with_collude(self, servers: usize) -> Self {
        Self { collude: servers.max(1), ..self }
    }

    /// Any `servers` may give no answer.
    #[must_use]
    pub fn with_offline(self, servers: usize) -> Self {
        Self { offline: servers, ..self }
    }

    /// Any further `servers` may answer wrongly, or not at all.
    #[must_use]
    pub fn with_faulty(self, servers: usize) -> Self {
        Self { faulty: servers, ..self }
    }

    /// Any `servers` beyond the faulty ones may lie too. That gives an error and never a wrong result.
    /// Each takes one spare server, where correcting it would take two.
    #[must_use]
    pub fn with_detected(self, servers: usize) -> Self {
        Self { detected: servers, ..self }
    }

    /// The further liars that are detected, but not corrected (d).
    pub fn detected(&self) -> usize {
        self.detected
    }

    /// The servers that may pool what they see (t).
    pub fn collude(&self) -> usize {
        self.collude
    }

    /// The servers that may give no answer (s).
    pub fn offline(&self) -> usize {
        self.offline
    }

    /// The servers that may answer wrongly (b).
    pub fn faulty(&self) -> usize {
        self.faulty
    }

    /// The answers that failures use up: s + 2b + d.
    pub(crate) fn redundancy(&self) -> usize {
        self.faulty.saturating_mul(2).saturating_add(self.offline).saturating_add(self.detected)
    }

    /// The answers that all threats use up in a one-shot scheme: t − 1 + s + 2b + d.
    pub(crate) fn overhead(&self) -> usize {
        self.redundancy().saturating_add(self.collude - 1)
    }
}
