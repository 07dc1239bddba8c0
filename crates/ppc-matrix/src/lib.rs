#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

mod achievable;
mod check;
mod construct;
mod error;
mod interference;
mod matrix;
mod rule;
mod search;
mod systematic;

pub use {ppc_codes, ppc_codes::ppc_field};

pub use achievable::AchievableRateMatrix;
pub use error::Error;
pub use interference::InterferenceMatrices;
pub use matrix::RateMatrix;
pub use rule::Rule;
pub use systematic::SystematicRateMatrix;

/// The most columns of a matrix that is built here.
const MAX_SERVERS: usize = 4096;
