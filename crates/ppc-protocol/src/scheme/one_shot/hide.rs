//! The queries of a one-shot scheme, and what they cost.

use std::sync::Arc;

use itertools::{Itertools, izip};
use ppc_field::Field;
use ppc_poly::{Monomial, count};
use zeroize::Zeroizing;

use super::grid::{Grid, WindowLayout};
use crate::{
    Coins, Error, Query, Storage,
    construction::{Ask, Asked, Design, Heard, Secret, Setting, cost::Cost},
    limits::Limit,
    problem::Problem,
    query::{
        Body, Load, size,
        windows::{Shape, Windows},
    },
};

/// The factors of the secret and of the noise, for one server in one window.
pub(super) struct Blend<F: Field> {
    /// For each stripe of the window.
    pub(super) select: Vec<F::Element>,
    /// Never zero, or the server would see the secret.
    pub(super) mask: F::Element,
}

/// What one one-shot scheme does differently from the next.
pub(super) trait Method<F: Field>: Sync {
    /// The blend of each of `servers`.
    fn blends(
        &self,
        grid: &Grid,
        storage: &Storage<F>,
        window: usize,
        servers: &[usize],
    ) -> Result<Vec<Blend<F>>, Error>;

    /// The rows of a segment. This needs no secret: the noise lies in dimensions of its own.
    fn decode(
        &self,
        grid: &Grid,
        storage: &Storage<F>,
        heard: &mut Heard<'_, F>,
    ) -> Result<Vec<F::Element>, Error>;
}

/// A one-shot scheme, fitted to a setting. It asks every server at hand.
pub(crate) struct OneShot<F: Field> {
    setting: Setting<F>,
    grid: Grid,
    method: &'static dyn Method<F>,
}

impl<F: Field> OneShot<F> {
    pub(super) fn design(
        setting: &Setting<F>,
        grid: Grid,
        method: &'static dyn Method<F>,
    ) -> Design<F> {
        let problem = &setting.problem;
        let fitted = Self { setting: setting.clone(), grid, method };
        Design::new(
            problem,
            problem.servers.clone(),
            grid.rate(setting),
            cost(problem, &grid),
            fitted,
        )
    }

    pub(crate) fn layout(&self) -> WindowLayout {
        self.grid.layout()
    }

    /// The public part of the queries, which all servers and residues share.
    fn shape(&self) -> Arc<Shape> {
        let problem = &self.setting.problem;
        let period = self.grid.period();
        let windows = (0..self.grid.windows).map(|window| self.grid.stripes(window)).collect();
        Arc::new(match &problem.support {
            Some(support) => Shape::new(support.clone(), None, period, windows),
            None => {
                let all = Monomial::all(problem.task.columns, problem.degree).collect();
                Shape::new(all, Some((problem.task.columns, problem.degree)), period, windows)
            }
        })
    }

    fn query_in(
        &self,
        shape: &Arc<Shape>,
        secret: &Secret<F>,
        coins: &mut Coins<'_>,
    ) -> Result<Asked<F>, Error> {
        let field = secret.field();
        let storage = self.setting.storage(field)?;
        // Every public monomial gets a coefficient, so that those in use do not stand out.
        let mut wanted = Zeroizing::new(vec![field.zero(); shape.monomials.len()]);
        for (monomial, coefficient) in secret.polynomial().terms() {
            wanted[shape.monomials.partition_point(|other| other < monomial)] = coefficient;
        }

        let hidden = self.hide(&storage, &wanted, shape.vectors(), coins)?;
        let query = |(&server, coefficients): (&usize, Vec<F::Element>)| {
            let windows = Windows { shape: shape.clone(), coefficients };
            Query { field, server, body: Body::Windows(windows) }
        };
        let queries = self.setting.servers().iter().zip(hidden).map(query).collect();
        let Self { grid, method, .. } = *self;
        Ok(Asked::new(queries, move |heard| method.decode(&grid, &storage, heard)))
    }

