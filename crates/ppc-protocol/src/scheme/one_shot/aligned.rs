//! A window is E rows with different message points. `select` is 1 at a stripe's own points and 0
//! at the window's others, and `mask` is 0 at them all. So the answers lie on a polynomial whose
//! values at these points are the results.

use itertools::Itertools;
use ppc_codes::Interpolator;
use ppc_field::Field;

use super::{Blend, OneShot, part};
use crate::{Error, Storage, decoder::Heard, storage::scatter};

pub(super) fn blends<F: Field>(
    scheme: &OneShot,
    storage: &Storage<F>,
    window: usize,
    servers: &[usize],
) -> Result<Vec<Blend<F>>, Error> {
    let (field, stripes) = (storage.field(), scheme.stripes(window));
    let chosen = scheme.units(window).map(|row| storage.row_point(row)).collect_vec();
    let interpolator = Interpolator::new(field, chosen.clone())?;
    let blend = |&server: &usize| {
        let z = storage.point(server);
        let mut select = vec![field.zero(); stripes.len()];
        for (row, weight) in scheme.units(window).zip(interpolator.weights(z)) {
            let own = &mut select[row / scheme.per_stripe - stripes.start];
            *own = field.add(*own, weight);
        }
        (
            select,
            chosen.iter().fold(field.one(), |mask, &point| field.mul(mask, field.sub(z, point))),
        )
    };
    Ok(servers.iter().map(blend).collect())
}

pub(super) fn decode<F: Field>(
    scheme: &OneShot,
    storage: &Storage<F>,
    run: usize,
    heard: &mut Heard<'_, F>,
) -> Result<Vec<F::Element>, Error> {
    let (field, period_rows) = (storage.field(), scheme.period * scheme.per_stripe);
    heard.keep_right(storage, scheme.noise + scheme.width)?;
    let interpolator = storage.interpolator(heard.answers.iter().map(|answer| answer.0))?;
    let points = period_rows.min(storage.params().point_sets() * scheme.per_stripe);
    let weights = (0..points).map(|row| interpolator.weights(storage.row_point(row))).collect_vec();
    let (mut rows, mut values) = (vec![field.zero(); run * period_rows], vec![field.zero(); run]);
    for window in 0..scheme.windows {
        let parts = heard.answers.iter().map(|answer| part(answer.1, window, run)).collect_vec();
        for row in scheme.units(window) {
            field.linear_combination(&mut values, &weights[row % points], &parts);
            scatter(&mut rows, row, period_rows, &values);
        }
    }
    Ok(rows)
}
