use std::fmt;

use ppc_field::Field;

use crate::{Error, Storage, error::ensure};

/// The answers for one segment that are well-formed and not yet known to be wrong. A scheme's
/// decoder turns them into rows.
pub struct Heard<'a, F: Field> {
    /// `(server, symbols)`, ascending.
    pub(crate) answers: Vec<(usize, &'a [F::Element])>,
    pub(crate) first_stripe: u64,
    pub(crate) periods: usize,
    /// The servers that were found to be wrong.
    pub(crate) faulty: Vec<usize>,
    /// The servers that may lie (b).
    pub(crate) allowed: usize,
    /// How many more may turn out to.
    pub(crate) budget: usize,
}

impl<'a, F: Field> Heard<'a, F> {
    /// The stripe of the table at which the segment starts.
    pub fn first_stripe(&self) -> u64 {
        self.first_stripe
    }

    /// The periods in the segment, at least one. Each sum has one symbol for each.
    pub fn periods(&self) -> usize {
        self.periods
    }

    /// `(server, symbols)` for each answer, ascending. The symbols are by sum, then by period.
    pub fn answers(&self) -> &[(usize, &'a [F::Element])] {
        &self.answers
    }

    /// One sum of one server, for each period.
    ///
    /// # Errors
    ///
    /// If that server's answer is missing or was dropped, or has fewer sums.
    pub fn sum(&self, server: usize, index: usize) -> Result<&'a [F::Element], Error> {
        let found = self.answers.binary_search_by_key(&server, |answer| answer.0).ok();
        let sum = found.and_then(|at| self.answers[at].1.chunks(self.periods).nth(index));
        sum.ok_or(Error::Mismatch("the decoder needs a sum that no answer has"))
    }

    /// Drops the servers at which `words` are not values of polynomials of degree below `dimension`,
    /// and reports them as faulty. `words` are `(server, symbols)`.
    ///
    /// # Errors
    ///
    /// If more are wrong than the task allows for, or there are too few words to find that many.
    pub fn correct(
        &mut self,
        storage: &Storage<F>,
        dimension: usize,
        words: &[(usize, &[F::Element])],
    ) -> Result<(), Error> {
        ensure(dimension <= storage.params().shards(), "a code's dimension cannot exceed n")?;
        let code = storage.answer_code(dimension)?;
        let wrong = code.find_errors(words, self.budget).map_err(|_| self.corrupt())?;
        // The allowance is for the whole segment, however many words a scheme checks.
        self.budget -= wrong.len();
        self.answers.retain(|answer| !wrong.contains(&answer.0));
        self.faulty.extend(wrong);
        Ok(())
    }

    /// [`Heard::correct`] on the answers themselves. It keeps just `dimension` right ones.
    ///
    /// # Errors
    ///
    /// As [`Heard::correct`].
    pub fn keep_right(&mut self, storage: &Storage<F>, dimension: usize) -> Result<(), Error> {
        self.correct(storage, dimension, &self.answers.clone())?;
        self.answers.truncate(dimension);
        Ok(())
    }

    /// Each answer's symbols for one sum, which all of them have.
    pub(crate) fn sums(&self, index: usize) -> impl Iterator<Item = &'a [F::Element]> {
        self.answers.iter().map(move |answer| &answer.1[index * self.periods..][..self.periods])
    }

    pub(crate) fn servers(&self) -> impl Iterator<Item = usize> {
        self.answers.iter().map(|answer| answer.0)
    }

    pub(crate) fn corrupt(&self) -> Error {
        Error::Corrupt { allowed: self.allowed }
    }
}

impl<F: Field> fmt::Debug for Heard<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heard").finish_non_exhaustive()
    }
}
