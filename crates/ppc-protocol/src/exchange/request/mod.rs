//! Requests as a server reads them. What a seal forbids is refused here.

mod parser;
mod rows;
mod sealing;
mod totals;

use std::ops::Range;

use parser::Parser;
pub use rows::RowsRequest;
pub use sealing::Sealing;
use sealing::allow;
pub use totals::TotalsRequest;

use super::{
    catalog::{Access, Catalog},
    envelope,
    order::Order,
};
use crate::{
    Error,
    limits::Limit,
    query::codec::{Reader, require},
    wire,
};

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
        // This is the generation, by which the caller has already chosen `catalog`.
        reader.array::<32>()?;
        let [kind] = reader.array()?;
        // Totals and classes count rows, since their range may end inside a stripe.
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
        // Version 1 knows nothing of the padding between parts, and would take it for rows.
        require(catalog.parts.is_whole(), "a table of several parts needs version 2")?;
        let queries = vec![request.queries().to_vec()];
        Ok(Self::Rows(RowsRequest { batch, system, symbol_bits: None, queries, sealing: None }))
    }
}

impl Parser<'_, '_> {
    fn classes(&mut self, rows: Range<u64>) -> Result<ClassesRequest, Error> {
        let labels = self.labels()?;
        let limit = self.reader.count()?;
        require(
            limit <= Order::MAX_CLASSES && rows.end - rows.start <= MAX_CLASS_ROWS,
            "it is too large",
        )?;
        Ok(ClassesRequest { rows, labels, limit })
    }
}
