//! Takes the arrays of any format through all cores, in order and in flat memory.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, RunArray, UInt64Array, cast::AsArray, downcast_run_array,
    types::RunEndIndexType,
};
use arrow_schema::Schema;
use arrow_select::take::{TakeOptions, take};
use rayon::prelude::*;

use super::{
    guard::{damaged, guarded},
    shared_file::SharedFile,
};
use crate::{error::Error, options::Options};

/// The cells that one thread converts at a time.
const BATCH_CELLS: usize = 1 << 15;
/// The batches that are converted while the next ones are decoded.
const WAVE_BATCHES: usize = 16;

/// A typed file.
pub(crate) trait Batches: Send + Sync {
    fn schema(&self) -> &Schema;

    fn file(&self) -> &SharedFile;

    /// Starts at the first row, with only `columns`, which ascend. Runs should have about `rows`
    /// rows, where the format leaves a choice.
    fn runs<'a>(&'a self, columns: &'a [usize], rows: usize) -> Result<Box<dyn Runs + 'a>, Error>;
}

/// One pass over some columns of a typed file.
pub(crate) trait Runs: Send {
    fn next(&mut self) -> Result<Option<Run>, Error>;
}

/// Some consecutive rows, as a format gives them.
pub(crate) struct Run {
    pub(super) rows: usize,
    pub(super) arrays: Vec<ArrayRef>,
}

/// A share of a [`Run`] that suits one thread.
pub(super) struct Batch {
    /// The rows of the table above it.
    pub(super) first_row: u64,
    pub(super) rows: usize,
    columns: Arc<[usize]>,
    run: Arc<Run>,
    /// The rows of the run above it.
    offset: usize,
}

impl Batch {
    /// The cells of the table's column `column`, with dictionaries and run ends undone.
    pub(super) fn array(&self, column: usize) -> Result<ArrayRef, Error> {
        let place = self.columns.binary_search(&column).map_err(|_| Error::changed())?;
        plain(self.run.arrays[place].slice(self.offset, self.rows))
    }
}

fn plain(array: ArrayRef) -> Result<ArrayRef, Error> {
    let looked_up = match array.as_any_dictionary_opt() {
        Some(dictionary) => {
            take(dictionary.values(), dictionary.keys(), Some(TakeOptions { check_bounds: true }))
        }
        None => {
            let array = &array;
            downcast_run_array! {
                array => take(array.values(), &run_of_each_row(array), None),
                _ => return Ok(array.clone()),
            }
        }
    };
    plain(looked_up.map_err(damaged)?)
}

fn run_of_each_row<R: RunEndIndexType>(array: &RunArray<R>) -> UInt64Array {
    (0..array.len()).map(|row| array.get_physical_index(row) as u64).collect()
}

/// Runs `convert` on all batches of `columns` in parallel, and hands the results to `sink` in order.
pub(super) fn process<T: Send>(
    source: &dyn Batches,
    columns: &[usize],
    options: &Options,
    convert: impl Fn(&Batch) -> Result<T, Error> + Sync,
    mut sink: impl FnMut(T) -> Result<(), Error>,
) -> Result<(), Error> {
    let batch_rows = (BATCH_CELLS / columns.len().max(1)).clamp(16, 8192);
    let mut cutter = Cutter {
        runs: guarded(|| source.runs(columns, batch_rows * WAVE_BATCHES))?,
        columns: columns.into(),
        batch_rows,
        run: Arc::new(Run { rows: 0, arrays: Vec::new() }),
        offset: 0,
        first_row: 0,
    };
    let mut wave = cutter.wave()?;
    while !wave.is_empty() {
        options.check_stop()?;
        let (next, converted) = rayon::join(
            || cutter.wave(),
            || wave.into_par_iter().map(|batch| guarded(|| convert(&batch))).collect::<Vec<_>>(),
        );
        converted.into_iter().try_for_each(|result| sink(result?))?;
        wave = next?;
    }
    Ok(())
}

/// Cuts runs of any length into batches.
struct Cutter<'a> {
    runs: Box<dyn Runs + 'a>,
    columns: Arc<[usize]>,
    batch_rows: usize,
    run: Arc<Run>,
    /// The rows of `run` that are given out.
    offset: usize,
    first_row: u64,
}

impl Cutter<'_> {
    /// The next few batches, or none at the end.
    fn wave(&mut self) -> Result<Vec<Batch>, Error> {
        let mut wave = Vec::new();
        while wave.len() < WAVE_BATCHES {
            if self.offset == self.run.rows {
                let Some(run) = self.runs.next()? else { break };
                if run.arrays.iter().any(|array| array.len() != run.rows) {
                    return Err(damaged("its columns differ in length"));
                }
                self.run = Arc::new(run);
                self.offset = 0;
                continue;
            }
            let rows = self.batch_rows.min(self.run.rows - self.offset);
            wave.push(Batch {
                first_row: self.first_row,
                rows,
                columns: self.columns.clone(),
                run: self.run.clone(),
                offset: self.offset,
            });
            self.offset += rows;
            self.first_row += rows as u64;
        }
        Ok(wave)
    }
}
