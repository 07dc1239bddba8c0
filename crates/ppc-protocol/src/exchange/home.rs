//! `download` at its own width: fetch the columns in the fewest residues, and compute at home.

use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use ppc_field::{Field, Integers, Residue, ResidueSystem};
use ppc_poly::{Candidates, FieldPolynomial, Monomial, Polynomial};

use super::{
    catalog::Catalog,
    check::{Reply, trusted},
    order::Order,
};
use crate::{
    Error, Layout, Query, Storage, Threats,
    query::{Body, codec, sums::Sums},
};

/// What every server is asked for. It is the same for every polynomial.
#[derive(Clone, Debug)]
pub(super) struct Fetched {
    pub(super) polynomials: Vec<Polynomial>,
    /// The fewest primes that hold them.
    pub(super) system: ResidueSystem,
    bounds: Vec<BigUint>,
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
            let query = Query { field, server: 0, body: Body::Sums(Sums::plain(polynomials)) };
            codec::write(&mut bytes, &query, residue == 0);
        }
        Ok(bytes)
    }

    /// `asked` as a polynomial whose column i is the fetched polynomial i.
    pub(super) fn rewrite(&self, asked: &Polynomial) -> Polynomial {
        if let Some(echelon) = &self.echelon {
            return eliminate(echelon, asked).combination;
        }
        let columns = self.polynomials.iter().flat_map(Polynomial::columns).collect_vec();
        asked.renumber_columns(|column| columns.partition_point(|&other| other < column))
    }
}

/// The fetched values on the rows of some stripes.
pub(super) struct Columns {
    values: Vec<Integers>,
    pub(super) faulty: Vec<usize>,
}

/// The client's side of `download`.
pub(super) struct Home {
    pub(super) fetched: Fetched,
    pub(super) storages: Vec<Storage<Residue>>,
    pub(super) results: Vec<Computation>,
}

impl Home {
    /// `replies` are by residue and then by server, and cover the stripes from `first_stripe` on.
    pub(super) fn columns(
        &self,
        threats: Threats,
        servers: &[usize],
        first_stripe: u64,
        replies: &[Vec<Reply>],
    ) -> Result<Columns, Error> {
        let count = self.fetched.polynomials.len();
        let mut residues = vec![Vec::new(); count];
        let mut faulty = Vec::new();
        for (storage, replies) in self.storages.iter().zip(replies) {
            let checked =
                trusted(storage, threats, storage.params().dimension(), servers, replies)?;
            let stripes = checked.words[0].1.len() / count;
            for (column, residues) in residues.iter_mut().enumerate() {
                let own = checked
                    .words
                    .iter()
                    .map(|&(j, word)| (j, &word[column * stripes..][..stripes]));
                residues.push(storage.interpolate_rows(first_stripe, &own.collect_vec())?);
            }
            faulty.extend(checked.faulty);
        }
        let recombine = |residues: &Vec<Vec<u32>>| {
            self.fetched.system.recombine(&residues.iter().map(Vec::as_slice).collect_vec())
        };
        let values = residues.iter().map(recombine).collect_vec();
        if !values.iter().zip(&self.fetched.bounds).all(|(values, bound)| values.are_within(bound))
        {
            return Err(Error::Corrupt { allowed: threats.faulty() });
        }
        Ok(Columns { values, faulty })
    }
}

/// One result as a function of the fetched values.
pub(super) enum Computation {
    /// Modulo enough primes to hold the result, with the vector kernels.
    Residues { system: ResidueSystem, images: Vec<FieldPolynomial<Residue>>, used: Vec<usize> },
    /// With big integers, for a result past every system.
    Plain(Polynomial),
}

impl Computation {
    /// `polynomial` has integer values of magnitude up to `bound`, though maybe not integer coefficients.
    pub(super) fn new(polynomial: Polynomial, bound: &BigUint) -> Self {
        let modular = || {
            let system = ResidueSystem::with_bits(bound.bits() + 1).ok()?;
            let images = system.fields().iter().map(|&field| polynomial.reduce(field).ok());
            Some(Self::Residues {
                images: images.collect::<Option<_>>()?,
                used: polynomial.columns(),
                system,
            })
        };
        modular().unwrap_or(Self::Plain(polynomial))
    }

    pub(super) fn evaluate(&self, columns: &Columns, rows: usize) -> Integers {
        match self {
            Self::Residues { system, images, used } => {
                let evaluate = |(&field, image): (&Residue, &FieldPolynomial<Residue>)| {
                    let mut inputs = vec![Vec::new(); columns.values.len()];
                    used.iter().for_each(|&i| inputs[i] = reduce(field, &columns.values[i]));
                    let mut values = vec![0; rows];
                    image.evaluate(&mut values, &inputs.iter().map(Vec::as_slice).collect_vec());
                    values
                };
                let residues = system.fields().iter().zip(images).map(evaluate).collect_vec();
                system.recombine(&residues.iter().map(Vec::as_slice).collect_vec())
            }
            Self::Plain(polynomial) => {
                let wide = columns.values.iter().cloned().map(Integers::into_wide).collect_vec();
                let term = |row: usize, monomial: &Monomial, coefficient: &BigRational| {
                    coefficient
                        * monomial.factors().iter().map(|&i| &wide[i][row]).product::<BigInt>()
                };
                let value =
                    |row| polynomial.terms().map(|(m, c)| term(row, m, c)).sum::<BigRational>();
                Integers::Wide((0..rows).map(|row| value(row).to_integer()).collect())
            }
        }
    }
}

fn reduce(field: Residue, values: &Integers) -> Vec<u32> {
    match values {
        Integers::Narrow(values) if values.iter().all(|&value| i64::try_from(value).is_ok()) => {
            let mut residues = vec![0; values.len()];
            field.reduce_slice(
                &mut residues,
                &values.iter().map(|&value| value as i64).collect_vec(),
            );
            residues
        }
        Integers::Narrow(values) => {
            values.iter().map(|value| value.rem_euclid(field.prime().into()) as u32).collect()
        }
        Integers::Wide(values) => values.iter().map(|value| field.reduce(value)).collect(),
    }
}
