//! What `download` asks for: the columns or the list's basis, in the fewest residues.

use itertools::Itertools;
use num_bigint::BigUint;
use ppc_field::{Residue, ResidueSystem};
use ppc_poly::{Candidates, Polynomial};

use super::{catalog::Catalog, order::Order};
use crate::{Error, Layout, Query, query::codec};

/// What every server is asked for. It is the same for every polynomial.
#[derive(Clone, Debug)]
pub(super) struct Fetched {
    pub(super) polynomials: Vec<Polynomial>,
    /// The fewest primes that hold them.
    pub(super) system: ResidueSystem,
    pub(super) bounds: Vec<BigUint>,
    /// The same span in echelon form.
    echelon: Option<Vec<Pivot>>,
}

/// A polynomial whose first term no later one has, and how the fetched ones combine to it.
#[derive(Clone, Debug)]
struct Pivot {
    polynomial: Polynomial,
    combination: Polynomial,
}

/// Takes multiples of the pivots off `polynomial`. Returns the rest, and what was taken as a
/// combination of the fetched polynomials.
fn eliminate(echelon: &[Pivot], polynomial: &Polynomial) -> Pivot {
    let mut rest = polynomial.clone();
    let mut taken = Polynomial::default();
    for pivot in echelon {
        let Some((monomial, lead)) = pivot.polynomial.terms().next() else { continue };
        let Some((_, own)) = rest.terms().find(|term| term.0 == monomial) else { continue };
        let multiple = Polynomial::constant(own / lead);
        rest = &rest - &(&multiple * &pivot.polynomial);
        taken = &taken + &(&multiple * &pivot.combination);
    }
    Pivot { polynomial: rest, combination: taken }
}

impl Fetched {
    /// The columns, or the list's basis where that takes fewer symbols. `servers` are asked.
    pub(super) fn choose(catalog: &Catalog, order: &Order, servers: &[usize]) -> Self {
        let list = order.task.candidates();
        let columns = list.map_or_else(|| (0..catalog.columns()).collect(), Candidates::columns);
        let columns = columns.into_iter().map(Polynomial::column).collect_vec();
        let bounds = columns.iter().map(|column| catalog.bound(column)).collect_vec();
        let system = bounds.iter().max().and_then(|widest| catalog.fewest_primes(widest));
        let system = system.unwrap_or_else(|| catalog.system.clone());
        let columns = Self { polynomials: columns, system, bounds, echelon: None };

        // Systematic servers hold plain rows, on which they can evaluate. Nothing checks those values.
        let plain = catalog.params.layout() == Layout::Systematic
            && servers.iter().copied().eq(0..catalog.params.data_shards());
        list.filter(|_| plain)
            .and_then(|list| Self::basis(catalog, list, columns.polynomials.len()))
            .filter(|basis| basis.symbols() < columns.symbols())
            .unwrap_or(columns)
    }

    /// A basis of the list over the rationals, if it has fewer than `limit` members, the store holds
    /// them, and it is quickly found.
    fn basis(catalog: &Catalog, list: &Candidates, limit: usize) -> Option<Self> {
        const MAX_STEPS: usize = 1 << 20;
        let mut members = Vec::new();
        let mut echelon: Vec<Pivot> = Vec::new();
        let mut steps = 0;
        for candidate in list.as_slice() {
            steps += echelon.iter().map(|pivot| pivot.polynomial.terms().len()).sum::<usize>();
            let Pivot { polynomial, combination } = eliminate(&echelon, candidate);
            if polynomial.degree() > 0 {
                // The pivot is the new member less what was taken off it.
                let combination = &Polynomial::column(members.len()) - &combination;
                echelon.push(Pivot { polynomial, combination });
                members.push(candidate.clone());
            }
            if members.len() >= limit || steps > MAX_STEPS {
                return None;
            }
        }
        let bounds = members.iter().map(|member| catalog.bound(member)).collect_vec();
        let system = catalog.fewest_primes(bounds.iter().max()?)?;
        // Only integers can be recombined from their residues.
        let whole = |member: &Polynomial| member.terms().all(|term| term.1.is_integer());
        members.iter().all(whole).then_some(Self {
            polynomials: members,
            system,
            bounds,
            echelon: Some(echelon),
        })
    }

    /// The symbols that a server sends for a stripe.
    pub(super) fn symbols(&self) -> usize {
        self.polynomials.len() * self.system.fields().len()
    }

    /// The query, over `fields`. Those past its own system are asked for nothing, so that a request
    /// of version 1, which has all the store's residues, takes no more.
    pub(super) fn query(&self, fields: &[Residue]) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        for (residue, &field) in fields.iter().enumerate() {
            let asked =
                if residue < self.system.fields().len() { &self.polynomials[..] } else { &[] };
            let polynomials = asked.iter().map(|one| one.reduce(field)).try_collect()?;
            // The server's number is in the header, so these bytes serve for every server.
            codec::write(&mut bytes, &Query::plain(field, [0], polynomials)[0], residue == 0);
        }
        Ok(bytes)
    }

    /// `asked` as a polynomial whose column i is the fetched polynomial i.
    pub(super) fn rewrite(&self, asked: &Polynomial) -> Polynomial {
        if let Some(echelon) = &self.echelon {
            // `asked` is a candidate and so lies in the span: elimination leaves no rest.
            return eliminate(echelon, asked).combination;
        }
        let columns = self.polynomials.iter().flat_map(Polynomial::columns).collect_vec();
        asked.renumber_columns(|column| columns.partition_point(|&other| other < column))
    }
}
