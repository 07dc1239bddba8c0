//! The `ppc` binary, as its users run it.

mod harness;
mod limits;
mod network;
mod proxy;
mod research;
mod run;
mod stores;
