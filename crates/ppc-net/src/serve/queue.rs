//! Hands out a fixed number of turns, with a bounded wait.
//!
//! Work is wasted on a query that fails half way. So a query under way goes before a new one, and a
//! new one that would wait long is refused at once, while it has cost nothing.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use tokio::sync::oneshot;

use super::refusal::Refusal;

/// The requests of each stage that may wait.
const MAX_WAITING: usize = 128;
/// A wait from which clients that have not yet begun are turned away. It is well below the longest
/// wait, since those that have just been let in are still to come.
const BACKLOG: Duration = Duration::from_millis(100);

/// How far a request's query has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    UnderWay,
    New,
}

impl Stage {
    fn longest_wait(self) -> Duration {
        match self {
            Self::UnderWay => Duration::from_secs(5),
            // Less than a second, so that even an impatient client is told.
            Self::New => Duration::from_millis(750),
        }
    }
}

#[derive(Debug)]
pub(super) struct Queue {
    turns: usize,
    state: Mutex<State>,
}

#[derive(Debug, Default)]
struct State {
    taken: usize,
    under_way: VecDeque<Waiter>,
    new: VecDeque<Waiter>,
    /// A moving average of how long a turn is held.
    usual_turn: Duration,
}

#[derive(Debug)]
struct Waiter {
    since: Instant,
    wake: oneshot::Sender<Turn>,
}

/// A turn is either free, or will be sent.
enum Place {
    Free(Turn),
    InLine(oneshot::Receiver<Turn>),
}

impl Queue {
    pub(super) fn new(turns: usize) -> Arc<Self> {
        Arc::new(Self { turns, state: Mutex::default() })
    }

    pub(super) async fn turn(self: &Arc<Self>, stage: Stage) -> Result<Turn, Refusal> {
        match self.join(stage)? {
            Place::Free(turn) => Ok(turn),
            Place::InLine(turn) => {
                let waited = tokio::time::timeout(stage.longest_wait(), turn).await;
                waited.ok().and_then(Result::ok).ok_or(Refusal::Busy)
            }
        }
    }

    /// Whether enough work waits to keep the server busy without any new client.
    pub(super) fn is_backed_up(&self) -> bool {
        let state = self.state();
        let mut oldest = state.under_way.front().into_iter().chain(state.new.front());
        self.expected_wait(&state, Stage::New) > BACKLOG
            || oldest.any(|waiter| waiter.since.elapsed() > BACKLOG)
    }

    pub(super) fn taken(&self) -> usize {
        self.state().taken
    }

    pub(super) fn waiting(&self) -> usize {
        self.state().ahead_of(Stage::New)
    }

    fn join(self: &Arc<Self>, stage: Stage) -> Result<Place, Refusal> {
        let mut state = self.state();
        if state.taken < self.turns {
            state.taken += 1;
            return Ok(Place::Free(Turn::new(self)));
        }
        let too_long = self.expected_wait(&state, stage) > stage.longest_wait();
        let line = match stage {
            Stage::UnderWay => &mut state.under_way,
            Stage::New => &mut state.new,
        };
        if too_long || line.len() >= MAX_WAITING {
            return Err(Refusal::Busy);
        }
        let (wake, turn) = oneshot::channel();
        line.push_back(Waiter { since: Instant::now(), wake });
        Ok(Place::InLine(turn))
    }

    fn expected_wait(&self, state: &State, stage: Stage) -> Duration {
        state.usual_turn.mul_f64(state.ahead_of(stage) as f64 / self.turns as f64)
    }

    /// Passes a turn to the first in line, or frees it.
    fn pass_on(self: &Arc<Self>, held: Duration) {
        let mut state = self.state();
        // One stalled reader says little about the next requests.
        state.usual_turn = (3 * state.usual_turn + held.min(Duration::from_secs(1))) / 4;
        let Some(waiter) = state.under_way.pop_front().or_else(|| state.new.pop_front()) else {
            state.taken -= 1;
            return;
        };
        drop(state);
        // If it has left just now, the turn is dropped and so passes on again.
        let _ = waiter.wake.send(Turn::new(self));
    }

    /// The state, without the waiters that have given up.
    fn state(&self) -> MutexGuard<'_, State> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.under_way.retain(|waiter| !waiter.wake.is_closed());
        state.new.retain(|waiter| !waiter.wake.is_closed());
        state
    }
}

impl State {
    fn ahead_of(&self, stage: Stage) -> usize {
        match stage {
            Stage::UnderWay => self.under_way.len(),
            Stage::New => self.under_way.len() + self.new.len(),
        }
    }
}

/// The right to work, until it is dropped.
#[derive(Debug)]
pub(super) struct Turn {
    queue: Arc<Queue>,
    since: Instant,
}

impl Turn {
    fn new(queue: &Arc<Queue>) -> Self {
        Self { queue: queue.clone(), since: Instant::now() }
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.queue.pass_on(self.since.elapsed());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_line(queue: &Arc<Queue>, stage: Stage) -> oneshot::Receiver<Turn> {
        match queue.join(stage) {
            Ok(Place::InLine(turn)) => turn,
            _ => panic!("it does not wait"),
        }
    }

    #[test]
    fn a_query_under_way_goes_before_an_earlier_new_one() {
        let queue = Queue::new(1);
        let first = queue.join(Stage::New);
        let mut new = in_line(&queue, Stage::New);
        let mut under_way = in_line(&queue, Stage::UnderWay);
        drop(first);
        let turn = under_way.try_recv().unwrap();
        assert!(new.try_recv().is_err());
        drop(turn);
        assert!(new.try_recv().is_ok());
        assert_eq!(queue.taken(), 0);
    }

    #[test]
    fn no_turn_is_lost_on_a_waiter_that_left() {
        let queue = Queue::new(1);
        let first = queue.join(Stage::New);
        drop(in_line(&queue, Stage::New));
        let woken = in_line(&queue, Stage::New);
        drop(first);
        drop(woken);
        assert_eq!([queue.taken(), queue.waiting()], [0, 0]);
    }

    #[test]
    fn a_new_query_that_would_wait_too_long_is_refused_at_once() {
        let queue = Queue::new(1);
        let _first = queue.join(Stage::New);
        queue.state().usual_turn = Duration::from_millis(400);
        assert!(!queue.is_backed_up());
        let _waiting = [in_line(&queue, Stage::New), in_line(&queue, Stage::New)];
        assert!(queue.is_backed_up() && queue.join(Stage::New).is_err());
        assert!(queue.join(Stage::UnderWay).is_ok());
    }

    #[tokio::test]
    async fn a_wait_ends_in_a_refusal() {
        let queue = Queue::new(1);
        let _first = queue.turn(Stage::New).await;
        assert!(matches!(queue.turn(Stage::New).await, Err(Refusal::Busy)));
    }
}
