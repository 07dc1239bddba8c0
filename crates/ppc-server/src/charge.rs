//! What a request counts for against a quota.

/// What one query on a sealed store counts for, however it is cut into requests or retried.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Charge {
    pub(crate) id: [u8; 32],
    pub(crate) results: u64,
}

impl Charge {
    /// The same for all requests that get the same masks. It tells nothing of the key or the query.
    pub fn id(&self) -> [u8; 32] {
        self.id
    }

    /// The results that the query asks for.
    pub fn results(&self) -> u64 {
        self.results
    }
}
