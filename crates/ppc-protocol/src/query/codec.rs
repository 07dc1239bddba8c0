//! One server's queries for all residues, as bytes. `docs/protocol.md` gives the format.
//!
//! Nothing is allocated for a count before the bytes that it counts are known to be there.

use std::sync::Arc;

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_field::{Field, Residue};
use ppc_poly::{FieldPolynomial, MAX_CANDIDATES, MAX_DEGREE, Monomial, count};

use super::{
    Body, Query,
    sums::{Polynomials, Slot, Sums, Template},
    windows::{Shape, Windows},
};
use crate::{Error, Params, limits::Limit};

const SUMS: u8 = 1;
const DENSE_WINDOWS: u8 = 2;
const LISTED_WINDOWS: u8 = 3;

pub(crate) fn put(out: &mut Vec<u8>, counts: impl IntoIterator<Item = usize>) {
    out.extend(counts.into_iter().flat_map(|count| (count as u32).to_le_bytes()));
}

pub(crate) fn put_monomial(out: &mut Vec<u8>, monomial: &Monomial) {
    out.push(monomial.degree() as u8);
    out.extend(monomial.factors().iter().flat_map(|&column| (column as u16).to_le_bytes()));
}

fn put_polynomials(out: &mut Vec<u8>, list: &[FieldPolynomial<Residue>]) {
    put(out, [list.len()]);
    for polynomial in list {
        put(out, [polynomial.terms().len()]);
        for (monomial, coefficient) in polynomial.terms() {
            put_monomial(out, monomial);
            out.extend(coefficient.to_le_bytes());
        }
    }
}

/// Appends a query. The `first` residue also writes what all residues share.
pub(crate) fn write(out: &mut Vec<u8>, query: &Query<Residue>, first: bool) {
    match &query.body {
        Body::Sums(Sums { template, polynomials, least_degrees, slots, .. }) => {
            if first {
                out.push(SUMS);
                put(out, [template.candidates, template.weight, template.rows]);
                out.extend(least_degrees);
                out.extend(slots.iter().flat_map(|slot| slot.0.to_le_bytes()));
            }
            put_polynomials(out, &polynomials.first);
            put_polynomials(out, &polynomials.later);
            out.extend(polynomials.basis.to_le_bytes());
        }
        Body::Windows(Windows { shape, coefficients }) => {
            if first {
                if let Some((columns, degree)) = shape.dense {
                    out.push(DENSE_WINDOWS);
                    put(out, [columns, degree]);
                } else {
                    out.push(LISTED_WINDOWS);
                    put(out, [shape.monomials.len()]);
                    shape.monomials.iter().for_each(|monomial| put_monomial(out, monomial));
                }
                put(out, [shape.period, shape.windows.len()]);
                put(out, shape.windows.iter().flat_map(|window| [window.start, window.end]));
            }
            out.extend(coefficients.iter().flat_map(|c| c.to_le_bytes()));
        }
    }
}

pub(crate) fn require(holds: bool, fault: &'static str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Malformed(fault)) }
}