    /// Each server's coefficient vectors, end to end.
    fn hide(
        &self,
        storage: &Storage<F>,
        wanted: &[F::Element],
        vectors: usize,
        coins: &mut Coins<'_>,
    ) -> Result<Vec<Vec<F::Element>>, Error> {
        let field = storage.field();
        let servers = self.setting.servers();
        let collude = self.setting.threats().collude();
        let mut queries = vec![vec![field.zero(); vectors * wanted.len()]; servers.len()];
        let mut outputs = queries.iter_mut().map(|own| own.chunks_mut(wanted.len())).collect_vec();
        // The t coefficients of r, each a vector like the secret.
        let mut noise = Zeroizing::new(vec![field.zero(); collude * wanted.len()]);
        let mut factors = Vec::with_capacity(1 + collude);

        for window in 0..self.grid.windows {
            let blends = self.method.blends(&self.grid, storage, window, servers)?;
            for stripe in 0..self.grid.stripes(window).len() {
                // Were noise used twice, the difference of two vectors would be a multiple of φ.
                coins.fill(field, &mut noise);
                let inputs = [wanted].into_iter().chain(noise.chunks(wanted.len())).collect_vec();
                let outs = outputs.iter_mut().filter_map(Iterator::next);
                for (out, blend, &server) in izip!(outs, &blends, servers) {
                    // mask · (1, α, …, α^(t−1)): at any t servers, an invertible Vandermonde matrix.
                    let point = storage.point(server);
                    let masked =
                        std::iter::successors(Some(blend.mask), |&x| Some(field.mul(x, point)));
                    factors.clear();
                    factors.push(blend.select[stripe]);
                    factors.extend(masked.take(collude));
                    field.linear_combination(out, &factors, &inputs);
                }
            }
        }
        Ok(queries)
    }
}

impl<F: Field> Ask<F> for OneShot<F> {
    fn query(&self, secret: &Secret<F>, coins: &mut Coins<'_>) -> Result<Asked<F>, Error> {
        self.query_in(&self.shape(), secret, coins)
    }

    /// The residues share their monomials, which may be many, and nothing that is random.
    fn query_each(
        &self,
        secrets: &[Secret<F>],
        coins: &mut Coins<'_>,
    ) -> Result<Vec<Asked<F>>, Error> {
        let shape = self.shape();
        secrets.iter().map(|secret| self.query_in(&shape, secret, coins)).collect()
    }
}

fn cost<F: Field>(problem: &Problem<F>, grid: &Grid) -> Result<Cost, Error> {
    // A list's monomials are spelled out in the request. Without a list, two numbers name them all.
    let listed = problem.profiles.first().map(|profile| &profile.support);
    let monomials = Limit::Monomials.check(match listed {
        Some(support) => support.terms.into(),
        None => count::monomials(problem.task.columns, problem.degree),
    })? as u64;
    let period = Limit::Period.check(grid.period())?;
    let windows = grid.windows as u64;
    Limit::Terms.check(listed.map_or(0, |_| monomials) + windows)?;

    let residues = problem.residues() as u64;
    let vectors: u64 = (0..grid.windows).map(|window| grid.stripes(window).len() as u64).sum();
    let list_bytes = listed.map(|support| size::monomials(monomials, support.factors));
    let query_bytes =
        size::windows(list_bytes, windows) + residues * vectors * monomials * size::WORD;
    let products = listed.map_or(monomials, |support| support.factors);
    let load = Load::of_windows(period, problem.columns.len(), vectors, products);
    let cost = Cost {
        period,
        results: grid.results(problem.store.data_shards) as u64,
        symbols: vec![windows * residues; problem.servers.len()],
        query_bytes,
        upload_bytes: query_bytes * problem.servers.len() as u64,
        load: Load::all(vec![load; problem.residues()]),
    };
    cost.checked(problem)
}
