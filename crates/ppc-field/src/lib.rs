#![doc = include_str!("../README.md")]

mod ark;
mod backend;
mod error;
mod field;

mod quadratic;
mod residue;
mod span;
mod system;

pub use {ark_ff, ark_std, ark_std::rand, num_bigint};

pub use ark::Ark;
pub use backend::Backend;
pub use error::Error;
pub use field::Field;
pub use quadratic::QuadraticForm;
pub use residue::Residue;
pub use span::Span;
pub use system::{Integers, ResidueSystem};