pub(crate) struct Reader<'a> {
    bytes: &'a [u8],
    columns: usize,
    /// The monomials and polynomials read so far. Each takes more memory than its bytes.
    items: u64,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(bytes: &'a [u8], columns: usize) -> Self {
        Self { bytes, columns, items: 0 }
    }

    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8], Error> {
        self.bytes.split_off(..len).ok_or(Error::Malformed("it ends early"))
    }

    /// The bytes that are not yet read.
    pub(crate) fn rest(&self) -> &'a [u8] {
        self.bytes
    }

    pub(crate) fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        Ok(self.take(N)?.as_chunks().0[0])
    }

    pub(crate) fn count(&mut self) -> Result<usize, Error> {
        Ok(u32::from_le_bytes(self.array()?) as usize)
    }

    fn words(&mut self, count: usize) -> Result<impl Iterator<Item = u32> + use<'a>, Error> {
        Ok(self
            .take(count.saturating_mul(4))?
            .as_chunks()
            .0
            .iter()
            .map(|&word| u32::from_le_bytes(word)))
    }

    /// A count, then that many items.
    pub(crate) fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        let count = self.count()?;
        self.items += count as u64;
        Limit::Terms.check(self.items)?;
        (0..count).map(|_| item(self)).collect()
    }

    pub(crate) fn monomial(&mut self) -> Result<Monomial, Error> {
        let [degree] = self.array()?;
        require((1..=MAX_DEGREE).contains(&degree.into()), "a degree is out of range")?;
        let factors = self
            .take(2 * usize::from(degree))?
            .as_chunks()
            .0
            .iter()
            .map(|&c| usize::from(u16::from_le_bytes(c)));
        require(factors.clone().all(|column| column < self.columns), "a column does not exist")?;
        Ok(Monomial::new(factors))
    }

    fn polynomials(&mut self, field: Residue) -> Result<Vec<FieldPolynomial<Residue>>, Error> {
        self.list(|reader| {
            let terms =
                reader.list(|reader| Ok((reader.monomial()?, reader.symbols(field, 1)?[0])))?;
            Ok(FieldPolynomial::new(field, terms))
        })
    }

    pub(crate) fn symbols(&mut self, field: Residue, count: usize) -> Result<Vec<u32>, Error> {
        let symbols = self.words(count)?.collect_vec();
        require(field.contains(&symbols), "a symbol is not below its prime").map(|()| symbols)
    }

    /// Reads one query for each field, up to the end of the bytes.
    pub(crate) fn queries(
        mut self,
        server: usize,
        fields: &[Residue],
    ) -> Result<Vec<Query<Residue>>, Error> {
        let bodies = match self.array()? {
            [SUMS] => self.sums(fields)?,
            [tag @ (DENSE_WINDOWS | LISTED_WINDOWS)] => {
                self.windows(tag == DENSE_WINDOWS, fields)?
            }
            _ => {
                return Err(Error::Malformed(
                    "the kind of query is unknown; the server may need an upgrade",
                ));
            }
        };
        require(self.bytes.is_empty(), "it has bytes after its end")?;
        Ok(fields.iter().zip(bodies).map(|(&field, body)| Query { field, server, body }).collect())
    }

    fn sums(&mut self, fields: &[Residue]) -> Result<Vec<Body<Residue>>, Error> {
        let (candidates, weight, rows) = (self.count()?, self.count()?, self.count()?);
        let valid = (1..=MAX_CANDIDATES).contains(&candidates)
            && (1..=rows).contains(&weight)
            && rows <= Params::MAX_SHARDS;
        require(valid, "the rate matrix is out of range")?;
        let period = Limit::Period.check((rows as u64).saturating_pow(candidates as u32))?;
        let least_degrees = self.take(weight)?.to_vec();
        let slots: Arc<[Slot]> =
            self.words(period - (rows - weight).pow(candidates as u32))?.map(Slot).collect();
        require(slots.iter().all(|slot| slot.stripe() < period), "a slot is past the period")?;
        let template = Template::new(candidates, weight, rows);
        let body = |&field: &Residue| {
            let (first, later, basis) =
                (self.polynomials(field)?, self.polynomials(field)?, self.count()? as u32);
            require(
                later.len() == if template.rounds() > 1 { candidates } else { 0 },
                "the candidates are miscounted",
            )?;
            let polynomials = Arc::new(Polynomials { first, later, basis });
            Ok(Body::Sums(Sums::new(
                template.clone(),
                polynomials,
                least_degrees.clone(),
                slots.clone(),
            )))
        };
        fields.iter().map(body).collect()
    }

    fn windows(&mut self, dense: bool, fields: &[Residue]) -> Result<Vec<Body<Residue>>, Error> {
        let dense = if dense { Some((self.count()?, self.count()?)) } else { None };
        let monomials = if let Some((columns, degree)) = dense {
            require(
                columns <= self.columns && degree <= MAX_DEGREE,
                "the monomials are out of range",
            )?;
            let count = count::monomials(columns, degree);
            require(count <= BigUint::from(self.bytes.len() / 4), "it ends early")?;
            Limit::Monomials.check(count)?;
            Monomial::all(columns, degree).collect()
        } else {
            self.list(Self::monomial)?
        };
        let period = Limit::Period.check(self.count()?)?;
        let windows = self.list(|reader| Ok(reader.count()?..reader.count()?))?;
        let valid = !monomials.is_empty()
            && !windows.is_empty()
            && windows.iter().all(|w| w.start < w.end && w.end <= period);
        require(valid, "a window is empty or past the period")?;
        let shape = Arc::new(Shape::new(monomials, dense, period, windows));
        let len = shape.vectors().saturating_mul(shape.monomials.len());
        let body = |&field: &Residue| {
            Ok(Body::Windows(Windows {
                shape: shape.clone(),
                coefficients: self.symbols(field, len)?,
            }))
        };
        fields.iter().map(body).collect()
    }
}
