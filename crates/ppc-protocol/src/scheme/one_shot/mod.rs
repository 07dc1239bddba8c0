//! The one-shot schemes, whose secret is any coefficient vector φ over public monomials.
//!
//! For stripe l of a window, server j gets φ · select_l(αⱼ) + mask(αⱼ) · r_l(αⱼ). Each coefficient of
//! r_l is a fresh uniform polynomial of degree below t, and the mask is nonzero at every server, so
//! any t servers see uniform vectors. In the answers the noise fills N = k̃ + t − 1 dimensions,
//! which leaves E = n − s − 2b − N for results. The schemes differ in `select`, `mask` and decoding.

mod aligned;
mod karpuk;
mod raviv_karpuk;

use std::{ops::Range, sync::Arc};

use itertools::Itertools;
use num_integer::lcm;
use ppc_field::{
    Field,
    rand::{CryptoRng, RngCore},
};
use ppc_poly::{Monomial, count};
use zeroize::Zeroizing;

use super::{
    Parts, SchemeKind, Secret,
    design::{Cost, Design, Family, Input, Rate},
};
use crate::{
    Error, Layout, Requirement, Storage,
    decoder::{Decode, Heard},
    limits::Limit,
    profile::support,
    query::{
        Body, Load, size,
        windows::{self, Shape, Windows},
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Karpuk,
    RavivKarpuk,
    Aligned,
}

/// A period is a row of *units*, which windows cover in order. A unit is a row of the table, or for
/// `raviv-karpuk` a coefficient of a stripe's polynomial.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OneShot {
    kind: Kind,
    /// The dimensions that noise fills (N).
    noise: usize,
    /// The units in a window (E).
    width: usize,
    /// The units in a stripe.
    per_stripe: usize,
    windows: usize,
    period: usize,
}

/// For one server and one window: `select` for each stripe, and `mask`.
type Blend<F> = (Vec<<F as Field>::Element>, <F as Field>::Element);

pub(super) fn design(scheme: SchemeKind, kind: Kind, input: &Input<'_>) -> Result<Design, Error> {
    let setting = input.setting;
    let (params, threats, dimension) =
        (setting.params, setting.task.threats, setting.decoding_dimension());
    let k = params.data_shards();
    match kind {
        Kind::Karpuk => {
            scheme.require(threats.redundancy() == 0, Requirement::NoFailures)?;
            scheme.require(params.secure() == 0, Requirement::PlainStorage)?;
            scheme.require_systematic(setting)?;
        }
        Kind::Aligned => {
            scheme.require(params.layout() != Layout::Systematic, Requirement::StaggeredLayout)?
        }
        Kind::RavivKarpuk => {}
    }
    scheme.require_servers(setting, (dimension + 1).saturating_add(threats.overhead()))?;
    let room = setting.servers.len() - dimension - threats.overhead();
    // The pattern of windows repeats when it has come round with the stripes and their points.
    let (width, per_stripe, cycle) = match kind {
        Kind::Karpuk => (room.min(k), k, k),
        Kind::RavivKarpuk => (room, dimension, dimension),
        Kind::Aligned => (room.min(params.point_sets() * k), k, params.point_sets() * k),
    };
    let mut windows = lcm(width, cycle) / width;
    let mut results = windows * width / per_stripe * k;
    let rate = Rate::new(results, windows * (setting.servers.len() - threats.offline()));
    // With hundreds of servers a period is longer than many tables, and its query would be huge.
    if let (Kind::Aligned, Some(rows)) = (kind, input.rows) {
        windows = (params.stripes(rows).saturating_mul(k as u64).div_ceil(width as u64))
            .clamp(1, windows as u64) as usize;
        results = windows * width;
    }
    let period = (windows * width).div_ceil(per_stripe);
    let one_shot = OneShot {
        kind,
        noise: dimension + threats.collude() - 1,
        width,
        per_stripe,
        windows,
        period,
    };

    let cost = || {
        let listed = input.profiles.first();
        let monomials = listed.map_or_else(
            || count::monomials(setting.task.columns, setting.degree),
            |p| p.support.terms.into(),
        );
        let monomials = Limit::Monomials.check(monomials)? as u64;
        Limit::Period.check(period)?;
        Limit::Terms.check(listed.map_or(0, |_| monomials) + windows as u64)?;
        let vectors = (0..windows).map(|w| one_shot.stripes(w).len() as u64).sum::<u64>();
        let list_bytes = listed.map(|profile| size::monomials(monomials, profile.support.factors));
        let columns = listed.map_or(setting.task.columns, |profile| profile.columns.count());
        let products = listed.map_or(monomials, |profile| profile.support.factors);
        let cost = Cost {
            period,
            results: results as u64,
            symbols: vec![(windows * input.residues) as u64; setting.servers.len()],
            query_bytes: size::windows(list_bytes, windows as u64)
                + input.residues as u64 * vectors * monomials * size::WORD,
            load: Load::all(vec![
                windows::load(period, columns, vectors, products);
                input.residues
            ]),
        };
        cost.checked(input)
    };
    let (servers, family) = (setting.servers.clone(), Family::OneShot(one_shot));
    Ok(Design { kind: scheme, setting: setting.clone(), family, servers, rate, cost: cost() })
}

