//! Turns what a damaged file does to the Parquet and Arrow crates into an error.
//!
//! They check much, but some bytes still make them panic.

use std::{
    cell::Cell,
    fmt::Display,
    panic::{self, AssertUnwindSafe},
    sync::Once,
};

use crate::{error::Error, format::printable};

thread_local! {
    /// Whether a panic on this thread is about to be caught.
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and gives an error if it panics. Whatever it was changing must then be dropped.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    // The hook prints before anything is caught. Other panics still reach the earlier hook.
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !GUARDED.get() {
                earlier(info);
            }
        }));
    });
    let outer = GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    GUARDED.set(outer);
    outcome.unwrap_or_else(|_| Err(damaged("its parts contradict each other")))
}

/// The error for a file whose bytes make no sense.
pub(super) fn damaged(detail: impl Display) -> Error {
    // The libraries may quote the file, at any length and over several lines.
    let detail = detail.to_string();
    let brief: String = detail.lines().next().unwrap_or_default().chars().take(160).collect();
    let message =
        format!("the file is damaged or cut off ({}); copy or write it again", printable(&brief));
    Error::new(message, &[])
}
