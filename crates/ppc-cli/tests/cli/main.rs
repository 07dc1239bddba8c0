//! The `ppc` binary, as its users run it.

mod answers;
mod files;
mod formulas;
mod growth;
mod harness;
mod limits;
mod network;
mod proxy;
mod research;
mod run;
mod serving;
mod stores;
mod typed;
mod untidy;
