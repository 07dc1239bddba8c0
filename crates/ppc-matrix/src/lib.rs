#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod construct;
mod error;
mod matrix;
mod rule;

pub use error::Error;
pub use matrix::RateMatrix;
pub use rule::Rule;
