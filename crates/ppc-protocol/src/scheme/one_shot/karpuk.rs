//! A window is some rows, each held in the plain by a systematic server. Only that server gets φ
//! for the row's stripe. The others give the noise, which is then subtracted.

use itertools::Itertools;
use ppc_field::Field;

use super::{
    grid::{Grid, room},
    hide::{Blend, Method, OneShot},
};
use crate::{
    Error, SchemeKind, Storage,
    construction::{Construction, Design, Heard, Setting},
    storage::scatter,
};

pub(crate) struct Karpuk;

impl<F: Field> Construction<F> for Karpuk {
    fn name(&self) -> &'static str {
        SchemeKind::Karpuk.name()
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        // A row comes from one server alone, so nothing could correct it.
        setting.require_honest_servers()?;
        setting.require_plain_storage()?;
        setting.require_systematic_servers()?;
        let k = setting.params().data_shards();
        let grid = Grid::new(setting, room(setting)?.min(k), k, k);
        Ok(vec![OneShot::design(setting, grid, &Self)])
    }
}

impl<F: Field> Method<F> for Karpuk {
    fn blends(
        &self,
        grid: &Grid,
        storage: &Storage<F>,
        window: usize,
        servers: &[usize],
    ) -> Result<Vec<Blend<F>>, Error> {
        let field = storage.field();
        let k = grid.per_stripe;
        let select = |stripe: usize, server: usize| {
            let chosen = server < k && grid.units(window).contains(&(stripe * k + server));
            if chosen { field.one() } else { field.zero() }
        };
        let blend = |&server: &usize| Blend {
            select: grid.stripes(window).map(|stripe| select(stripe, server)).collect(),
            mask: field.one(),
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
        let k = grid.per_stripe;
        let mut rows = vec![field.zero(); heard.periods() * grid.period() * k];
        let mut values = vec![field.zero(); heard.periods()];
        for window in 0..grid.windows {
            let chosen = grid.units(window).map(|row| row % k).collect_vec();
            let answers = heard.servers().zip(heard.sums(window));
            let mut noise = answers.filter(|(server, _)| !chosen.contains(server)).collect_vec();
            // If more servers give the noise than it takes, they must agree.
            heard.correct(storage, grid.noise, &noise)?;
            noise.truncate(grid.noise);
            let interpolator = storage.interpolator(noise.iter().map(|&(server, _)| server))?;

            for (row, server) in grid.units(window).zip(chosen) {
                // The row is the server's answer, less the noise at its point.
                let weights = interpolator.weights(storage.point(server));
                let factors = weights.into_iter().map(|w| field.neg(w)).chain([field.one()]);
                let inputs =
                    noise.iter().map(|&(_, word)| word).chain([heard.sum(server, window)?]);
                field.linear_combination(
                    &mut values,
                    &factors.collect_vec(),
                    &inputs.collect_vec(),
                );
                scatter(&mut rows, row, grid.period() * k, &values);
            }
        }
        Ok(rows)
    }
}
