//! A server that runs beside the interpreter.

use std::sync::{Mutex, PoisonError};

use ppc_commands::embed::Running;
use pyo3::prelude::*;

use crate::call::Call;

#[pyclass(frozen, module = "ppc._native")]
pub(crate) struct Server {
    #[pyo3(get)]
    url: String,
    running: Mutex<Option<Running>>,
}

impl From<Running> for Server {
    fn from(running: Running) -> Self {
        Self { url: running.url().into(), running: Mutex::new(Some(running)) }
    }
}

#[pymethods]
impl Server {
    /// Stops it, unless that has been done.
    fn stop(&self, py: Python<'_>, call: &Call) -> PyResult<()> {
        let running = self.running.lock().unwrap_or_else(PoisonError::into_inner).take();
        call.run(py, move |_| Ok(running.map_or(Ok(()), Running::stop)?))
    }
}
