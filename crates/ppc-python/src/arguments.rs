//! The values that the Python half passes, as those of `embed`.

use std::{ffi::OsString, path::PathBuf};

use arrow_array::ffi_stream::RecordBatchStreamReader;
use ppc_commands::embed::{FormulaSource, Keywords, Setting, TableSource};
use pyo3::{
    prelude::*,
    types::{PyCapsule, PyString},
};

use crate::{call::Error, capsule};

#[derive(FromPyObject)]
enum Given {
    Switch(bool),
    Values(Vec<OsString>),
}

/// From pairs of a name and either a bool or a list of strings.
pub(crate) fn keywords(pairs: &Bound<'_, PyAny>) -> PyResult<Keywords> {
    let setting = |(name, given)| match given {
        Given::Switch(on) => (name, Setting::Switch(on)),
        Given::Values(values) => (name, Setting::Values(values)),
    };
    Ok(pairs.extract::<Vec<(String, Given)>>()?.into_iter().map(setting).collect())
}

/// From a path as a string, or a capsule with a stream.
pub(crate) fn table(table: &Bound<'_, PyAny>) -> PyResult<TableSource> {
    let Ok(capsule) = table.cast::<PyCapsule>() else {
        return Ok(TableSource::Path(table.extract()?));
    };
    let stream = capsule::take(capsule)?;
    // The producer may work out its schema on threads that need the interpreter.
    match table.py().detach(|| RecordBatchStreamReader::try_new(stream)) {
        Ok(batches) => Ok(TableSource::Batches(Box::new(batches))),
        Err(error) => Err(Error::new_err((
            format!("the Arrow stream is no table: {error}"),
            "give a frame with named columns, not a single column",
        ))),
    }
}

/// From a string, which is the formula itself, or a path object, which names a file.
pub(crate) fn formula(formula: &Bound<'_, PyAny>) -> PyResult<FormulaSource> {
    Ok(if formula.is_instance_of::<PyString>() {
        FormulaSource::Text(formula.extract::<String>()?.into())
    } else {
        FormulaSource::File(formula.extract::<PathBuf>()?)
    })
}
