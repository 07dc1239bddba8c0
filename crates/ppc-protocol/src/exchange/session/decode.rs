//! Turns answers into integers, and checks them against their bounds and their padding.

use std::ops::Range;

use itertools::Itertools;
use num_bigint::{BigInt, BigUint};
use ppc_field::Integers;

use super::{Decoding, Exchange};
use crate::{
    Answer, Error,
    error::ensure,
    exchange::{
        check::Reply,
        home::Home,
        outbox::Outbox,
        rounding::{Rounding, unpack},
        running::RunningSums,
        target::Target,
        terms::Method,
    },
    wire::{Batch, Session},
};

/// The results for the rows of one segment.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodedRows {
    /// The rows of the table, from 0.
    pub rows: Range<u64>,
    /// For each [`Target`], its x on each row.
    pub results: Vec<Integers>,
    /// The servers whose answers were wrong or malformed, ascending.
    pub faulty: Vec<usize>,
}

/// The totals of all classes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DecodedTotals {
    /// For each [`Target`], the sum of its x over each class.
    pub results: Vec<Vec<BigInt>>,
    /// The servers whose answers were wrong or malformed, ascending.
    pub faulty: Vec<usize>,
}

/// One segment of the answers to a batch.
struct Segment<'a> {
    batch: &'a Batch,
    stripes: Range<u64>,
    /// The rows of the padded table that it holds.
    rows: Range<u64>,
    answers: &'a [Option<&'a [u8]>],
    outboxes: &'a [Outbox],
}

impl<'a> Segment<'a> {
    /// Each server's symbols for one result and residue. A malformed answer has none.
    fn parts(
        &self,
        result: usize,
        residue: usize,
    ) -> impl Iterator<Item = Option<Option<&'a [u8]>>> {
        self.outboxes.iter().zip(self.answers).map(move |(Outbox { size, .. }, answer)| {
            let part = size.extract((*answer)?, self.batch, result, &self.stripes);
            Some(part.map(|part| size.residue(part, &self.stripes, residue)))
        })
    }

    fn len(&self) -> usize {
        (self.rows.end - self.rows.start) as usize
    }
}

/// Keeps the `kept` pieces of `values`, if all values outside the `real` pieces are near enough to zero.
fn without_padding<T: Clone>(
    values: Vec<T>,
    real: &[Range<usize>],
    kept: &[Range<usize>],
    is_zero: impl Fn(&T) -> bool,
) -> Option<Vec<T>> {
    // Padding is rows of zeros, and no constant term is asked for. Any other value there is a lie.
    let ends = [0].into_iter().chain(real.iter().map(|piece| piece.end));
    let starts = real.iter().map(|piece| piece.start).chain([values.len()]);
    if !ends.zip(starts).all(|(end, start)| values[end..start].iter().all(&is_zero)) {
        return None;
    }
    Some(match kept {
        [only] if only.len() == values.len() => values,
        _ => kept.iter().flat_map(|piece| &values[piece.clone()]).cloned().collect(),
    })
}

impl Exchange {
    fn corrupt(&self) -> Error {
        Error::Corrupt { allowed: self.quote.order.task.threats().faulty() }
    }

    /// Decodes the segment of `batch` with these `stripes`. `answers` has `None` for a silent server.
    ///
    /// # Errors
    ///
    /// If the answers that are missing or seen to be wrong are more than the task's threats allow
    /// for. Also if the servers add up totals, or the batch or the segment is of another exchange.
    pub fn decode_rows(
        &self,
        batch: &Batch,
        stripes: Range<u64>,
        answers: &[Option<&[u8]>],
    ) -> Result<DecodedRows, Error> {
        ensure(
            answers.len() == self.outboxes.len()
                && self.terms.cut.has(batch)
                && batch.segments().any(|own| own == stripes),
            "the exchange has no such segment, or other servers",
        )?;
        let rows = self.quote.catalog.parts.rows_of(stripes.clone());
        let segment = Segment { batch, stripes, rows, answers, outboxes: &self.outboxes };
        let mut faulty = Vec::new();
        let results = match (&self.decoding, self.terms.rounding()) {
            (Decoding::Rows(sessions), _) => (0..sessions.len())
                .map(|result| self.exact_rows(&sessions[result], result, &segment, &mut faulty))
                .try_collect()?,
            (Decoding::Rounded(weights), Some(rounding)) => (0..self.targets.len())
                .map(|result| self.rounded_rows(rounding, weights, result, &segment))
                .try_collect()?,
            (Decoding::Home(home), _) => self.rows_at_home(home, &segment, &mut faulty)?,
            _ => return Err(Error::Mismatch("the servers add up totals, and send no rows")),
        };
        let finish =
            |(values, target)| self.finish(values, target, &segment).ok_or_else(|| self.corrupt());
        Ok(DecodedRows {
            results: Vec::into_iter(results).zip(&self.targets).map(finish).try_collect()?,
            rows: self.rows(segment.stripes),
            faulty: faulty.into_iter().sorted().dedup().collect(),
        })
    }

