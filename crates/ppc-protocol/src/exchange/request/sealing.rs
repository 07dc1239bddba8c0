//! The ending of a request to a sealed store, and the rules that all its kinds share.

use std::ops::Range;

use ppc_poly::Monomial;

use super::parser::Parser;
use crate::{
    Error,
    exchange::{
        ExchangeError,
        envelope::{Commitment, put_count},
    },
    query::codec,
};

/// What a sealed server needs for its masks. It must first check that `commitment` opens to `committed`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sealing<'a> {
    /// The dimensions to mask (N), as the server has worked them out.
    pub noise: usize,
    /// The rows in a window (E).
    pub width: usize,
    /// All that tells this query from another, the commitments included. It leaves out the range, the
    /// segments and the server, so that all requests of one query get the same masks.
    pub identity: Vec<u8>,
    /// This server's commitment, with its opening.
    pub commitment: Commitment,
    /// All that this server is asked, but for the range.
    pub committed: &'a [u8],
}

pub(super) fn allow(holds: bool, rule: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(ExchangeError::Forbidden(rule).into()) }
}

impl<'a> Parser<'a, '_> {
    /// Reads the end of a request to a sealed store. `identity` is what its kind has to tell it by.
    pub(super) fn sealing(
        &mut self,
        mut identity: Vec<u8>,
        monomials: &[Monomial],
        committed: &'a [u8],
    ) -> Result<Sealing<'a>, Error> {
        let start = self.reader.rest();
        allow(!start.is_empty(), "it has no commitments")?;
        let collude = self.reader.count()?;
        let width = self.reader.count()?;
        let commitments =
            self.reader.list(|reader| Ok((reader.count()?, reader.array::<32>()?)))?;
        put_count(&mut identity, monomials.len());
        monomials.iter().for_each(|monomial| codec::put_monomial(&mut identity, monomial));
        // The opening is read only after this: it differs from server to server, and all must arrive
        // at the same identity.
        identity.extend(self.since(start));

        // Two commitments for one shard would allow two openings under one mask.
        let params = self.catalog.params;
        allow(
            commitments.is_sorted_by(|a, b| a.0 < b.0)
                && commitments.iter().all(|c| c.0 < params.shards()),
            "it allows one commitment for each shard",
        )?;
        let own = commitments.iter().find(|(server, _)| *server == self.server);
        let (_, point) =
            own.ok_or(ExchangeError::Forbidden("it has no commitment for this shard"))?;
        let commitment = Commitment::new(*point, self.reader.array()?);

        // N is worked out here, since a client that could lower it would leave noise unmasked.
        let degree = monomials.iter().map(Monomial::degree).max().unwrap_or(1);
        let noise = (params.dimension_at(degree) + collude).saturating_sub(1);
        allow(
            collude >= 1
                && (1..=self.catalog.positions()).contains(&width)
                && noise + width <= params.shards(),
            "its degree, t or E is out of range",
        )?;
        Ok(Sealing { noise, width, identity, commitment, committed })
    }
}

/// With a range that ends inside a period, padding would put one mask on two different answers.
pub(super) fn whole_periods(range: &Range<u64>, period: u64, end: u64) -> Result<(), Error> {
    allow(
        range.start.is_multiple_of(period)
            && (range.end.is_multiple_of(period) || range.end == end),
        "it allows only whole periods",
    )
}
