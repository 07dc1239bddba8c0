//! Runs some batches of a shared query, and joins what the processes have found.

use std::{fmt, io, ops::Range};

use itertools::Itertools;
use num_bigint::BigInt;
use ppc_server::class::Class;
use ppc_store::ppc_table::Cells;
use serde::{Deserialize, Serialize};

use super::record::{TallyRecord, from_json, to_json};
use crate::{
    error::Error,
    query::{
        Query,
        output::Outcome,
        totals::{ClassTotal, ClassTotals},
    },
    report::Report,
};

/// What some batches of a shared query have given, apart from rows.
#[derive(Clone, Serialize, Deserialize)]
pub struct Portion {
    batches: Range<usize>,
    tally: TallyRecord,
    /// Each server's sums, where the servers add up totals.
    sums: Vec<Option<Vec<u8>>>,
    /// The totals of each class, where they are added up at home.
    totals: Vec<ClassRecord>,
}

#[derive(Clone, Serialize, Deserialize)]
struct ClassRecord {
    class: Vec<u8>,
    rows: u64,
    sums: Vec<Vec<u8>>,
}

impl Portion {
    /// The portion as bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        to_json(self)
    }

    /// Reads [`Portion::to_bytes`].
    ///
    /// # Errors
    ///
    /// If the bytes are no portion of this version.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        from_json(bytes)
    }
}

#[doc(hidden)]
impl Query<'_> {
    /// The rounds of requests that it takes.
    pub fn batch_count(&self) -> usize {
        self.exchange.batches().count()
    }

    /// Runs some batches of a shared query. Rows go to `render` and `sink` as in [`Query::write_cells`],
    /// and totals stay in the portion.
    ///
    /// Servers see which batches are fetched. So every batch must be run, whatever the others give.
    ///
    /// # Errors
    ///
    /// As [`Query::write_cells`].
    pub fn write_portion<T: Send>(
        mut self,
        batches: Range<usize>,
        render: impl Fn(&[Cells<'_>]) -> T + Sync,
        sink: impl FnMut(T, u64) -> io::Result<()>,
    ) -> Result<Portion, Error> {
        let own = self.exchange.batches().take(batches.end).skip(batches.start).collect_vec();
        // The bytes of the classes are counted once, at the end.
        self.tally.traffic.clear = 0;
        let mut sums = Vec::new();
        let mut totals = ClassTotals::default();
        let tally;
        if !self.is_total() {
            tally = self.rows_to_cells(&own, render, sink)?;
        } else if self.quote().adds_up() {
            let fetched = self.fetch_sums(&own, drop)?;
            sums = fetched.0.to_answers();
            tally = fetched.1;
        } else {
            (totals, tally) = self.add_at_home(&own, drop)?;
        }
        let record = |(class, total): (Class, ClassTotal)| ClassRecord {
            class: class.into(),
            rows: total.rows,
            sums: total.sums.iter().map(BigInt::to_signed_bytes_le).collect(),
        };
        let totals = totals.0.into_iter().map(record).collect();
        Ok(Portion { batches, tally: TallyRecord::new(&tally), sums, totals })
    }

    /// Ends a shared query. A total is decoded once, from all portions, and goes to `render` and `sink`
    /// as in [`Query::write_cells`].
    ///
    /// # Errors
    ///
    /// Unless the portions cover every batch once, or as [`Query::write_cells`].
    pub fn finish<T: Send>(
        self,
        portions: impl IntoIterator<Item = Portion>,
        render: impl Fn(&[Cells<'_>]) -> T + Sync,
        mut sink: impl FnMut(T, u64) -> io::Result<()>,
        shortened: impl FnOnce() -> bool,
    ) -> Result<Report, Error> {
        let portions =
            portions.into_iter().sorted_by_key(|portion| portion.batches.start).collect_vec();
        let count = self.batch_count();
        let covered = portions
            .iter()
            .flat_map(|portion| portion.batches.start..portion.batches.end.min(count));
        if !covered.eq(0..count) {
            return Err(Error::Sharing("its portions do not cover every batch once"));
        }
        let mut tally = self.tally.clone();
        let mut sums = self.exchange.running_sums();
        let mut totals = ClassTotals::default();
        for portion in portions {
            portion.tally.add_to(&mut tally);
            sums.add(&portion.sums.iter().map(Option::as_deref).collect_vec());
            for ClassRecord { class, rows, sums } in portion.totals {
                let sums = sums.iter().map(|bytes| BigInt::from_signed_bytes_le(bytes)).collect();
                totals.add(class.into(), ClassTotal { rows, sums });
            }
        }
        // Each portion may have stayed within the allowance, and all together not.
        tally.blame(self.threats(), []).map_err(|error| tally.explain(self.client, error))?;
        if self.quote().adds_up() {
            totals = self.decode_sums(&sums, &mut tally)?;
        }
        let mut outcome = Outcome::from(tally);
        if self.is_total() {
            let (groups, unmatched) = self.groups(&totals);
            let rows = self.rows();
            sink(self.groups_to_cells(&groups, render), rows.end - rows.start)
                .map_err(Error::Output)?;
            outcome.unmatched = unmatched;
        }
        Ok(self.report(outcome, shortened()))
    }
}

impl fmt::Debug for Portion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Portion").field("batches", &self.batches).finish_non_exhaustive()
    }
}