/// How a one-shot scheme cuts a period into windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct WindowLayout {
    /// The dimensions that noise fills (N).
    pub(crate) noise: usize,
    /// The units in a window (E).
    pub(crate) width: usize,
    /// The windows in a period.
    pub(crate) windows: usize,
    /// The stripes in a period.
    pub(crate) period: usize,
}

impl OneShot {
    pub(crate) fn layout(&self) -> WindowLayout {
        let Self { noise, width, windows, period, .. } = *self;
        WindowLayout { noise, width, windows, period }
    }

    fn units(&self, window: usize) -> Range<usize> {
        window * self.width..(window + 1) * self.width
    }

    fn stripes(&self, window: usize) -> Range<usize> {
        let units = self.units(window);
        units.start / self.per_stripe..units.end.div_ceil(self.per_stripe)
    }

    pub(super) fn query<F: Field, R: RngCore + CryptoRng + ?Sized>(
        &self,
        design: &Design,
        storages: &[Storage<F>],
        secret: &Secret<F>,
        rng: &mut R,
    ) -> Result<Vec<Parts<F>>, Error> {
        let (task, degree) = (&design.setting.task, design.setting.degree);
        let (monomials, dense) = match task.candidates() {
            Some(list) => (support(list), None),
            None => (Monomial::all(task.columns, degree).collect(), Some((task.columns, degree))),
        };
        let shape = Arc::new(Shape::new(
            monomials,
            dense,
            self.period,
            (0..self.windows).map(|w| self.stripes(w)).collect(),
        ));
        let mut parts: Vec<Parts<F>> = Vec::new();
        for (storage, image) in storages.iter().zip(&secret.images) {
            let mut wanted = Zeroizing::new(vec![storage.field().zero(); shape.monomials.len()]);
            for (monomial, coefficient) in image.terms() {
                wanted[shape.monomials.partition_point(|other| other < monomial)] = coefficient;
            }
            let vectors = self.hide(design, storage, &wanted, shape.vectors(), rng)?;
            let body = |coefficients| Body::Windows(Windows { shape: shape.clone(), coefficients });
            parts.push((vectors.into_iter().map(body).collect(), Box::new(*self)));
        }
        Ok(parts)
    }

    /// Each server's coefficient vectors, end to end.
    fn hide<F: Field, R: RngCore + CryptoRng + ?Sized>(
        &self,
        design: &Design,
        storage: &Storage<F>,
        wanted: &[F::Element],
        vectors: usize,
        rng: &mut R,
    ) -> Result<Vec<Vec<F::Element>>, Error> {
        let (field, servers, collude) =
            (storage.field(), &design.servers, design.setting.task.threats.collude());
        let mut queries = vec![vec![field.zero(); vectors * wanted.len()]; servers.len()];
        let mut noise = Zeroizing::new(vec![field.zero(); collude * wanted.len()]);
        let mut at = 0;
        for window in 0..self.windows {
            let blends: Vec<Blend<F>> = match self.kind {
                Kind::Karpuk => karpuk::blends(self, storage, window, servers),
                Kind::RavivKarpuk => raviv_karpuk::blends(self, storage, window, servers),
                Kind::Aligned => aligned::blends(self, storage, window, servers)?,
            };
            for stripe in 0..self.stripes(window).len() {
                field.fill_uniform(&mut noise, rng);
                let inputs = [wanted].into_iter().chain(noise.chunks(wanted.len())).collect_vec();
                for (query, (select, mask), &server) in
                    itertools::izip!(&mut queries, &blends, servers)
                {
                    let masked = std::iter::successors(Some(*mask), |&x| {
                        Some(field.mul(x, storage.point(server)))
                    });
                    let factors =
                        [select[stripe]].into_iter().chain(masked.take(collude)).collect_vec();
                    field.linear_combination(&mut query[at..at + wanted.len()], &factors, &inputs);
                }
                at += wanted.len();
            }
        }
        Ok(queries)
    }
}

/// Decoding needs no secret: the noise lies in dimensions of its own.
impl<F: Field> Decode<F> for OneShot {
    fn decode(
        &self,
        storage: &Storage<F>,
        first_stripe: u64,
        run: usize,
        heard: &mut Heard<'_, F>,
    ) -> Result<Vec<F::Element>, Error> {
        match self.kind {
            Kind::Karpuk => karpuk::decode(self, storage, run, heard),
            Kind::RavivKarpuk => raviv_karpuk::decode(self, storage, first_stripe, run, heard),
            Kind::Aligned => aligned::decode(self, storage, run, heard),
        }
    }
}

/// The part of an answer that belongs to a window.
fn part<T>(answer: &[T], window: usize, run: usize) -> &[T] {
    &answer[window * run..][..run]
}
