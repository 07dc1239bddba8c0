//! The list of schemes, and the one interface in front of them.

pub(crate) mod design;
mod download;
pub(crate) mod one_shot;
pub(crate) mod rounds;

use std::{fmt, str::FromStr};

use design::{Design, Family};
use num_rational::BigRational;
use ppc_field::{
    Field,
    rand::{CryptoRng, RngCore},
};
use ppc_matrix::RateMatrix;
use ppc_poly::{FieldPolynomial, Polynomial};
use zeroize::Zeroizing;

use crate::{
    Decoder, Error, Query, Requirement, Storage, Task,
    decoder::Decode,
    error::by_name,
    profile::Profile,
    query::Body,
    task::{Setting, check_columns, check_degree},
};

/// The schemes, in the order that settles a tie.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum SchemeKind {
    /// Theorem 1: multi-round, on the cyclic rate matrix.
    Lagrange,
    /// Theorem 2: multi-round, on the systematic rate matrix.
    Systematic,
    /// Multi-round on the best rate matrix, asking only as many servers as each sum's degree needs.
    Pruned,
    /// One-shot on the systematic layout, at the rate of Karpuk.
    Karpuk,
    /// One-shot, at the rate of Raviv and Karpuk.
    RavivKarpuk,
    /// One-shot on the staggered layout, at the rate of Zhu, Yan, Tang and Li.
    Aligned,
    /// Fetches the columns and computes at home.
    Download,
}

impl SchemeKind {
    /// Every scheme.
    pub const ALL: &[Self] = &[
        Self::Lagrange,
        Self::Systematic,
        Self::Pruned,
        Self::Karpuk,
        Self::RavivKarpuk,
        Self::Aligned,
        Self::Download,
    ];

    /// Its name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Lagrange => "lagrange",
            Self::Systematic => "systematic",
            Self::Pruned => "pruned",
            Self::Karpuk => "karpuk",
            Self::RavivKarpuk => "raviv-karpuk",
            Self::Aligned => "aligned",
            Self::Download => "download",
        }
    }

    /// The ways in which it can meet a setting: at least one.
    pub(crate) fn designs(self, input: &design::Input<'_>) -> Result<Vec<Design>, Error> {
        let designs = match self {
            Self::Lagrange | Self::Systematic | Self::Pruned => rounds::designs(self, input, None)?,
            Self::Karpuk => vec![one_shot::design(self, one_shot::Kind::Karpuk, input)?],
            Self::RavivKarpuk => vec![one_shot::design(self, one_shot::Kind::RavivKarpuk, input)?],
            Self::Aligned => vec![one_shot::design(self, one_shot::Kind::Aligned, input)?],
            Self::Download => vec![download::design(input)?],
        };
        Ok(designs)
    }

    pub(crate) fn require(self, holds: bool, requirement: Requirement) -> Result<(), Error> {
        if holds { Ok(()) } else { Err(Error::Unsupported { scheme: self, requirement }) }
    }

    pub(crate) fn require_servers(self, setting: &Setting, needed: usize) -> Result<(), Error> {
        let available = setting.servers.len();
        self.require(available >= needed, Requirement::Servers { needed, available })
    }

    pub(crate) fn require_systematic(self, setting: &Setting) -> Result<(), Error> {
        self.require(
            setting.params.layout() == crate::Layout::Systematic,
            Requirement::SystematicLayout,
        )?;
        self.require(setting.has_systematic_servers(), Requirement::SystematicServers)
    }
}

impl fmt::Display for SchemeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for SchemeKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        by_name(Self::ALL, name)
    }
}

/// A scheme that is set up for one task over one field. It holds public facts only.
#[derive(Clone, Debug)]
pub struct Scheme<F: Field> {
    pub(crate) storage: Storage<F>,
    pub(crate) design: Design,
}

impl<F: Field> Scheme<F> {
    /// Sets up a scheme.
    ///
    /// # Errors
    ///
    /// If the task does not fit the storage, if the scheme cannot meet it, or if its queries would
    /// pass one of the [`limits`](crate::limits).
    pub fn new(kind: SchemeKind, storage: &Storage<F>, task: &Task) -> Result<Self, Error> {
        Self::choose(storage, task, |input| kind.designs(input))
    }

    /// Sets up a multi-round scheme on a rate matrix of your own, with a column for each server of
    /// the task. [`SchemeKind::Pruned`] prunes it, and the other two kinds do not.
    ///
    /// # Errors
    ///
    /// If `kind` is not multi-round, the decoder cannot use the matrix, or as [`Scheme::new`].
    pub fn with_matrix(
        kind: SchemeKind,
        storage: &Storage<F>,
        task: &Task,
        matrix: &RateMatrix,
    ) -> Result<Self, Error> {
        Self::choose(storage, task, |input| rounds::designs(kind, input, Some(matrix)))
    }

