//! A request for results by row.

use std::ops::Range;

use itertools::Itertools;
use num_bigint::BigUint;
use num_integer::lcm;
use ppc_field::{Residue, ResidueSystem};

use super::{
    parser::Parser,
    sealing::{Sealing, allow, whole_periods},
};
use crate::{
    Error, Query,
    exchange::{
        ExchangeError,
        envelope::{self, put_count},
        rounding::{MAX_SYMBOL_BITS, packed_len},
        terms::check_several,
    },
    limits::Limit,
    query::codec::{Reader, require},
    wire::Batch,
};

/// The most segments, times residues, times results in a request.
const MAX_PIECES: u64 = 1 << 20;

/// A request for results by row. The answer is by result, then by segment, then by residue.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RowsRequest<'a> {
    /// The stripes of the padded table.
    pub batch: Batch,
    /// The residues.
    pub system: ResidueSystem,
    /// If given, the residues are recombined, and only so many top bits are sent.
    pub symbol_bits: Option<u32>,
    /// By result and then by residue. All have one period.
    pub queries: Vec<Vec<Query<Residue>>>,
    /// It is there just if the store is sealed.
    pub sealing: Option<Sealing<'a>>,
}

impl RowsRequest<'_> {
    /// The stripes in a period.
    pub fn period(&self) -> u64 {
        self.queries[0][0].period() as u64
    }

    /// The bytes of one result's answer for a segment of so many stripes.
    pub fn answer_bytes(&self, result: usize, stripes: usize) -> usize {
        let queries = &self.queries[result];
        match self.symbol_bits {
            Some(bits) => packed_len(queries[0].answer_len(stripes), bits),
            None => queries.iter().map(|query| 4 * query.answer_len(stripes)).sum(),
        }
    }
}

impl<'a> Parser<'a, '_> {
    pub(super) fn rows(&mut self, stripes: Range<u64>) -> Result<RowsRequest<'a>, Error> {
        let segment = self.reader.count()? as u64;
        // The commitment starts after the range and the segments, so one serves all batches.
        let start = self.reader.rest();
        let system = self.system()?;
        let [bits] = self.reader.array()?;
        let symbol_bits = Some(u32::from(bits)).filter(|&bits| bits > 0);
        let mut queries = Vec::new();
        let results = self.results()?;
        check_several(results, self.reader.rest().len() as u64)?;
        for _ in 0..results {
            let len = self.reader.count()?;
            let own = Reader::new(self.reader.take(len)?, self.catalog.columns());
            queries.push(own.queries(self.server, system.fields())?);
        }
        let committed = self.since(start);

        let period = queries[0][0].period() as u64;
        let len = stripes.end - stripes.start;
        require(
            segment > 0
                && segment.is_multiple_of(period)
                && queries.iter().all(|own| own[0].period() as u64 == period),
            "its segments are no multiple of its period",
        )?;
        require(
            len.div_ceil(segment).saturating_mul((queries.len() * system.fields().len()) as u64)
                <= MAX_PIECES,
            "it has too many segments",
        )?;
        require(
            symbol_bits.is_none_or(|bits| {
                bits <= MAX_SYMBOL_BITS && queries.iter().all(|own| own[0].windows().is_some())
            }),
            "its symbols cannot be rounded so",
        )?;
        self.check_load(&queries, len, segment)?;

        let sealing = match self.catalog.access.is_sealed() {
            true => Some(self.sealing_of_rows(&queries, bits, &stripes, committed)?),
            false => None,
        };
        Ok(RowsRequest {
            batch: Batch::new(stripes, segment),
            system,
            symbol_bits,
            queries,
            sealing,
        })
    }

    /// A few bytes can ask for much, so what answering `len` stripes takes is counted beforehand.
    fn check_load(
        &self,
        queries: &[Vec<Query<Residue>>],
        len: u64,
        segment: u64,
    ) -> Result<(), Error> {
        let period = queries[0][0].period() as u64;
        let all = || queries.iter().flatten();
        let periods = BigUint::from(len.div_ceil(period));
        // Whole pages are read, whichever columns the queries use.
        let reads = period * (self.catalog.columns() * queries[0].len()) as u64;
        let most_held = all().map(|query| query.load().held).max().unwrap_or(0);
        Limit::SegmentSymbols
            .check(BigUint::from(segment.min(len).div_ceil(period)) * most_held)?;
        // A segment is read once, with the columns of all results.
        let columns = all().flat_map(Query::columns).unique().count();
        Limit::SegmentSymbols.check(BigUint::from(segment.min(len)) * columns)?;
        Limit::Work.check(
            &periods
                * (all().map(|query| BigUint::from(query.load().work)).sum::<BigUint>() + reads),
        )?;
        Limit::AnswerBytes.check(
            periods * 4u8 * all().map(|query| BigUint::from(query.answer_len(1))).sum::<BigUint>(),
        )?;
        Ok(())
    }

    fn sealing_of_rows(
        &mut self,
        queries: &[Vec<Query<Residue>>],
        bits: u8,
        stripes: &Range<u64>,
        committed: &'a [u8],
    ) -> Result<Sealing<'a>, Error> {
        // The masks are laid out for one shape, so all results must have it.
        let first = queries[0][0].windows();
        let shape = first.filter(|_| queries.iter().all(|own| own[0].windows() == first));
        let shape = shape.ok_or(ExchangeError::Forbidden("it allows only the scheme aligned"))?;
        let mut identity = vec![envelope::ROWS, queries[0].len() as u8, bits];
        put_count(&mut identity, queries.len());
        let sealed = self.sealing(identity, &shape.monomials, committed)?;
        // A mask vanishes at the points of a standard window, and belongs to a whole period.
        let k = self.catalog.params.data_shards();
        let width = sealed.width;
        let rows = lcm(width, self.catalog.positions());
        let standard = (0..rows / width).map(|w| w * width / k..((w + 1) * width).div_ceil(k));
        allow(
            shape.period == rows / k && shape.windows.iter().cloned().eq(standard),
            "it allows only the standard windows of aligned",
        )?;
        whole_periods(stripes, shape.period as u64, self.catalog.parts.stripes())?;
        Ok(sealed)
    }
}
