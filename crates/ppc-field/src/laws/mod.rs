//! A test of the laws that every [`Field`] must obey, for fields that are written elsewhere.

mod sampling;
mod scalars;
mod slices;

use core::fmt;

use ark_std::{
    format,
    rand::{SeedableRng, rngs::StdRng},
    string::String,
};

use crate::{Field, field::below};

/// Tests `field` against the field axioms and against what each method of [`Field`] promises.
///
/// In a field of up to 256 elements it tries every pair, and in a larger one the edges and a seeded
/// sample. The slice operations are compared with the scalar ones, and sampling with the uniform
/// distribution. So a pass is good evidence, and no proof.
///
/// ```
/// use ppc_field::{Gf256, Residue, laws};
///
/// laws::check(Gf256::new())?;
/// laws::check(Residue::new(65537)?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// With the first law that is broken, and the operands that break it.
pub fn check<F: Field>(field: F) -> Result<(), Violation> {
    let mut rng = StdRng::seed_from_u64(0);
    // Each part relies on what the parts before it have shown.
    scalars::check(field, &mut rng)?;
    slices::check(field, &mut rng)?;
    sampling::check(field, &mut rng)
}

/// A law that a field breaks.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the field breaks the law that {law}, for {witness}")]
pub struct Violation {
    law: &'static str,
    witness: String,
}

impl Violation {
    /// The law, in words.
    pub fn law(&self) -> &str {
        self.law
    }

    /// The operands or sizes for which it fails.
    pub fn witness(&self) -> &str {
        &self.witness
    }
}

fn require(holds: bool, law: &'static str, witness: fmt::Arguments<'_>) -> Result<(), Violation> {
    if holds { Ok(()) } else { Err(Violation { law, witness: format!("{witness}") }) }
}

/// A random element that does not come from `fill_uniform`, which is itself on trial.
fn draw<F: Field>(field: F, rng: &mut StdRng) -> F::Element {
    field.unlift(&below(&field.order(), rng))
}
