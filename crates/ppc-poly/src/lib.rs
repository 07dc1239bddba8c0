#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod ark;
mod basis;
mod candidates;
pub mod count;
mod error;
mod evaluate;
mod field_candidates;
pub mod formula;
mod monomial;
mod names;
mod parse;
mod polynomial;
mod reduced;
mod text;

pub use {ark_poly, num_bigint, num_rational, ppc_field, ppc_field::ark_ff};

pub use basis::Basis;
pub use candidates::{Candidates, Match};
pub use error::{Error, ParseError};
pub use evaluate::Evaluator;
pub use field_candidates::{FieldCandidates, FieldListError, FieldMatch};
pub use formula::Category;
pub use monomial::Monomial;
pub use names::Names;
pub use polynomial::Polynomial;
pub use reduced::FieldPolynomial;

/// The highest degree of a formula.
pub const MAX_DEGREE: usize = 64;
/// The most candidates in a list.
pub const MAX_CANDIDATES: usize = 100_000;
/// The longest formula or candidate list, in bytes.
pub const MAX_TEXT_BYTES: usize = 8 << 20;
