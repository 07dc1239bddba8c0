//! A request for totals.

use std::ops::Range;

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_field::ResidueSystem;
use ppc_poly::{MAX_DEGREE, Monomial, count};

use super::{
    parser::Parser,
    sealing::{Sealing, allow, whole_periods},
};
use crate::{
    Error,
    exchange::{
        envelope::{self, ClassId, put_count, put_list},
        order::Order,
        terms::MAX_MONOMIAL_SUMS,
    },
    limits::Limit,
    query::codec::{Reader, require},
};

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

impl<'a> Parser<'a, '_> {
    pub(super) fn totals(&mut self, rows: Range<u64>) -> Result<TotalsRequest<'a>, Error> {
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
        // The sums of monomials serve all results, so their number has no factor for those.
        let sums = (classes.len() * positions * monomials.len() * system.fields().len()) as u64;
        require((1..=MAX_MONOMIAL_SUMS).contains(&sums), "it has no monomial, or too many sums")?;
        let each = results * positions * monomials.len();
        let coefficients =
            system.fields().iter().map(|&field| self.reader.symbols(field, each)).try_collect()?;
        let committed = self.since(start);

        let residues = system.fields().len();
        // Each row is read and multiplied out once. A result then costs one pass over the sums.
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
}
