//! Results by row. Segments are answered side by side, and all results share a segment's pages.

use std::ops::Range;

use itertools::Itertools;
use ppc_field::Residue;
use ppc_protocol::{
    Query, Storage,
    exchange::{RowsRequest, mask::RowMask, pack_top_bits},
};
use rayon::prelude::*;

use super::{Job, in_place, refused, unable, write_symbols};
use crate::{seal::Seed, server::Failure};

/// One segment, and its place in the answer for each result.
struct Segment<'a> {
    stripes: Range<u64>,
    outs: Vec<&'a mut [u8]>,
}

/// A thread's buffers.
#[derive(Default)]
struct Scratch {
    columns: Vec<Vec<u32>>,
    piece: Vec<Vec<u32>>,
    /// By result and then by residue.
    symbols: Vec<Vec<Vec<u32>>>,
}

struct Answerer<'a> {
    job: &'a Job<'a>,
    request: &'a RowsRequest<'a>,
    /// For each residue, the columns that any result reads.
    columns: Vec<Vec<usize>>,
    /// A mask for each residue, on a sealed store.
    masks: Option<(&'a Seed, Vec<RowMask<Residue>>)>,
}

impl Job<'_> {
    pub(crate) fn rows(
        &self,
        request: &RowsRequest<'_>,
        seed: Option<&Seed>,
    ) -> Result<Vec<u8>, Failure> {
        let fields = request.system.fields();
        let mut masks = None;
        if let Some((sealing, seed)) = request.sealing.as_ref().zip(seed) {
            let mask = |&field: &Residue| {
                let storage = Storage::new(field, self.catalog.params())?;
                RowMask::new(&storage, self.server, sealing.noise, sealing.width)
            };
            masks = Some((seed, fields.iter().map(mask).try_collect().map_err(refused)?));
        }
        let columns = |residue: usize| {
            let used = request.queries.iter().flat_map(|queries| queries[residue].columns());
            // A query that reads no column still needs to know how many stripes there are.
            used.copied().sorted_unstable().dedup().pad_using(1, |_| 0).collect()
        };
        let columns = (0..fields.len()).map(columns).collect();
        let answerer = Answerer { job: self, request, columns, masks };

        let results = 0..request.queries.len();
        let bytes = |result, stripes: &Range<u64>| {
            request.answer_bytes(result, (stripes.end - stripes.start) as usize)
        };
        let pieces = results.cartesian_product(request.batch.segments().enumerate());
        let mut answer =
            vec![0; pieces.clone().map(|(result, (_, stripes))| bytes(result, &stripes)).sum()];
        let mut segments = request
            .batch
            .segments()
            .map(|stripes| Segment { stripes, outs: Vec::new() })
            .collect_vec();
        let mut rest = &mut answer[..];
        for (result, (number, stripes)) in pieces {
            segments[number].outs.extend(rest.split_off_mut(..bytes(result, &stripes)));
        }
        // Each share of the segments gets new buffers, which must be cleared. So there are few shares.
        let share = (segments.len() / rayon::current_num_threads()).max(1);
        segments
            .into_par_iter()
            .with_min_len(share)
            .try_for_each_init(Scratch::default, |scratch, segment| {
                answerer.answer(segment, scratch)
            })?;
        Ok(answer)
    }
}

impl Answerer<'_> {
    fn answer(&self, segment: Segment<'_>, scratch: &mut Scratch) -> Result<(), Failure> {
        let request = self.request;
        let fields = request.system.fields();
        let len = (segment.stripes.end - segment.stripes.start) as usize;
        scratch.symbols.resize(request.queries.len(), vec![Vec::new(); fields.len()]);
        for (residue, &field) in fields.iter().enumerate() {
            let queries = request.queries.iter().map(|queries| &queries[residue]);
            // `download` asks for nothing in the residues that it does not need.
            if queries.clone().all(|query: &Query<Residue>| query.answer_len(len) == 0) {
                continue;
            }
            self.read(&segment.stripes, residue, scratch)?;
            let columns =
                in_place(self.job.catalog.columns(), &self.columns[residue], &scratch.columns);
            for (result, query) in queries.enumerate() {
                self.job.check_time()?;
                let symbols = &mut scratch.symbols[result][residue];
                symbols.resize(query.answer_len(len), 0);
                query.answer_into(symbols, &columns).map_err(unable)?;
                if let Some((seed, masks)) = &self.masks {
                    let first_period = segment.stripes.start / request.period();
                    masks[residue].add(symbols, first_period, &seed.source(result, field));
                }
            }
        }

        for (mut out, residues) in segment.outs.into_iter().zip(&scratch.symbols) {
            if let Some(bits) = request.symbol_bits {
                pack_top_bits(
                    &request.system,
                    &residues.iter().map(Vec::as_slice).collect_vec(),
                    bits,
                    out,
                );
                continue;
            }
            for symbols in residues {
                write_symbols(out.split_off_mut(..4 * symbols.len()).unwrap_or_default(), symbols);
            }
        }
        Ok(())
    }

    /// Reads some stripes of the padded table into `scratch.columns`.
    fn read(
        &self,
        stripes: &Range<u64>,
        residue: usize,
        scratch: &mut Scratch,
    ) -> Result<(), Failure> {
        let parts = self.job.catalog.parts();
        let wanted = &self.columns[residue];
        let len = stripes.end - stripes.start;
        let runs = parts.runs(parts.rows_of(stripes.clone())).collect_vec();
        if let [only] = &runs[..]
            && parts.stripes_of(only).count() as u64 == len
        {
            return self.job.read(only, residue, wanted, &mut scratch.columns);
        }
        // Between the parts lie stripes of zeros, which are codewords like any other.
        scratch.columns.resize(wanted.len(), Vec::new());
        for column in &mut scratch.columns {
            column.clear();
            column.resize(len as usize, 0);
        }
        let k = self.job.catalog.params().data_shards() as u64;
        for run in &runs {
            self.job.read(run, residue, wanted, &mut scratch.piece)?;
            let start = (run.padded / k - stripes.start) as usize;
            for (column, piece) in scratch.columns.iter_mut().zip(&scratch.piece) {
                column[start..][..piece.len()].copy_from_slice(piece);
            }
        }
        Ok(())
    }
}
