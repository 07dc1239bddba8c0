//! Requests as a server reads them. What a seal forbids is refused here.

use std::ops::Range;

use itertools::Itertools;
use num_bigint::BigUint;
use num_integer::lcm;
use ppc_field::{Residue, ResidueSystem};
use ppc_poly::{MAX_DEGREE, Monomial, count};

use super::{
    catalog::{Access, Catalog},
    envelope::{self, ClassId, Commitment, put_count, put_list},
    error::ExchangeError,
    order::Order,
    rounding::{MAX_SYMBOL_BITS, packed_len},
    terms::{MAX_MONOMIAL_SUMS, check_several},
};
use crate::{
    Error, Query,
    limits::Limit,
    query::codec::{self, Reader, require},
    wire::{self, Batch},
};

/// The most segments, times residues, times results in a request.
const MAX_PIECES: u64 = 1 << 20;
/// The most rows whose classes one request counts.
const MAX_CLASS_ROWS: u64 = 1 << 26;

/// A request that is within all [`limits`](crate::limits), and that the store's seal allows.
#[derive(Clone, Debug)]
pub enum Request<'a> {
    /// For results by row.
    Rows(RowsRequest<'a>),
    /// For totals.
    Totals(TotalsRequest<'a>),
    /// For the classes of some rows, and their sizes.
    Classes(ClassesRequest),
    /// For the clear pages that hold these stripes of the padded table.
    Clear(Range<u64>),
}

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

/// A request for totals. The answer is by residue, result, class and position.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TotalsRequest<'a> {
    /// The rows of the padded table.
    pub rows: Range<u64>,
    /// The residues.
    pub system: ResidueSystem,
    /// The number of results.
    pub results: usize,
    /// The labels that tell classes apart, ascending.
    pub labels: Vec<usize>,
    /// The classes to answer for, ascending.
    pub classes: Vec<ClassId>,
    /// The monomials.
    pub monomials: Vec<Monomial>,
    /// For each residue: by result, position and monomial.
    pub coefficients: Vec<Vec<u32>>,
    /// It is there just if the store is sealed.
    pub sealing: Option<Sealing<'a>>,
}

/// A request for the classes of some rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClassesRequest {
    /// The rows of the padded table.
    pub rows: Range<u64>,
    /// The labels that tell classes apart, ascending.
    pub labels: Vec<usize>,
    /// The most classes that are of use to the client.
    pub limit: usize,
}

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

fn allow(holds: bool, rule: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(ExchangeError::Forbidden(rule).into()) }
}

struct Parser<'a, 'b> {
    reader: Reader<'a>,
    catalog: &'b Catalog,
    server: usize,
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

impl<'a> Request<'a> {
    /// The generation that `bytes` are for, or `None` if they are no request of version 2.
    pub fn generation(bytes: &[u8]) -> Option<[u8; 32]> {
        let rest = bytes
            .get(envelope::GENERATION_OFFSET..)
            .filter(|_| bytes.starts_with(&envelope::MAGIC));
        rest?.first_chunk().copied()
    }

    /// Reads a request of either version for shard `server`, from 0, of the store with this identity.
    /// `catalog` is that of its [generation](Self::generation), or else of the first.
    ///
    /// # Errors
    ///
    /// If it is for another shard, is malformed, passes a limit, or is forbidden by the seal.
    pub fn parse(
        bytes: &'a [u8],
        store: [u8; 16],
        server: usize,
        catalog: &Catalog,
    ) -> Result<Self, Error> {
        if !bytes.starts_with(&envelope::MAGIC) {
            return Self::parse_version_1(bytes, store, server, catalog);
        }
        Limit::RequestBytes.check(bytes.len())?;
        let mut reader = Reader::new(bytes, catalog.columns());
        reader.take(envelope::MAGIC.len())?;
        require(
            reader.array()? == store && reader.count()? == server,
            "it is for another store or another shard",
        )?;
        let range = u64::from_le_bytes(reader.array()?)..u64::from_le_bytes(reader.array()?);
        reader.array::<32>()?;
        let [kind] = reader.array()?;
        let end = match kind {
            envelope::ROWS | envelope::CLEAR => catalog.parts.stripes(),
            _ => catalog.parts.padded_rows(),
        };
        require(
            !range.is_empty() && range.end <= end,
            "its range is empty or past the table's end",
        )?;
        allow(
            catalog.access != Access::SealedTotals || kind == envelope::TOTALS,
            "it allows only totals",
        )?;

        let mut parser = Parser { reader, catalog, server };
        let request = match kind {
            envelope::ROWS => Self::Rows(parser.rows(range)?),
            envelope::TOTALS => Self::Totals(parser.totals(range)?),
            envelope::CLASSES => Self::Classes(parser.classes(range)?),
            envelope::CLEAR => Self::Clear(range),
            _ => {
                return Err(Error::Malformed(
                    "its kind is unknown; the server may need an upgrade",
                ));
            }
        };
        require(parser.reader.rest().is_empty(), "it has bytes after its end")?;
        Ok(request)
    }

    fn parse_version_1(
        bytes: &[u8],
        store: [u8; 16],
        server: usize,
        catalog: &Catalog,
    ) -> Result<Self, Error> {
        allow(!catalog.access.is_sealed(), "it is of version 1, which has no commitments")?;
        let system = catalog.system.clone();
        let request =
            wire::Request::parse(bytes, store, server, catalog.columns(), system.fields())?;
        let batch = request.batch().clone();
        require(
            batch.stripes().end <= catalog.parts.stripes(),
            "its range is past the table's end",
        )?;
        require(catalog.parts.is_whole(), "a table of several parts needs version 2")?;
        let queries = vec![request.queries().to_vec()];
        Ok(Self::Rows(RowsRequest { batch, system, symbol_bits: None, queries, sealing: None }))
    }
}

impl<'a> Parser<'a, '_> {
    fn system(&mut self) -> Result<ResidueSystem, Error> {
        let [residues] = self.reader.array()?;
        self.catalog
            .system
            .prefix(residues.into())
            .map_err(|_| Error::Malformed("the store lacks its residues"))
    }

