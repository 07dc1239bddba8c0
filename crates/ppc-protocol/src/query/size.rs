//! The sizes of what [`codec`](super::codec) writes, for planning without a query.

/// The bytes of one symbol, slot or count.
pub(crate) const WORD: u64 = 4;

/// The bytes of a request before its query.
pub(crate) const HEADER_BYTES: u64 = 40;

/// A list of monomials with `factors` factors in all.
pub(crate) fn monomials(count: u64, factors: u64) -> u64 {
    WORD + count + 2 * factors
}

pub(crate) fn polynomials(count: u64, terms: u64, factors: u64) -> u64 {
    WORD + count * WORD + terms * (1 + WORD) + 2 * factors
}

/// The slots of one server in a query of `period` = ν^μ stripes. It sees all but (ν − κ)^μ of them.
pub(crate) fn slots(period: usize, candidates: usize, weight: usize, rows: usize) -> usize {
    period - (rows - weight).pow(candidates as u32)
}

/// The part of a query of rounds that its residues share.
pub(crate) fn rounds(weight: usize, slots: u64) -> u64 {
    1 + 3 * WORD + weight as u64 + slots * WORD
}

/// One residue's part, from the sizes of its two lists.
pub(crate) fn rounds_residue(first: u64, later: u64) -> u64 {
    first + later + WORD
}

/// The part of a one-shot query that its residues share. `listed` is the size of its list of
/// monomials, unless it has them all.
pub(crate) fn windows(listed: Option<u64>, windows: u64) -> u64 {
    1 + listed.unwrap_or(2 * WORD) + 2 * WORD + windows * 2 * WORD
}
