//! A window is E coefficients of the stripes' polynomials φ(ℓ(z)). `select` is the power of z that
//! lifts them just above the noise. Lower coefficients sink into the noise, and higher ones are
//! known from later windows, so decoding runs backwards.

use itertools::Itertools;
use ppc_field::Field;

use super::{Blend, OneShot, part};
use crate::{Error, Storage, decoder::Heard, storage::scatter};

/// z to the power at which a window's answers hold `unit`.
fn lift<F: Field>(
    scheme: &OneShot,
    field: F,
    z: F::Element,
    window: usize,
    unit: usize,
) -> F::Element {
    field.pow(z, (scheme.noise + unit - scheme.units(window).start) as u64)
}

pub(super) fn blends<F: Field>(
    scheme: &OneShot,
    storage: &Storage<F>,
    window: usize,
    servers: &[usize],
) -> Vec<Blend<F>> {
    let field = storage.field();
    let select = |server: usize, stripe: usize| {
        lift(scheme, field, storage.point(server), window, stripe * scheme.per_stripe)
    };
    servers
        .iter()
        .map(|&server| {
            (scheme.stripes(window).map(|stripe| select(server, stripe)).collect(), field.one())
        })
        .collect()
}

pub(super) fn decode<F: Field>(
    scheme: &OneShot,
    storage: &Storage<F>,
    first_stripe: u64,
    run: usize,
    heard: &mut Heard<'_, F>,
) -> Result<Vec<F::Element>, Error> {
    let (field, dimension) = (storage.field(), scheme.noise + scheme.width);
    let mut units = vec![vec![field.zero(); run]; scheme.period * scheme.per_stripe];
    let (mut servers, mut weights) = (Vec::new(), Vec::new());
    for window in (0..scheme.windows).rev() {
        let known = scheme.units(window).end..scheme.stripes(window).end * scheme.per_stripe;
        let clean = |&(server, answer): &(usize, &[F::Element])| {
            let factors = known
                .clone()
                .map(|unit| field.neg(lift(scheme, field, storage.point(server), window, unit)));
            let inputs =
                units[known.clone()].iter().map(Vec::as_slice).chain([part(answer, window, run)]);
            let mut word = vec![field.zero(); run];
            field.linear_combination(
                &mut word,
                &factors.chain([field.one()]).collect_vec(),
                &inputs.collect_vec(),
            );
            (server, word)
        };
        let cleaned = heard.answers.iter().map(clean).collect_vec();
        let mut words =
            cleaned.iter().map(|(server, word)| (*server, word.as_slice())).collect_vec();
        heard.correct(storage, dimension, &words)?;

        let honest = heard.answers[..dimension].iter().map(|answer| answer.0).collect_vec();
        if honest != servers {
            weights = storage.interpolator(honest.iter().copied())?.coefficient_weights();
            servers = honest;
        }
        words.retain(|word| servers.binary_search(&word.0).is_ok());
        let inputs = words.iter().map(|word| word.1).collect_vec();
        for (unit, weights) in units[scheme.units(window)].iter_mut().zip(&weights[scheme.noise..])
        {
            field.linear_combination(unit, weights, &inputs);
        }
    }

    let mut coefficients = vec![vec![field.zero(); run * scheme.period]; scheme.per_stripe];
    for (unit, values) in units.iter().enumerate() {
        scatter(
            &mut coefficients[unit % scheme.per_stripe],
            unit / scheme.per_stripe,
            scheme.period,
            values,
        );
    }
    let powers = |z| (0..scheme.per_stripe as u64).map(|e| field.pow(z, e)).collect();
    Ok(storage.evaluate_rows(
        first_stripe,
        &coefficients.iter().map(Vec::as_slice).collect_vec(),
        powers,
    ))
}
