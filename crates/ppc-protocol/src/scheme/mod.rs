//! The schemes of this crate, and the one interface in front of any scheme.

pub(crate) mod builtin;
mod download;
pub(crate) mod one_shot;
pub(crate) mod rounds;

use num_rational::BigRational;
use ppc_field::{
    Field,
    rand::{CryptoRng, RngCore},
};
use ppc_matrix::RateMatrix;
use ppc_poly::{FieldPolynomial, Polynomial};

use crate::{
    Answer, Coins, Decoder, Error, LinearStorage, Query, SchemeKind, Storage, Task,
    construction::{self, Construction, Design, Setting, design::Prepared, secret::Wanted},
    kind::Label,
    rate::Rate,
};

/// A scheme that is set up for one task over one field. It holds public facts only.
///
/// ```
/// use ppc_protocol::{Layout, Params, Scheme, SchemeKind, Storage, Task, ppc_field::Residue};
/// use ppc_protocol::ppc_poly::{Candidates, Names};
///
/// // The paper's Example 2.
/// let params = Params::new(4, 2, 2)?.with_layout(Layout::Systematic)?;
/// let storage = Storage::new(Residue::new(101)?, params)?;
/// let list = Candidates::parse("x\ny\nx*y", &Names::new(["x", "y"]))?;
/// let scheme = Scheme::new(SchemeKind::Systematic, &storage, &Task::new(2).with_candidates(list))?;
/// assert_eq!(scheme.period(), 27);
/// assert_eq!(scheme.rate().to_string(), "9/20");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Scheme<F: Field> {
    label: Label,
    period: usize,
    pub(crate) design: Design<F>,
}

impl<F: Field> Scheme<F> {
    /// Sets up a scheme.
    ///
    /// # Errors
    ///
    /// If the task does not fit the storage, if the scheme cannot meet it, or if its queries would
    /// pass one of the [`limits`](crate::limits).
    pub fn new(kind: SchemeKind, storage: &Storage<F>, task: &Task) -> Result<Self, Error> {
        Self::best(Label::of(kind), builtin::designs(kind, &Setting::on(storage, task)?))
    }

    /// Sets up a scheme of your own. [`construction`] shows how to write one.
    ///
    /// # Errors
    ///
    /// As [`Scheme::new`].
    pub fn outside(
        scheme: &dyn Construction<F>,
        storage: &Storage<F>,
        task: &Task,
    ) -> Result<Self, Error> {
        let label = Label::outside(scheme.name());
        Self::best(label, construction::designs(scheme, label, &Setting::on(storage, task)?))
    }

    /// Sets up a multi-round scheme on a rate matrix of your own, with a column for each server of
    /// the task. [`SchemeKind::Pruned`] prunes it, and the other two kinds do not.
    ///
    /// # Errors
    ///
    /// If `kind` is not multi-round, the decoder cannot use the matrix, or as [`Scheme::new`].
    pub fn with_matrix(
        kind: SchemeKind,
        storage: &Storage<F>,
        task: &Task,
        matrix: &RateMatrix,
    ) -> Result<Self, Error> {
        Self::best(Label::of(kind), rounds::with_matrix(kind, &Setting::on(storage, task)?, matrix))
    }

    /// Sets up a multi-round scheme on any linear code, with a column of `matrix` for each server.
    ///
    /// Without a matrix, [`SchemeKind::Systematic`] tries that of Theorem 2, and the other two kinds
    /// search for one with the fewest rows.
    ///
    /// ```
    /// use ppc_protocol::{LinearStorage, Scheme, SchemeKind, Task, ppc_field::Gf2};
    /// use ppc_protocol::{ppc_codes::Encoding, ppc_poly::{Candidates, Names}};
    ///
    /// // (a, b, a + b), twice.
    /// let encoding = Encoding::new(Gf2, vec![vec![1, 0, 1, 1, 0, 1], vec![0, 1, 1, 0, 1, 1]])?;
    /// let storage = LinearStorage::new(encoding, 2)?;
    /// let list = Candidates::parse("x\ny\nx*y", &Names::new(["x", "y"]))?;
    /// let task = Task::new(2).with_candidates(list);
    /// let scheme = Scheme::on_code(SchemeKind::Lagrange, &storage, &task, None)?;
    /// assert_eq!(scheme.rate().to_string(), "4/9");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `kind` is not multi-round, the task leaves out a server, a row of the matrix holds no
    /// information set of the decoding code, no matrix is found, or as [`Scheme::new`].
    pub fn on_code(
        kind: SchemeKind,
        storage: &LinearStorage<F>,
        task: &Task,
        matrix: Option<&RateMatrix>,
    ) -> Result<Self, Error> {
        Self::best(Label::of(kind), rounds::on_code(kind, storage, task, matrix))
    }

