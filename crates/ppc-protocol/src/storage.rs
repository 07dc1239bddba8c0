use std::sync::Arc;

use itertools::Itertools;
use ppc_codes::{Interpolator, ReedSolomon};
use ppc_field::{
    Field,
    rand::{CryptoRng, RngCore},
};
use zeroize::Zeroizing;

use crate::{Error, Layout, Params, error::ensure};

/// The code of a table over one field: [`Params`] with their evaluation points.
///
/// Each column is cut into *stripes* of k rows. A stripe is the polynomial ℓ(z) with those values
/// at the message points γ, and server j stores ℓ(αⱼ).
#[derive(Clone, Debug)]
pub struct Storage<F: Field> {
    params: Params,
    /// One code for each set of message points. The points of the random padding come last.
    codes: Arc<[ReedSolomon<F>]>,
}

/// One server's part of a table: for each column, one symbol for each stripe.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shard<F: Field> {
    columns: Vec<Vec<F::Element>>,
}

impl<F: Field> Shard<F> {
    /// A shard from its columns. A column that no query reads may be left empty.
    pub fn new(columns: Vec<Vec<F::Element>>) -> Self {
        Self { columns }
    }

    /// The columns.
    pub fn columns(&self) -> &[Vec<F::Element>] {
        &self.columns
    }

    /// The number of stripes.
    pub fn stripes(&self) -> usize {
        self.columns.iter().map(Vec::len).max().unwrap_or(0)
    }
}

impl<F: Field> Storage<F> {
    /// The code on the points 1, 2, 3, …, in the order of [`Storage::with_points`].
    ///
    /// # Errors
    ///
    /// If the field has too few elements.
    pub fn new(field: F, params: Params) -> Result<Self, Error> {
        Self::with_points(
            field,
            params,
            &ReedSolomon::first_points(field, Self::points_needed(params))?,
        )
    }

    fn points_needed(params: Params) -> usize {
        match params.layout() {
            Layout::Systematic => params.shards(),
            _ => params.shards() + params.point_sets() * params.data_shards() + params.secure(),
        }
    }

    /// The code on the given points: the n of the servers, then, unless the layout is systematic,
    /// H sets of k message points and X points for the random padding.
    ///
    /// # Errors
    ///
    /// If the number of points is wrong, or two are equal.
    pub fn with_points(field: F, params: Params, points: &[F::Element]) -> Result<Self, Error> {
        ensure(
            points.len() == Self::points_needed(params),
            "n + H·k + X points are needed, or n on the systematic layout",
        )?;
        // Privacy rests on this: `aligned` has no noise at a message point.
        ReedSolomon::new(field, points.to_vec(), points[..1].to_vec())?;
        let (servers, rest) = points.split_at(params.shards());
        let (sets, padding) = match params.layout() {
            Layout::Systematic => (&servers[..params.data_shards()], rest),
            _ => rest.split_at(rest.len() - params.secure()),
        };
        let code =
            |set: &[F::Element]| ReedSolomon::new(field, servers.to_vec(), [set, padding].concat());
        Ok(Self { params, codes: sets.chunks(params.data_shards()).map(code).try_collect()? })
    }

    /// The field.
    pub fn field(&self) -> F {
        self.codes[0].field()
    }

    /// The parameters.
    pub fn params(&self) -> Params {
        self.params
    }

    /// The code of a stripe. Its message is the k rows, then the X random values.
    pub fn code(&self, stripe: u64) -> &ReedSolomon<F> {
        &self.codes[(stripe % self.codes.len() as u64) as usize]
    }

    /// The n shards of a table. `rng` is used only for secure storage.
    ///
    /// # Errors
    ///
    /// If the columns differ in length, or a value is not in the field.
    pub fn encode<R: RngCore + CryptoRng + ?Sized>(
        &self,
        columns: &[impl AsRef<[F::Element]>],
        rng: &mut R,
    ) -> Result<Vec<Shard<F>>, Error> {
        ensure(
            columns.iter().map(|column| column.as_ref().len()).all_equal(),
            "columns must be equally long",
        )?;
        let mut shards = vec![Shard::<F>::new(Vec::new()); self.params.shards()];
        for rows in columns.iter().map(AsRef::as_ref) {
            let mut coded =
                vec![
                    vec![self.field().zero(); rows.len().div_ceil(self.params.data_shards())];
                    shards.len()
                ];
            self.encode_column(
                0,
                rows,
                &mut coded.iter_mut().map(Vec::as_mut_slice).collect_vec(),
                rng,
            )?;
            shards.iter_mut().zip(coded).for_each(|(shard, column)| shard.columns.push(column));
        }
        Ok(shards)
    }

