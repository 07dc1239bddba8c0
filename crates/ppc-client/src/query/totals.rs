//! The totals of each class: added up by the servers, or else at home from the rows.

use std::collections::BTreeMap;

use itertools::Itertools;
use num_bigint::BigInt;
use ppc_field::Integers;
use ppc_protocol::{exchange::RunningSums, wire::Batch};
use ppc_server::class::{Class, Classified};

use super::{
    Query,
    rows::{Segment, answers},
    tally::Tally,
};
use crate::error::Error;

/// One class's rows, and the sum of each target's integer over them.
#[derive(Clone, Debug, Default)]
pub(super) struct ClassTotal {
    pub(super) rows: u64,
    pub(super) sums: Vec<BigInt>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct ClassTotals(pub(super) BTreeMap<Class, ClassTotal>);

impl ClassTotals {
    pub(super) fn add(&mut self, class: Class, more: ClassTotal) {
        let total = self.0.entry(class).or_default();
        total.rows += more.rows;
        total.sums.resize(more.sums.len(), BigInt::ZERO);
        total.sums.iter_mut().zip(more.sums).for_each(|(sum, more)| *sum += more);
    }
}

/// The sum of `values` over each of so many `classes`. `places` has each row's class, unless all are of one.
fn sum_by_class(values: &Integers, places: &[u32], classes: usize) -> Vec<BigInt> {
    let class = |row: usize| places.get(row).map_or(0, |&place| place as usize);
    let mut sums = vec![BigInt::ZERO; classes];
    match values {
        Integers::Wide(values) => {
            values.iter().enumerate().for_each(|(row, value)| sums[class(row)] += value)
        }
        Integers::Narrow(values) => {
            // Sums stay in machine words, and spill into the big integers only when they would
            // overflow.
            let mut narrow = vec![0i128; classes];
            for (row, &value) in values.iter().enumerate() {
                let own = &mut narrow[class(row)];
                *own = own.checked_add(value).unwrap_or_else(|| {
                    sums[class(row)] += *own;
                    value
                });
            }
            sums.iter_mut().zip(narrow).for_each(|(sum, rest)| *sum += rest);
        }
    }
    sums
}

impl Query<'_> {
    /// `progress` gets the row after the last one done.
    pub(super) fn class_totals(
        &self,
        progress: impl FnMut(u64),
    ) -> Result<(ClassTotals, Tally), Error> {
        if !self.quote().adds_up() {
            return self.add_at_home(&self.batches(), progress);
        }
        let (sums, mut tally) = self.fetch_sums(&self.batches(), progress)?;
        Ok((self.decode_sums(&sums, &mut tally)?, tally))
    }

    pub(super) fn add_at_home(
        &self,
        batches: &[Batch],
        mut progress: impl FnMut(u64),
    ) -> Result<(ClassTotals, Tally), Error> {
        let classifier = &self.classifier;
        let add_up = |segment: Segment<'_>| {
            let Classified { classes, rows, .. } =
                classifier.classify(segment.clear, segment.rows.clone());
            // Where all rows are of one class, none are listed.
            let all = if rows.is_empty() { segment.len() as u64 } else { 0 };
            let mut totals = vec![ClassTotal { rows: all, sums: Vec::new() }; classes.len()];
            rows.iter().for_each(|&place| totals[place as usize].rows += 1);
            for values in &segment.results {
                let sums = sum_by_class(values, &rows, classes.len());
                totals.iter_mut().zip(sums).for_each(|(total, sum)| total.sums.push(sum));
            }
            classes.into_iter().zip(totals).collect_vec()
        };
        let mut totals = ClassTotals::default();
        let tally = self.each_segment(batches, add_up, |more, end| {
            more.into_iter().for_each(|(class, total)| totals.add(class, total));
            progress(end);
            Ok(())
        })?;
        Ok((totals, tally))
    }

    pub(super) fn fetch_sums(
        &self,
        batches: &[Batch],
        mut progress: impl FnMut(u64),
    ) -> Result<(RunningSums, Tally), Error> {
        let mut sums = self.exchange.running_sums();
        let tally = self.fetch(batches, |batch, round, _| {
            // Nothing is decoded yet: a seal's masks cancel only over the whole table.
            sums.add(&answers(round));
            progress(self.exchange.rows(batch.stripes()).end);
            Ok(())
        })?;
        Ok((sums, tally))
    }

    pub(super) fn decode_sums(
        &self,
        sums: &RunningSums,
        tally: &mut Tally,
    ) -> Result<ClassTotals, Error> {
        let threats = self.threats();
        let sizes = self.classes.sizes.iter().map(|&(_, size)| size).collect_vec();
        let decoded = self.exchange.decode_totals(sums, &sizes);
        let decoded = decoded.map_err(|_| tally.explain(self.client, Error::corrupt(threats)))?;
        tally.blame(threats, decoded.faulty).map_err(|error| tally.explain(self.client, error))?;
        // The results come once, however many ranges they took.
        tally.result_symbols /= self.exchange.batches().count().max(1) as u64;

        let mut totals = ClassTotals::default();
        for (place, (class, rows)) in self.classes.sizes.iter().enumerate() {
            let sums = decoded.results.iter().map(|sums| sums[place].clone()).collect();
            totals.add(class.clone(), ClassTotal { rows: *rows, sums });
        }
        Ok(totals)
    }
}
