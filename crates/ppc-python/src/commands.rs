//! One function for each command. Reports and facts go to Python as JSON.

use std::{ffi::OsString, path::PathBuf};

use ppc_commands::embed::{self, Answer, FormulaSource, Keywords, TableSource};
use pyo3::prelude::*;

use crate::{arguments, call::Call, rows::Rows, server::Server};

/// The rows, unless they went to a file, and the report.
pub(crate) fn unpack(answer: Answer) -> (Option<Rows>, String) {
    (answer.rows.map(Rows::from), answer.report.to_string())
}

/// Strings, since a path object would spoil an `s3://` URL.
pub(crate) fn locations(shards: Vec<PathBuf>) -> Vec<OsString> {
    shards.into_iter().map(PathBuf::into_os_string).collect()
}

#[pyfunction]
pub(crate) fn run(
    py: Python<'_>,
    call: &Call,
    #[pyo3(from_py_with = arguments::table)] table: TableSource,
    #[pyo3(from_py_with = arguments::formula)] formula: FormulaSource,
    #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
) -> PyResult<(Option<Rows>, String)> {
    call.run(py, move |terminal| embed::run(table, &formula, &keywords, terminal)).map(unpack)
}

#[pyfunction]
pub(crate) fn query(
    py: Python<'_>,
    call: &Call,
    #[pyo3(from_py_with = arguments::formula)] formula: FormulaSource,
    servers: Vec<OsString>,
    #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
) -> PyResult<(Option<Rows>, String)> {
    call.run(py, move |terminal| embed::query(&formula, &servers, &keywords, terminal)).map(unpack)
}

#[pyfunction]
pub(crate) fn encode(
    py: Python<'_>,
    call: &Call,
    #[pyo3(from_py_with = arguments::table)] table: TableSource,
    #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
) -> PyResult<Vec<OsString>> {
    call.run(py, move |terminal| embed::encode(table, &keywords, terminal)).map(locations)
}

#[pyfunction]
pub(crate) fn append(
    py: Python<'_>,
    call: &Call,
    #[pyo3(from_py_with = arguments::table)] table: TableSource,
    store: PathBuf,
    #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
) -> PyResult<String> {
    Ok(call.run(py, move |terminal| embed::append(table, &store, &keywords, terminal))?.to_string())
}

#[pyfunction]
pub(crate) fn serve(
    py: Python<'_>,
    call: &Call,
    shard: PathBuf,
    #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
) -> PyResult<Server> {
    call.run(py, move |_| embed::serve(&shard, &keywords)).map(Server::from)
}

#[pyfunction]
pub(crate) fn inspect(
    py: Python<'_>,
    call: &Call,
    server: Option<OsString>,
    #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
) -> PyResult<String> {
    Ok(call.run(py, move |_| embed::inspect(server, &keywords))?.to_string())
}

#[pyfunction]
pub(crate) fn plan(
    py: Python<'_>,
    call: &Call,
    server: Option<OsString>,
    #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
) -> PyResult<String> {
    Ok(call.run(py, move |_| embed::plan(server, &keywords))?.to_string())
}

#[pyfunction]
pub(crate) fn rates(
    py: Python<'_>,
    call: &Call,
    #[pyo3(from_py_with = arguments::keywords)] keywords: Keywords,
) -> PyResult<String> {
    call.run(py, move |terminal| embed::rates(&keywords, terminal))
}
