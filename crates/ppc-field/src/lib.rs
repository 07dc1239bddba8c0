#![doc = include_str!("../README.md")]
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod ark;
mod backend;
mod error;
mod field;
mod gf2;
mod gf256;
pub mod laws;
mod quadratic;
mod residue;
mod shape;
mod span;
mod system;

pub use {ark_ff, ark_std, ark_std::rand, num_bigint, zeroize};

pub use ark::Ark;
pub use backend::Backend;
pub use error::Error;
pub use field::Field;
pub use gf2::Gf2;
pub use gf256::Gf256;
pub use quadratic::QuadraticForm;
pub use residue::Residue;
pub use span::Span;
pub use system::{Integers, ResidueSystem};
