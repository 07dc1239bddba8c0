//! On SIGINT, SIGTERM or SIGHUP, removes the staging files and then dies by the signal.

use std::{
    collections::BTreeSet,
    ffi::c_int,
    fs, io,
    path::PathBuf,
    process,
    sync::{
        Arc, LazyLock, Mutex, MutexGuard, PoisonError,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
};

use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ},
    iterator::Signals,
};

static STAGING: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
/// The signal that has arrived, or 0. The handler itself sets it, so it is ahead of the thread.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Starts the thread that waits for the signals. Only a program that owns its process calls this.
pub(crate) fn watch() -> io::Result<()> {
    let mut signals = Signals::new([0; 0])?;
    let handle = signals.handle();
    // The thread comes first: a handler without it would swallow the signal.
    thread::Builder::new().name("signals".into()).spawn(move || {
        if let Some(signal) = signals.forever().next() {
            die(signal, lock());
        }
    })?;
    // By default a limit on a file's size kills the process, and so would end a query's requests at a
    // point that depends on its values. With any handler, the write fails as on a full disk.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let ignored = ignored_signals();
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        if ignored & bit(signal) == 0 {
            handle.add_signal(signal)?;
            signal_hook::flag::register_usize(signal, RECEIVED.clone(), signal as usize)?;
        }
    }
    Ok(())
}

/// The files that a signal removes. It waits while they are held.
///
/// Once a signal has arrived this does not return. Ctrl-C also ends the program that feeds stdin,
/// and the result for half a table must not take a file's place.
pub(crate) fn staging_files() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    let files = lock();
    match RECEIVED.load(Ordering::SeqCst) {
        0 => files,
        signal => die(signal as c_int, files),
    }
}

/// Returns unless a signal has arrived.
pub(crate) fn die_if_received() {
    drop(staging_files());
}

fn lock() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    STAGING.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The lock is held to the end, so that no file is made or renamed meanwhile.
fn die(signal: c_int, files: MutexGuard<'_, BTreeSet<PathBuf>>) -> ! {
    for path in files.iter() {
        let _ = fs::remove_file(path);
    }
    ppc_store::remove_staging();
    // A shell stops its script only if the command died by the signal. The first process of a
    // container cannot, so it gives the status that a shell would show.
    if process::id() != 1 {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    signal_hook::low_level::exit(128 + signal)
}

/// The signals that the parent has set to be ignored, as `nohup` does, or a shell for `ppc … &`.
fn ignored_signals() -> u128 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    // Where the system does not tell, SIGHUP is left alone so that `nohup` works.
    mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()).unwrap_or(bit(SIGHUP))
}

fn bit(signal: c_int) -> u128 {
    1 << (signal - 1)
}