    /// Encodes the part of one column that starts at `first_stripe`, into one slice for each server.
    /// A partial last stripe is filled with zeros.
    ///
    /// # Errors
    ///
    /// Unless there are n slices with one symbol for each stripe, and the rows are in the field.
    pub fn encode_column<R: RngCore + CryptoRng + ?Sized>(
        &self,
        first_stripe: u64,
        rows: &[F::Element],
        shards: &mut [&mut [F::Element]],
        rng: &mut R,
    ) -> Result<(), Error> {
        let (field, k, sets) = (self.field(), self.params.data_shards(), self.codes.len());
        let stripes = rows.len().div_ceil(k);
        ensure(
            shards.len() == self.params.shards() && shards.iter().all(|s| s.len() == stripes),
            "each of the n shards needs one symbol for each stripe",
        )?;
        for offset in 0..sets.min(stripes) {
            let len = (stripes - offset).div_ceil(sets);
            let data = (0..k).map(|i| gather(rows, offset * k + i, sets * k, len)).collect_vec();
            let mut padding = Zeroizing::new(vec![field.zero(); self.params.secure() * len]);
            field.fill_uniform(&mut padding, rng);
            let message = data.iter().map(Vec::as_slice).chain(padding.chunks(len)).collect_vec();
            let code = self.code(first_stripe + offset as u64);
            if sets == 1 {
                code.encode_into(
                    &message,
                    &mut shards.iter_mut().map(|s| &mut **s).enumerate().collect_vec(),
                )?;
            } else {
                shards
                    .iter_mut()
                    .zip(code.encode_shards(&message)?)
                    .for_each(|(shard, coded)| scatter(shard, offset, sets, &coded));
            }
        }
        Ok(())
    }

    /// The rows of one column from `first_stripe` on, given `(server, symbols)` for at least k + X
    /// servers. Spare ones serve as a check. A partial last stripe comes with its zeros.
    ///
    /// # Errors
    ///
    /// If there are too few, or they disagree.
    pub fn decode_column(
        &self,
        first_stripe: u64,
        shards: &[(usize, &[F::Element])],
    ) -> Result<Vec<F::Element>, Error> {
        self.codes[0].find_errors(shards, 0)?;
        self.interpolate_rows(first_stripe, &shards[..self.params.dimension()])
    }

    /// The point of a server (α).
    pub(crate) fn point(&self, server: usize) -> F::Element {
        self.codes[0].points()[server]
    }

    /// The point of a row (γ).
    pub(crate) fn row_point(&self, row: usize) -> F::Element {
        let k = self.params.data_shards();
        self.code((row / k) as u64).message_points()[row % k]
    }

    pub(crate) fn interpolator(
        &self,
        servers: impl IntoIterator<Item = usize>,
    ) -> Result<Interpolator<F>, Error> {
        Ok(Interpolator::new(self.field(), servers.into_iter().map(|j| self.point(j)).collect())?)
    }

    /// The code of the polynomials of degree below `dimension`, at the servers' points.
    pub(crate) fn answer_code(&self, dimension: usize) -> Result<ReedSolomon<F>, Error> {
        let points = self.codes[0].points();
        Ok(ReedSolomon::new(self.field(), points.to_vec(), points[..dimension].to_vec())?)
    }

    /// The rows of stripes whose polynomials are given by their values at some servers.
    pub(crate) fn interpolate_rows(
        &self,
        first_stripe: u64,
        values: &[(usize, &[F::Element])],
    ) -> Result<Vec<F::Element>, Error> {
        let interpolator = self.interpolator(values.iter().map(|value| value.0))?;
        Ok(self.evaluate_rows(
            first_stripe,
            &values.iter().map(|value| value.1).collect_vec(),
            |z| interpolator.weights(z),
        ))
    }

    /// Evaluates each stripe at its own message points. `weights(z)` combines `parts` to the value at z.
    pub(crate) fn evaluate_rows(
        &self,
        first_stripe: u64,
        parts: &[&[F::Element]],
        weights: impl Fn(F::Element) -> Vec<F::Element>,
    ) -> Vec<F::Element> {
        let (field, k, sets, stripes) =
            (self.field(), self.params.data_shards(), self.codes.len(), parts[0].len());
        let mut rows = vec![field.zero(); stripes * k];
        for offset in 0..sets.min(stripes) {
            let len = (stripes - offset).div_ceil(sets);
            let gathered = parts
                .iter()
                .filter(|_| sets > 1)
                .map(|part| gather(part, offset, sets, len))
                .collect_vec();
            let inputs = if sets > 1 {
                gathered.iter().map(Vec::as_slice).collect()
            } else {
                parts.to_vec()
            };
            let mut values = vec![field.zero(); len];
            for (i, &point) in
                self.code(first_stripe + offset as u64).message_points()[..k].iter().enumerate()
            {
                field.linear_combination(&mut values, &weights(point), &inputs);
                scatter(&mut rows, offset * k + i, sets * k, &values);
            }
        }
        rows
    }
}

/// `len` elements of `from`, at `offset` and then every `stride`. Those past its end are zero.
pub(crate) fn gather<T: Copy + Default>(
    from: &[T],
    offset: usize,
    stride: usize,
    len: usize,
) -> Vec<T> {
    let from = from.get(offset..).unwrap_or_default();
    let mut out = Vec::with_capacity(len);
    // A constant stride lets the compiler use vector shuffles.
    match stride {
        1 => out.extend_from_slice(from),
        2 => out.extend(from.as_chunks::<2>().0.iter().map(|chunk| chunk[0])),
        4 => out.extend(from.as_chunks::<4>().0.iter().map(|chunk| chunk[0])),
        _ => out.extend(from.chunks_exact(stride).map(|chunk| chunk[0])),
    }
    out.extend(from.get(out.len() * stride));
    out.resize(len, T::default());
    out
}

/// Writes `values` to `to`, at `offset` and then every `stride`, as far as `to` reaches.
pub(crate) fn scatter<T: Copy>(to: &mut [T], offset: usize, stride: usize, values: &[T]) {
    to.iter_mut().skip(offset).step_by(stride).zip(values).for_each(|(slot, &value)| *slot = value);
}
