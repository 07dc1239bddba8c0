#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

mod ark;
mod check;
mod decode;
mod decoding_code;
mod domain;
mod encoding;
mod error;
mod gao;
mod interpolate;
mod linear;
mod progression;
mod recovery;
mod reed_muller;
mod reed_solomon;
mod shards;
mod star;
mod univariate;

pub use {ark_poly, ppc_field, ppc_field::ark_ff};

pub use decode::Decoded;
pub use decoding_code::DecodingCode;
pub use domain::DomainCode;
pub use encoding::Encoding;
pub use error::Error;
pub use interpolate::Interpolator;
pub use linear::LinearCode;
pub use recovery::Recovery;
pub use reed_solomon::ReedSolomon;
pub use star::star;

/// The most symbols in a codeword of a Reed–Solomon code or an encoding.
const MAX_LENGTH: usize = 1 << 16;
