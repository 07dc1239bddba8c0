//! Formulas that may not mean what was meant.
