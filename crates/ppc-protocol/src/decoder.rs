use std::{fmt, ops::Range};

use itertools::Itertools;
use ppc_field::Field;
use zeroize::Zeroizing;

use crate::{Answer, Error, Query, Storage, Threats, error::ensure};

/// The secret half of a query, which turns the answers into the result.
///
/// It cannot be cloned, printed or sent, and it overwrites its secrets when it is dropped.
pub struct Decoder<F: Field> {
    storage: Storage<F>,
    threats: Threats,
    period: usize,
    /// The servers that were asked, each with its symbols for one period.
    asked: Vec<(usize, usize)>,
    inner: Box<dyn Decode<F>>,
    /// The factor and the constant that turn what was asked into what is wanted.
    affine: Zeroizing<[F::Element; 2]>,
}

/// The result for some rows.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Decoded<F: Field> {
    /// The polynomial's value on each row.
    pub values: Vec<F::Element>,
    /// The servers whose answers were wrong or malformed, ascending.
    pub faulty: Vec<usize>,
}

/// A scheme's own part of decoding.
pub(crate) trait Decode<F: Field>: Send + Sync {
    /// The rows of `run` periods from `first_stripe` on, padding included.
    fn decode(
        &self,
        storage: &Storage<F>,
        first_stripe: u64,
        run: usize,
        heard: &mut Heard<'_, F>,
    ) -> Result<Vec<F::Element>, Error>;
}

/// The well-formed answers that are not yet known to be wrong.
pub(crate) struct Heard<'a, F: Field> {
    /// By server, ascending.
    pub(crate) answers: Vec<(usize, &'a [F::Element])>,
    faulty: Vec<usize>,
    /// How many more servers may turn out to lie.
    budget: usize,
    corrupt: Error,
}

impl<F: Field> Heard<'_, F> {
    /// Drops the servers at which `words` are not polynomials of degree below `dimension`.
    pub(crate) fn correct(
        &mut self,
        storage: &Storage<F>,
        dimension: usize,
        words: &[(usize, &[F::Element])],
    ) -> Result<(), Error> {
        let wrong = storage
            .answer_code(dimension)?
            .find_errors(words, self.budget)
            .map_err(|_| self.corrupt.clone())?;
        self.budget -= wrong.len();
        self.answers.retain(|answer| !wrong.contains(&answer.0));
        self.faulty.extend(wrong);
        Ok(())
    }

    /// [`Heard::correct`] on the answers themselves. Keeps just `dimension` right ones.
    pub(crate) fn keep_right(
        &mut self,
        storage: &Storage<F>,
        dimension: usize,
    ) -> Result<(), Error> {
        self.correct(storage, dimension, &self.answers.clone())?;
        self.answers.truncate(dimension);
        Ok(())
    }
}

impl<F: Field> Decoder<F> {
    /// `queries` are not empty, and are in the order of their servers.
    pub(crate) fn new(
        storage: &Storage<F>,
        threats: Threats,
        queries: &[Query<F>],
        inner: Box<dyn Decode<F>>,
        affine: [F::Element; 2],
    ) -> Self {
        let asked = queries.iter().map(|query| (query.server(), query.answer_len(1))).collect();
        Self {
            storage: storage.clone(),
            threats,
            period: queries[0].period(),
            asked,
            inner,
            affine: Zeroizing::new(affine),
        }
    }

    /// The result for `rows`, from the answers for exactly the stripes that hold them, in any order.
    ///
    /// For a whole table, `rows` is `0..len`. A table may also be answered and decoded in segments,
    /// each but the last a multiple of [`Scheme::period`](crate::Scheme::period) stripes.
    ///
    /// # Errors
    ///
    /// If the answers that are missing or seen to be wrong are more than the task's threats allow
    /// for. Also if `rows` does not start a period, or an answer is unasked or repeated.
    pub fn decode(&self, rows: Range<u64>, answers: &[Answer<F>]) -> Result<Decoded<F>, Error> {
        let (field, k) = (self.storage.field(), self.storage.params().data_shards());
        ensure(
            rows.start.is_multiple_of((self.period * k) as u64),
            "a segment must start at a multiple of the period",
        )?;
        let len = usize::try_from(rows.end.saturating_sub(rows.start)).unwrap_or(usize::MAX);
        let run = len.div_ceil(self.period * k);
        let mut heard = self.sort_answers(run, answers)?;
        let mut values = match run {
            0 => Vec::new(),
            _ => self.inner.decode(&self.storage, rows.start / k as u64, run, &mut heard)?,
        };
        if values.drain(len..).any(|padding| padding != field.zero()) {
            return Err(heard.corrupt);
        }
        let [factor, constant] = *self.affine;
        if (factor, constant) != (field.one(), field.zero()) {
            values
                .iter_mut()
                .for_each(|value| *value = field.add(field.mul(*value, factor), constant));
        }
        heard.faulty.sort_unstable();
        Ok(Decoded { values, faulty: heard.faulty })
    }

    fn sort_answers<'a>(
        &self,
        run: usize,
        answers: &'a [Answer<F>],
    ) -> Result<Heard<'a, F>, Error> {
        ensure(
            answers.iter().map(Answer::server).all_unique(),
            "a server's answer was given twice",
        )?;
        let corrupt = Error::Corrupt { allowed: self.threats.faulty() };
        let mut heard = Heard { answers: Vec::new(), faulty: Vec::new(), budget: 0, corrupt };
        for answer in answers.iter().sorted_by_key(|answer| answer.server()) {
            let asked = self.asked.binary_search_by_key(&answer.server(), |asked| asked.0);
            let (server, each) = self.asked[asked
                .map_err(|_| Error::Mismatch("an answer is from a server that was not asked"))?];
            if answer.symbols().len() == each.saturating_mul(run)
                && self.storage.field().contains(answer.symbols())
            {
                heard.answers.push((server, answer.symbols()));
            } else {
                heard.faulty.push(server);
            }
        }
        let (offline, faulty) = (self.threats.offline(), self.threats.faulty());
        let (silent, allowed) = (self.asked.len() - answers.len(), offline + faulty);
        if silent > allowed {
            return Err(Error::Silent { silent, allowed });
        }
        // Silence is one way to be faulty. Missing and malformed answers use up the allowance for
        // offline servers first, and then that for liars.
        let liars = (silent + heard.faulty.len()).saturating_sub(offline);
        heard.budget = faulty.checked_sub(liars).ok_or(heard.corrupt.clone())?;
        Ok(heard)
    }
}

impl<F: Field> fmt::Debug for Decoder<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}
