#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod ark;
mod decode;
mod error;
mod gao;
mod interpolate;
mod linear;
mod reed_solomon;

pub use {ark_poly, ppc_field, ppc_field::ark_ff};

pub use decode::Decoded;
pub use error::Error;
pub use interpolate::Interpolator;
pub use linear::{LinearCode, star};
pub use reed_solomon::ReedSolomon;
