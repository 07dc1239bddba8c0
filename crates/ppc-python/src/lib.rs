//! The native half of the Python package `ppc`: `ppc_commands::embed` as the module `ppc._native`.
//!
//! It is empty without the feature `extension`, which `pyproject.toml` turns on.
#![cfg(feature = "extension")]

mod arguments;
mod call;
mod capsule;
mod cluster;
mod commands;
mod rows;
mod server;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        call::Call,
        cluster::{Encoding, Opening, Querying},
        commands::{append, encode, inspect, plan, query, rates, run, serve},
        rows::Rows,
        server::Server,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
