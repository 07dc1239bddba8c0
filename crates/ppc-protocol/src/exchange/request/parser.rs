//! The fields that several kinds of request have.

use ppc_field::ResidueSystem;

use crate::{
    Error,
    exchange::{catalog::Catalog, order::Order},
    query::codec::{Reader, require},
};

/// What follows a request's header, with the store and the shard that it is read for.
pub(super) struct Parser<'a, 'b> {
    pub(super) reader: Reader<'a>,
    pub(super) catalog: &'b Catalog,
    pub(super) server: usize,
}

impl<'a> Parser<'a, '_> {
    pub(super) fn system(&mut self) -> Result<ResidueSystem, Error> {
        let [residues] = self.reader.array()?;
        self.catalog
            .system
            .prefix(residues.into())
            .map_err(|_| Error::Malformed("the store lacks its residues"))
    }

    pub(super) fn results(&mut self) -> Result<usize, Error> {
        let results = self.reader.count()?;
        require((1..=Order::MAX_RESULTS).contains(&results), "it has no result, or too many")?;
        Ok(results)
    }

    pub(super) fn labels(&mut self) -> Result<Vec<usize>, Error> {
        let labels = self.reader.list(Reader::count)?;
        // A strict order rules out repeats, and gives each set of labels one spelling.
        require(labels.is_sorted_by(|a, b| a < b), "its labels are out of order")?;
        Ok(labels)
    }

    /// The bytes that were read since `start` was the rest.
    pub(super) fn since(&self, start: &'a [u8]) -> &'a [u8] {
        &start[..start.len() - self.reader.rest().len()]
    }
}
