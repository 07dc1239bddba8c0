//! Runs a command on a thread of its own, while the caller's thread watches for Ctrl-C.

use std::{
    any::Any,
    panic::{self, AssertUnwindSafe},
    process,
    sync::{
        Arc, Mutex, OnceLock, PoisonError,
        atomic::Ordering,
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use ppc_commands::{Failure, Messages, Terminal};
use pyo3::prelude::*;

pyo3::import_exception!(ppc._errors, Error);
pyo3::import_exception!(ppc._errors, UsageError);

/// How often signals are looked for.
const TICK: Duration = Duration::from_millis(50);

/// How long an interrupted call that writes no file is waited for. It may hang on a silent server.
const GRACE: Duration = Duration::from_secs(1);

/// The stack of a main thread, on which the command runs the same code.
const STACK_BYTES: usize = 8 << 20;

/// A message, and whether it is a warning.
type Message = (String, bool);

#[derive(Clone, Default)]
struct Inbox(Arc<Mutex<Vec<Message>>>);

impl Inbox {
    fn with<T>(&self, work: impl FnOnce(&mut Vec<Message>) -> T) -> T {
        work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl Messages for Inbox {
    fn notice(&self, message: &str) {
        self.with(|all| all.push((message.into(), false)));
    }

    fn warning(&self, message: &str) {
        self.with(|all| all.push((message.into(), true)));
    }

    /// The value that a call returns says the same.
    fn done(&self, _: &str) {}
}

/// One call of the package. It keeps its messages until the end: a warning that a filter turns into
/// an exception must not cut a query short, since servers would see that.
#[pyclass(frozen, module = "ppc._native")]
pub(crate) struct Call {
    terminal: Terminal,
    inbox: Inbox,
    /// Whether it makes files, which it must be given the time to remove when it is interrupted.
    writes: bool,
}

#[pymethods]
impl Call {
    #[new]
    fn new(quiet: bool, writes: bool) -> Self {
        let inbox = Inbox::default();
        Self { terminal: Terminal::with_messages(inbox.clone(), quiet), inbox, writes }
    }

    fn take_messages(&self) -> Vec<Message> {
        self.inbox.with(std::mem::take)
    }
}

impl Call {
    /// Does `work` without the interpreter's lock. A failure or a panic becomes `ppc.Error`.
    pub(crate) fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Terminal) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        refuse_forks()?;
        let terminal = self.terminal.clone();
        let (sender, mut receiver) = mpsc::channel();
        thread::Builder::new().name("ppc".into()).stack_size(STACK_BYTES).spawn(move || {
            // No one listens if the call was given up.
            let _ = sender.send(panic::catch_unwind(AssertUnwindSafe(|| work(&terminal))));
        })?;
        loop {
            match wait(py, &mut receiver) {
                Ok(outcome) => return outcome.map_err(|panic| bug(&*panic))?.map_err(exception),
                Err(RecvTimeoutError::Disconnected) => return Err(bug(&"the work was lost")),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Err(interrupt) = py.check_signals() {
                self.wind_up(py, &mut receiver)?;
                return Err(interrupt);
            }
        }
    }

    /// Asks the work to stop, and waits for it to tidy up. A second interrupt ends the wait.
    fn wind_up<T: Send>(&self, py: Python<'_>, receiver: &mut Receiver<T>) -> PyResult<()> {
        self.terminal.stop().store(true, Ordering::Relaxed);
        let asked = Instant::now();
        while matches!(wait(py, receiver), Err(RecvTimeoutError::Timeout))
            && (self.writes || asked.elapsed() < GRACE)
        {
            py.check_signals()?;
        }
        Ok(())
    }
}

fn wait<T: Send>(py: Python<'_>, receiver: &mut Receiver<T>) -> Result<T, RecvTimeoutError> {
    py.detach(move || receiver.recv_timeout(TICK))
}

/// A forked child has its parent's pool of threads in name only, and would wait for it for ever.
fn refuse_forks() -> PyResult<()> {
    static FIRST_USER: OnceLock<u32> = OnceLock::new();
    if *FIRST_USER.get_or_init(process::id) == process::id() {
        return Ok(());
    }
    Err(Error::new_err((
        "this process was forked from one that had used ppc, whose threads it lacks",
        "start processes with multiprocessing.get_context(\"spawn\"), or use threads",
    )))
}

fn exception(failure: Failure) -> PyErr {
    let arguments = (failure.message().to_owned(), failure.help().map(String::from));
    match failure.status() {
        2 => UsageError::new_err(arguments),
        _ => Error::new_err(arguments),
    }
}

fn bug(panic: &(dyn Any + Send)) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let cause = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
    Error::new_err((format!("internal error: {cause}"), "this is a bug in ppc; please report it"))
}