    fn exact_rows(
        &self,
        session: &Session,
        result: usize,
        segment: &Segment<'_>,
        faulty: &mut Vec<usize>,
    ) -> Result<Integers, Error> {
        // No residue has the symbol u32::MAX, so the decoder names such a server as faulty.
        let symbols = |part: Option<&[u8]>| {
            let words = part.unwrap_or(&[0xff; 4]).as_chunks().0;
            words.iter().map(|&word| u32::from_le_bytes(word)).collect()
        };
        let mut residues = Vec::new();
        for (residue, decoder) in session.decoders().iter().enumerate() {
            let parts = self.terms.servers.iter().zip(segment.parts(result, residue));
            let answers =
                parts.filter_map(|(&server, part)| Some(Answer::new(server, symbols(part?))));
            let decoded = decoder.decode(segment.rows.clone(), &answers.collect_vec())?;
            faulty.extend(decoded.faulty);
            residues.push(decoded.values);
        }
        Ok(self.terms.system.recombine(&residues.iter().map(Vec::as_slice).collect_vec()))
    }

    fn rounded_rows(
        &self,
        rounding: &Rounding,
        weights: &[Vec<u64>],
        result: usize,
        segment: &Segment<'_>,
    ) -> Result<Integers, Error> {
        let Method::Rows { estimate, .. } = &self.terms.method else { return Err(self.corrupt()) };
        let layout = estimate.window_layout().ok_or_else(|| self.corrupt())?;
        let size = &self.outboxes[0].size;
        let periods = size.periods(&segment.stripes);
        // No server is spare, so every answer is needed.
        let read = |answer: &Option<&[u8]>| {
            let part = size.extract((*answer)?, segment.batch, result, &segment.stripes)?;
            Some(unpack(part, layout.windows * periods, rounding.bits))
        };
        let symbols: Option<Vec<_>> = segment.answers.iter().map(read).collect();
        let symbols = symbols.ok_or_else(|| self.corrupt())?;

        let period_rows = layout.period * self.quote.params().data_shards();
        let mut values = vec![0; periods * period_rows];
        let mut sums = vec![0u64; periods];
        for row in 0..layout.windows * layout.width {
            sums.fill(0);
            for (&weight, symbols) in weights[row % weights.len()].iter().zip(&symbols) {
                for (sum, &symbol) in sums.iter_mut().zip(&symbols[row / layout.width * periods..])
                {
                    // Only the low B bits count, and 2^B divides 2⁶⁴, so wrapping loses nothing.
                    *sum = sum.wrapping_add(symbol.wrapping_mul(weight));
                }
            }
            for (value, &sum) in values[row..].iter_mut().step_by(period_rows).zip(&sums) {
                *value = rounding.signed(sum).into();
            }
        }
        Ok(Integers::Narrow(values))
    }

