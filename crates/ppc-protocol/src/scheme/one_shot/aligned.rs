//! A window is E rows with different message points. `select` is 1 at a stripe's own points and 0
//! at the window's others, and `mask` is 0 at them all. So the answers lie on a polynomial whose
//! values at these points are the results.

use itertools::Itertools;
use ppc_codes::Interpolator;
use ppc_field::Field;

use super::{
    grid::{Grid, room},
    hide::{Blend, Method, OneShot},
};
use crate::{
    Error, Layout, Requirement, SchemeKind, Storage,
    construction::{Construction, Design, Heard, Setting},
    storage::scatter,
};

pub(crate) struct Aligned;

impl<F: Field> Construction<F> for Aligned {
    fn name(&self) -> &'static str {
        SchemeKind::Aligned.name()
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        let params = setting.params();
        // The mask vanishes at the message points, so none of them may be a server's.
        setting.require(params.layout() != Layout::Systematic, Requirement::StaggeredLayout)?;
        let k = params.data_shards();
        // After H stripes the message points repeat, and a window cannot hold one twice.
        let points = params.point_sets() * k;
        let mut grid = Grid::new(setting, room(setting)?.min(points), k, points);
        // With hundreds of servers a period is longer than many tables, and its query would be huge.
        if let Some(rows) = setting.rows {
            let needed = params.stripes(rows).saturating_mul(k as u64).div_ceil(grid.width as u64);
            grid.windows = needed.clamp(1, grid.windows as u64) as usize;
        }
        Ok(vec![OneShot::design(setting, grid, &Self)])
    }
}

impl<F: Field> Method<F> for Aligned {
    fn blends(
        &self,
        grid: &Grid,
        storage: &Storage<F>,
        window: usize,
        servers: &[usize],
    ) -> Result<Vec<Blend<F>>, Error> {
        let field = storage.field();
        let stripes = grid.stripes(window);
        let chosen = grid.units(window).map(|row| storage.row_point(row)).collect_vec();
        let interpolator = Interpolator::new(field, chosen.clone())?;
        let blend = |&server: &usize| {
            let z = storage.point(server);
            // A stripe's `select` is the sum of the Lagrange basis polynomials of its rows.
            let mut select = vec![field.zero(); stripes.len()];
            for (row, weight) in grid.units(window).zip(interpolator.weights(z)) {
                let own = &mut select[row / grid.per_stripe - stripes.start];
                *own = field.add(*own, weight);
            }
            let factors = chosen.iter().map(|&point| field.sub(z, point));
            Blend { select, mask: factors.fold(field.one(), |a, b| field.mul(a, b)) }
        };
        Ok(servers.iter().map(blend).collect())
    }

    fn decode(
        &self,
        grid: &Grid,
        storage: &Storage<F>,
        heard: &mut Heard<'_, F>,
    ) -> Result<Vec<F::Element>, Error> {
        let field = storage.field();
        let period_rows = grid.period() * grid.per_stripe;
        heard.keep_right(storage, grid.dimension())?;
        let interpolator = storage.interpolator(heard.servers())?;
        // Rows take turns among H·k points, so that many sets of weights serve them all.
        let points = period_rows.min(storage.params().point_sets() * grid.per_stripe);
        let weights =
            (0..points).map(|row| interpolator.weights(storage.row_point(row))).collect_vec();

        let mut rows = vec![field.zero(); heard.periods() * period_rows];
        let mut values = vec![field.zero(); heard.periods()];
        for window in 0..grid.windows {
            let parts = heard.sums(window).collect_vec();
            for row in grid.units(window) {
                field.linear_combination(&mut values, &weights[row % points], &parts);
                scatter(&mut rows, row, period_rows, &values);
            }
        }
        Ok(rows)
    }
}
