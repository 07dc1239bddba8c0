//! Removes unfinished work: when its owner fails, or when the whole process is told to end.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

type Undo = Mutex<Option<Box<dyn FnOnce() + Send>>>;

/// All the work of this process that is under way, oldest first.
static LIVE: Mutex<Vec<Weak<Undo>>> = Mutex::new(Vec::new());

static MAKING: Mutex<()> = Mutex::new(());

/// Hold this from making something until it has its [`Cleanup`], so that no removal misses it.
pub(crate) fn making() -> MutexGuard<'static, ()> {
    lock(&MAKING)
}

/// Locks a mutex whose value stays valid if a holder panics.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the unfinished files, folders and uploads of this process. What is just being put in its
/// place is waited for, and stays. The work that they belong to fails, if the process goes on.
///
/// This is for a process that was told to end. Call it from a thread, not from a signal handler.
#[doc(hidden)]
pub fn remove_staging() {
    let _nothing_new = making();
    let live: Vec<_> = lock(&LIVE).iter().filter_map(Weak::upgrade).collect();
    live.iter().rev().for_each(|undo| run(undo));
}

fn run(undo: &Undo) {
    // The lock is held to the end, so that a process cannot end with the removal half done.
    let mut undo = lock(undo);
    if let Some(undo) = undo.take() {
        undo();
    }
}

/// Undoes something when it is dropped, unless it is kept first.
pub(crate) struct Cleanup(Arc<Undo>);

impl Cleanup {
    pub(crate) fn new(undo: impl FnOnce() + Send + 'static) -> Self {
        let undo: Arc<Undo> = Arc::new(Mutex::new(Some(Box::new(undo))));
        let mut live = lock(&LIVE);
        live.retain(|undo| undo.strong_count() > 0);
        live.push(Arc::downgrade(&undo));
        Self(undo)
    }

    /// Takes a last step, which no removal can come between. The work is kept if `keep` says so of
    /// the step's outcome. Gives `None`, and takes no step, if the work is removed already.
    pub(crate) fn finish<T>(
        &self,
        step: impl FnOnce() -> T,
        keep: impl FnOnce(&T) -> bool,
    ) -> Option<T> {
        let mut undo = lock(&self.0);
        undo.as_ref()?;
        let outcome = step();
        if keep(&outcome) {
            *undo = None;
        }
        Some(outcome)
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        run(&self.0);
    }
}