    fn choose(
        storage: &Storage<F>,
        task: &Task,
        designs: impl Fn(&design::Input<'_>) -> Result<Vec<Design>, Error>,
    ) -> Result<Self, Error> {
        let setting = task.on(storage.params())?;
        let profiles = Profile::each(&setting, &[storage.field()])?;
        let design = design::best(designs(&design::Input {
            setting: &setting,
            profiles: &profiles,
            residues: 1,
            rows: None,
        })?);
        design.require_real_list()?;
        design.cost.clone()?;
        Ok(Self { storage: storage.clone(), design })
    }

    /// Which scheme it is.
    pub fn kind(&self) -> SchemeKind {
        self.design.kind
    }

    /// The stripes that one query covers (β in the multi-round schemes). A table is padded to a
    /// multiple of it.
    pub fn period(&self) -> usize {
        self.design.cost.as_ref().map_or(0, |cost| cost.period)
    }

    /// Result symbols, padding included, over the symbols in the answers that are needed (R = L/D).
    pub fn rate(&self) -> BigRational {
        self.design.rate.reduced()
    }

    /// Makes one query for each server that is asked, and the decoder that stays with the client.
    ///
    /// With a candidate list, `wanted` may differ from a candidate by a factor and a constant.
    ///
    /// # Errors
    ///
    /// If `wanted` is not in the list, is above the public degree, uses a column that does not
    /// exist, or has no value in the field.
    pub fn query<R: RngCore + CryptoRng + ?Sized>(
        &self,
        wanted: &Polynomial,
        rng: &mut R,
    ) -> Result<(Vec<Query<F>>, Decoder<F>), Error> {
        Ok(query_each(&self.design, std::slice::from_ref(&self.storage), wanted, rng)?.remove(0))
    }
}

/// What is asked of the servers: the wanted polynomial without its factor and its constant.
pub(crate) struct Secret<F: Field> {
    /// Its place in the list, or 0 without one.
    pub(crate) index: Zeroizing<usize>,
    /// Its image in each field.
    pub(crate) images: Vec<FieldPolynomial<F>>,
}

/// For one field: a query for each server of the design, and the scheme's own decoder.
pub(crate) type Parts<F> = (Vec<Body<F>>, Box<dyn Decode<F>>);

/// The queries and the decoder over one field.
pub(crate) type Asked<F> = (Vec<Query<F>>, Decoder<F>);

/// Asks for `wanted` over several fields at once. The design must be within its limits.
pub(crate) fn query_each<F: Field, R: RngCore + CryptoRng + ?Sized>(
    design: &Design,
    storages: &[Storage<F>],
    wanted: &Polynomial,
    rng: &mut R,
) -> Result<Vec<Asked<F>>, Error> {
    let setting = &design.setting;
    let (index, asked, factor) = match setting.task.candidates() {
        Some(list) => {
            let found =
                list.find(wanted).filter(|found| found.power() == 1).ok_or(Error::NotCandidate)?;
            (found.index(), list.as_slice()[found.index()].clone(), found.factor().clone())
        }
        None => (0, wanted.without_constant(), BigRational::from_integer(1.into())),
    };
    check_degree(asked.degree(), setting.degree)?;
    check_columns(&asked.columns(), setting.task.columns)?;
    let images =
        storages.iter().map(|storage| asked.reduce(storage.field())).collect::<Result<_, _>>()?;
    let secret = Secret { index: Zeroizing::new(index), images };

    let parts = match &design.family {
        Family::Rounds(rounds) => rounds.query(design, storages, &secret, rng)?,
        Family::OneShot(one_shot) => one_shot.query(design, storages, &secret, rng)?,
        Family::Download(download) => download.query(design, storages, &secret)?,
    };
    let assemble = |(storage, (bodies, inner)): (&Storage<F>, Parts<F>)| {
        let field = storage.field();
        let queries: Vec<_> = design
            .servers
            .iter()
            .zip(bodies)
            .map(|(&server, body)| Query { field, server, body })
            .collect();
        let affine = [element(field, &factor)?, element(field, &wanted.constant_term())?];
        let decoder = Decoder::new(storage, setting.task.threats, &queries, inner, affine);
        Ok((queries, decoder))
    };
    storages.iter().zip(parts).map(assemble).collect()
}

pub(crate) fn element<F: Field>(field: F, value: &BigRational) -> Result<F::Element, Error> {
    Ok(Polynomial::constant(value.clone())
        .reduce(field)?
        .terms()
        .next()
        .map_or(field.zero(), |term| term.1))
}
