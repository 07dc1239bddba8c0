//! Arrow's PyCapsule interface for streams. This is the only unsafe code of the package.
#![allow(unsafe_code)]

use std::ffi::CStr;

use arrow_array::{RecordBatchReader, ffi_stream::FFI_ArrowArrayStream};
use pyo3::{prelude::*, types::PyCapsule};

const NAME: &CStr = c"arrow_array_stream";

/// Moves the stream out of a capsule, which is left holding a released one.
pub(crate) fn take(capsule: &Bound<'_, PyCapsule>) -> PyResult<FFI_ArrowArrayStream> {
    let pointer = capsule.pointer_checked(Some(NAME))?.cast::<FFI_ArrowArrayStream>();
    // SAFETY: by the interface, a capsule of this name points to a valid `ArrowArrayStream`, which its
    // consumer may move. The capsule outlives this call, and no other code has been given it.
    Ok(unsafe { FFI_ArrowArrayStream::from_raw(pointer.as_ptr()) })
}

/// A capsule with a stream of `batches`. It releases the stream unless a consumer has moved it.
pub(crate) fn give(
    py: Python<'_>,
    batches: impl RecordBatchReader + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(batches)), NAME)
}
