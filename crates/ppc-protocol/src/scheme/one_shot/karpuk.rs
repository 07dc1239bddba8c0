//! A window is some rows, each held in the plain by a systematic server. Only that server gets φ
//! for the row's stripe. The others give the noise, which is then subtracted.

use itertools::Itertools;
use ppc_field::Field;

use super::{Blend, OneShot, part};
use crate::{Error, Storage, decoder::Heard, storage::scatter};

pub(super) fn blends<F: Field>(
    scheme: &OneShot,
    storage: &Storage<F>,
    window: usize,
    servers: &[usize],
) -> Vec<Blend<F>> {
    let (field, k) = (storage.field(), scheme.per_stripe);
    let select = |stripe: usize, server: usize| {
        field.element((server < k && scheme.units(window).contains(&(stripe * k + server))).into())
    };
    servers
        .iter()
        .map(|&server| {
            (scheme.stripes(window).map(|stripe| select(stripe, server)).collect(), field.one())
        })
        .collect()
}

pub(super) fn decode<F: Field>(
    scheme: &OneShot,
    storage: &Storage<F>,
    run: usize,
    heard: &mut Heard<'_, F>,
) -> Result<Vec<F::Element>, Error> {
    let (field, k) = (storage.field(), scheme.per_stripe);
    let (mut rows, mut values) =
        (vec![field.zero(); run * scheme.period * k], vec![field.zero(); run]);
    for window in 0..scheme.windows {
        let chosen = scheme.units(window).map(|row| row % k).collect_vec();
        let others = heard.answers.iter().filter(|answer| !chosen.contains(&answer.0));
        let noise = others.map(|answer| (answer.0, part(answer.1, window, run))).collect_vec();
        heard.correct(storage, scheme.noise, &noise)?;
        let interpolator = storage.interpolator(noise[..scheme.noise].iter().map(|word| word.0))?;
        for (row, server) in scheme.units(window).zip(chosen) {
            // No answer is missing, so the systematic servers are the first k.
            let inputs = noise[..scheme.noise].iter().map(|word| word.1).chain([part(
                heard.answers[server].1,
                window,
                run,
            )]);
            let factors = interpolator
                .weights(storage.point(server))
                .into_iter()
                .map(|w| field.neg(w))
                .chain([field.one()]);
            field.linear_combination(&mut values, &factors.collect_vec(), &inputs.collect_vec());
            scatter(&mut rows, row, scheme.period * k, &values);
        }
    }
    Ok(rows)
}
