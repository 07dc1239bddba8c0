//! A window is E coefficients of the stripes' polynomials φ(ℓ(z)). `select` is the power of z that
//! lifts them just above the noise, to z^N … z^(N+E−1). Lower coefficients sink into the noise. Higher
//! ones *overhang*, but they are known from later windows, so decoding runs backwards.

use std::ops::Range;

use itertools::Itertools;
use ppc_field::Field;

use super::{
    grid::{Grid, room},
    hide::{Blend, Method, OneShot},
    matrix::Matrix,
};
use crate::{
    Error, SchemeKind, Storage,
    construction::{Construction, Design, Heard, Setting},
    storage::scatter,
};

pub(crate) struct RavivKarpuk;

impl<F: Field> Construction<F> for RavivKarpuk {
    fn name(&self) -> &'static str {
        SchemeKind::RavivKarpuk.name()
    }

    fn fit(&self, setting: &Setting<F>) -> Result<Vec<Design<F>>, Error> {
        // A stripe takes all its k̃ coefficients to give k rows, which is what this scheme loses.
        let coefficients = setting.decoding_dimension();
        let grid = Grid::new(setting, room(setting)?, coefficients, coefficients);
        Ok(vec![OneShot::design(setting, grid, &Self)])
    }
}

impl<F: Field> Method<F> for RavivKarpuk {
    fn blends(
        &self,
        grid: &Grid,
        storage: &Storage<F>,
        window: usize,
        servers: &[usize],
    ) -> Result<Vec<Blend<F>>, Error> {
        let field = storage.field();
        // The power that takes the window's first unit to z^N. It is not negative, as N ≥ k̃.
        let power =
            |stripe: usize| grid.noise + stripe * grid.per_stripe - grid.units(window).start;
        let blend = |&server: &usize| {
            let select = |stripe| field.pow(storage.point(server), power(stripe) as u64);
            Blend { select: grid.stripes(window).map(select).collect(), mask: field.one() }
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
        let periods = heard.periods();
        let mut units = vec![field.zero(); grid.windows * grid.width * periods];
        let mut solver = Solver::new(grid, storage, heard)?;
        for window in (0..grid.windows).rev() {
            let (earlier, later) = units.split_at_mut(grid.units(window).end * periods);
            let known = later.chunks(periods).take(overhang(grid, window).len()).collect_vec();
            // Finding liars takes quadratic time, so it is done only once a lie has shown.
            if !solver.agrees(heard, window, &known) {
                solver.drop_liars(storage, heard, window, &known)?;
                solver = Solver::new(grid, storage, heard)?;
            }
            solver.solve(heard, window, &known, &mut earlier[grid.units(window).start * periods..]);
        }

        // From the order of the units to that of the table: each coefficient, for every stripe.
        let mut coefficients = vec![vec![field.zero(); periods * grid.period()]; grid.per_stripe];
        for (unit, values) in units.chunks(periods).enumerate() {
            let stripe = unit / grid.per_stripe;
            scatter(&mut coefficients[unit % grid.per_stripe], stripe, grid.period(), values);
        }
        let coefficients = coefficients.iter().map(Vec::as_slice).collect_vec();
        let at = |z| powers(field, z, 0..grid.per_stripe);
        Ok(storage.evaluate_rows(heard.first_stripe(), &coefficients, at))
    }
}

/// The units after a window that belong to its last stripe.
fn overhang(grid: &Grid, window: usize) -> Range<usize> {
    grid.units(window).end..grid.stripes(window).end * grid.per_stripe
}

fn powers<F: Field>(field: F, z: F::Element, exponents: Range<usize>) -> Vec<F::Element> {
    let first = field.pow(z, exponents.start as u64);
    std::iter::successors(Some(first), |&x| Some(field.mul(x, z))).take(exponents.len()).collect()
}

/// The linear maps that decode a window. They are the same for all windows, so they are worked out
/// once for the servers that are trusted. Their inputs are the answers of the first N + E of those
/// servers, then the overhanging coefficients.
struct Solver<F: Field> {
    field: F,
    /// N + E.
    dimension: usize,
    /// For each server, the powers of its point at which the overhang stands in its answer.
    lifts: Vec<Vec<F::Element>>,
    /// To the window's E coefficients.
    to_units: Matrix<F>,
    /// To what each further server must have answered.
    to_spares: Matrix<F>,
}

impl<F: Field> Solver<F> {
    fn new(grid: &Grid, storage: &Storage<F>, heard: &Heard<'_, F>) -> Result<Self, Error> {
        let field = storage.field();
        let dimension = grid.dimension();
        let longest =
            (0..grid.windows).map(|window| overhang(grid, window).len()).max().unwrap_or(0);
        let lift = |server| powers(field, storage.point(server), dimension..dimension + longest);
        let lifts = heard.servers().map(lift).collect_vec();
        let base_lifts = lifts[..dimension].iter().map(Vec::as_slice).collect_vec();

        // `weights` apply to answers without their overhang. Taking it off is linear, so it becomes
        // further weights, on the overhanging coefficients themselves.
        let with_overhang = |mut weights: Vec<F::Element>| {
            let mut overhang = vec![field.zero(); longest];
            field.linear_combination(&mut overhang, &weights, &base_lifts);
            weights.extend(overhang.into_iter().map(|weight| field.neg(weight)));
            weights
        };
        let interpolator = storage.interpolator(heard.servers().take(dimension))?;
        let above_noise = interpolator.coefficient_weights().into_iter().skip(grid.noise);
        let to_units = Matrix::new(above_noise.map(with_overhang).collect(), heard.periods());

        let mut to_spares = Vec::new();
        for (server, own) in heard.servers().zip(&lifts).skip(dimension) {
            let mut row = with_overhang(interpolator.weights(storage.point(server)));
            // The spare server's answer has an overhang of its own.
            row[dimension..].iter_mut().zip(own).for_each(|(w, &lift)| *w = field.add(*w, lift));
            to_spares.push(row);
        }
        let to_spares = Matrix::new(to_spares, heard.periods());
        Ok(Self { field, dimension, lifts, to_units, to_spares })
    }

