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
    rounds::{Polynomials, RoundsQuery},
    size,
    sum_type::SumType,
    template::{Slot, Template},
    windows::{Shape, Windows},
};
use crate::{Error, Params, limits::Limit};

const ROUNDS: u8 = 1;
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
        Body::Sums(RoundsQuery { template, polynomials, least_degrees, slots, .. }) => {
            if first {
                out.push(ROUNDS);
                put(out, [template.candidates, template.weight, template.rows]);
                out.extend(least_degrees);
                out.extend(slots.iter().flat_map(|slot| slot.0.to_le_bytes()));
            }
            put_polynomials(out, &polynomials.first);
            put_polynomials(out, &polynomials.later);
            out.extend(polynomials.basis.0.to_le_bytes());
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
        // Counted over the whole request, so that many short lists cannot pass the limit together.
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
            [ROUNDS] => self.rounds(fields)?,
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

    fn template(&mut self) -> Result<Template, Error> {
        let candidates = self.count()?;
        let weight = self.count()?;
        let rows = self.count()?;
        let valid = (1..=MAX_CANDIDATES).contains(&candidates)
            && (1..=rows).contains(&weight)
            && rows <= Params::MAX_SHARDS;
        require(valid, "the rate matrix is out of range")?;
        let period = Limit::Period.check((rows as u64).saturating_pow(candidates as u32))?;
        // A template lists 2^μ types, so it is built only if the slots are there to pay for it.
        let slots = size::slots(period, candidates, weight, rows);
        require(weight + slots * size::WORD as usize <= self.bytes.len(), "it ends early")?;
        Ok(Template::new(candidates, weight, rows))
    }

    fn rounds(&mut self, fields: &[Residue]) -> Result<Vec<Body<Residue>>, Error> {
        let template = self.template()?;
        let Template { candidates, weight, rows, period, .. } = template;
        let least_degrees = self.take(weight)?.to_vec();
        let slots = self.words(size::slots(period, candidates, weight, rows))?;
        let slots: Arc<[Slot]> = slots.map(Slot).collect();
        // A repeated stripe is the client's own loss, but one past the period would be read out of range.
        require(slots.iter().all(|slot| slot.stripe() < period), "a slot is past the period")?;

        let mut bodies = Vec::new();
        for &field in fields {
            let polynomials = Polynomials {
                first: self.polynomials(field)?,
                later: self.polynomials(field)?,
                basis: SumType(self.count()? as u32),
            };
            // Answering looks up a polynomial for each member of a type.
            let expected = if template.rounds() > 1 { candidates } else { 0 };
            require(polynomials.later.len() == expected, "the candidates are miscounted")?;
            bodies.push(Body::Sums(RoundsQuery::new(
                template.clone(),
                Arc::new(polynomials),
                least_degrees.clone(),
                slots.clone(),
            )));
        }
        Ok(bodies)
    }

    fn windows(&mut self, dense: bool, fields: &[Residue]) -> Result<Vec<Body<Residue>>, Error> {
        // The set of all monomials is named by its columns and its degree.
        let dense = if dense { Some((self.count()?, self.count()?)) } else { None };
        let monomials = if let Some((columns, degree)) = dense {
            require(
                columns <= self.columns && degree <= MAX_DEGREE,
                "the monomials are out of range",
            )?;
            let count = count::monomials(columns, degree);
            // Each monomial has a coefficient, so the bytes bound what a dense set may expand to.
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