    fn best(label: Label, designs: Result<Vec<Design<F>>, Error>) -> Result<Self, Error> {
        let designs = designs.map_err(|error| error.blaming(label))?;
        let design = designs.into_iter().min_by(Design::compare);
        let design = design.ok_or(Error::Mismatch("the scheme has no design"))?;
        Ok(Self { label, period: design.runnable(label)?.period, design })
    }

    /// Which scheme it is.
    pub fn kind(&self) -> SchemeKind {
        self.label.kind
    }

    /// The name of its kind, or an outside scheme's own.
    pub fn name(&self) -> &'static str {
        self.label.name
    }

    /// The stripes that one query covers (β in the multi-round schemes). A table is padded to a
    /// multiple of it.
    pub fn period(&self) -> usize {
        self.period
    }

    /// Result symbols, padding included, over the symbols in the answers that are needed (R = L/D).
    pub fn rate(&self) -> BigRational {
        self.design.rate.reduced()
    }

    /// The rate of a real run: the symbols of `rows` rows and their padding, over those in `answers`.
    /// It is `None` if the answers are empty.
    pub fn counted_rate(&self, rows: u64, answers: &[Answer<F>]) -> Option<BigRational> {
        let period_rows = (self.period * self.design.problem.store.data_shards) as u128;
        let results = u128::from(rows).next_multiple_of(period_rows);
        let download: usize = answers.iter().map(|answer| answer.symbols().len()).sum();
        (download > 0).then(|| Rate::new(results, download).reduced())
    }

    /// Makes one query for each server that is asked, and the decoder that stays with the client.
    ///
    /// With a candidate list, `wanted` may differ from a candidate by a factor and a constant.
    ///
    /// # Errors
    ///
    /// If `wanted` is not in the list, is above the public degree, uses a column that does not
    /// exist, or has no value in the field.
    pub fn query<R: RngCore + CryptoRng + ?Sized>(
        &self,
        wanted: &Polynomial,
        rng: &mut R,
    ) -> Result<(Vec<Query<F>>, Decoder<F>), Error> {
        self.ask(Wanted::rational(&self.design.problem, wanted)?, &mut Coins::new(rng))
    }

    /// [`Scheme::query`] for a polynomial with coefficients from the whole field.
    ///
    /// ```
    /// use ppc_protocol::{Params, Scheme, SchemeKind, Storage, Task, rand::rngs::OsRng};
    /// use ppc_protocol::{ppc_field::Gf256, ppc_poly::FieldPolynomial};
    ///
    /// let field = Gf256::new();
    /// let storage = Storage::new(field, Params::new(4, 2, 1)?)?;
    /// let shards = storage.encode(&[[0x83, 0x13]], &mut OsRng)?;
    /// let scheme = Scheme::new(SchemeKind::Aligned, &storage, &Task::new(1))?;
    /// let wanted = FieldPolynomial::column(field, 0).scale(0x57);
    /// let (queries, decoder) = scheme.query_in_field(&wanted, &mut OsRng)?;
    ///
    /// let answers: Result<Vec<_>, _> = queries.iter().map(|q| q.answer(&shards[q.server()])).collect();
    /// assert_eq!(decoder.decode(0..2, &answers?)?.values, [0xc1, 0xfe]);
    /// # Ok::<(), ppc_protocol::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `wanted` is over another field, or as [`Scheme::query`].
    pub fn query_in_field<R: RngCore + CryptoRng + ?Sized>(
        &self,
        wanted: &FieldPolynomial<F>,
        rng: &mut R,
    ) -> Result<(Vec<Query<F>>, Decoder<F>), Error> {
        self.query_with_coins(wanted, &mut Coins::new(rng))
    }

    /// [`Scheme::query_in_field`] with its draws from `coins`, as a [privacy check](crate::privacy)
    /// needs.
    ///
    /// # Errors
    ///
    /// As [`Scheme::query_in_field`].
    pub fn query_with_coins(
        &self,
        wanted: &FieldPolynomial<F>,
        coins: &mut Coins<'_>,
    ) -> Result<(Vec<Query<F>>, Decoder<F>), Error> {
        self.ask(Wanted::in_field(&self.design.problem, wanted)?, coins)
    }

    pub(crate) fn ask(
        &self,
        wanted: Wanted<F>,
        coins: &mut Coins<'_>,
    ) -> Result<(Vec<Query<F>>, Decoder<F>), Error> {
        // A scheme has one field.
        let Prepared { queries, decoder } = self.design.prepare(wanted, coins)?.remove(0);
        Ok((queries, decoder))
    }
}
