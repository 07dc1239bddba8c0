//! The bytes that requests of version 2 have in common. `docs/protocol.md` gives the format.

use std::{fmt, ops::Range};

use zeroize::Zeroize;

use crate::wire::Batch;

pub(super) const MAGIC: [u8; 4] = *b"PPC\x02";
/// The bytes before the generation: the magic, the store, the server and the range.
pub(super) const GENERATION_OFFSET: usize = 4 + 16 + 4 + 16;
/// Those, the generation and the kind.
pub(super) const HEADER_BYTES: u64 = GENERATION_OFFSET as u64 + 32 + 1;

pub(super) const ROWS: u8 = 1;
pub(super) const TOTALS: u8 = 2;
pub(super) const CLASSES: u8 = 3;
pub(super) const CLEAR: u8 = 4;

/// What stands for a class in a request: a hash of its empty cells and labels.
pub type ClassId = [u8; 16];

/// The store, and the state of it, that requests are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub(super) store: [u8; 16],
    generation: [u8; 32],
}

impl Address {
    /// The store with this identity, at this generation.
    pub fn new(store: [u8; 16], generation: [u8; 32]) -> Self {
        Self { store, generation }
    }

    /// What both versions start with.
    fn start(&self, version: u8, server: usize, first: u64) -> Vec<u8> {
        let mut bytes = [&MAGIC[..3], &[version], &self.store].concat();
        put_count(&mut bytes, server);
        bytes.extend(first.to_le_bytes());
        bytes
    }

    pub(super) fn header_of_version_1(&self, server: usize, batch: &Batch) -> Vec<u8> {
        let stripes = batch.stripes();
        let mut bytes = self.start(1, server, stripes.start);
        put_count(&mut bytes, (stripes.end - stripes.start) as usize);
        put_count(&mut bytes, batch.segment_len() as usize);
        bytes
    }

    pub(super) fn header(&self, server: usize, kind: u8, range: Range<u64>) -> Vec<u8> {
        let mut bytes = self.start(2, server, range.start);
        bytes.extend(range.end.to_le_bytes());
        bytes.extend(self.generation);
        bytes.push(kind);
        bytes
    }

    /// Asks a server for the classes of some rows of the padded table, if they are at most `limit`.
    #[doc(hidden)]
    pub fn classes_request(
        &self,
        server: usize,
        rows: Range<u64>,
        labels: &[usize],
        limit: usize,
    ) -> Vec<u8> {
        let mut bytes = self.header(server, CLASSES, rows);
        put_list(&mut bytes, labels);
        put_count(&mut bytes, limit);
        bytes
    }

    /// Asks a server for the clear pages that hold some stripes of the padded table.
    #[doc(hidden)]
    pub fn clear_request(&self, server: usize, stripes: Range<u64>) -> Vec<u8> {
        self.header(server, CLEAR, stripes)
    }
}

pub(super) fn put_count(out: &mut Vec<u8>, count: usize) {
    out.extend((count as u32).to_le_bytes());
}

pub(super) fn put_list(out: &mut Vec<u8>, list: &[usize]) {
    put_count(out, list.len());
    list.iter().for_each(|&item| put_count(out, item));
}

/// A commitment to all that one server is asked, and the secret that opens it.
///
/// Every server gets the commitment, so it must hide perfectly. Only its own server gets the opening.
#[derive(Clone)]
pub struct Commitment {
    pub(super) point: [u8; 32],
    pub(super) opening: [u8; 32],
}

impl Commitment {
    /// A commitment from its two halves.
    pub fn new(point: [u8; 32], opening: [u8; 32]) -> Self {
        Self { point, opening }
    }

    /// The public half.
    pub fn point(&self) -> &[u8; 32] {
        &self.point
    }

    /// The secret half.
    pub fn opening(&self) -> &[u8; 32] {
        &self.opening
    }
}

impl fmt::Debug for Commitment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Commitment").finish_non_exhaustive()
    }
}

impl Drop for Commitment {
    fn drop(&mut self) {
        self.opening.zeroize();
    }
}

/// The bytes that end a request to a sealed store, with so many servers asked.
pub(super) fn seal_bytes(servers: usize) -> u64 {
    3 * 4 + servers as u64 * (4 + 32) + 32
}
