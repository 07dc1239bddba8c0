//! Finds the answers that can be trusted, where together they form Reed–Solomon words.

use itertools::Itertools;
use ppc_field::{Field, Residue};

use crate::{Error, Storage, Threats};

/// What came from one server.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Reply {
    Silent,
    Malformed,
    Symbols(Vec<u32>),
}

impl Reply {
    /// Four bytes for each symbol.
    pub(super) fn read(field: Residue, bytes: &[u8]) -> Self {
        let symbols =
            bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect_vec();
        // The kernels take their range on trust, so a symbol outside the field must not reach them.
        if field.contains(&symbols) { Self::Symbols(symbols) } else { Self::Malformed }
    }
}

/// Replies that have passed the parity checks.
pub(super) struct Trusted<'a> {
    /// Just as many as the code's dimension, by server.
    pub(super) words: Vec<(usize, &'a [u32])>,
    pub(super) faulty: Vec<usize>,
}

/// Checks the `replies` of `servers`, which should lie on polynomials of degree below `dimension`.
pub(super) fn trusted<'a>(
    storage: &Storage<Residue>,
    threats: Threats,
    dimension: usize,
    servers: &[usize],
    replies: &'a [Reply],
) -> Result<Trusted<'a>, Error> {
    let mut words = Vec::new();
    let mut faulty = Vec::new();
    for (&server, reply) in servers.iter().zip(replies) {
        match reply {
            Reply::Silent => {}
            Reply::Malformed => faulty.push(server),
            Reply::Symbols(symbols) => words.push((server, symbols.as_slice())),
        }
    }
    let corrupt = || Error::Corrupt { allowed: threats.faulty() };
    // Missing answers use up the allowance for offline servers first, and then that for liars.
    let missing = servers.len() - words.len();
    let budget = threats.faulty().checked_sub(missing.saturating_sub(threats.offline()));
    let wrong = storage
        .answer_code(dimension)?
        .find_errors(&words, budget.ok_or_else(corrupt)?)
        .map_err(|_| corrupt())?;
    words.retain(|(server, _)| !wrong.contains(server));
    // The rest lie on the same polynomials, so more would only add work.
    words.truncate(dimension);
    faulty.extend(wrong);
    Ok(Trusted { words, faulty })
}
