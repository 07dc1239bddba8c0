use std::sync::Arc;

use itertools::Itertools;
use ppc_codes::{Interpolator, ReedSolomon};
use ppc_field::{
    Field,
    rand::{CryptoRng, RngCore},
};
use zeroize::Zeroizing;

use super::{
    shard::Shard,
    strided::{gather, scatter},
};
use crate::{Coins, Error, Layout, Params, error::ensure};

/// The code of a table over one field: [`Params`] with their evaluation points.
///
/// Each column is cut into *stripes* of k rows. A stripe is the polynomial ℓ(z) with those values
/// at the message points γ, and server j stores ℓ(αⱼ).
///
/// ```
/// use ppc_protocol::{Params, Storage, ppc_field::Gf256, rand::rngs::OsRng};
///
/// let storage = Storage::new(Gf256::new(), Params::new(5, 2, 2)?)?;
/// let shards = storage.encode(&[b"stripe"], &mut OsRng)?;
///
/// // Any two shards give the column back.
/// let known = [1, 4].map(|server| (server, shards[server].columns()[0].as_slice()));
/// assert_eq!(storage.decode_column(0, &known)?, b"stripe");
/// # Ok::<(), ppc_protocol::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Storage<F: Field> {
    params: Params,
    /// One code for each set of message points. The points of the random padding come last.
    codes: Arc<[ReedSolomon<F>]>,
}

impl<F: Field> Storage<F> {
    /// The code on the elements numbered 1, 2, 3, …, in the order of [`Storage::with_points`].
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
        self.encode_with_coins(columns, &mut Coins::new(rng))
    }

    /// [`Storage::encode`] with its padding drawn from `coins`, as a [privacy check](crate::privacy)
    /// needs.
    ///
    /// # Errors
    ///
    /// As [`Storage::encode`].
    pub fn encode_with_coins(
        &self,
        columns: &[impl AsRef<[F::Element]>],
        coins: &mut Coins<'_>,
    ) -> Result<Vec<Shard<F>>, Error> {
        let columns = columns.iter().map(AsRef::as_ref);
        ensure(columns.clone().map(<[_]>::len).all_equal(), "columns must be equally long")?;
        let mut shards = vec![Shard::new(Vec::new()); self.params.shards()];
        for rows in columns {
            let stripes = rows.len().div_ceil(self.params.data_shards());
            let mut coded = vec![vec![self.field().zero(); stripes]; shards.len()];
            let mut slices = coded.iter_mut().map(Vec::as_mut_slice).collect_vec();
            self.encode_stripes(0, rows, &mut slices, coins)?;
            shards.iter_mut().zip(coded).for_each(|(shard, column)| shard.push(column));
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
        self.encode_stripes(first_stripe, rows, shards, &mut Coins::new(rng))
    }

    fn encode_stripes(
        &self,
        first_stripe: u64,
        rows: &[F::Element],
        shards: &mut [&mut [F::Element]],
        coins: &mut Coins<'_>,
    ) -> Result<(), Error> {
        let field = self.field();
        let k = self.params.data_shards();
        let sets = self.codes.len();
        let stripes = rows.len().div_ceil(k);
        ensure(
            shards.len() == self.params.shards() && shards.iter().all(|s| s.len() == stripes),
            "each of the n shards needs one symbol for each stripe",
        )?;
        // The stripes that share their message points are encoded together.
        for offset in 0..sets.min(stripes) {
            let len = (stripes - offset).div_ceil(sets);
            let data = (0..k).map(|i| gather(rows, offset * k + i, sets * k, len)).collect_vec();
            // Were a pad used twice, the difference of two stripes would show in a single shard.
            let mut padding = Zeroizing::new(vec![field.zero(); self.params.secure() * len]);
            coins.fill(field, &mut padding);
            let message = data.iter().map(Vec::as_slice).chain(padding.chunks(len)).collect_vec();
            let code = self.code(first_stripe + offset as u64);
            // With one set the stripes are consecutive, and the code can write straight to the shards.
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
        // The sets differ only in their message points, so any of their codes can check the symbols.
        self.codes[0].find_errors(shards, 0)?;
        self.interpolate_rows(first_stripe, &shards[..self.params.dimension()])
    }

    /// The rows of stripes whose polynomials, of any degree, are given as `(server, values)`. The
    /// degree is taken to be below the number of servers, and nothing checks that.
    ///
    /// This turns what k̃ servers computed on their shards into the result on the table.
    ///
    /// # Errors
    ///
    /// Unless the servers exist and differ, and their values are equally many field elements.
    pub fn interpolate(
        &self,
        first_stripe: u64,
        values: &[(usize, &[F::Element])],
    ) -> Result<Vec<F::Element>, Error> {
        ensure(!values.is_empty(), "there is nothing to interpolate")?;
        for &(server, own) in values {
            ensure(server < self.params.shards(), "a server's number must be below n")?;
            let valid = own.len() == values[0].1.len() && self.field().contains(own);
            ensure(valid, "each server needs one field element for each stripe")?;
        }
        // Only the stripe's turn among the sets of points matters.
        self.interpolate_rows(first_stripe % self.codes.len() as u64, values)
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

    /// [`Storage::interpolate`] for values that are known to be valid.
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
        let field = self.field();
        let k = self.params.data_shards();
        let sets = self.codes.len();
        let stripes = parts[0].len();
        let mut rows = vec![field.zero(); stripes * k];
        for offset in 0..sets.min(stripes) {
            let len = (stripes - offset).div_ceil(sets);
            // The stripes of one set share their weights, so they are brought together into slices.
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
