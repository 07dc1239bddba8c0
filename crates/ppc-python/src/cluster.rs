//! The steps that `ppc.dask` spreads over its tasks.

use std::{ffi::OsString, path::PathBuf, sync::Arc};

use ppc_commands::embed::{
    FormulaSource, Keywords, TableSource,
    cluster::{self, Tally},
};
use pyo3::prelude::*;

use crate::{
    arguments,
    call::Call,
    commands::{locations, unpack},
    rows::Rows,
};

#[pyclass(frozen, module = "ppc._native")]
pub(crate) struct Encoding(Arc<cluster::Encoding>);

#[pymethods]
impl Encoding {
    #[new]
    fn new(out: PathBuf, #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords) -> Self {
        Self(Arc::new(cluster::Encoding { out, keywords }))
    }

    fn check(&self, py: Python<'_>, call: &Call) -> PyResult<()> {
        let steps = self.0.clone();
        call.run(py, move |_| steps.check())
    }

    fn survey(
        &self,
        py: Python<'_>,
        call: &Call,
        #[pyo3(from_py_with = arguments::table)] table: TableSource,
        first: Option<Vec<u8>>,
    ) -> PyResult<Vec<u8>> {
        let steps = self.0.clone();
        call.run(py, move |terminal| steps.survey(table, first.as_deref(), terminal))
    }

    fn schema(&self, py: Python<'_>, call: &Call, surveys: Vec<Vec<u8>>) -> PyResult<Vec<u8>> {
        let steps = self.0.clone();
        call.run(py, move |terminal| steps.schema(&surveys, terminal))
    }

    fn part(
        &self,
        py: Python<'_>,
        call: &Call,
        #[pyo3(from_py_with = arguments::table)] table: TableSource,
        schema: Vec<u8>,
    ) -> PyResult<Vec<u8>> {
        let steps = self.0.clone();
        call.run(py, move |terminal| steps.part(table, &schema, terminal))
    }

    fn discard(
        &self,
        py: Python<'_>,
        call: &Call,
        schema: Vec<u8>,
        receipts: Vec<Vec<u8>>,
    ) -> PyResult<()> {
        let steps = self.0.clone();
        call.run(py, move |_| steps.discard(&schema, &receipts))
    }

    fn commit(
        &self,
        py: Python<'_>,
        call: &Call,
        schema: Vec<u8>,
        receipts: Vec<Vec<u8>>,
    ) -> PyResult<Vec<OsString>> {
        let steps = self.0.clone();
        call.run(py, move |_| steps.commit(&schema, &receipts)).map(locations)
    }
}

#[pyclass(frozen, get_all, module = "ppc._native")]
pub(crate) struct Opening {
    ticket: Vec<u8>,
    batches: usize,
    is_total: bool,
    columns: Py<Rows>,
}

/// A [`Tally`] as plain values, which Python can send between processes.
type PlainTally = (Vec<u8>, bool);

#[pyclass(frozen, module = "ppc._native")]
pub(crate) struct Querying(Arc<cluster::Querying>);

#[pymethods]
impl Querying {
    #[new]
    fn new(
        #[pyo3(from_py_with = arguments::formula)] formula: FormulaSource,
        servers: Vec<OsString>,
        #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
    ) -> Self {
        Self(Arc::new(cluster::Querying { formula, servers, keywords }))
    }

    fn open(&self, py: Python<'_>, call: &Call) -> PyResult<Opening> {
        let steps = self.0.clone();
        let cluster::Opening { ticket, batches, is_total, columns, .. } =
            call.run(py, move |terminal| steps.open(terminal))?;
        Ok(Opening { ticket, batches, is_total, columns: Py::new(py, Rows::from(columns))? })
    }

    fn fetch(
        &self,
        py: Python<'_>,
        call: &Call,
        ticket: Vec<u8>,
        start: usize,
        stop: usize,
    ) -> PyResult<(Rows, PlainTally)> {
        let steps = self.0.clone();
        let piece = call.run(py, move |terminal| steps.fetch(&ticket, start..stop, terminal))?;
        Ok((piece.rows.into(), (piece.tally.portion, piece.tally.shortened)))
    }

    fn finish(
        &self,
        py: Python<'_>,
        call: &Call,
        ticket: Vec<u8>,
        tallies: Vec<PlainTally>,
    ) -> PyResult<(Option<Rows>, String)> {
        let steps = self.0.clone();
        let tallies: Vec<_> =
            tallies.into_iter().map(|(portion, shortened)| Tally { portion, shortened }).collect();
        call.run(py, move |terminal| steps.finish(&ticket, &tallies, terminal)).map(unpack)
    }
}
