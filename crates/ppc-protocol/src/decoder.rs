use std::{fmt, ops::Range};

use itertools::Itertools;
use ppc_field::Field;
use ppc_poly::{FieldPolynomial, Polynomial};
use zeroize::Zeroizing;

use crate::{Answer, Error, Query, Threats, error::ensure, heard::Heard};

/// A scheme's own part of decoding: the rows of a segment, padding included.
pub(crate) type Decode<F> =
    Box<dyn Fn(&mut Heard<'_, F>) -> Result<Vec<<F as Field>::Element>, Error> + Send + Sync>;

/// The secret half of a query, which turns the answers into the result.
///
/// It cannot be cloned, printed or sent, and it overwrites its secrets when it is dropped.
///
/// ```
/// use ppc_protocol::{Answer, Params, Scheme, SchemeKind, Storage, Task, Threats};
/// use ppc_protocol::{ppc_field::Residue, ppc_poly::{Names, Polynomial}, rand::rngs::OsRng};
///
/// let storage = Storage::new(Residue::new(101)?, Params::new(7, 2, 2)?)?;
/// let shards = storage.encode(&[[3, 4]], &mut OsRng)?;
/// let task = Task::new(1).with_threats(Threats::default().with_faulty(1));
/// let (queries, decoder) = Scheme::new(SchemeKind::Aligned, &storage, &task)?
///     .query(&Polynomial::parse("x^2", &Names::new(["x"]))?, &mut OsRng)?;
/// let answers = queries.iter().map(|query| query.answer(&shards[query.server()]));
/// let mut answers = answers.collect::<Result<Vec<_>, _>>()?;
///
/// // Server 4 lies, and is corrected and named.
/// answers[4] = Answer::new(4, answers[4].symbols().iter().map(|x| (x + 1) % 101).collect());
/// let decoded = decoder.decode(0..2, &answers)?;
/// assert_eq!(decoded.values, [9, 16]);
/// assert_eq!(decoded.faulty, [4]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Decoder<F: Field> {
    field: F,
    data_shards: usize,
    threats: Threats,
    period: usize,
    /// Ascending.
    asked: Vec<Expected>,
    decode: Decode<F>,
    affine: Affine<F>,
}

/// A server that was asked, and its symbols for one period.
struct Expected {
    server: usize,
    symbols: usize,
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

/// The factor and the constant that turn what was asked into what is wanted. They never leave the
/// client.
pub(crate) struct Affine<F: Field> {
    factor: Zeroizing<F::Element>,
    constant: Zeroizing<F::Element>,
}

impl<F: Field> Affine<F> {
    pub(crate) fn new(factor: F::Element, constant: F::Element) -> Self {
        Self { factor: Zeroizing::new(factor), constant: Zeroizing::new(constant) }
    }

    /// From two polynomials of degree 0.
    pub(crate) fn reduce(
        field: F,
        factor: &Polynomial,
        constant: &Polynomial,
    ) -> Result<Self, Error> {
        let value = |p: FieldPolynomial<F>| p.constant_term();
        Ok(Self::new(value(factor.reduce(field)?), value(constant.reduce(field)?)))
    }

    fn apply(&self, field: F, values: &mut [F::Element]) {
        // Most queries have neither, and are spared a pass over the result.
        if *self.factor != field.one() || *self.constant != field.zero() {
            for value in values {
                *value = field.add(field.mul(*value, *self.factor), *self.constant);
            }
        }
    }
}

impl<F: Field> Decoder<F> {
    /// `queries` are not empty, and are in the order of their servers.
    pub(crate) fn new(
        queries: &[Query<F>],
        data_shards: usize,
        threats: Threats,
        decode: Decode<F>,
        affine: Affine<F>,
    ) -> Self {
        let expected =
            |query: &Query<F>| Expected { server: query.server(), symbols: query.answer_len(1) };
        Self {
            field: queries[0].field,
            data_shards,
            threats,
            period: queries[0].period(),
            asked: queries.iter().map(expected).collect(),
            decode,
            affine,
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
        let period_rows = self.period * self.data_shards;
        // A query repeats with its period, so another start would pair answers with the wrong stripes.
        ensure(
            rows.start.is_multiple_of(period_rows as u64),
            "a segment must start at a multiple of the period",
        )?;
        let len = usize::try_from(rows.end.saturating_sub(rows.start)).unwrap_or(usize::MAX);
        let first_stripe = rows.start / self.data_shards as u64;
        let mut heard = self.hear(first_stripe, len.div_ceil(period_rows), answers)?;

        let mut values = if len == 0 { Vec::new() } else { (self.decode)(&mut heard)? };
        // The decoding may be that of an outside scheme.
        ensure(values.len() >= len, "the scheme decoded fewer rows than the segment has")?;
        // What was asked has no constant term, so it is zero on padding. That is a free check.
        if values.drain(len..).any(|padding| padding != self.field.zero()) {
            return Err(heard.corrupt());
        }
        self.affine.apply(self.field, &mut values);
        heard.faulty.sort_unstable();
        Ok(Decoded { values, faulty: heard.faulty })
    }

    /// Sets the malformed answers aside, and finds how many liars may remain among the others.
    fn hear<'a>(
        &self,
        first_stripe: u64,
        periods: usize,
        answers: &'a [Answer<F>],
    ) -> Result<Heard<'a, F>, Error> {
        let unique = answers.iter().map(Answer::server).all_unique();
        ensure(unique, "a server's answer was given twice")?;
        let mut sound = Vec::new();
        let mut malformed = Vec::new();
        for answer in answers.iter().sorted_by_key(|answer| answer.server()) {
            let Ok(at) = self.asked.binary_search_by_key(&answer.server(), |a| a.server) else {
                return Err(Error::Mismatch("an answer is from a server that was not asked"));
            };
            let symbols = answer.symbols();
            let len = self.asked[at].symbols.saturating_mul(periods);
            // A malformed answer is known to be wrong, so it costs no more than a missing one.
            if symbols.len() == len && self.field.contains(symbols) {
                sound.push((answer.server(), symbols));
            } else {
                malformed.push(answer.server());
            }
        }

        let offline = self.threats.offline();
        let allowed = self.threats.faulty();
        let silent = self.asked.len() - answers.len();
        if silent > offline.saturating_add(allowed) {
            return Err(Error::Silent { silent, allowed: offline + allowed });
        }
        // Silence is one way to be faulty. Missing and malformed answers use up the allowance for
        // offline servers first, and then that for liars. The servers kept for detection stay spare.
        let spent = (silent + malformed.len()).saturating_sub(offline);
        let budget = allowed.checked_sub(spent).ok_or(Error::Corrupt { allowed })?;
        Ok(Heard { answers: sound, first_stripe, periods, faulty: malformed, allowed, budget })
    }
}

impl<F: Field> fmt::Debug for Decoder<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").finish_non_exhaustive()
    }
}