    fn inputs<'a>(
        &self,
        heard: &Heard<'a, F>,
        window: usize,
        known: &[&'a [F::Element]],
    ) -> Vec<&'a [F::Element]> {
        heard.sums(window).take(self.dimension).chain(known.iter().copied()).collect()
    }

    /// Whether the spare servers' answers follow from the others.
    fn agrees<'a>(&self, heard: &Heard<'a, F>, window: usize, known: &[&'a [F::Element]]) -> bool {
        let spares = self.lifts.len() - self.dimension;
        let mut expected = vec![self.field.zero(); spares * heard.periods()];
        self.to_spares.apply(self.field, &mut expected, &self.inputs(heard, window, known));
        expected.chunks(heard.periods()).eq(heard.sums(window).skip(self.dimension))
    }

    /// Without their overhang, the answers are a Reed–Solomon word, in which the wrong ones show.
    fn drop_liars(
        &self,
        storage: &Storage<F>,
        heard: &mut Heard<'_, F>,
        window: usize,
        known: &[&[F::Element]],
    ) -> Result<(), Error> {
        let field = self.field;
        let mut cleaned = vec![vec![field.zero(); heard.periods()]; self.lifts.len()];
        for (word, answer, lifts) in itertools::izip!(&mut cleaned, heard.sums(window), &self.lifts)
        {
            let factors =
                lifts[..known.len()].iter().map(|&lift| field.neg(lift)).chain([field.one()]);
            field.linear_combination(word, &factors.collect_vec(), &[known, &[answer]].concat());
        }
        let words = heard.servers().zip(cleaned.iter().map(Vec::as_slice)).collect_vec();
        heard.correct(storage, self.dimension, &words)
    }

    /// Writes the window's units.
    fn solve<'a>(
        &self,
        heard: &Heard<'a, F>,
        window: usize,
        known: &[&'a [F::Element]],
        out: &mut [F::Element],
    ) {
        self.to_units.apply(self.field, out, &self.inputs(heard, window, known));
    }
}
