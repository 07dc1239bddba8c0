//! Formulas as people write them.

mod brackets;
mod grammar;
mod misreadings;
mod results;