    fn results(&mut self) -> Result<usize, Error> {
        let results = self.reader.count()?;
        require((1..=Order::MAX_RESULTS).contains(&results), "it has no result, or too many")?;
        Ok(results)
    }

    fn labels(&mut self) -> Result<Vec<usize>, Error> {
        let labels = self.reader.list(Reader::count)?;
        require(labels.is_sorted_by(|a, b| a < b), "its labels are out of order")?;
        Ok(labels)
    }

    /// The bytes that were read since `start` was the rest.
    fn since(&self, start: &'a [u8]) -> &'a [u8] {
        &start[..start.len() - self.reader.rest().len()]
    }

    fn classes(&mut self, rows: Range<u64>) -> Result<ClassesRequest, Error> {
        let labels = self.labels()?;
        let limit = self.reader.count()?;
        require(
            limit <= Order::MAX_CLASSES && rows.end - rows.start <= MAX_CLASS_ROWS,
            "it is too large",
        )?;
        Ok(ClassesRequest { rows, labels, limit })
    }

    fn rows(&mut self, stripes: Range<u64>) -> Result<RowsRequest<'a>, Error> {
        let segment = self.reader.count()? as u64;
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
        let all = || queries.iter().flatten();
        let periods = BigUint::from(len.div_ceil(period));
        let reads = period * (self.catalog.columns() * system.fields().len()) as u64;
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

        let mut sealing = None;
        if self.catalog.access.is_sealed() {
            let first = queries[0][0].windows();
            let shape = first.filter(|_| queries.iter().all(|own| own[0].windows() == first));
            let shape =
                shape.ok_or(ExchangeError::Forbidden("it allows only the scheme aligned"))?;
            let mut identity = vec![envelope::ROWS, system.fields().len() as u8, bits];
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
            whole_periods(&stripes, period, self.catalog.parts.stripes())?;
            sealing = Some(sealed);
        }
        Ok(RowsRequest {
            batch: Batch::new(stripes, segment),
            system,
            symbol_bits,
            queries,
            sealing,
        })
    }

    fn monomials(&mut self) -> Result<Vec<Monomial>, Error> {
        if self.reader.array()? != [0] {
            return self.reader.list(Reader::monomial);
        }
        let columns = self.reader.count()?;
        let degree = self.reader.count()?;
        require(
            columns <= self.catalog.columns() && degree <= MAX_DEGREE,
            "the monomials are out of range",
        )?;
        let count = count::monomials(columns, degree);
        // Each has a coefficient, so nothing is allocated for a count that the bytes do not bear out.
        require(count <= BigUint::from(self.reader.rest().len() / 4), "it ends early")?;
        Limit::Monomials.check(count)?;
        Ok(Monomial::all(columns, degree).collect())
    }

    fn totals(&mut self, rows: Range<u64>) -> Result<TotalsRequest<'a>, Error> {
        let start = self.reader.rest();
        let system = self.system()?;
        let results = self.results()?;
        let labels = self.labels()?;
        let classes: Vec<ClassId> = self.reader.list(Reader::array)?;
        require(
            (1..=Order::MAX_CLASSES).contains(&classes.len()) && classes.is_sorted_by(|a, b| a < b),
            "its classes are out of order, or too many",
        )?;
        let monomials = self.monomials()?;
        let positions = self.catalog.positions();
        let sums = (classes.len() * positions * monomials.len() * system.fields().len()) as u64;
        require((1..=MAX_MONOMIAL_SUMS).contains(&sums), "it has no monomial, or too many sums")?;
        let each = results * positions * monomials.len();
        let coefficients =
            system.fields().iter().map(|&field| self.reader.symbols(field, each)).try_collect()?;
        let committed = self.since(start);

        let residues = system.fields().len();
        let row_work =
            monomials.iter().map(Monomial::degree).sum::<usize>() + self.catalog.columns();
        Limit::Work.check(
            BigUint::from(rows.end - rows.start) * row_work * residues + sums * results as u64,
        )?;
        Limit::AnswerBytes
            .check(BigUint::from(4 * residues * results) * classes.len() * positions)?;

        let mut sealing = None;
        if self.catalog.access.is_sealed() {
            let mut identity = vec![envelope::TOTALS, residues as u8];
            put_count(&mut identity, results);
            put_list(&mut identity, &labels);
            put_count(&mut identity, classes.len());
            identity.extend(classes.as_flattened());
            let sealed = self.sealing(identity, &monomials, committed)?;
            allow(sealed.width == 1, "a total has windows of one row")?;
            whole_periods(&rows, positions as u64, self.catalog.parts.padded_rows())?;
            sealing = Some(sealed);
        }
        Ok(TotalsRequest {
            rows,
            system,
            results,
            labels,
            classes,
            monomials,
            coefficients,
            sealing,
        })
    }

    /// Reads the end of a request to a sealed store. `identity` is what its kind has to tell it by.
    fn sealing(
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
fn whole_periods(range: &Range<u64>, period: u64, end: u64) -> Result<(), Error> {
    allow(
        range.start.is_multiple_of(period)
            && (range.end.is_multiple_of(period) || range.end == end),
        "it allows only whole periods",
    )
}
