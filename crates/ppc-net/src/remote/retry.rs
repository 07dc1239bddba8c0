//! When a request goes out again. Only statuses, headers and the clock decide it.

use std::{
    hash::{BuildHasher, RandomState},
    time::{Duration, SystemTime},
};

use crate::LONGEST;

const FIRST_STEP: Duration = Duration::from_millis(100);
const LONGEST_STEP: Duration = Duration::from_secs(2);
/// A try with less time than this would only burden the server.
const SHORTEST_TRY: Duration = Duration::from_millis(100);

/// Spreads the retries of different clients. Its clones agree, so that one client comes back to all
/// its servers at the same moment, when they are most likely to agree on letting it in.
#[derive(Clone, Debug, Default)]
pub(super) struct Jitter(RandomState);

/// The pauses between the tries of one request.
pub(super) struct Backoff<'a> {
    jitter: &'a Jitter,
    timeout: Duration,
    tries: u32,
    exhausted: bool,
}

impl<'a> Backoff<'a> {
    pub(super) fn new(jitter: &'a Jitter, timeout: Duration) -> Self {
        Self { jitter, timeout, tries: 0, exhausted: false }
    }

    /// The pause before the next try, or `None` to give up. `asked` is the server's `Retry-After`.
    pub(super) fn pause(&mut self, asked: Duration, left: Duration) -> Option<Duration> {
        if self.exhausted || asked > self.timeout {
            return None;
        }
        let room = left.checked_sub(SHORTEST_TRY)?;
        let share = 0.5 + f64::from(self.jitter.0.hash_one(self.tries) as u16) / 131_072.0;
        let step = (FIRST_STEP * (1 << self.tries.min(8))).min(LONGEST_STEP);
        self.tries += 1;

        let pause = asked + step.max(asked.min(LONGEST_STEP)).mul_f64(share - 0.25);
        if pause <= room {
            return Some(pause);
        }
        self.exhausted = true;
        match room.checked_sub(asked) {
            Some(spare) => Some(asked + spare.mul_f64(share)),
            // `Retry-After` counts whole seconds, so 1 is the least that a server can ask for. A
            // client with no more than that still gets a second try, near the end of its time.
            None if self.tries == 1 && asked <= Duration::from_secs(1) => {
                Some(room.mul_f64((3.0 + share) / 4.0))
            }
            None => None,
        }
    }
}

/// The wait that a `Retry-After` header asks for, in seconds or as a date.
pub(super) fn retry_after(header: &str) -> Option<Duration> {
    let wait = match header.trim().parse() {
        Ok(seconds) => Duration::from_secs(seconds),
        Err(_) => httpdate::parse_http_date(header).ok()?.duration_since(SystemTime::now()).ok()?,
    };
    Some(wait.min(2 * LONGEST))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The pauses of a request that is always refused at once.
    fn pauses(timeout: u64, asked: u64) -> Vec<Duration> {
        let jitter = Jitter::default();
        let mut left = Duration::from_secs(timeout);
        let mut backoff = Backoff::new(&jitter, left);
        let next = || {
            let pause = backoff.pause(Duration::from_secs(asked), left)?;
            left = left.checked_sub(pause).expect("no pause passes the timeout");
            Some(pause)
        };
        std::iter::from_fn(next).collect()
    }

    #[test]
    fn pauses_grow_and_differ_between_clients() {
        let pauses = [pauses(30, 0), pauses(30, 0)];
        assert!(pauses[0][0] < FIRST_STEP && pauses[0][6] >= 5 * FIRST_STEP);
        assert_ne!(pauses[0], pauses[1]);
    }

    #[test]
    fn no_try_comes_before_the_server_asked_for_it() {
        let pauses = pauses(30, 4);
        assert!(pauses.len() >= 5 && pauses.iter().all(|pause| pause.as_secs() >= 4));
    }

    #[test]
    fn a_wait_past_the_timeout_is_not_begun() {
        assert_eq!([pauses(30, 31), pauses(2, 2)], [[], []]);
        assert_eq!(pauses(1, 1).len(), 1);
    }

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        assert_eq!(retry_after("7"), Some(Duration::from_secs(7)));
        assert!(retry_after("Fri, 01 Jan 2500 00:00:00 GMT").is_some_and(|wait| wait > LONGEST));
        assert_eq!(["Sun, 06 Nov 1994 08:49:37 GMT", "-1", "soon"].map(retry_after), [None; 3]);
    }
}