    fn rows_at_home(
        &self,
        home: &Home,
        segment: &Segment<'_>,
        faulty: &mut Vec<usize>,
    ) -> Result<Vec<Integers>, Error> {
        let replies = |(residue, &field)| {
            let reply = |part: Option<Option<&[u8]>>| match part {
                None => Reply::Silent,
                Some(None) => Reply::Malformed,
                Some(Some(bytes)) => Reply::read(field, bytes),
            };
            segment.parts(0, residue).map(reply).collect_vec()
        };
        let replies = self.terms.system.fields().iter().enumerate().map(replies).collect_vec();
        let threats = self.quote.order.task.threats();
        let columns =
            home.columns(threats, &self.terms.servers, segment.stripes.start, &replies)?;
        // Whole stripes were decoded. Their padding is evaluated too, and `finish` checks it.
        let rows = segment.len().next_multiple_of(self.quote.params().data_shards());
        let results = home.results.iter().map(|result| result.evaluate(&columns, rows)).collect();
        faulty.extend(columns.faulty);
        Ok(results)
    }

    /// Checks the values of a segment, keeps those of the order's rows, and takes the power.
    fn finish(&self, values: Integers, target: &Target, segment: &Segment<'_>) -> Option<Integers> {
        let catalog = &self.quote.catalog;
        let Range { start, end } = segment.rows;
        let places = |rows: Range<u64>| {
            let runs = catalog.parts.runs(rows.start.max(start)..rows.end.min(end));
            runs.map(|run| {
                (run.padded - start) as usize..(run.padded + run.rows() - start) as usize
            })
            .collect_vec()
        };
        // Rows outside the order's range are dropped, but they are no padding and need not be zero.
        let real = places(start..end);
        let kept = places(self.quote.order.padded_rows(catalog));
        // With rounded symbols, even a zero may come back off by the gain.
        let noise = self.terms.rounding().map_or(0, |rounding| rounding.gain);
        let values = match Some(values).filter(|values| values.are_within(&target.bound))? {
            Integers::Narrow(values) => {
                Integers::Narrow(without_padding(values, &real, &kept, |x| {
                    x.unsigned_abs() <= noise.into()
                })?)
            }
            Integers::Wide(values) => {
                Integers::Wide(without_padding(values, &real, &kept, |x| *x == BigInt::ZERO)?)
            }
        };
        Some(match target.power {
            1 => values,
            power => {
                Integers::Wide(values.into_wide().iter().map(|value| value.pow(power)).collect())
            }
        })
    }

    /// Sums of zero, to which the answers for totals are added.
    pub fn running_sums(&self) -> RunningSums {
        let len = self.targets.len() * self.classes() * self.quote.catalog.positions();
        RunningSums::new(self.terms.system.fields(), self.outboxes.len(), len)
    }

    /// Decodes the totals, once `sums` has the answers to all batches. `sizes` has the rows of each
    /// class.
    ///
    /// Every class is decoded and checked, wanted or not. Otherwise a liar could spoil one, and learn
    /// from the outcome whether the polynomial uses it.
    ///
    /// # Errors
    ///
    /// As [`Exchange::decode_rows`], or if the servers send rows.
    pub fn decode_totals(&self, sums: &RunningSums, sizes: &[u64]) -> Result<DecodedTotals, Error> {
        let (Decoding::Totals(storages), Method::Totals { totals, .. }) =
            (&self.decoding, &self.terms.method)
        else {
            return Err(Error::Mismatch("the servers send rows, and add up no totals"));
        };
        ensure(
            sizes.len() == self.classes() && sums.is_shaped_like(&self.running_sums()),
            "the sums or the classes are of another exchange",
        )?;
        let mut faulty = Vec::new();
        let residues: Vec<_> = storages
            .iter()
            .zip(&sums.replies)
            .map(|(storage, replies)| totals.decode(storage, replies, &mut faulty))
            .try_collect()?;
        let values = self.terms.system.recombine(&residues.iter().map(Vec::as_slice).collect_vec());
        let mut values = values.into_wide().into_iter();
        let mut results = Vec::new();
        for target in &self.targets {
            let own = values.by_ref().take(sizes.len()).collect_vec();
            // A lie that the code could not catch nearly always recombines to far more than this.
            let limit = |size: u64| -> BigUint { &target.bound * size };
            if own.iter().zip(sizes).any(|(total, &size)| *total.magnitude() > limit(size)) {
                return Err(self.corrupt());
            }
            results.push(own);
        }
        Ok(DecodedTotals { results, faulty: faulty.into_iter().sorted().dedup().collect() })
    }
}
