//! The clear pages: the empty cells of all columns, and the labels. Every server holds the same ones, so
//! they are checked by a vote.

use std::ops::Range;

use ppc_protocol::{
    Threats,
    exchange::{Address, Catalog},
    wire::Batch,
};
use ppc_server::LocalServer;
use ppc_store::{ClearPage, Manifest};

use super::{Query, tally::Tally};
use crate::{
    allowance::caught,
    error::Error,
    fetch::{ClearCall, Round},
};

/// The servers that are asked for something to vote on: after all that may fail, more than may lie.
pub(super) fn voters(threats: Threats) -> usize {
    threats.offline() + threats.faulty() + caught(threats) + 1
}

/// The bytes on which more of the voters agree than may lie, provided that no others do too. `shards`
/// are those of the round's servers.
pub(super) fn vote<'a>(
    threats: Threats,
    shards: impl Iterator<Item = usize>,
    round: &'a Round,
    tally: &mut Tally,
) -> Result<&'a [u8], Error> {
    let replies = shards.zip(round).take(voters(threats));
    let ballots: Vec<_> =
        replies.filter_map(|(shard, reply)| Some((shard, &reply.as_ref()?.clear[..]))).collect();
    let votes = |bytes: &[u8]| {
        // Comparing addresses first spares each ballot a pass over its own bytes.
        ballots.iter().filter(|(_, other)| std::ptr::eq(*other, bytes) || *other == bytes).count()
    };
    let mut supported =
        ballots.iter().map(|&(_, bytes)| bytes).filter(|bytes| votes(bytes) > caught(threats));
    // Two versions with that many votes would mean more liars than were allowed for.
    let agreed = supported.next().filter(|&first| supported.all(|other| other == first));
    let agreed = agreed.ok_or(Error::corrupt(threats))?;
    let differs = |bytes: &[u8]| !std::ptr::eq(bytes, agreed) && bytes != agreed;
    tally.blame(
        threats,
        ballots.iter().filter(|(_, bytes)| differs(bytes)).map(|&(shard, _)| shard),
    )?;
    Ok(agreed)
}

/// Where the clear pages of a query come from. It holds public facts only.
pub(super) struct ClearSource<'a> {
    manifest: &'a Manifest,
    catalog: &'a Catalog,
    address: Address,
    /// None are asked if the query needs no clear pages.
    voters: usize,
}

impl Query<'_> {
    pub(super) fn clear_source(&self) -> ClearSource<'_> {
        let manifest = self.client.manifest();
        let needed = match self.is_total() {
            // Only totals that are added up at home need each row's class.
            true => !self.quote().adds_up() && !self.classifier.has_one_class(),
            // They are fetched whichever columns the formula uses, or the request would tell.
            false => manifest.has_clear_pages(),
        };
        let voters = if needed { voters(self.threats()) } else { 0 };
        ClearSource {
            manifest,
            catalog: self.client.catalog(),
            address: self.client.address(),
            voters,
        }
    }
}

impl ClearSource<'_> {
    /// A batch in pieces whose pages fit one reply.
    fn pieces(&self, batch: &Batch) -> impl Iterator<Item = Range<u64>> + use<> {
        let pages = (LocalServer::MAX_CLEAR_BYTES / 4 / self.manifest.max_clear_page_bytes())
            .clamp(1, 1 << 15);
        let step = pages as u64 * self.manifest.page_stripes();
        let Range { start, end } = batch.stripes();
        // Cuts fall on multiples of the step, so that they split no page of the first part.
        (start / step..end.div_ceil(step))
            .map(move |i| start.max(i * step)..end.min((i + 1) * step))
    }

    /// The pages that hold some stripes of the padded table, each with its part.
    fn pages(&self, stripes: Range<u64>) -> impl Iterator<Item = (usize, u64)> {
        let parts = self.catalog.parts();
        parts.runs(parts.rows_of(stripes)).flat_map(|run| {
            self.manifest.pages(parts.stripes_of(&run)).map(move |page| (run.part, page))
        })
    }

    /// The requests to the server of `shard`, which has this `place` among those that are asked.
    pub(super) fn calls(&self, place: usize, shard: usize, batch: &Batch) -> Vec<ClearCall> {
        if place >= self.voters {
            return Vec::new();
        }
        let each = self.manifest.max_clear_page_bytes();
        let call = |stripes: Range<u64>| {
            let count = self.pages(stripes.clone()).count();
            if self.manifest.format() == 1 {
                return ClearCall::Pages {
                    pages: self.manifest.pages(stripes),
                    max_bytes: each * count,
                };
            }
            // The pages of short parts are short, but each rounds its masks up to whole bytes.
            let whole = ((stripes.end - stripes.start) / self.manifest.page_stripes()) as usize + 3;
            let max_bytes = each * whole + count * self.manifest.columns().len();
            ClearCall::Request { request: self.address.clear_request(shard, stripes), max_bytes }
        };
        self.pieces(batch).map(call).collect()
    }

    /// The pages that cover a batch, in order, or none if none were asked for.
    pub(super) fn read(
        &self,
        threats: Threats,
        shards: impl Iterator<Item = usize>,
        batch: &Batch,
        round: &Round,
        tally: &mut Tally,
    ) -> Result<Vec<ClearPage>, Error> {
        if self.voters == 0 {
            return Ok(Vec::new());
        }
        let corrupt = || Error::corrupt(threats);
        let mut bytes = vote(threats, shards, round, tally)?;
        let mut pages = Vec::new();
        for (part, page) in self.pieces(batch).flat_map(|stripes| self.pages(stripes)) {
            pages.push(
                ClearPage::take_part(self.manifest, part, page, &mut bytes)
                    .map_err(|_| corrupt())?,
            );
        }
        // A page that two pieces share comes with both.
        pages.dedup_by_key(|page| page.rows());
        if bytes.is_empty() { Ok(pages) } else { Err(corrupt()) }
    }
}
