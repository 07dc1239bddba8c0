//! The 40 bytes before a query, which say whom it is for and which stripes it covers.

use super::batch::Batch;
use crate::{
    Error,
    plan::MAX_ROWS,
    query::codec::{Reader, put, require},
};

const MAGIC: [u8; 4] = *b"PPC\x01";
/// The most segments times residues in a request. Each costs at least a page.
const MAX_PARTS: u64 = 1 << 16;

/// The shard that a request is meant for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Address {
    pub(super) store: [u8; 16],
    pub(super) server: usize,
}

pub(super) fn write(out: &mut Vec<u8>, address: Address, batch: &Batch) {
    out.extend(MAGIC);
    out.extend(address.store);
    put(out, [address.server]);
    out.extend(batch.stripes().start.to_le_bytes());
    put(out, [batch.len() as usize, batch.segment_len() as usize]);
}

/// Reads the header of a request that must be for `own`, a shard with so many `residues`.
pub(super) fn read(reader: &mut Reader<'_>, own: Address, residues: usize) -> Result<Batch, Error> {
    require(reader.array()? == MAGIC, "it is not a query of version 1")?;
    let address = Address { store: reader.array()?, server: reader.count()? };
    // A query shows the secret to a server that also sees another, so a stray one is not answered.
    require(address == own, "it is for another store or another shard")?;

    let start = u64::from_le_bytes(reader.array()?);
    let len = reader.count()? as u64;
    let segment = reader.count()? as u64;
    // The length has 32 bits, so with this start the range's end cannot overflow.
    let valid = start <= MAX_ROWS
        && len > 0
        && segment > 0
        && len.div_ceil(segment) * residues as u64 <= MAX_PARTS;
    require(valid, "its range is empty or too long")?;
    Ok(Batch::new(start..start + len, segment))
}
