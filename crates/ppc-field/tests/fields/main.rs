//! The fields through the public API.

mod arithmetic;
mod laws;
