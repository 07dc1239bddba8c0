use crate::{construction::cost::Cost, limits::Limit, query::size::WORD};

/// What the answers to one batch should come to, from all servers.
const BATCH_BYTES: u64 = 8 << 20;
/// What they may come to if the query is large.
const LARGE_BATCH_BYTES: u64 = 32 << 20;
/// The stripes that a batch should stay within, so that results start to flow early.
const BATCH_STRIPES: u64 = 1 << 18;
/// The symbols of a segment that stay in a core's cache.
const CACHED_SYMBOLS: u64 = 1 << 17;
/// The periods that fill the vector kernels, and the symbols that a segment may hold to reach them.
const FULL_RUN: u64 = 256;
const FULL_RUN_SYMBOLS: u64 = 1 << 22;

/// How a table is cut up: a request covers a *batch* of stripes, which is answered and decoded in
/// *segments*. Both are multiples of the period, so only the last segment has padding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    pub(crate) stripes: u64,
    pub(crate) segment: u64,
    pub(crate) batch: u64,
}

impl Schedule {
    pub(crate) fn new(cost: &Cost, stripes: u64) -> Self {
        let period = cost.period as u64;
        let periods = periods_in_batch(cost);
        let run = 1 << periods_in_segment(cost).clamp(1, periods).ilog2();
        // The batch is rounded down to whole segments, so that it stays within what a server
        // accepts.
        Self { stripes, segment: run * period, batch: periods / run * run * period }
    }
}

fn periods_in_batch(cost: &Cost) -> u64 {
    let largest_answer = cost.largest_answer() * WORD;
    let all_answers = cost.symbols.iter().sum::<u64>() * WORD;
    let usual = (BATCH_BYTES / all_answers).min(BATCH_STRIPES / cost.period as u64);
    // Each batch repeats the query. A large one gets answers of eight times its size, if it can.
    let amortised = (8 * cost.query_bytes / largest_answer).min(LARGE_BATCH_BYTES / all_answers);
    // A request takes a small share of the work that a server would accept.
    let allowed =
        (Limit::Work.max() / 16 / cost.load.work).min(Limit::AnswerBytes.max() / largest_answer);
    // A period cannot be split, so a batch has one however large it is.
    usual.max(amortised).min(allowed).max(1)
}

/// Enough to fill vectors, and few enough to stay in cache.
fn periods_in_segment(cost: &Cost) -> u64 {
    (CACHED_SYMBOLS / cost.load.held).max((FULL_RUN_SYMBOLS / cost.load.held).min(FULL_RUN))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::Load;

    #[test]
    fn batches_are_whole_segments_and_segments_whole_periods() {
        for period in [1, 3, 64, 1 << 20] {
            let load = Load { held: 3 * period as u64, work: 10 * period as u64 };
            let symbols = vec![period as u64; 5];
            let cost =
                Cost { period, results: 1, symbols, query_bytes: 99, upload_bytes: 495, load };
            let Schedule { segment, batch, .. } = Schedule::new(&cost, 1000);
            assert!(segment > 0 && segment.is_multiple_of(period as u64));
            assert!(batch > 0 && batch.is_multiple_of(segment));
        }
    }
}
