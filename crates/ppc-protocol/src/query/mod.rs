//! The public half of a scheme: what a server is sent, and how it answers. No secret type is
//! reachable from here.

pub(crate) mod codec;
mod load;
pub(crate) mod rounds;
pub(crate) mod size;
pub(crate) mod sum_type;
pub(crate) mod tally;
pub(crate) mod template;
pub(crate) mod windows;

use std::hash::{Hash, Hasher};

pub(crate) use load::Load;
use ppc_field::Field;
use ppc_poly::FieldPolynomial;
use rounds::{Polynomials, RoundsQuery};

use crate::{Error, Shard, error::ensure};

/// What one server is asked, over one field. It is all that the server learns.
///
/// ```
/// use ppc_protocol::{Params, Scheme, SchemeKind, Storage, Task, rand::rngs::OsRng};
/// use ppc_protocol::{ppc_field::Residue, ppc_poly::{Names, Polynomial}};
///
/// let storage = Storage::new(Residue::new(101)?, Params::new(5, 2, 2)?)?;
/// let shards = storage.encode(&[[1, 2, 3, 4], [5, 6, 7, 8]], &mut OsRng)?;
/// let scheme = Scheme::new(SchemeKind::Aligned, &storage, &Task::new(2))?;
/// let (queries, _) = scheme.query(&Polynomial::parse("x", &Names::new(["x", "y"]))?, &mut OsRng)?;
///
/// // Only x is wanted, but the query reads both columns.
/// assert_eq!(queries[0].columns(), [0, 1]);
/// assert_eq!(queries[0].answer(&shards[0])?.symbols().len(), queries[0].answer_len(2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query<F: Field> {
    pub(crate) field: F,
    pub(crate) server: usize,
    pub(crate) body: Body<F>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Body<F: Field> {
    Sums(RoundsQuery<F>),
    Windows(windows::Windows<F>),
}

/// One server's answer to its [`Query`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answer<F: Field> {
    server: usize,
    symbols: Vec<F::Element>,
}

impl<F: Field> Answer<F> {
    /// The answer of `server`, as received. The decoder checks it.
    pub fn new(server: usize, symbols: Vec<F::Element>) -> Self {
        Self { server, symbols }
    }

    /// The server that gave it, from 0.
    pub fn server(&self) -> usize {
        self.server
    }

    /// The symbols downloaded.
    pub fn symbols(&self) -> &[F::Element] {
        &self.symbols
    }
}

impl<F: Field> Query<F> {
    /// Asks each of `servers` openly for `polynomials` on every stripe.
    pub(crate) fn plain(
        field: F,
        servers: impl IntoIterator<Item = usize>,
        polynomials: Vec<FieldPolynomial<F>>,
    ) -> Vec<Self> {
        let body = Body::Sums(RoundsQuery::plain(polynomials));
        servers.into_iter().map(|server| Self { field, server, body: body.clone() }).collect()
    }

    /// The server that it is for, from 0. No other may see it.
    pub fn server(&self) -> usize {
        self.server
    }

    /// The columns that answering reads, ascending.
    pub fn columns(&self) -> &[usize] {
        match &self.body {
            Body::Sums(rounds) => &rounds.columns,
            Body::Windows(windows) => windows.shape.evaluator().columns(),
        }
    }

    /// The stripes that it covers. A longer shard is covered by repeating it.
    pub(crate) fn period(&self) -> usize {
        match &self.body {
            Body::Sums(rounds) => rounds.template.period,
            Body::Windows(windows) => windows.shape.period,
        }
    }

    /// What answering one period takes.
    pub(crate) fn load(&self) -> Load {
        match &self.body {
            Body::Sums(rounds) => rounds.load(),
            Body::Windows(windows) => windows.shape.load(),
        }
    }

    /// Its monomials and windows, if it is the query of a one-shot scheme.
    pub(crate) fn windows(&self) -> Option<&windows::Shape> {
        match &self.body {
            Body::Windows(windows) => Some(&windows.shape),
            Body::Sums(_) => None,
        }
    }

    /// The symbols in the answer for a shard of `stripes` stripes.
    pub fn answer_len(&self, stripes: usize) -> usize {
        let each = match &self.body {
            Body::Sums(rounds) => rounds.symbols,
            Body::Windows(windows) => windows.shape.windows.len(),
        };
        stripes.div_ceil(self.period()).saturating_mul(each)
    }

    /// Answers from a shard, or from one segment of it.
    ///
    /// # Errors
    ///
    /// As [`Query::answer_into`].
    pub fn answer(&self, shard: &Shard<F>) -> Result<Answer<F>, Error> {
        let mut symbols = vec![self.field.zero(); self.answer_len(shard.stripes())];
        let columns: Vec<_> = shard.columns().iter().map(Vec::as_slice).collect();
        self.answer_into(&mut symbols, &columns)?;
        Ok(Answer::new(self.server, symbols))
    }

    /// [`Query::answer`] on borrowed columns, into a buffer of [`Query::answer_len`] symbols.
    ///
    /// # Errors
    ///
    /// If the buffer has another length, or a column that is read is missing, is shorter than the
    /// others or is not in the field.
    pub fn answer_into(
        &self,
        out: &mut [F::Element],
        columns: &[&[F::Element]],
    ) -> Result<(), Error> {
        let stripes = columns.iter().map(|column| column.len()).max().unwrap_or(0);
        // The kernels take their lengths and their range on trust. A column that is not read may be empty.
        let whole = |&i: &usize| {
            columns.get(i).is_some_and(|c| c.len() == stripes && self.field.contains(c))
        };
        ensure(
            self.columns().iter().all(whole),
            "the shard lacks a column of the query, or is over another field",
        )?;
        ensure(out.len() == self.answer_len(stripes), "the answer buffer has the wrong length")?;
        match &self.body {
            // An empty shard has runs of length zero, which cannot be cut.
            _ if out.is_empty() => {}
            Body::Sums(rounds) => rounds.answer(self.field, out, columns, stripes),
            Body::Windows(windows) => windows.answer(self.field, out, columns, stripes),
        }
        Ok(())
    }
}

/// Queries that are equal hash alike, so that what servers see can be counted.
impl<F: Field> Hash for Query<F> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.server.hash(state);
        match &self.body {
            Body::Sums(rounds) => {
                rounds.slots.hash(state);
                let Polynomials { first, later, .. } = &*rounds.polynomials;
                first.iter().chain(later).flat_map(|p| p.terms()).for_each(|term| term.hash(state));
            }
            Body::Windows(windows) => windows.coefficients.hash(state),
        }
    }
}
