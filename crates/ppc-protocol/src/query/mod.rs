//! The public half of a scheme: what a server is sent, and how it answers. No secret type is
//! reachable from here.

pub(crate) mod codec;
pub(crate) mod size;
pub(crate) mod sums;
pub(crate) mod windows;

use ppc_field::Field;

use crate::{Error, Shard, error::ensure};

/// What one server is asked, over one field. It is all that the server learns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Query<F: Field> {
    pub(crate) field: F,
    pub(crate) server: usize,
    pub(crate) body: Body<F>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Body<F: Field> {
    Sums(sums::Sums<F>),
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
    /// The server that it is for, from 0. No other may see it.
    pub fn server(&self) -> usize {
        self.server
    }

    /// The columns that answering reads, ascending.
    pub fn columns(&self) -> &[usize] {
        match &self.body {
            Body::Sums(sums) => &sums.columns,
            Body::Windows(windows) => windows.shape.evaluator().columns(),
        }
    }

    /// The stripes that it covers. A longer shard is covered by repeating it.
    pub(crate) fn period(&self) -> usize {
        match &self.body {
            Body::Sums(sums) => sums.template.period,
            Body::Windows(windows) => windows.shape.period,
        }
    }

    /// What answering one period takes.
    pub(crate) fn load(&self) -> Load {
        match &self.body {
            Body::Sums(sums) => sums.load(),
            Body::Windows(windows) => windows.load(),
        }
    }

    /// Its monomials and windows, if it is the query of a one-shot scheme.
    #[allow(dead_code)]
    pub(crate) fn windows(&self) -> Option<&windows::Shape> {
        match &self.body {
            Body::Windows(windows) => Some(&windows.shape),
            Body::Sums(_) => None,
        }
    }

    /// The symbols in the answer for a shard of `stripes` stripes.
    pub fn answer_len(&self, stripes: usize) -> usize {
        let each = match &self.body {
            Body::Sums(sums) => sums.symbols,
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
        let whole = |&i: &usize| {
            columns.get(i).is_some_and(|c| c.len() == stripes && self.field.contains(c))
        };
        ensure(
            self.columns().iter().all(whole),
            "the shard lacks a column of the query, or is over another field",
        )?;
        ensure(out.len() == self.answer_len(stripes), "the answer buffer has the wrong length")?;
        match &self.body {
            _ if out.is_empty() => {}
            Body::Sums(sums) => sums.answer(self.field, out, columns, stripes),
            Body::Windows(windows) => windows.answer(self.field, out, columns, stripes),
        }
        Ok(())
    }
}

/// What answering takes, for each period.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Load {
    /// Symbols held at once.
    pub(crate) held: u64,
    /// Multiplications.
    pub(crate) work: u64,
}

impl Load {
    /// The load of several residues, which are answered one after another.
    pub(crate) fn all(loads: impl IntoIterator<Item = Self>) -> Self {
        let add = |a: Self, b: Self| Self {
            held: a.held.max(b.held),
            work: a.work.saturating_add(b.work),
        };
        loads.into_iter().fold(Self::default(), add)
    }
}
