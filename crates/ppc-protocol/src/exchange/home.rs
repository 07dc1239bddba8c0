//! The results of `download`: decodes what was fetched, and computes at home at any width.

use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use num_rational::BigRational;
use ppc_field::{Field, Integers, Residue, ResidueSystem};
use ppc_poly::{FieldPolynomial, Monomial, Polynomial};

use super::{
    check::{Reply, trusted},
    fetched::Fetched,
};
use crate::{Error, Storage, Threats};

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
            // Each polynomial is a column, or is asked only of systematic servers. So the storage
            // code's dimension is enough to check and decode it.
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
        // A wrong residue nearly always recombines to a huge value, so this catches most lies that
        // no spare server could.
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
            // The columns are plain integers by now, so these primes need not be the store's.
            let system = ResidueSystem::with_bits(bound.bits() + 1).ok()?;
            // A prime may divide a denominator. Then there is no image, and big integers take over.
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
